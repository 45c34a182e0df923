"""The robot's outline round the middle of its axle, x forward: a disc, or a polygon."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from ht_common.geometry.plane import Floats, Point, Pose, polygon_distance, polygon_distances
from ht_common.kernels.compiled import borrows, kernel

Footprint = tuple[Point, ...]
_DISC_SEGMENTS = 16  # a quarter


class Body(NamedTuple):
    """Every point within ``rounding`` of the polygon ``corners``. A disc has one corner, on the axle."""

    corners: Floats
    rounding: float
    inradius: float  # from the axle to the nearest point of the outline
    half_width: float  # along the axle, to the nearer side; no narrower gap can be passed
    reach: float  # to the farthest point; a turn on the spot sweeps this disc
    area: float
    scale: float  # the radius of a disc with that area
    rim: Floats  # the outline, as a polygon

    @property
    def is_round(self) -> bool:
        return len(self.corners) == 1

    @property
    def swing(self) -> float:
        """How much farther its corners reach than its sides."""
        return self.reach - self.half_width

    def outline(self, pose: Pose = Pose()) -> Floats:  # noqa: B008 (immutable)
        """The corners in the world, or points round a disc."""
        return pose.to_world(self.rim)

    def reach_along(self, bearing: float) -> float:
        """Metres from the axle to the outline, at that angle from straight ahead."""
        ray = shapely.LineString([(0.0, 0.0), Pose(theta=bearing).compose(Pose(self.reach)).position])
        return float(ray.intersection(shapely.Polygon(self.rim)).length)

    def gaps(self, points: Floats) -> Floats:
        """Metres from the outline to points of shape (n, 2) in the robot's frame; negative inside."""
        return polygon_distances(self.corners, np.ascontiguousarray(points)) - self.rounding


@lru_cache(maxsize=64)
def body_of(radius: float, footprint: Footprint | None) -> Body:
    if footprint is None:
        rim = shapely.get_coordinates(shapely.Point(0.0, 0.0).buffer(radius, _DISC_SEGMENTS))[1:]
        return Body(np.zeros((1, 2)), radius, radius, radius, radius, math.pi * radius**2, radius, rim)
    corners, polygon = np.array(footprint, np.float64), shapely.Polygon(footprint)
    reach, axle = float(np.hypot(*corners.T).max()), shapely.Point(0.0, 0.0)
    sides = polygon.exterior.intersection(shapely.LineString([(0.0, -2 * reach), (0.0, 2 * reach)]))
    inradius, scale = axle.distance(polygon.exterior), math.sqrt(polygon.area / math.pi)
    return Body(corners, 0.0, inradius, axle.distance(sides), reach, polygon.area, scale, corners)


def holding_both(one: Body, other: Body) -> Body:
    """Whichever holds the other, or else their convex hull."""
    for outer, inner in ((one, other), (other, one)):
        if inner.reach <= outer.inradius or shapely.Polygon(outer.rim).covers(shapely.Polygon(inner.rim)):
            return outer
    # A disc is taken as the 16-gon round it.
    disc = shapely.Point(0, 0).buffer(max(one.rounding, other.rounding) / math.cos(math.pi / 16), 4)
    corners = shapely.MultiPoint(np.vstack((one.corners, other.corners, shapely.get_coordinates(disc))))
    hull = shapely.get_coordinates(corners.convex_hull)[:-1]
    return body_of(0.0, tuple(map(tuple, hull.tolist())))


@borrows
@kernel
def gap_to(body: Body, dx: float, dy: float, cos: float, sin: float) -> float:
    """From a body that faces along (cos, sin), to the point that is (dx, dy) from its axle."""
    if len(body.corners) == 1:
        return math.sqrt(dx * dx + dy * dy) - body.rounding
    return polygon_distance(body.corners, cos * dx + sin * dy, cos * dy - sin * dx)
