"""Circles and general squircles that fit a set of surfels, by least squares on distances in metres."""

import math
from collections.abc import Iterator

import numpy as np

from ht_common.geometry.plane import Floats, centroid
from ht_common.kernels.compiled import borrows, kernel
from ht_perception.shape import COS, CX, CY, HALF_U, HALF_V, KAPPA, SIN, make_row, signed_distance
from ht_perception.surfels import FACE_X, FACE_Y, WEIGHT, X, Y, slack

_UNKNOWNS = 6  # centre, half-axes, rotation and κ
_ITERATIONS = 25
_ONE_SIDED = 0.35  # the length of the mean facing; 0.64 for half a circle
_INFERRED = 1.7  # of what is seen of an ellipse; a lidar close by sees well under half
_DIRECTIONS = 48
_MOST_POINTS = 60  # a larger set is thinned out while iterating


@borrows
@kernel
def misfit(shape: Floats, points: Floats) -> float:
    """The weighted root mean square of the surfels' distances from the outline."""
    total = weights = 0.0
    for i in range(len(points)):
        total += points[i, WEIGHT] * signed_distance(shape, points[i, X], points[i, Y]) ** 2
        weights += points[i, WEIGHT]
    return math.sqrt(total / weights)


@kernel
def deepest(shape: Floats, points: Floats, tolerance: float) -> float:
    """How much farther inside the outline a surfel lies than its noise explains, at most."""
    depth = 0.0
    for i in range(len(points)):
        inside = -signed_distance(shape, points[i, X], points[i, Y])
        depth = max(depth, inside - slack(points[i, WEIGHT], tolerance))
    return depth


@kernel
def overreach(shape: Floats, points: Floats) -> float:
    """Metres by which the shape is longer than can be inferred from the surfels, along either axis.

    An arc's curvature tells of as much again behind it. A straight side tells nothing of where it ends.
    """
    along = shape[COS] * points[:, X] + shape[SIN] * points[:, Y]
    across = shape[COS] * points[:, Y] - shape[SIN] * points[:, X]
    factor = 1.0 + _INFERRED * math.sqrt(1.0 - shape[KAPPA] ** 2)
    if shape[KAPPA] == 0.0 and shape[HALF_U] == shape[HALF_V]:
        return 0.0  # any third of a circle fixes it
    spans = along.max() - along.min(), across.max() - across.min()
    return float(max(2 * shape[HALF_U] - factor * spans[0], 2 * shape[HALF_V] - factor * spans[1]))


@kernel
def fit_circle(points: Floats, tolerance: float) -> Floats:
    """The algebraic fit, which minimises Σ w (|p − c|² − r²)². A straight run gives a huge radius or NaN."""
    total = mean_x = mean_y = 0.0
    for i in range(len(points)):
        weight = points[i, WEIGHT]
        total, mean_x, mean_y = total + weight, mean_x + weight * points[i, X], mean_y + weight * points[i, Y]
    mean_x, mean_y = mean_x / total, mean_y / total
    xx = xy = yy = xr = yr = 0.0
    for i in range(len(points)):
        weight, x, y = points[i, WEIGHT], points[i, X] - mean_x, points[i, Y] - mean_y
        xx, xy, yy = xx + weight * x * x, xy + weight * x * y, yy + weight * y * y
        xr, yr = xr + weight * x * (x * x + y * y), yr + weight * y * (x * x + y * y)
    determinant = 2 * (xx * yy - xy * xy)
    x, y = (xr * yy - yr * xy) / determinant, (yr * xx - xr * xy) / determinant
    radius = math.sqrt(x * x + y * y + (xx + yy) / total)
    return _grown_to_cover(make_row(mean_x + x, mean_y + y, radius, radius, 0.0, 0.0), points, tolerance)


def starting_shapes(points: Floats, box: Floats) -> Iterator[Floats]:
    """The surfels' box; and, if they face one way, that box doubled away from the lidar."""
    yield box
    face_x, face_y = centroid(points[:, FACE_X : FACE_Y + 1].copy())
    if math.hypot(face_x, face_y) > _ONE_SIDED:
        cos, sin = box[COS], box[SIN]
        along, across = cos * face_x + sin * face_y, cos * face_y - sin * face_x
        half, (x, y), facing = (
            (HALF_U, (cos, sin), along) if abs(along) > abs(across) else (HALF_V, (-sin, cos), across)
        )
        doubled, shift = box.copy(), math.copysign(box[half], -facing)
        doubled[CX], doubled[CY], doubled[half] = box[CX] + shift * x, box[CY] + shift * y, 2 * box[half]
        yield doubled


