"""A route as the controller drives it: legs of bounded length, and the robot's place among them."""

import itertools
import math
from typing import NamedTuple

from ht_common.geometry import Point, wrap_angle
from ht_common.route import Route, Waypoint


class Segment(NamedTuple):
    start: Point
    goal: Waypoint

    @property
    def length(self) -> float:
        return math.dist(self.start, self.goal.position)

    @property
    def bearing(self) -> float:
        return math.atan2(self.goal.y - self.start[1], self.goal.x - self.start[0])

    def remaining(self, position: Point) -> float:
        """Metres left along the leg; negative once past its goal."""
        bearing = self.bearing
        return (self.goal.x - position[0]) * math.cos(bearing) + (self.goal.y - position[1]) * math.sin(
            bearing
        )

    def turn_into(self, following: "Segment") -> float:
        return wrap_angle(following.bearing - self.bearing)


def split_into_legs(route: Route, longest: float) -> list[Segment]:
    """The route's legs. Long straight ones are cut up, so that a small window holds each."""
    legs, start = [], route.origin
    for waypoint in route.waypoints:
        whole = Segment(start, waypoint)
        pieces = math.ceil(whole.length / longest) if route.straight else 1
        for piece in range(1, pieces):
            x, y = (a + (b - a) * piece / pieces for a, b in zip(whole.start, waypoint.position, strict=True))
            legs.append(Segment(start, Waypoint(x, y, whole.bearing)))
            start = (x, y)
        legs.append(Segment(start, waypoint))
        start = waypoint.position
    return legs


def legs_within(legs: list[Segment], distance: float) -> int:
    """How many of the legs it takes to go ``distance`` past the first one's goal; at least two."""
    reached = itertools.accumulate(leg.length for leg in legs[1:])
    return next((count for count, far in enumerate(reached, 2) if far >= distance), len(legs))
