"""The switch that confines a cell's map to a collar round the cell.

It replaces the paper's omitted product, which no fixed λ can tame. The depth x of a point in the
collar compares its distance δ to the cell with its distance ε to each thing to keep clear of:

    x⁴ = (δ / width)⁴ + Σ max(0, (4δ/ε − 1) / 3)⁴

So the collar (x < 1) ends at ``width``, or halfway to a neighbour. ε is measured to the shadow that
the neighbour casts from the cell's centre; that makes x rise along every ray, so no map can fold.
"""

import math
from typing import NamedTuple

from ht_common.geometry.plane import Floats, nearest_on_segment
from ht_common.kernels.compiled import borrows, kernel
from ht_potentials.forest import Forest
from ht_potentials.jet import Jet, chain, constant, norm, power

# The nearest point of a convex set: distance, x, y, and whether that point is a corner.
Nearest = tuple[float, float, float, bool]
# A cell's centre, and the half-plane n·q > offset in front of its base: cx, cy, nx, ny, offset.
Viewpoint = tuple[float, float, float, float, float]

TOUCHING = 1e-12  # m
_ON_BASE = 1e-8  # m


class Collars(NamedTuple):
    """Collars keep clear of the goal too, so that the maps leave its surroundings as they are."""

    width: float  # m, at most
    cushion: float  # m from an outline within which the field is pushed away from it
    goal_x: float
    goal_y: float


@borrows
@kernel
def near_box(boxes: Floats, cell: int, x: float, y: float, reach: float) -> bool:
    low_x, low_y, high_x, high_y = boxes[cell, 0], boxes[cell, 1], boxes[cell, 2], boxes[cell, 3]
    return bool(low_x - reach < x < high_x + reach and low_y - reach < y < high_y + reach)


@borrows
@kernel
def nearest_on_cell(corners: Floats, first: int, end: int, x: float, y: float) -> Nearest:
    """The distance is 0 inside the cell."""
    best = (math.inf, x, y, False)
    for i in range(first, end):
        before = i - 1 if i > first else end - 1
        ax, ay, bx, by = corners[before, 0], corners[before, 1], corners[i, 0], corners[i, 1]
        if (bx - ax) * (y - ay) < (by - ay) * (x - ax):
            candidate = _nearest_on_edge(x, y, ax, ay, bx, by)
            if candidate[0] < best[0]:
                best = candidate
    return best if best[0] < math.inf else (0.0, x, y, False)


@borrows
@kernel
def distance_jet(x: Jet, y: Jet, nearest: Nearest) -> Jet:
    distance, near_x, near_y, is_corner = nearest
    if is_corner:
        return norm(x - near_x, y - near_y)
    return (x - near_x) * ((x.value - near_x) / distance) + (y - near_y) * ((y.value - near_y) / distance)


@kernel
def smooth_step(a: Jet) -> Jet:
    """Rises from 0 to 1 over [0, 1], flat at both ends."""
    t = min(1.0, a.value)
    rest = 1.0 - t
    return chain(
        a, t**3 * (10.0 - 15.0 * t + 6.0 * t * t), 30.0 * (t * rest) ** 2, 60.0 * t * rest * (rest - t)
    )


