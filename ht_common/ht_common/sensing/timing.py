"""When each beam of a sweep was measured, and where the robot was then."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, Pose
from ht_common.kernels.compiled import kernel
from ht_common.sensing.scan import CorrectedScan, Scan
from ht_common.settings import LidarSettings

_LONGEST_SWEEP = 1.0  # s; a longer one is a driver's mistake, and is taken as instantaneous
_OVERHANG = 0.25  # of a sweep; ending this long after it came is more than two clocks' disagreement
_STRAY_SHARE = 0.05  # of the scans; so few may seem to end late because they overtook a simulated clock
_LOOKUPS = 5  # poses a sweep; between them the motion is taken as even


class SweepTimes(NamedTuple):
    """When a scan's first and last range were measured. A reversed sweep has ``last`` < ``first``."""

    first: float
    last: float

    @property
    def end(self) -> float:
        return max(self)


class PlacedScan(NamedTuple):
    """A scan, with when it was taken and where the robot was then."""

    t: float
    pose: Pose
    scan: Scan


class SweepClock:
    """Drivers stamp either end of the sweep. If sweeps would end after they came, all are end-stamped."""

    def __init__(self, settings: LidarSettings) -> None:
        self.settings = settings
        self._sweeps = self._overhanging = 0

    @property
    def _seen_end_stamp(self) -> bool:
        return self._overhanging > _STRAY_SHARE * self._sweeps

    @property
    def stamps_end(self) -> bool:
        return self._seen_end_stamp if self.settings.stamp == "auto" else self.settings.stamp == "end"

    def notes(self) -> list[str]:
        return ["scans are stamped at the end of their sweep (lidar.stamp: end)"] * self._seen_end_stamp

    def times(self, stamp: float, time_increment: float, beams: int, arrived: float) -> SweepTimes:
        span = time_increment * (beams - 1)
        if not 0.0 < abs(span) < _LONGEST_SWEEP:
            return SweepTimes(stamp, stamp)
        if span < 0.0:  # the driver has said how it sweeps
            return SweepTimes(stamp, stamp + span)
        self._sweeps += 1
        self._overhanging += _OVERHANG * span < stamp + span - arrived < 2 * span
        start = stamp - span if self.stamps_end else stamp
        return (
            SweepTimes(start + span, start)
            if self.settings.reversed_sweep
            else SweepTimes(start, start + span)
        )


def deskew(scan: Scan, times: SweepTimes, pose: Pose, pose_at: Callable[[float], Pose]) -> Scan:
    """The scan with the robot's motion in it, so that ``beams(pose)`` places each beam at its own time."""
    count, to_local = np.size(scan.ranges), pose.inverse()
    lookups = _LOOKUPS if times.first != times.last else 1
    moments = (times.first + (times.last - times.first) * i / (_LOOKUPS - 1) for i in range(lookups))
    motion = _spread(np.array([to_local.compose(pose_at(t)) for t in moments]), count)
    increment = (times.last - times.first) / max(count - 1, 1)
    return CorrectedScan.of(scan, motion=motion, stamp=None, time_increment=increment)


@kernel
def _spread(poses: Floats, count: int) -> Floats:
    """``count`` poses, evenly from the first to the last. Unwraps their headings."""
    for k in range(1, len(poses)):
        poses[k, 2] -= math.tau * round((poses[k, 2] - poses[k - 1, 2]) / math.tau, 0)
    spread, last = np.empty((count, 3)), len(poses) - 1
    for i in range(count):
        place = last * i / max(count - 1, 1)
        before = int(place)
        for column in range(3):
            change = poses[min(before + 1, last), column] - poses[before, column]
            spread[i, column] = poses[before, column] + (place - before) * change
    return spread
