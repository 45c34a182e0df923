"""The longer the robot has given way without getting on, the more evidence it needs that something moves.

Among people, any door post may be a person and any corner may hide one. To wait is then always cheapest,
and nothing would ever end the wait.
"""

import math

from ht_common.settings import Robot
from ht_common.tracker.hazards import Hazards

_CRAWL = 0.3  # of the top speed; at less, it is waiting
_GRACE, _SQUARING = 1.0, 1.5  # s of waiting that change nothing; s more, after which each chance is squared
_LONGEST = 8.0  # s of waiting that count
_FORGETTING = 4.0  # scales of driving, in which the wait comes to count 1/e as much


class Impatience:
    def __init__(self, robot: Robot) -> None:
        self._crawl, self._forgetting = _CRAWL * robot.max_speed, _FORGETTING * robot.scale
        self._waited = 0.0

    def note(self, period: float, speed: float, yields: bool) -> None:
        waits = yields and abs(speed) < self._crawl
        kept = math.exp(-abs(speed) * period / self._forgetting)
        self._waited = min(kept * self._waited + period * waits, _LONGEST)

    def discounted(self, hazards: Hazards) -> Hazards:
        """What surely moves counts as much as ever."""
        if self._waited <= _GRACE:
            return hazards
        return hazards._replace(moving=hazards.moving ** (1.0 + (self._waited - _GRACE) / _SQUARING))
