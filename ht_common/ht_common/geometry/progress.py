"""How far along a polyline the robot has come."""

import math
from collections.abc import Iterable, Sequence

from ht_common.geometry.plane import Point, nearest_on_segment


class Progress:
    """Only ever moves on, so a polyline may double back on itself."""

    def __init__(self, points: Iterable[Sequence[float]]) -> None:
        self.points: list[Point] = [(float(x), float(y)) for x, y in points]
        self.next = 1  # the index of the point that the robot is making for
        self.position = self.foot = self.points[0]  # the foot is the nearest point of the present line

    @property
    def ahead(self) -> list[Point]:
        return self.points[self.next :]

    @property
    def length(self) -> float:
        """Metres still to go."""
        return sum(map(math.dist, [self.foot, *self.ahead], self.ahead))

    def follow(self, position: Point) -> bool:
        """Move the robot. Returns whether it passed a point, by coming as near to the next line."""
        before, self.position = self.next, position
        self.foot = self._foot_on(self.next)
        while self.next < len(self.points) - 1:
            onward = self._foot_on(self.next + 1)
            if math.dist(position, onward) > math.dist(position, self.foot) + 1e-9:
                break
            self.next, self.foot = self.next + 1, onward
        return self.next > before

    def _foot_on(self, line: int) -> Point:
        return nearest_on_segment(*self.position, *self.points[line - 1], *self.points[line])
