"""Tells when a source of unstamped poses is slower than the control loop, and so repeats itself."""

import math
from collections import deque

from ht_common.geometry.plane import Pose

_SLOWEST = 0.55  # s between new poses; a pose that stands for longer is left to the checks for faults
_REMEMBERED = 6  # new poses, after one that was repeated
_JITTER = 1.25  # times the longest of those waits


class SlowPoses:
    """A pose that is repeated would otherwise look like a robot that stops dead and leaps on."""

    def __init__(self) -> None:
        self._given, self._since, self._present = Pose(math.nan), math.nan, Pose()
        self._waits: deque[float] = deque(maxlen=_REMEMBERED)  # s for which each was repeated, under way
        self._wait = 0.0

    def present(self, t: float, pose: Pose, expected: Pose | None) -> Pose:
        """``expected`` is the commanded motion since the last call, or None if the robot is not driven."""
        if pose != self._given or t < self._since:
            self._waits.append(self._wait if self._wait < _SLOWEST else 0.0)
            self._given, self._since, self._wait, self._present = pose, t, 0.0, pose
            return pose
        self._wait = max(self._wait, t - self._since) if expected else math.inf
        is_old = t - self._since < _JITTER * max(self._waits)
        self._present = self._present.compose(expected) if expected and is_old else pose
        return self._present
