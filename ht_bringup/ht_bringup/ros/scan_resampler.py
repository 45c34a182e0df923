"""Republishes ``scan`` as slam_toolbox needs it: taken at one moment, with thin walls and fixed beams."""

import copy
import math
import sys
from array import array
from collections import deque
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from ht_common.geometry.plane import Floats, Pose
from ht_common.ros import topics
from ht_common.ros.conversions import header
from ht_common.ros.inbox import Inbox
from ht_common.ros.inputs import PoseInput
from ht_common.ros.parameters import Parameters
from ht_common.ros.process import run_nodes
from ht_common.sensing.localizer import place
from ht_common.sensing.messages import sweep_times, to_scan
from ht_common.sensing.scan import CorrectedScan, Scan
from ht_common.sensing.timing import SweepClock, SweepTimes
from ht_common.sensing.transforms import TransformError
from ht_common.settings import LidarSettings
from ht_common.settings.nodes import PoseSettings

Complexes = NDArray[np.complex128]  # points, as x + iy

_PERIOD, _LONGEST_WAIT = 0.02, 0.3  # s; after that a scan goes out as it is, with no odometry
_FIRST_SCANS = 3
_FULL_TURN = math.radians(340.0)  # a wider sweep is a whole turn that begins and ends where it happens to
_WIDEST_STEP = math.radians(0.255)  # between the beams that go out; a little over, for drivers that round
_PATCH, _MOST_PAIRS = 0.1, 8  # m to either side of a return, and neighbours within that, to average over
_WIDEST_GAP = 3.5  # steps between returns of one surface, so two beams may drop out
_NEAR, _FARTHEST = 0.15, 0.6  # m between returns of one surface: of any shape, and of a straight one
_STRAIGHT = 0.15  # rad


class Fan(NamedTuple):
    """Evenly spaced directions."""

    first: float
    step: float
    beams: int

    @classmethod
    def like(cls, scan: Any) -> "Fan":
        step, count = scan.angle_increment, len(scan.ranges)
        if abs(step) * count > _FULL_TURN:
            count = round(math.tau / abs(step))
            step = math.copysign(math.tau / count, step)
        return cls(scan.angle_min, step, count)

    def refined(self) -> "Fan":
        """With directions in between, if these are far apart."""
        parts = math.ceil(abs(self.step) / _WIDEST_STEP)
        is_closed = math.isclose(abs(self.step) * self.beams, math.tau)
        return Fan(self.first, self.step / parts, self.beams * parts - (0 if is_closed else parts - 1))


def at_one_moment(scan: Scan) -> tuple[Floats, Floats]:
    """The angles and ranges of a deskewed scan, as the lidar would have had them at the scan's pose."""
    ranges = np.asarray(scan.ranges)
    beams = CorrectedScan.of(scan).beams(Pose(*scan.mount).inverse())
    x, y = beams.ends.T
    hit = beams.hit & np.isfinite(ranges)
    angles = np.where(hit, np.arctan2(y, x), beams.angles)
    return -angles if scan.upside_down else angles, np.where(hit, np.hypot(x, y), ranges)