@borrows
@kernel
def collar_switch(
    forest: Forest, cell: int, view: Viewpoint, collars: Collars, x: Jet, y: Jet, gap: Jet
) -> Jet:
    """0 on the cell and 1 outside its collar, at a point whose distance to the cell is ``gap``."""
    corners, starts, boxes, hull = forest.corners, forest.starts, forest.boxes, forest.hull
    width, goal_x, goal_y = collars.width, collars.goal_x, collars.goal_y
    depth = power(gap / width, 4.0)
    if view[2] * goal_x + view[3] * goal_y > view[4]:
        depth = depth + _crowding(x, y, gap, _nearest_on_ray(x.value, y.value, goal_x, goal_y, view))
    if forest.radii[cell] == 0.0:
        for end in range(starts[cell], starts[cell] + 2):
            # The rays past the ends of the base are not moved; the collar may come right up to them.
            ray = _nearest_on_ray(x.value, y.value, corners[end, 0], corners[end, 1], view)
            depth = depth + _crowding(x, y, gap * 0.5, ray)
    for other in range(len(boxes)):
        if (
            forest.tree_starts[cell] <= other <= cell  # purged already
            or boxes[other, 0] - boxes[cell, 2] > width
            or boxes[other, 1] - boxes[cell, 3] > width
            or boxes[cell, 0] - boxes[other, 2] > width
            or boxes[cell, 1] - boxes[other, 3] > width
        ):
            continue
        best = (math.inf, 0.0, 0.0, False)
        for i in range(starts[other], starts[other + 1]):
            before = i - 1 if i > starts[other] else starts[other + 1] - 1
            edge = (corners[before, 0], corners[before, 1], corners[i, 0], corners[i, 1])
            candidate = _nearest_in_shadow(x.value, y.value, edge, view)
            if candidate[0] < best[0]:
                best = candidate
        depth = depth + _crowding(x, y, gap, best)
        if depth.value >= 1.0:
            return constant(1.0)
    for i in range(len(hull)):
        edge = (hull[i, 0], hull[i, 1], hull[i - 1, 0], hull[i - 1, 1])
        depth = depth + _crowding(x, y, gap, _nearest_in_shadow(x.value, y.value, edge, view))
    return constant(1.0) if depth.value >= 1.0 else smooth_step(power(depth, 0.25))


@borrows
@kernel
def _crowding(x: Jet, y: Jet, gap: Jet, nearest: Nearest) -> Jet:
    if nearest[0] >= 4.0 * gap.value:
        return constant(0.0)
    if nearest[0] <= gap.value:
        return constant(1.0)
    excess = (gap / distance_jet(x, y, nearest) * 4.0 - 1.0) / 3.0
    square = excess * excess
    return square * square


@borrows
@kernel
def _nearest_in_shadow(
    x: float, y: float, edge: tuple[float, float, float, float], view: Viewpoint
) -> Nearest:
    """The shadow of what lies in front of the base, of an edge that has solid on its left."""
    ax, ay, bx, by = edge
    cx, cy, nx, ny, offset = view
    height_a, height_b = nx * ax + ny * ay - offset, nx * bx + ny * by - offset
    if (bx - ax) * (cy - ay) >= (by - ay) * (cx - ax) or max(height_a, height_b) <= _ON_BASE:
        return (math.inf, x, y, False)
    if min(height_a, height_b) < 0.0:
        share = height_a / (height_a - height_b)
        cut_x, cut_y = ax + share * (bx - ax), ay + share * (by - ay)
        ax, ay, bx, by = (cut_x, cut_y, bx, by) if height_a < 0.0 else (ax, ay, cut_x, cut_y)
    if (ax - cx) * (y - cy) > (ay - cy) * (x - cx):
        side = _nearest_on_ray(x, y, ax, ay, view)
    elif (bx - cx) * (y - cy) < (by - cy) * (x - cx):
        side = _nearest_on_ray(x, y, bx, by, view)
    elif (bx - ax) * (y - ay) >= (by - ay) * (x - ax):
        return (0.0, x, y, False)
    else:
        return _nearest_on_edge(x, y, ax, ay, bx, by)
    front = _nearest_on_edge(x, y, ax, ay, bx, by)
    # Where the edge ends and the ray begins, the nearest point is a corner only if it is for both.
    return front if side[3] or front[0] < side[0] else side


@borrows
@kernel
def _nearest_on_ray(x: float, y: float, ax: float, ay: float, view: Viewpoint) -> Nearest:
    """The ray from a that leads away from the cell's centre."""
    dx, dy = ax - view[0], ay - view[1]
    along = max(0.0, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy))
    near_x, near_y = ax + along * dx, ay + along * dy
    return (math.sqrt((x - near_x) ** 2 + (y - near_y) ** 2), near_x, near_y, along == 0.0)


@kernel
def _nearest_on_edge(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> Nearest:
    near_x, near_y = nearest_on_segment(x, y, ax, ay, bx, by)
    is_corner = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) * (
        (x - bx) * (bx - ax) + (y - by) * (by - ay)
    ) >= 0
    return (math.sqrt((x - near_x) ** 2 + (y - near_y) ** 2), near_x, near_y, is_corner)
