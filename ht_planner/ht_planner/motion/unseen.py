"""Which parts of the workspace the lidar has yet to show, and what a way through them is likely to cost."""

import math

import numpy as np
from numpy.typing import NDArray

from ht_common.kernels.compiled import borrows, kernel
from ht_planner.motion.clearance import UNSEEN_CELL, ClearanceGrid, to_outlines

_RAYS = 480
_WALL_GOES_ON = 0.6  # m, besides the least clearance
_OF_SIGHT = 0.2  # the most, since a short lidar leaves no way that is not beside a wall
_MEMORY, _PRIOR = 100.0, 40.0  # m of driving: after which a detour counts 1/e; and as if driven with none
_GAIN = 20.0  # a way in sight saves more than its share of the detours, since it also shows what lies beside
_MOST_GROWTH = 2.0  # m at a time, of which the first count for nothing: one shut door says little
_STEP, _HIGHEST = 0.25, 1.0  # of the price


class UnseenPrice:
    """What an unseen metre costs more than a seen one, from how much its ways have grown as it drove them.

    That is nothing in an open hall or with a true map, and most in a building of many rooms.
    """

    def __init__(self) -> None:
        self._grown = self._driven = 0.0

    @property
    def value(self) -> float:
        price = _GAIN * max(self._grown - _MOST_GROWTH, 0.0) / (self._driven + _PRIOR)
        return min(_STEP * math.floor(price / _STEP), _HIGHEST)

    def note_driven(self, metres: float) -> None:
        kept = math.exp(-metres / _MEMORY)
        self._grown, self._driven = kept * self._grown, kept * self._driven + metres

    def note_growth(self, metres: float) -> None:
        """The way to the same stop has become so much longer."""
        self._grown += min(max(metres, -_MOST_GROWTH), _MOST_GROWTH)


@borrows
@kernel
def mark_seen(space: ClearanceGrid, x: float, y: float, sight: float) -> None:
    """Clear ``space.unseen`` wherever the map leaves a line of sight from (x, y), and mark the walls."""
    side, reach = UNSEEN_CELL * space.cell, min(space.least + _WALL_GOES_ON, _OF_SIGHT * sight)
    for ray in range(_RAYS):
        dx, dy, along = math.cos(ray * math.tau / _RAYS), math.sin(ray * math.tau / _RAYS), 0.0
        while along < sight:
            room = to_outlines(space, x + along * dx, y + along * dy)
            u, v = (x + along * dx - space.x0) / side, (y + along * dy - space.y0) / side
            if room <= space.cell:
                _mark_wall(space.unseen, u, v, reach / side)
                break
            space.unseen[int(u), int(v)], along = 0.0, along + min(room, side / 2)


@borrows
@kernel
def _mark_wall(unseen: NDArray[np.float32], u: float, v: float, reach: float) -> None:
    """Walls tend to go on, so what is unseen beside one is likely to be solid, or a nook. In cells."""
    for i in range(max(int(u - reach), 0), min(int(u + reach) + 1, unseen.shape[0])):
        for j in range(max(int(v - reach), 0), min(int(v + reach) + 1, unseen.shape[1])):
            if unseen[i, j]:
                nearness = 2.0 - math.sqrt((i + 0.5 - u) ** 2 + (j + 0.5 - v) ** 2) / reach
                unseen[i, j] = max(unseen[i, j], nearness)
