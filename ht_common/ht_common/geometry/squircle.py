"""The squircle: the one shape of obstacles and workspaces, between an ellipse and a rectangle."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ht_common.errors import InputError
from ht_common.geometry.plane import Floats, Point, Pose, polygon_distances
from ht_common.kernels.compiled import kernel

_FINE_TOLERANCE = 2e-4


@dataclass(frozen=True)
class Squircle:
    """A shape between an ellipse and a rectangle (the paper's equation 4).

    It is the set u² + v² − κ²u²v² ≤ 1 with |u|, |v| ≤ 1, stretched to `size`, turned and moved.

    Args:
        center: x and y, in metres.
        size: The full width and height, in metres.
        theta: The rotation, in radians anticlockwise.
        kappa: The squareness κ, from 0 for an ellipse to 1 for a rectangle.

    Raises:
        InputError: A number is not finite, a size is not positive, or `kappa` is out of range.
    """

    center: Point
    size: Point
    theta: float = 0.0
    kappa: float = 0.99

    def __post_init__(self) -> None:
        # Plain floats keep shapes hashable and the kernels compiled for one signature.
        (x, y), (width, height) = map(float, self.center), map(float, self.size)
        theta, kappa = float(self.theta), float(self.kappa)
        if not math.isfinite(x + y + width + height + theta):
            raise InputError("a shape's center, size and theta must be finite")
        if min(width, height) <= 0.0:
            raise InputError(f"must be positive, not {[width, height]}", key="size")
        if not 0.0 <= kappa <= 1.0:
            raise InputError(f"must be between 0 and 1, not {kappa}", key="kappa")
        self.__dict__.update(center=(x, y), size=(width, height), theta=theta, kappa=kappa)

    @property
    def pose(self) -> Pose:
        return Pose(*self.center, self.theta)

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """(min x, min y, max x, max y) of a box that holds the shape."""
        (x, y), (width, height) = self.center, self.size
        cos, sin = abs(math.cos(self.theta)), abs(math.sin(self.theta))
        reach_x, reach_y = (width * cos + height * sin) / 2, (width * sin + height * cos) / 2
        return (x - reach_x, y - reach_y, x + reach_x, y + reach_y)

    def gauge(self, points: ArrayLike) -> Floats:
        """sqrt(β + 1) for each point: 0 at the centre, 1 on the outline. Not a distance."""
        u, v = (2 * self.pose.to_local(_as_points(points)) / self.size).T
        square = u * u + v * v
        root = np.sqrt(np.maximum(square**2 - (2 * self.kappa * u * v) ** 2, 0.0))
        return np.asarray(np.sqrt((square + root) / 2))

    def distance(self, points: ArrayLike) -> Floats:
        """Metres from each point to the outline, negative inside; at most 0.2 mm too low."""
        return polygon_distances(self.outline(0.0, _FINE_TOLERANCE), _as_points(points))

    def outline(self, offset: float = 0.0, tolerance: float = 0.005) -> Floats:
        """The inflated shape, as an anticlockwise convex polygon of shape (n, 2).

        It holds every point within ``offset`` of the shape, and none farther than
        ``offset + tolerance``. (A squircle with longer axes would not hold them all.)
        """
        width, height = self.size
        local = _tangent_polygon(width / 2, height / 2, self.kappa, float(offset), float(tolerance))
        return _placed(local, *self.center, self.theta)

    def interior(self, offset: float, tolerance: float = 0.002) -> shapely.Polygon:
        """The part of the shape that is at least ``offset`` from its outline; may be empty."""
        inner = shapely.Polygon(self.outline(0.0, tolerance)).buffer(-offset - tolerance, join_style="mitre")
        return cast(shapely.Polygon, inner)  # a convex shape does not fall apart

    def as_dict(self) -> dict[str, Any]:
        """The shape as mission files and obstacles.json spell it."""
        return {
            "center": list(self.center),
            "size": list(self.size),
            "theta": self.theta,
            "kappa": self.kappa,
        }


def _as_points(points: ArrayLike) -> Floats:
    return np.array(points, dtype=np.float64, order="C").reshape(-1, 2)


@kernel
def _placed(points: Floats, x: float, y: float, theta: float) -> Floats:
    cos, sin = math.cos(theta), math.sin(theta)
    for i in range(len(points)):
        u, v = points[i, 0], points[i, 1]
        points[i, 0], points[i, 1] = x + cos * u - sin * v, y + sin * u + cos * v
    return points


@kernel
def unit_ray_length(cos: float, sin: float, kappa: float) -> float:
    """Distance from the centre of the unit squircle to its outline, in the direction (cos, sin)."""
    return math.sqrt(2.0 / (1.0 + math.sqrt(max(0.0, 1.0 - (2.0 * kappa * cos * sin) ** 2))))


@kernel
def _farthest_point(half_width: float, half_height: float, kappa: float, normal: float) -> Point:
    """The outline's farthest point in the first-quadrant direction ``normal``, by bisection."""
    if normal >= math.pi / 2:
        return 0.0, half_height
    if kappa == 1.0:
        return half_width, half_height
    low, high, u, v = 0.0, 1.0, 1.0, 0.0
    pull_u, pull_v = half_width * math.cos(normal), half_height * math.sin(normal)
    squareness = kappa * kappa
    for _ in range(36):
        share = (low + high) / 2  # the ray goes through (1 − share, share)
        square = (1.0 - share) ** 2 + share**2
        root = math.sqrt(max(0.0, square**2 - 4.0 * squareness * (share * (1.0 - share)) ** 2))
        length = math.sqrt(2.0 / (square + root))
        u, v = length * (1.0 - share), length * share
        if pull_v * u * (1.0 - squareness * v * v) > pull_u * v * (1.0 - squareness * u * u):
            low = share
        else:
            high = share
    return half_width * u, half_height * v


@kernel
def _tangent_polygon(
    half_width: float, half_height: float, kappa: float, offset: float, tolerance: float
) -> Floats:
    """Tangents to the offset shape, added until each pair meets within ``tolerance`` of it."""
    corners = np.empty((1024, 2))
    count, normal, step = 0, 0.0, math.pi / 2
    ax, ay = half_width + offset, 0.0
    while normal < math.pi / 2 - 1e-12 and count < len(corners):
        following = min(normal + step, math.pi / 2)
        cos, sin = math.cos(following), math.sin(following)
        bx, by = _farthest_point(half_width, half_height, kappa, following)
        bx, by = bx + offset * cos, by + offset * sin
        along = ((bx - ax) * cos + (by - ay) * sin) / math.sin(following - normal)
        x, y = ax - along * math.sin(normal), ay + along * math.cos(normal)
        # The shape holds the chord from a to b, and the point that faces the middle normal.
        middle = (normal + following) / 2
        mx, my = _farthest_point(half_width, half_height, kappa, middle)
        above_chord = abs((x - ax) * (by - ay) - (y - ay) * (bx - ax)) / max(
            math.hypot(bx - ax, by - ay), 1e-12
        )
        if min(above_chord, math.hypot(x - mx, y - my) - offset) > tolerance and step > 1e-4:
            step = (following - normal) / 2
            continue
        if count == 0 or math.hypot(x - corners[count - 1, 0], y - corners[count - 1, 1]) > 1e-7:
            corners[count, 0], corners[count, 1] = x, y
            count += 1
        normal, step, ax, ay = following, 2 * step, bx, by
    polygon = np.empty((4 * count, 2))
    for i in range(count):
        x, y = corners[i, 0], corners[i, 1]
        polygon[i, 0], polygon[i, 1] = x, y
        polygon[2 * count - 1 - i, 0], polygon[2 * count - 1 - i, 1] = -x, y
        polygon[2 * count + i, 0], polygon[2 * count + i, 1] = -x, -y
        polygon[4 * count - 1 - i, 0], polygon[4 * count - 1 - i, 1] = x, -y
    return polygon


def boxes_of(shapes: Iterable[Squircle]) -> Floats:
    """Each shape's own box, as a row of x, y, width, height and rotation."""
    return np.array([(*shape.center, *shape.size, shape.theta) for shape in shapes]).reshape(-1, 5)


@kernel
def any_box_within(boxes: Floats, points: Floats, reach: float) -> bool:
    """Whether one of :func:`boxes_of` comes within ``reach`` of a point."""
    for k in range(len(boxes)):
        cos, sin = math.cos(boxes[k, 4]), math.sin(boxes[k, 4])
        for i in range(len(points)):
            dx, dy = points[i, 0] - boxes[k, 0], points[i, 1] - boxes[k, 1]
            along = max(abs(cos * dx + sin * dy) - boxes[k, 2] / 2, 0.0)
            across = max(abs(cos * dy - sin * dx) - boxes[k, 3] / 2, 0.0)
            if along * along + across * across <= reach * reach:
                return True
    return False
