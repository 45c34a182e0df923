"""When, where and why the robot stood still in the middle of its mission."""

import math
from collections import defaultdict
from typing import NamedTuple

from ht_common.geometry.plane import Point

_WITHIN = 0.05  # m of one place
_SHORTEST = 1.0  # s
_OWN_MOVES = ("driving", "turning", "lining_up", "looking")  # states in which it may be turning on the spot


class Standstill(NamedTuple):
    t: float
    duration: float
    x: float
    y: float
    reason: str  # the one that was given for longest


class Standstills:
    """Show it every step of a running mission."""

    def __init__(self) -> None:
        self._ended: list[Standstill] = []
        self._place: Point = (math.inf, math.inf)
        self._since = self._t = 0.0
        self._reasons = defaultdict[str, float](float)  # seconds for which each was given here

    def add(self, t: float, position: Point, state: str, reason: str) -> None:
        if math.dist(position, self._place) > _WITHIN:
            self._ended += self._present()
            self._place, self._since, self._reasons = position, t, defaultdict(float)
        elif state not in _OWN_MOVES:
            self._reasons[reason] += t - self._t
        self._t = t

    @property
    def found(self) -> list[Standstill]:
        return self._ended + self._present()

    def _present(self) -> list[Standstill]:
        if sum(self._reasons.values()) < _SHORTEST:
            return []
        t, duration, x, y = (round(each, 2) for each in (self._since, self._t - self._since, *self._place))
        return [Standstill(t, duration, x, y, max(self._reasons, key=self._reasons.__getitem__))]
