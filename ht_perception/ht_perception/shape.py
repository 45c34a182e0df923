"""A squircle as a row of numbers, which is how the kernels see it."""

import math
from collections.abc import Iterable

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Point
from ht_common.geometry.squircle import Squircle
from ht_common.kernels.compiled import borrows, kernel

CX, CY, HALF_U, HALF_V, COS, SIN, KAPPA = range(7)
SHAPE_COLUMNS = 7


def to_row(shape: Squircle) -> Floats:
    width, height = shape.size
    cos, sin = math.cos(shape.theta), math.sin(shape.theta)
    return np.array([*shape.center, width / 2, height / 2, cos, sin, shape.kappa])


def to_rows(shapes: Iterable[Squircle]) -> Floats:
    return np.array([to_row(shape) for shape in shapes]).reshape(-1, SHAPE_COLUMNS)


def to_squircle(row: Floats) -> Squircle:
    x, y, half_u, half_v, cos, sin, kappa = row.tolist()
    return Squircle((x, y), (2 * half_u, 2 * half_v), math.atan2(sin, cos), kappa)


@kernel
def make_row(x: float, y: float, half_u: float, half_v: float, theta: float, kappa: float) -> Floats:
    row = np.empty(SHAPE_COLUMNS)
    row[CX], row[CY], row[HALF_U], row[HALF_V] = x, y, half_u, half_v
    row[COS], row[SIN], row[KAPPA] = math.cos(theta), math.sin(theta), kappa
    return row


@borrows
@kernel
def to_world(shape: Floats, u: float, v: float) -> Point:
    """The point at (u, v) metres along the shape's own axes."""
    return shape[CX] + shape[COS] * u - shape[SIN] * v, shape[CY] + shape[SIN] * u + shape[COS] * v


@borrows
@kernel
def signed_distance(shape: Floats, x: float, y: float) -> float:
    """Metres from the outline, negative inside: (g − 1)/|∇g| for the gauge g.

    Exact for circles and rectangles, and to first order near any other outline.
    """
    dx, dy = x - shape[CX], y - shape[CY]
    along, across = abs(shape[COS] * dx + shape[SIN] * dy), abs(shape[COS] * dy - shape[SIN] * dx)
    out_u, out_v = along - shape[HALF_U], across - shape[HALF_V]
    to_box = math.sqrt(out_u * out_u + out_v * out_v) if min(out_u, out_v) > 0.0 else max(out_u, out_v)
    u, v, squareness = along / shape[HALF_U], across / shape[HALF_V], shape[KAPPA] * shape[KAPPA]
    square = u * u + v * v
    if squareness > 0.9999 or square < 1e-12:
        return float(to_box)
    gauge = math.sqrt((square + math.sqrt(square * square - 4.0 * squareness * u * u * v * v)) / 2)
    u, v = u / gauge, v / gauge
    pull_u, pull_v = u * (1.0 - squareness * v * v), v * (1.0 - squareness * u * u)
    normal_u, normal_v = pull_u / shape[HALF_U], pull_v / shape[HALF_V]
    support = (u * pull_u + v * pull_v) / math.sqrt(normal_u * normal_u + normal_v * normal_v)
    return float(max(to_box, (gauge - 1.0) * support))


@kernel
def within(shapes: Floats, points: Floats, reach: float) -> tuple[Flags, Flags]:
    """Which shapes have a point within ``reach``, and which points have a shape."""
    near_shapes, near_points = np.zeros(len(shapes), np.bool_), np.zeros(len(points), np.bool_)
    for k in range(len(shapes)):
        shape = shapes[k]
        bound = shape[HALF_U] + shape[HALF_V] + reach
        for i in range(len(points)):
            x, y = points[i, 0], points[i, 1]
            if max(abs(x - shape[CX]), abs(y - shape[CY])) <= bound and signed_distance(shape, x, y) <= reach:
                near_shapes[k] = near_points[i] = True
    return near_shapes, near_points