def _smoothed(points: Complexes) -> Complexes:
    """Neighbours count in pairs, one from each side, so that a surface keeps its ends."""
    sums, counts, near = points.copy(), np.ones(len(points)), np.ones(len(points), bool)
    for apart in range(1, min(_MOST_PAIRS, (len(points) - 1) // 2) + 1):
        before, after = np.roll(points, apart), np.roll(points, -apart)
        near &= np.maximum(np.abs(before - points), np.abs(after - points)) < _PATCH
        sums += near * (before + after)
        counts += 2 * near
    return sums / counts


def _to_surfaces(points: Complexes, step: float, directions: Floats) -> Floats:
    """The ranges to the lines that join neighbouring returns of one surface; NaN where there is none.

    slam_toolbox matches points to the nearest earlier points. Where those are sparse it turns a scan until
    beam lies on beam, and where noise has made a wall thick, any place within the wall fits as well.
    """
    if len(points) < 2:
        return np.full(len(directions), np.nan)
    points = _smoothed(points[np.argsort(np.angle(points))])
    points = points[np.argsort(np.angle(points))]
    angles, lines = np.angle(points), np.roll(points, -1) - points
    runs_on = np.abs(np.angle(lines * np.roll(lines, 1).conj())) < _STRAIGHT
    joined = np.abs(lines) < np.where(runs_on | np.roll(runs_on, -1), _FARTHEST, _NEAR)
    joined &= (np.roll(angles, -1) - angles) % math.tau < _WIDEST_GAP * abs(step)
    rays = np.exp(1j * directions)
    met = np.searchsorted(angles, np.angle(rays)) - 1
    across = (rays.conj() * lines[met]).imag
    ranges = np.full(len(directions), np.nan)
    return np.divide((points.conj() * lines).imag[met], across, out=ranges, where=joined[met] & (across > 0))


def resampled(message: Any, fan: Fan, deskewed: Scan | None = None) -> Any:
    """Between surfaces a mean of two ranges would lie in thin air, so there it is a near beam's, or NaN."""
    step, ranges = message.angle_increment, np.asarray(message.ranges, np.float64)
    angles, ranges = (
        at_one_moment(deskewed) if deskewed else (message.angle_min + step * np.arange(len(ranges)), ranges)
    )
    order = np.argsort(angles % math.tau)
    wanted = (fan.first + fan.step * np.arange(fan.beams)) % math.tau
    after = np.searchsorted(angles[order] % math.tau, wanted)
    neighbours = order[np.array((after - 1, after)) % len(order)]
    misses = np.abs((angles[neighbours] - wanted + math.pi) % math.tau - math.pi)
    nearest = np.where(misses[0] < misses[1], *neighbours)
    alone = np.where(misses.min(axis=0) < 0.75 * min(abs(step), abs(fan.step)), ranges[nearest], np.nan)
    hit = (ranges > max(message.range_min, 0.0)) & (ranges < message.range_max)
    on_surfaces = _to_surfaces(ranges[hit] * np.exp(1j * angles[hit]), step, wanted)
    result = copy.copy(message)
    result.ranges = array("f", np.where(np.isnan(on_surfaces), alone, on_surfaces))
    result.intensities = array("f")
    result.angle_min, result.angle_increment = fan.first, fan.step
    result.angle_max = fan.first + fan.step * (fan.beams - 1)
    result.time_increment = 0.0 if deskewed else message.time_increment * fan.step / step
    return result


class ResamplerParameters(PoseSettings):
    lidar: LidarSettings = LidarSettings()


class ScanResampler(Node):
    """slam_toolbox takes a sweep to be instantaneous, and so would bend the walls at every turn."""

    def __init__(self, **options: Any) -> None:
        super().__init__("scan_resampler", **options)
        settings = Parameters(self, ResamplerParameters, lambda: False).values
        odometry = {"global_frame": settings.odom_frame, "pose_source": "tf"}  # as SLAM itself reads it
        self._poses = PoseInput(self, settings.model_copy(update=odometry))
        self._clock_of_sweeps = SweepClock(settings.lidar)
        self._scans = Inbox(self, topics.SCAN)
        self._publisher = self.create_publisher(LaserScan, "scan_for_slam", 5)
        self._waiting: deque[tuple[float, Any, SweepTimes]] = deque(maxlen=20)
        self._first: list[Fan] = []
        self.create_timer(_PERIOD, self._tick)

    def _tick(self) -> None:
        messages = self._scans.take_all()  # first, so that none is newer than the time read below
        now, localizer = self.get_clock().now().nanoseconds / 1e9, self._poses.localizer
        self._poses.update(now)
        for message in filter(_is_usable, messages):
            self._first += [Fan.like(message)] * (len(self._first) < _FIRST_SCANS)
            if len(self._first) == _FIRST_SCANS:  # a lidar that is spinning up gives a part of a turn
                times = sweep_times(message, self._clock_of_sweeps, self._arrival(now))
                self._waiting.append((now, message, times))
        while self._waiting:
            (came, message, times), scan = self._waiting[0], None
            try:
                t, _, scan = place(
                    to_scan(message, localizer.mount(message.header.frame_id)), times, localizer.pose
                )
                message.header = header(t, message.header.frame_id)
            except TransformError:
                if 0.0 <= now - came < _LONGEST_WAIT:
                    return
            self._waiting.popleft()
            fan = max(reversed(self._first), key=lambda fan: round(abs(fan.step) * fan.beams, 2))
            self._publisher.publish(resampled(message, fan.refined(), scan))

    def _arrival(self, now: float) -> float:
        """A scan can overtake /clock, and would then seem end-stamped. Odometry tells the time too."""
        if self.get_parameter("use_sim_time").value:
            with suppress(TransformError):
                if math.isfinite(latest := self._poses.localizer.latest()):
                    return max(now, latest)
        return now


def _is_usable(scan: Any) -> bool:
    return len(scan.ranges) >= 2 and math.isfinite(scan.angle_min) and 1e-5 < abs(scan.angle_increment) < 1.0


def main() -> int:
    return run_nodes(ScanResampler)


if __name__ == "__main__":
    sys.exit(main())