@kernel
def is_convex(points: Floats, noise: float) -> bool:
    """A quick test before a costly fit: nearly every surfel is the outermost in some direction."""
    depths = np.full(len(points), np.inf)
    for k in range(_DIRECTIONS):
        cos, sin, top = math.cos(k * math.tau / _DIRECTIONS), math.sin(k * math.tau / _DIRECTIONS), -np.inf
        for i in range(len(points)):
            top = max(top, points[i, X] * cos + points[i, Y] * sin)
        for i in range(len(points)):
            depths[i] = min(depths[i], top - points[i, X] * cos - points[i, Y] * sin)
    return bool(np.count_nonzero(depths > 2 * noise) <= len(points) // 20)


@kernel
def fit_squircle(points: Floats, box: Floats, tolerance: float) -> Floats:
    """Levenberg–Marquardt over centre, size, rotation and κ, started from ``box``."""
    few = points[:: len(points) // _MOST_POINTS + 1].copy()
    shape, damping = box.copy(), 1e-2
    shape[KAPPA] = 0.7
    error, equations = misfit(shape, few), _normal_equations(shape, few)
    for _ in range(_ITERATIONS):
        trial = _moved(shape, _solved(equations, damping), tolerance)
        trial_error = misfit(trial, few)
        if not trial_error < error:
            damping *= 10.0
            continue
        settled = trial_error > 0.99 * error
        shape, error, damping = trial, trial_error, damping / 5
        if settled:
            break
        equations = _normal_equations(shape, few)
    return _grown_to_cover(shape, points, tolerance)


@kernel
def _moved(shape: Floats, step: Floats, least: float) -> Floats:
    # The outline depends on κ², so a step in κ itself would stall at the ellipse.
    return make_row(
        shape[CX] + step[0],
        shape[CY] + step[1],
        max(shape[HALF_U] + step[2], least),
        max(shape[HALF_V] + step[3], least),
        math.atan2(shape[SIN], shape[COS]) + step[4],
        math.sqrt(min(max(shape[KAPPA] * shape[KAPPA] + step[5], 0.0), 0.999)),
    )


@kernel
def _normal_equations(shape: Floats, points: Floats) -> Floats:
    """JᵀWJ beside −JᵀWr, with J by forward differences."""
    columns = np.empty((_UNKNOWNS + 1, len(points)))  # J, then −r
    step = np.zeros(_UNKNOWNS)
    for i in range(len(points)):
        columns[_UNKNOWNS, i] = -signed_distance(shape, points[i, X], points[i, Y])
    for k in range(_UNKNOWNS):
        step[k] = -1e-5 if shape[KAPPA] > 0.5 else 1e-5
        nudged = _moved(shape, step, 0.0)
        for i in range(len(points)):
            columns[k, i] = (
                signed_distance(nudged, points[i, X], points[i, Y]) + columns[_UNKNOWNS, i]
            ) / step[k]
        step[k] = 0.0
    system = np.zeros((_UNKNOWNS, _UNKNOWNS + 1))
    for k in range(_UNKNOWNS):
        for j in range(k, _UNKNOWNS + 1):
            total = 0.0
            for i in range(len(points)):
                total += points[i, WEIGHT] * columns[k, i] * columns[j, i]
            system[k, j] = total
        for j in range(k):
            system[k, j] = system[j, k]
    return system


@kernel
def _solved(equations: Floats, damping: float) -> Floats:
    """The step δ in (JᵀWJ + λ diag) δ = −JᵀWr."""
    system, step = equations.copy(), np.empty(_UNKNOWNS)
    for k in range(_UNKNOWNS):
        system[k, k] += damping * system[k, k] + 1e-9
    for k in range(_UNKNOWNS):  # Gauss–Jordan; the matrix is positive definite
        for row in range(_UNKNOWNS):
            factor = 0.0 if row == k else system[row, k] / system[k, k]
            for j in range(_UNKNOWNS + 1):
                system[row, j] -= factor * system[k, j]
    for k in range(_UNKNOWNS):
        step[k] = system[k, _UNKNOWNS] / system[k, k]
    return step


@kernel
def _grown_to_cover(shape: Floats, points: Floats, tolerance: float) -> Floats:
    for _ in range(3):  # longer axes move an oblique part of the outline out by less than they grow
        growth = 0.0
        for i in range(len(points)):
            outside = signed_distance(shape, points[i, X], points[i, Y])
            growth = max(growth, outside - 0.7 * slack(points[i, WEIGHT], tolerance))
        shape[HALF_U] += growth
        shape[HALF_V] += growth
    return shape
