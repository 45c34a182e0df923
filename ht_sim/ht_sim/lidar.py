"""A planar lidar that may sweep, with noise, a blind ring, dropouts and mixed pixels."""

import math
from collections import deque

import numpy as np

from ht_common.geometry.plane import Floats, Pose
from ht_common.sensing.scan import Scan
from ht_sim.faults import add_false_returns
from ht_sim.scenario import LidarEntry
from ht_sim.world import World

_DEPTH_EDGE = 0.2  # m between neighbouring returns


def sweep(entry: LidarEntry) -> tuple[float, float]:
    """The first beam's angle and the step to the next. A full circle does not repeat its first beam."""
    fov = math.radians(entry.fov_deg)
    return -fov / 2, fov / (entry.beams if entry.fov_deg == 360 else entry.beams - 1)


class Lidar:
    """Reports +inf for no return, as REP 117 asks."""

    def __init__(self, entry: LidarEntry, random: np.random.Generator) -> None:
        self._entry, self._random = entry, random
        first, self._increment = sweep(entry)
        self._angles = first + self._increment * np.arange(entry.beams)
        self._track: deque[tuple[float, float, float, float]] = deque()  # t, and the lidar's pose

    def carry(self, t: float, robot: Pose) -> None:
        """Note where the robot is, as often as it moves."""
        self._track.append((t, *robot.compose(Pose(*self._entry.mount))))
        while len(self._track) > 1 and self._track[1][0] <= t - self._entry.sweep / self._entry.rate:
            self._track.popleft()

    def scan(self, world: World) -> Scan:
        """The scan whose last beam is measured now."""
        entry, (times, xs, ys, yaws) = self._entry, np.array(self._track).T
        between = self._increment / math.tau / entry.rate if entry.sweep and times[-1] > 0.0 else 0.0
        moments = times[-1] - between * np.arange(entry.beams)[:: 1 if entry.clockwise else -1]
        between *= -1.0 if entry.clockwise else 1.0
        x, y, yaw = (np.interp(moments, times, values) for values in (xs, ys, np.unwrap(yaws)))
        angles = entry.yaw_error + (-self._angles if entry.mirrored else self._angles)
        ranges = world.cast(x, y, yaw + angles, entry.range, times[-1] - moments)
        add_false_returns(entry, angles, yaw + angles, ranges, self._random)
        return self.measured(ranges, float(moments[0]) if between else None, between)

    def measured(self, ranges: Floats, stamp: float | None = None, between: float = 0.0) -> Scan:
        """What this lidar makes of the true ``ranges``, which it overwrites."""
        entry = self._entry
        if entry.mixed_pixels:
            self._mix(ranges)
        ranges += self._random.normal(0.0, entry.noise, entry.beams)
        ranges[ranges >= entry.range] = np.inf
        ranges[ranges < entry.range_min] = float(entry.too_close)
        if entry.dropouts:
            ranges[self._random.random(entry.beams) < entry.dropouts] = np.nan
        first = float(self._angles[0])
        return Scan(
            ranges, first, self._increment, entry.range_min, entry.range, entry.mount, False, stamp, between
        )

    def _mix(self, ranges: Floats) -> None:
        with np.errstate(invalid="ignore"):
            jumps = np.diff(ranges)
        edges = np.flatnonzero(np.isfinite(jumps) & (np.abs(jumps) > _DEPTH_EDGE))
        edges = edges[self._random.random(len(edges)) < self._entry.mixed_pixels]
        ranges[edges + (jumps[edges] > 0)] = (
            ranges[edges] + self._random.uniform(0.1, 0.9, len(edges)) * jumps[edges]
        )
