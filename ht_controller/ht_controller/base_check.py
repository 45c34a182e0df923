"""Compares the commands with the motion that follows them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ht_common.geometry.plane import Floats, Pose
from ht_common.sensing.faults import Fault, FaultKind
from ht_common.settings import CONTROL_PERIOD, Robot

FIRM = 1 / 3  # of the top speed or turn rate; a base may have a deadband nearly this wide
_REACTION = 12  # periods; no base that can be driven answers later
_LOOK, _LATEST = 5, 100  # periods over which motion is judged; and the longest delay that is looked for
_STANDING = 0.15  # of the commanded motion
_STEPS_FITTED = 30


class BaseCheck:
    """Rows are periods, and columns the speed and the turn rate as shares of their limits."""

    def __init__(self, robot: Robot) -> None:
        self._tops = np.array((robot.speed_at(0.0), robot.turn_rate_at(0.0)))
        self._asked, self._moved = np.zeros((2, _LATEST + _STEPS_FITTED, 2))
        self._last: tuple[float, Pose] | None = None

    def observe(self, t: float, pose: Pose | None, command: tuple[float, float]) -> Fault | None:
        """``command`` is the one that has held since the last call."""
        last = self._last
        if pose and last and 0.0 <= t - last[0] < CONTROL_PERIOD / 2:
            return None
        self._last = (t, pose) if pose else None
        if not (pose and last and t > last[0]):
            self._asked[:] = self._moved[:] = 0.0
            return None
        step, periods = (
            last[1].inverse().compose(pose),
            min(round((t - last[0]) / CONTROL_PERIOD) or 1, _LOOK),
        )
        for rows, new in (
            (self._asked, command),
            (self._moved, np.divide((step.x, step.theta), t - last[0])),
        ):
            rows[:-periods], rows[-periods:] = rows[periods:], np.clip(new / self._tops, -1.0, 1.0)
        return self._lateness() or self._held()

    def _held(self) -> Fault | None:
        asked = self._asked[-_REACTION - _LOOK + 1 :].reshape(4, -1, 2).mean(axis=1)
        is_firm = (asked.min(axis=0) > FIRM) | (asked.max(axis=0) < -FIRM)
        if not is_firm.any():
            return None
        # One jump of the pose cannot hide the motion over both spans.
        moved = np.maximum(*(np.abs(self._moved[-span:].mean(axis=0)) for span in (_LOOK, 2 * _LOOK)))
        stands = is_firm & (moved < _STANDING * np.abs(asked[-1]))
        return Fault(FaultKind.HELD, in_turning=not stands[0]) if stands.any() else None

    def _lateness(self) -> Fault | None:
        """Motion that no recent command explains, and that the commands of some seconds ago do."""
        recent, moved = self._asked[-_REACTION - _LOOK :], self._moved[-_LOOK:]
        faster, slower = (
            moved.min(axis=0) - recent.max(axis=0).clip(0),
            recent.min(axis=0).clip(None, 0) - moved.max(axis=0),
        )
        if max(faster.max(), slower.max()) < FIRM / 2:
            return None
        misfits = _misfits(self._asked, self._moved[-_STEPS_FITTED:])
        delay = int(np.argmin(misfits))
        standing = float((self._moved[-_STEPS_FITTED:] ** 2).sum())
        is_late = misfits[delay] < 0.4 * min(misfits[: _REACTION + 1].min(), standing)
        return Fault(FaultKind.LATE, delay * CONTROL_PERIOD) if is_late else None


def _misfits(asked: Floats, moved: Floats) -> Floats:
    """By the delay, in periods."""
    return np.asarray(
        ((sliding_window_view(asked, len(moved), axis=0) - moved.T) ** 2).sum(axis=(1, 2))[::-1]
    )
