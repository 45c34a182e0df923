"""Republishes ``scan`` as slam_toolbox needs it: taken at one moment, with thin walls and fixed beams."""

import math
import sys
from collections import deque
from contextlib import suppress
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from ht_bringup.ros.resampling import Fan, resampled
from ht_common.ros import topics
from ht_common.ros.conversions import header
from ht_common.ros.inbox import Inbox
from ht_common.ros.inputs import PoseInput
from ht_common.ros.parameters import Parameters
from ht_common.ros.process import run_nodes
from ht_common.sensing.localizer import place
from ht_common.sensing.messages import sweep_times, to_scan
from ht_common.sensing.timing import SweepClock, SweepTimes
from ht_common.sensing.transforms import TransformError
from ht_common.settings import LidarSettings
from ht_common.settings.nodes import PoseSettings

_PERIOD, _LONGEST_WAIT = 0.02, 0.3  # s; after that a scan goes out as it is, with no odometry
_FIRST_SCANS = 3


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
