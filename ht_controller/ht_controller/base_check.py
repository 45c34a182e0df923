"""Compares the commands with the motion that follows them."""

from collections import deque
from itertools import islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ht_common.geometry.plane import Pose
from ht_common.sensing.faults import Fault, FaultKind
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller.limits import approach

FIRM = 1 / 3  # of the top speed or turn rate; a base may have a deadband nearly this wide
_REACTION = 12  # periods; no base that can be driven answers later
_LOOK, _LATEST = 5, 100  # periods over which motion is judged; and the longest delay that is looked for
_STANDING = 0.15  # of the commanded motion
_STEPS_FITTED = 30
_MAY_YET_ANSWER = 5.0  # s, for a base that has not moved at all; it may only be late


class _Axis:
    """The speed or the turn rate, as a share of its limit: one entry a period, the newest first."""

    def __init__(self, top: float) -> None:
        self._top = top
        self.asked = deque([0.0] * (_LATEST + _STEPS_FITTED), _LATEST + _STEPS_FITTED)
        self.moved = deque([0.0] * _STEPS_FITTED, _STEPS_FITTED)

    def add(self, asked: float, moved: float, periods: int) -> None:
        self.asked.extendleft([approach(0.0, asked / self._top, 1.0)] * periods)
        self.moved.extendleft([approach(0.0, moved / self._top, 1.0)] * periods)

    def is_held(self) -> bool:
        asked = [*islice(self.asked, _REACTION + _LOOK - 1)]
        means = [sum(asked[first : first + 4]) / 4 for first in range(0, len(asked), 4)]
        # One jump of the pose cannot hide the motion over both spans.
        return (min(means) > FIRM or max(means) < -FIRM) and all(
            abs(sum(islice(self.moved, span))) / span < _STANDING * abs(means[0])
            for span in (_LOOK, 2 * _LOOK)
        )

    def has_stood(self) -> bool:
        return abs(sum(self.moved)) / len(self.moved) < _STANDING * FIRM

    def is_unexplained(self) -> bool:
        """Whether it moves faster than any recent command asked."""
        asked, moved = [0.0, *islice(self.asked, _REACTION + _LOOK)], [*islice(self.moved, _LOOK)]
        return max(min(moved) - max(asked), min(asked) - max(moved)) >= FIRM / 2


class BaseCheck:
    def __init__(self, robot: Robot) -> None:
        self._tops = robot.speed_at(0.0), robot.turn_rate_at(0.0)
        self._axes = [*map(_Axis, self._tops)]
        self._last: tuple[float, Pose] | None = None

    def observe(self, t: float, pose: Pose | None, command: tuple[float, float]) -> Fault | None:
        """``command`` is the one that has held since the last call."""
        last, (driving, turning) = self._last, self._axes
        if pose and last and 0.0 <= t - last[0] < CONTROL_PERIOD / 2:
            return None
        self._last = (t, pose) if pose else None
        if not (pose and last and t > last[0]):
            self._axes = [*map(_Axis, self._tops)]
            return None
        step, elapsed = last[1].inverse().compose(pose), t - last[0]
        periods = min(round(elapsed / CONTROL_PERIOD) or 1, _LOOK)
        driving.add(command[0], step.x / elapsed, periods)
        turning.add(command[1], step.theta / elapsed, periods)
        if (driving.is_unexplained() or turning.is_unexplained()) and (late := self._lateness()):
            return late
        # At speed, it may be the wheels' limit that leaves nothing to turn with.
        if driving.is_held() or (turning.is_held() and min(islice(driving.moved, _LOOK)) < FIRM):
            has_stood = driving.has_stood() and turning.has_stood()
            return Fault(FaultKind.HELD, _MAY_YET_ANSWER * has_stood, in_turning=not driving.is_held())
        return None

    def _lateness(self) -> Fault | None:
        """Whether the commands of some seconds ago explain the motion."""
        asked, moved = (
            np.array([each.asked for each in self._axes]),
            np.array([each.moved for each in self._axes]),
        )
        misfits = ((sliding_window_view(asked, _STEPS_FITTED, axis=1) - moved[:, None]) ** 2).sum(axis=(0, 2))
        delay = int(np.argmin(misfits))
        is_late = misfits[delay] < 0.4 * min(misfits[: _REACTION + 1].min(), (moved**2).sum())
        return Fault(FaultKind.LATE, delay * CONTROL_PERIOD) if is_late else None
