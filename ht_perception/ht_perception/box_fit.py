"""The rectangle that fits a set of surfels: a squircle with κ = 1."""

import math

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_perception.shape import COS, CX, CY, HALF_V, SIN, make_row
from ht_perception.surfels import FACE_X, FACE_Y, WEIGHT, X, Y, slack

_ANGLES = 12  # tried over a quarter turn before the best is refined


@kernel
def fit_box(points: Floats, tolerance: float) -> Floats:
    """Each seen side is the least-squares line through its surfels, moved out if one would stick out."""
    theta = _direction(points, tolerance)
    cos, sin = math.cos(theta), math.sin(theta)
    high_u, low_u = _side(points, cos, sin, tolerance), -_side(points, -cos, -sin, tolerance)
    high_v, low_v = _side(points, -sin, cos, tolerance), -_side(points, sin, -cos, tolerance)
    u, v = (high_u + low_u) / 2, (high_v + low_v) / 2
    half_u, half_v = max((high_u - low_u) / 2, tolerance / 3), max((high_v - low_v) / 2, tolerance / 3)
    if half_v > half_u:
        half_u, half_v, theta = half_v, half_u, theta + math.pi / 2
    return make_row(cos * u - sin * v, sin * u + cos * v, half_u, half_v, theta, 1.0)


@kernel
def deepened(box: Floats, points: Floats, depth: float) -> Floats:
    """The box with its unseen long side moved back until it is ``depth`` thick."""
    facing = 0.0
    for i in range(len(points)):
        facing += box[COS] * points[i, FACE_Y] - box[SIN] * points[i, FACE_X]
    shift = math.copysign(depth / 2 - box[HALF_V], -facing)
    deep = box.copy()
    deep[CX], deep[CY], deep[HALF_V] = box[CX] - box[SIN] * shift, box[CY] + box[COS] * shift, depth / 2
    return deep


@borrows
@kernel
def _direction(points: Floats, tolerance: float) -> float:
    """The principal axis of a straight run; otherwise the turn at which the surfels hug their box."""
    total = x = y = xx = xy = yy = 0.0
    for i in range(len(points)):
        weight, dx, dy = (
            math.sqrt(points[i, WEIGHT]),
            points[i, X] - points[0, X],
            points[i, Y] - points[0, Y],
        )
        total, x, y = total + weight, x + weight * dx, y + weight * dy
        xx, xy, yy = xx + weight * dx * dx, xy + weight * dx * dy, yy + weight * dy * dy
    xx, xy, yy = (xx - x * x / total) / total, (xy - x * y / total) / total, (yy - y * y / total) / total
    if xx + yy < (tolerance / 3) ** 2:
        return math.atan2(points[0, FACE_X], -points[0, FACE_Y])
    best = math.atan2(2 * xy, xx - yy) / 2
    if (xx + yy - math.hypot(xx - yy, 2 * xy)) / 2 < (0.7 * tolerance) ** 2:
        return best
    least, step, axis = np.inf, math.pi / 2 / _ANGLES, best
    for trial in range(_ANGLES + 14):
        if trial < _ANGLES:
            theta = axis + trial * step
        elif trial % 2 == 0:
            step, axis = step / 2, best
            theta = axis + step
        else:
            theta = axis - step
        cost = _looseness(points, math.cos(theta), math.sin(theta))
        if cost < least:
            least, best = cost, theta
    return best


@borrows
@kernel
def _looseness(points: Floats, cos: float, sin: float) -> float:
    """The summed distance from the surfels to the nearest side of their bounding box."""
    low_u = low_v = np.inf
    high_u = high_v = -np.inf
    for i in range(len(points)):
        u, v = cos * points[i, X] + sin * points[i, Y], cos * points[i, Y] - sin * points[i, X]
        low_u, high_u, low_v, high_v = min(low_u, u), max(high_u, u), min(low_v, v), max(high_v, v)
    total = 0.0
    for i in range(len(points)):
        u, v = cos * points[i, X] + sin * points[i, Y], cos * points[i, Y] - sin * points[i, X]
        total += min(min(u - low_u, high_u - u), min(v - low_v, high_v - v))
    return total


@borrows
@kernel
def _side(points: Floats, cos: float, sin: float, tolerance: float) -> float:
    """How far along the outward normal (cos, sin) that side of the box lies."""
    farthest = needed = -np.inf
    for i in range(len(points)):
        height = cos * points[i, X] + sin * points[i, Y]
        farthest = max(farthest, height)
        needed = max(needed, height - 0.6 * slack(points[i, WEIGHT], tolerance))
    total, weights, low, high = 0.0, 0.0, np.inf, -np.inf
    for i in range(len(points)):
        height = cos * points[i, X] + sin * points[i, Y]
        if height > needed - 0.6 * slack(points[i, WEIGHT], tolerance):
            along = cos * points[i, Y] - sin * points[i, X]
            total, weights = total + points[i, WEIGHT] * height, weights + points[i, WEIGHT]
            low, high = min(low, along), max(high, along)
    if high - low < 4 * tolerance:  # not a face but an end, which runs on a little past its last surfel
        return farthest + tolerance / 3
    return max(needed, total / weights)
