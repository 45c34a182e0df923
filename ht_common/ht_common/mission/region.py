"""The named places that a task speaks of."""

from dataclasses import dataclass
from functools import cached_property

import shapely

from ht_common.geometry.plane import Point
from ht_common.geometry.squircle import Squircle


@dataclass(frozen=True)
class Region:
    """A squircle (a disc is one) or a polygon. The robot is in a region when its centre is."""

    name: str
    shape: Squircle | tuple[Point, ...]
    heading: float | None = None  # to arrive with; None leaves the choice to the planner
    wait: float | None = None  # seconds to stand there
    action: str | None = None  # the name of something to be done there
    wait_while: str | None = None  # a signal, for as long as which the robot stays there
    max_speed: float | None = None  # m/s, while the robot's centre is in it

    @property
    def has_work(self) -> bool:
        """Whether a visit counts only once the robot has stopped there, and waited or acted."""
        return self.wait is not None or self.action is not None or self.wait_while is not None

    @classmethod
    def disc(cls, name: str, center: Point, radius: float, heading: float | None = None) -> "Region":
        return cls(name, Squircle(center, (2 * radius, 2 * radius), kappa=0.0), heading)

    @cached_property
    def polygon(self) -> shapely.Polygon:
        """The region's outline; for a squircle, at most 1 mm outside the true one."""
        corners = self.shape.outline(0.0, 0.001) if isinstance(self.shape, Squircle) else self.shape
        polygon = shapely.Polygon(corners)
        shapely.prepare(polygon)
        return polygon

    @cached_property
    def center(self) -> Point:
        """The middle of a squircle, or the point deepest inside a polygon."""
        if isinstance(self.shape, Squircle):
            return self.shape.center
        x, y = shapely.maximum_inscribed_circle(self.polygon).coords[0]
        return (x, y)

    @cached_property
    def inradius(self) -> float:
        return self.depth(self.center)

    @cached_property
    def _rim(self) -> shapely.LinearRing:
        return self.polygon.exterior

    def depth(self, point: Point) -> float:
        """Metres from a point to the outline, on either side of it."""
        return float(shapely.distance(self._rim, shapely.points(point)))

    def contains(self, point: Point) -> bool:
        if not shapely.intersects_xy(self.polygon, *point):
            return False
        return not isinstance(self.shape, Squircle) or bool(self.shape.gauge(point)[0] <= 1.0)
