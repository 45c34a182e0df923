"""What the planner tells the controller."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ht_common.geometry.plane import Point, wrap_angle
from ht_common.mission.region import Region


class Waypoint(NamedTuple):
    """The goal pose of one leg's field."""

    x: float
    y: float
    heading: float | None = None  # None: the field is not oriented
    reach: float = math.inf  # the robot must come this near before it goes on, as to enter a region
    stop: bool = False  # come to rest here and turn to ``heading``; only the last waypoint may ask this
    spare: float = math.inf  # in a manoeuvre: the body's gap to obstacles here, as planned

    @property
    def position(self) -> Point:
        return (self.x, self.y)


class Manoeuvre(NamedTuple):
    """A way to take a route: the robot turns on the spot, then keeps to the planned poses."""

    heading: float  # to set off with
    turn: float  # that it takes, signed; there may be room only for the long way round
    reverse: bool
    max_speed: float = math.inf  # m/s

    def turn_left_at(self, theta: float) -> float:
        return self.turn / 2 + wrap_angle(self.heading - theta - self.turn / 2)


@dataclass(frozen=True, eq=False)
class Route:
    """Waypoints from where the robot was when they were planned. With none, the robot stands still.

    Routes never change. The planner hands out the same one until it replans, so ``is`` tells
    whether there is anything new. The robot comes to rest at the last waypoint.
    """

    version: int = 0
    origin: Point = (0.0, 0.0)
    waypoints: tuple[Waypoint, ...] = ()
    keep_out: tuple[Region, ...] = ()  # entering these now would harm the task
    straight: bool = True  # each leg is a clear straight line, so a window round it holds its field
    reason: str = ""  # why it was planned
    manoeuvre: Manoeuvre | None = None  # None if the robot may face any way anywhere, as a round one may

    @property
    def destinations(self) -> tuple[Waypoint, ...]:
        """The waypoints that the robot must come to. The others only shape the way."""
        return (*(each for each in self.waypoints[:-1] if each.reach < math.inf), *self.waypoints[-1:])
