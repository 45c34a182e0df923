"""Poses, angles and distances in the plane. Metres and radians throughout."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ht_common.kernels.compiled import borrows, kernel

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Point = tuple[float, float]


class Pose(NamedTuple):
    """A position and a heading. It is a tuple, so it serves wherever (x, y, theta) is asked for.

    Attributes:
        x: In metres.
        y: In metres.
        theta: In radians, anticlockwise from the x axis.
    """

    x: float = 0.0
    y: float = 0.0
    theta: float = 0.0

    @property
    def position(self) -> Point:
        return (self.x, self.y)

    def compose(self, local: "Pose") -> "Pose":
        """``local``, given in this pose's frame, expressed in the frame that this pose is given in."""
        cos, sin = math.cos(self.theta), math.sin(self.theta)
        return Pose(
            self.x + cos * local.x - sin * local.y,
            self.y + sin * local.x + cos * local.y,
            wrap_angle(self.theta + local.theta),
        )

    def inverse(self) -> "Pose":
        """The pose that this one composes with to give none."""
        cos, sin = math.cos(self.theta), math.sin(self.theta)
        return Pose(-cos * self.x - sin * self.y, sin * self.x - cos * self.y, -self.theta)

    def to_world(self, points: Floats) -> Floats:
        """Points of shape (n, 2), from this pose's frame to the one that it is given in."""
        return np.asarray(points @ self._rotation().T + self.position)

    def to_local(self, points: Floats) -> Floats:
        """The inverse of :meth:`to_world`."""
        return np.asarray((points - self.position) @ self._rotation())

    def _rotation(self) -> Floats:
        cos, sin = math.cos(self.theta), math.sin(self.theta)
        return np.array([[cos, -sin], [sin, cos]])


def arc_step(length: float, turn: float) -> Pose:
    """The motion along a short arc, whose chord is taken to be as long as the arc."""
    return Pose(length * math.cos(turn / 2), length * math.sin(turn / 2), turn)


def wrap_angle(angle: float) -> float:
    """The same direction, in [−π, π]."""
    return math.remainder(angle, math.tau)


@kernel
def nearest_turn(angle: float) -> float:
    """:func:`wrap_angle` for kernels, in [−π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def arc_lengths(points: Floats) -> Floats:
    """Metres along a polyline to each of its points. Columns after x and y are ignored."""
    steps, arcs = points[1:] - points[:-1], np.zeros(max(len(points), 1))
    np.hypot(steps[:, 0], steps[:, 1]).cumsum(out=arcs[1:])
    return arcs


def points_at(points: Floats, arcs: Floats, places: Floats) -> Floats:
    """Those that lie ``places`` metres along a polyline, whose :func:`arc_lengths` are ``arcs``."""
    return np.column_stack([np.interp(places, arcs, column) for column in points.T])


def densified(points: Floats, spacing: float) -> Floats:
    """A polyline with points added, so that none is over ``spacing`` from the next. It may have no length."""
    if not (points != points[0]).any():
        return points[:1]
    return shapely.get_coordinates(shapely.segmentize(shapely.linestrings(points), spacing))


@kernel
def nearest_on_segment(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> Point:
    """The point of the segment from a to b that is nearest to (x, y)."""
    dx, dy = bx - ax, by - ay
    along = ((x - ax) * dx + (y - ay) * dy) / max(dx * dx + dy * dy, 1e-300)
    along = min(1.0, max(0.0, along))
    return ax + along * dx, ay + along * dy


@borrows
@kernel
def polygon_distance(corners: Floats, x: float, y: float) -> float:
    """From (x, y) to the outline of any simple polygon, or to a single corner; negative inside."""
    least, inside = np.inf, False
    for i in range(len(corners)):
        ax, ay, bx, by = corners[i - 1, 0], corners[i - 1, 1], corners[i, 0], corners[i, 1]
        near_x, near_y = nearest_on_segment(x, y, ax, ay, bx, by)
        least = min(least, (x - near_x) ** 2 + (y - near_y) ** 2)
        if (ay > y) != (by > y) and x < ax + (y - ay) * (bx - ax) / (by - ay):
            inside = not inside
    return -math.sqrt(least) if inside else math.sqrt(least)


@kernel
def polygon_distances(polygon: Floats, points: Floats) -> Floats:
    """:func:`polygon_distance` for points of shape (n, 2)."""
    distances = np.empty(len(points))
    for i in range(len(points)):
        distances[i] = polygon_distance(polygon, points[i, 0], points[i, 1])
    return distances


@kernel
def extent(points: Floats) -> tuple[float, float]:
    """The width and height of the box round points whose rows begin with x and y."""
    return points[:, 0].max() - points[:, 0].min(), points[:, 1].max() - points[:, 1].min()


@kernel
def centroid(points: Floats) -> Point:
    return points[:, 0].mean(), points[:, 1].mean()
