"""The chain of maps from the forest world to the point world.

Purging, star-to-sphere and sphere-to-point are one map with three targets. Along each ray from a
centre, with r the distance from it, δ the distance to the solid and s the collar's switch,

    r′ = r_target + (1 − s)·δ + s·(r − r_target)

δ and s rise along the ray and δ ≤ r − r_target, so r′ rises too: det J > 0. Near the outline the
map keeps distances rather than squeezing them, so paths stay clear of it however deep the tree.
"""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_potentials.collar import (
    TOUCHING,
    Collars,
    collar_switch,
    distance_jet,
    near_box,
    nearest_on_cell,
    smooth_step,
)
from ht_potentials.forest import Forest
from ht_potentials.jet import Jet, compose, constant, norm, partials, power, variables

STAR, SPHERE, POINT = 1, 2, 3  # the worlds at which the chain can stop

# A stronger barrier would draw paths along the outer wall.
_BARRIER_STRENGTH = 0.02


class Image(NamedTuple):
    """Where a point is sent, as functions of the point."""

    x: Jet
    y: Jet
    # det J, as the product over the maps: in a deep tree J is too lopsided to give it.
    determinant: Jet
    free: bool


@borrows
@kernel
def transform(forest: Forest, collars: Collars, world: int, at_x: float, at_y: float) -> Image:
    """The image of a point in ``world``: the chain of maps in the paper's equation 9."""
    corners, starts, boxes, width = forest.corners, forest.starts, forest.boxes, collars.width
    x, y = variables(at_x, at_y)
    image = Image(x, y, constant(1.0), True)
    for cell in range(len(boxes)):
        if not near_box(boxes, cell, x.value, y.value, width):
            continue
        nearest = nearest_on_cell(corners, starts[cell], starts[cell + 1], x.value, y.value)
        if nearest[0] < TOUCHING:
            return Image(x, y, constant(0.0), False)
        if nearest[0] >= width:
            continue
        if forest.radii[cell] == 0.0:
            image = _then(image, _purge(forest, cell, collars, x, y, distance_jet(x, y, nearest)))
        elif world >= SPHERE:
            image = _then(image, _star_to_sphere(forest, cell, collars, x, y, distance_jet(x, y, nearest)))
            if world >= POINT:
                x, y = variables(image.x.value, image.y.value)
                image = _then(image, _sphere_to_point(forest, cell, x, y))
        x, y = variables(image.x.value, image.y.value)
    far_x, far_y, free = open_boundary(forest.hull, collars, x, y)
    if not free:
        return Image(x, y, constant(0.0), False)
    return _then(image, (far_x, far_y)) if world >= POINT else image


@borrows
@kernel
def _then(image: Image, moved: tuple[Jet, Jet]) -> Image:
    """``image``, followed by one more map."""
    x, y = moved
    (j_xx, j_xy), (j_yx, j_yy) = partials(x), partials(y)
    determinant = compose(j_xx * j_yy - j_xy * j_yx, image.x, image.y) * image.determinant
    return Image(compose(x, image.x, image.y), compose(y, image.x, image.y), determinant, True)


@borrows
@kernel
def hull_edge(hull: Floats, i: int) -> tuple[float, float, float]:
    """(nx, ny, offset) such that n·q − offset is the distance inward from edge i."""
    dx, dy = hull[i, 0] - hull[i - 1, 0], hull[i, 1] - hull[i - 1, 1]
    length = math.sqrt(dx * dx + dy * dy)
    return -dy / length, dx / length, (dx * hull[i, 1] - dy * hull[i, 0]) / length


@borrows
@kernel
def open_boundary(hull: Floats, collars: Collars, x: Jet, y: Jet) -> tuple[Jet, Jet, bool]:
    """Send the convex boundary to infinity: q + ∇B(q) for a convex barrier B, so J = I + ∇²B ≻ 0."""
    far_x, far_y = x, y
    for i in range(len(hull)):
        nx, ny, offset = hull_edge(hull, i)
        inward = nx * x.value + ny * y.value - offset
        if inward < TOUCHING:
            return x, y, False
        width = min(collars.width, nx * collars.goal_x + ny * collars.goal_y - offset)
        if inward < width:
            t = (x * nx + y * ny - offset) / width
            shift = power(constant(1.0) - t, 3.0) / t * (_BARRIER_STRENGTH * width)
            far_x, far_y = far_x - shift * nx, far_y - shift * ny
    return far_x, far_y, True


@kernel
def place_points(hull: Floats, collars: Collars, centers: Floats) -> Floats:
    """The point obstacles. No collar reaches into an island, so only the boundary's map moves them."""
    points = np.empty_like(centers)
    for i in range(len(centers)):
        x, y, _ = open_boundary(hull, collars, constant(centers[i, 0]), constant(centers[i, 1]))
        points[i, 0], points[i, 1] = x.value, y.value
    return points


@borrows
@kernel
def _purge(forest: Forest, cell: int, collars: Collars, x: Jet, y: Jet, gap: Jet) -> tuple[Jet, Jet]:
    """Press a leaf flat on to its base, in place of the paper's equation 19."""
    first, corners = forest.starts[cell], forest.corners
    cx, cy = forest.centers[cell, 0], forest.centers[cell, 1]
    ax, ay, bx, by = corners[first, 0], corners[first, 1], corners[first + 1, 0], corners[first + 1, 1]
    length = math.hypot(bx - ax, by - ay)
    nx, ny = (ay - by) / length, (bx - ax) / length
    offset = nx * ax + ny * ay
    if (
        nx * x.value + ny * y.value <= offset
        or (ax - cx) * (y.value - cy) >= (ay - cy) * (x.value - cx)
        or (bx - cx) * (y.value - cy) <= (by - cy) * (x.value - cx)
    ):
        return x, y  # its ray does not pass through the base
    switch = collar_switch(forest, cell, (cx, cy, nx, ny, offset), collars, x, y, gap)
    radius = norm(x - cx, y - cy)
    to_base = radius / ((x - cx) * nx + (y - cy) * ny) * (offset - nx * cx - ny * cy)
    return _scale_ray(cx, cy, x, y, radius, to_base, gap, switch)


@borrows
@kernel
def _star_to_sphere(forest: Forest, cell: int, collars: Collars, x: Jet, y: Jet, gap: Jet) -> tuple[Jet, Jet]:
    """Shrink an island's root to a disc inside it, in place of the paper's equation 12."""
    cx, cy = forest.centers[cell, 0], forest.centers[cell, 1]
    switch = collar_switch(forest, cell, (cx, cy, 0.0, 0.0, -1.0), collars, x, y, gap)
    return _scale_ray(cx, cy, x, y, norm(x - cx, y - cy), constant(forest.radii[cell]), gap, switch)


@borrows
@kernel
def _sphere_to_point(forest: Forest, cell: int, x: Jet, y: Jet) -> tuple[Jet, Jet]:
    """As in equation 1. The collar lies within the root's old outline, so it meets nothing else."""
    cx, cy, sphere = forest.centers[cell, 0], forest.centers[cell, 1], forest.radii[cell]
    radius = norm(x - cx, y - cy)
    gap = radius - sphere
    return _scale_ray(cx, cy, x, y, radius, constant(0.0), gap, smooth_step(gap / sphere))


@kernel
def _scale_ray(
    cx: float, cy: float, x: Jet, y: Jet, radius: Jet, target: Jet, gap: Jet, switch: Jet
) -> tuple[Jet, Jet]:
    if switch.value >= 1.0:
        return x, y
    factor = (target + gap + switch * (radius - target - gap)) / radius
    return (x - cx) * factor + cx, (y - cy) * factor + cy
