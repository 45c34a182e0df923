"""Learns how far the movers here stray from a straight course, by checking the tracker's own predictions.

People cross a square in straight lines, but in a house they turn at every door. No fixed doubt suits both:
the one that is safe in the house makes the robot stand still in a crowd, where it is walked into.
"""

import math

import numpy as np

from ht_common.interfaces.movers import Mover, Movers
from ht_common.tracker.hazards import Hazards

_AHEAD = 1.0  # s, of the predictions that are checked
_IN_VIEW = 0.08  # m of a mover's position error, above which its place is itself a prediction
_USUAL, _MISMATCH = 0.27, 1.2  # m/s of error: with people who walk straight; with a track that has jumped
_FEWEST, _MOST = 8, 100  # predictions that the mean stands for
_IN_A_HOUSE = 0.27  # m/s, the root of ``variance`` there
_AT_REST = 0.3  # of the deviation, for someone who stands


class Swerving:
    def __init__(self) -> None:
        self._before, self._count, self._mean_square = Movers(-math.inf), _FEWEST, _USUAL**2

    @property
    def variance(self) -> float:
        """Of a velocity along each axis, in (m/s)², beyond that of people who walk straight."""
        return max(self._mean_square - _USUAL**2, 0.0) / 2

    @property
    def sharp_turns(self) -> float:
        """How far to expect them: 0 where people walk straight; 1 in a house, and until it has seen which."""
        return max(math.exp(1.0 - self._count / _FEWEST), min(math.sqrt(self.variance) / _IN_A_HOUSE, 1.0))

    def observe(self, movers: Movers) -> None:
        if 0.0 <= (elapsed := movers.t - self._before.t) < _AHEAD - 0.01:
            return
        before, self._before = _in_view(self._before), movers
        for now in _in_view(movers).values() if 0.0 < elapsed < 2 * _AHEAD else ():
            if then := before.get(now.id):
                error = math.hypot((now.x - then.x) / elapsed - then.vx, (now.y - then.y) / elapsed - then.vy)
                self._count = min(self._count + 1, _MOST)
                self._mean_square += (min(error, _MISMATCH) ** 2 - self._mean_square) / self._count

    def widened(self, hazards: Hazards) -> Hazards:
        if not self.variance:
            return hazards
        shares = np.minimum(_AT_REST + np.hypot(*hazards.velocities.T), 1.0)
        return hazards._replace(doubts=hazards.doubts + np.outer(shares**2 * self.variance, (1.0, 0.0, 1.0)))


def _in_view(movers: Movers) -> dict[int, Mover]:
    return {mover.id: mover for mover in movers.moving if mover.position_error < _IN_VIEW}
