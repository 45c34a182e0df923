"""What perception says of the things that move."""

from typing import NamedTuple

LONGEST_STAND = 40.0  # s in the map, after which it is no longer a mover


class Mover(NamedTuple):
    """A disc at a constant velocity. Metres and seconds."""

    id: int
    x: float
    y: float
    vx: float
    vy: float
    radius: float
    position_error: float  # standard deviations
    velocity_error: float
    standing: float = 0.0  # how long it has been in the map, having stopped; 0 while it is not


class Movers(NamedTuple):
    """All of them, as they were at the time ``t``."""

    t: float = 0.0
    tracks: tuple[Mover, ...] = ()

    @property
    def moving(self) -> list[Mover]:
        return [mover for mover in self.tracks if not mover.standing]
