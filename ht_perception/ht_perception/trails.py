"""Where movers may have been mapped: before they were known to move, or while they stood."""

from collections.abc import Iterator
from typing import NamedTuple

from ht_common.interfaces.movers import LONGEST_STAND, Movers

_SPILL = 0.06  # m beyond its radius at which a mover may have been mapped
_UNNOTICED = (0.0, 0.25, 0.5)  # s before it was known


class Vacated(NamedTuple):
    """A disc in which a mover may have been mapped."""

    x: float
    y: float
    radius: float
    stood: bool


def vacated(before: Movers, now: Movers) -> Iterator[Vacated]:
    was_moving, followed = {each.id for each in before.moving}, {each.id for each in now.tracks}
    for mover in (each for each in now.moving if each.id not in was_moving):
        for ago in _UNNOTICED:
            yield Vacated(mover.x - ago * mover.vx, mover.y - ago * mover.vy, mover.radius + _SPILL, False)
    for mover in before.tracks:
        # Out of sight, someone who had stopped would shut a doorway for ever.
        if mover.id not in followed and 0.0 < mover.standing < LONGEST_STAND - (now.t - before.t):
            yield Vacated(mover.x, mover.y, mover.radius + _SPILL, True)
