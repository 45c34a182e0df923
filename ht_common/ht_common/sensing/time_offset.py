"""Learns how much older the scans are than the poses, from how the two differ as a turn begins and ends."""

import math
from collections import deque

import numpy as np

_LONGEST = 0.3  # s
_LEAST = 0.025  # s; a smaller offset does no harm, and may be an artefact of noisy poses
_TELLING = 0.25  # rad/s by which the turn rate must have changed between two scans
_MEMORY = 0.97  # for each such pair
_PRIOR = np.diag((0.05, 0.02))  # what "no offset" and "turns are as large as the poses say" are worth
_NOISE, _DEVIATIONS = 0.02, 3.0  # rad, until it is known; and how sure the offset must be
_KEPT = 50  # scans


class TimeOffset:
    """A scan that is ``seconds`` older than it seems lags by that many times the turn rate."""

    def __init__(self) -> None:
        self.seconds = 0.0  # negative if it is the poses that are late
        self._placed: deque[tuple[float, float, float]] = deque(maxlen=_KEPT)
        self._sums, self._count = np.diag((0.0, 0.0, 2 * _NOISE**2)), 2.0

    def notes(self) -> list[str]:
        late, other = ("scans", "poses") if self.seconds > 0.0 else ("poses", "scans")
        return [f"the {late} are {abs(self.seconds):.2f} s older than the {other}"] * bool(self.seconds)

    def note_scan(self, t: float, turn_rate: float) -> None:
        """It has been placed with the present offset."""
        self._placed.append((t, turn_rate, self.seconds * turn_rate))

    def learn(self, since: float, claimed: float, seen: float) -> None:
        """From the turn between the scan at ``since`` and the last one, by the poses and by the scans."""
        old = next((each for each in self._placed if each[0] == since), None)
        if old is None or abs(change := self._placed[-1][1] - old[1]) < _TELLING:
            return
        lag = claimed - seen + self._placed[-1][2] - old[2]
        if abs(lag) > _LONGEST * abs(change) + 2 * _NOISE:
            return
        # Odometry that overrates every turn must not pass for an offset, so that is fitted too.
        row = np.array((change, claimed, lag))
        self._sums, self._count = _MEMORY * self._sums + np.outer(row, row), _MEMORY * self._count + 1.0
        inverse = np.linalg.inv(self._sums[:2, :2] + _PRIOR)
        fitted = inverse @ self._sums[:2, 2]
        variance = max(self._sums[2, 2] - fitted @ self._sums[:2, 2], 0.0) / self._count
        least = _LEAST + _DEVIATIONS * math.sqrt(variance * inverse[0, 0]) * (not self.seconds)
        self.seconds = float(np.clip(fitted[0], -_LONGEST, _LONGEST)) * bool(abs(fitted[0]) > least)
