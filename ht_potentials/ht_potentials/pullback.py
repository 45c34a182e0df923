"""The field in the real world: the point world's flow, pulled back and kept off the outlines."""

import math
from typing import Any, NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, nearest_on_segment
from ht_common.kernels.compiled import borrows, kernel
from ht_potentials.collar import TOUCHING, Collars, distance_jet, near_box, nearest_on_cell
from ht_potentials.forest import Forest
from ht_potentials.harmonic import Goal, oriented_flow, potential
from ht_potentials.jet import Jet, angle, constant, norm, partials, power, unit_vector, variables
from ht_potentials.transforms import POINT, Image, hull_edge, transform

# The columns of a sample.
VALUE, GRADIENT, HEADING, HEADING_GRADIENT, FREE, COLUMNS = 0, 1, 3, 4, 6, 7

_SETTLING = 0.35
_DESCENT_GIVEN_UP = 0.8  # the push may cancel at most this share of the descent


@kernel
def sample_points(forest: Forest, collars: Collars, charges: Floats, goal: Goal, points: Floats) -> Floats:
    samples = np.zeros((len(points), COLUMNS))
    for i in range(len(points)):
        _sample(forest, collars, charges, goal, points[i, 0], points[i, 1], samples[i])
    return samples


@kernel
def map_points(forest: Forest, collars: Collars, world: int, points: Floats) -> Floats:
    """For each point: its image (2), the Jacobian by rows (4), and det J, which is 0 unless it is free."""
    images = np.empty((len(points), 7))
    for i in range(len(points)):
        x, y, determinant, _ = transform(forest, collars, world, points[i, 0], points[i, 1])
        for column, number in enumerate((x.value, y.value, x.dx, x.dy, y.dx, y.dy, determinant.value)):
            images[i, column] = number
    return images


@borrows
@kernel
def nearest_outline(outline: Floats, x: float, y: float) -> tuple[float, float]:
    """The distance to the edge of free space, and the direction that leads into it from a solid."""
    least, out_x, out_y = math.inf, 1.0, 0.0
    for i in range(len(outline)):
        ax, ay, bx, by = outline[i, 0], outline[i, 1], outline[i, 2], outline[i, 3]
        near_x, near_y = nearest_on_segment(x, y, ax, ay, bx, by)
        square = (near_x - x) ** 2 + (near_y - y) ** 2
        if square < least:
            least = square
            out_x, out_y = (near_x - x, near_y - y) if square > 1e-16 else (ay - by, bx - ax)
    return math.sqrt(least), math.atan2(out_y, out_x)


class Flow(NamedTuple):
    """The point world's flow at one point of the real world, before anything pushes it aside."""

    value: Jet  # φ
    along_x: Jet  # a unit vector
    along_y: Jet
    uphill_x: Jet  # ∇φ
    uphill_y: Jet
    descent: Jet  # of φ, for each metre along
    settling: Jet  # the share of −∇φ to add


@borrows
@kernel
def pull_back(forest: Forest, charges: Floats, goal: Goal, image: Image) -> Flow:
    (j_xx, j_xy), (j_yx, j_yy) = partials(image.x), partials(image.y)
    value, slope_x, slope_y = potential(charges, goal, image.x, image.y)
    flow_x, flow_y = unit_vector(oriented_flow(forest.hull, goal, image.x, image.y, value, slope_x, slope_y))
    # J⁻¹ up to a positive factor. The plain gradient's Jᵀ has the same guarantee but narrow valleys.
    along_x, along_y = j_yy * flow_x - j_xy * flow_y, j_xx * flow_y - j_yx * flow_x
    length = norm(along_x, along_y)
    # In a collar, −J⁻¹∇φ runs along the rim of a narrow valley of φ. A share of the plain gradient,
    # greater the more lopsided J is, settles it on the floor, where a robot can keep to it.
    stretch = norm(norm(j_xx, j_xy), norm(j_yx, j_yy))
    lopsided = constant(1.0) - image.determinant * 2.0 / (stretch * stretch)
    return Flow(
        value,
        along_x / length,
        along_y / length,
        j_xx * slope_x + j_yx * slope_y,
        j_xy * slope_x + j_yy * slope_y,
        (slope_x * flow_x + slope_y * flow_y) * image.determinant / length * -1.0,
        lopsided / (stretch * norm(slope_x, slope_y)) * _SETTLING,
    )


@borrows
@kernel
def pushed(flow: Flow, push_x: Jet, push_y: Jet) -> Jet:
    """The heading of the flow under a push, which is cut short where it would stop φ from falling."""
    climb = flow.uphill_x * push_x + flow.uphill_y * push_y
    if climb.value > 0.0:
        allowed = flow.descent * _DESCENT_GIVEN_UP
        share = allowed / norm(allowed, climb)
        push_x, push_y = push_x * share, push_y * share
    heading = angle(
        flow.along_x + push_x - flow.uphill_x * flow.settling,
        flow.along_y + push_y - flow.uphill_y * flow.settling,
    )
    # Exactly on a saddle, any way leads down.
    return heading if math.isfinite(heading.value + heading.dx + heading.dy) else constant(0.0)


@borrows
@kernel
def note_potential(value: Jet, out: Floats) -> None:
    """Write φ, squashed into [0, 1], and its gradient into a free point's sample."""
    squashed = 1.0 / (1.0 + math.exp(-value.value))
    out[FREE], out[VALUE] = 1.0, squashed
    out[GRADIENT], out[GRADIENT + 1] = (
        squashed * (1 - squashed) * value.dx,
        squashed * (1 - squashed) * value.dy,
    )


@borrows
@kernel
def to_point_world(forest: Forest, collars: Collars, x: float, y: float) -> Image:
    world: Any = np.int64(POINT)  # a plain constant would make numba compile the chain once more
    return transform(forest, collars, world, x, y)


@borrows
@kernel
def _sample(
    forest: Forest, collars: Collars, charges: Floats, goal: Goal, at_x: float, at_y: float, out: Floats
) -> None:
    image = to_point_world(forest, collars, at_x, at_y)
    if not image.free:
        out[VALUE], out[HEADING] = 1.0, nearest_outline(forest.outline, at_x, at_y)[1]
    elif math.hypot(image.x.value - goal.x, image.y.value - goal.y) < TOUCHING:
        out[FREE], out[HEADING] = 1.0, goal.heading
    else:
        flow, (x, y) = pull_back(forest, charges, goal, image), variables(at_x, at_y)
        push_x, push_y = _push(forest, collars.cushion, x, y)
        heading = pushed(flow, push_x, push_y)
        note_potential(flow.value, out)
        out[HEADING], out[HEADING_GRADIENT], out[HEADING_GRADIENT + 1] = heading.value, heading.dx, heading.dy


@borrows
@kernel
def _push(forest: Forest, reach: float, x: Jet, y: Jet) -> tuple[Jet, Jet]:
    """Away from each solid within ``reach``, without bound on its outline."""
    push_x, push_y = constant(0.0), constant(0.0)
    corners, starts, boxes, hull = forest.corners, forest.starts, forest.boxes, forest.hull
    for i in range(-len(hull), len(boxes)):
        if i < 0:
            nx, ny, offset = hull_edge(hull, i + len(hull))
            gap = x * nx + y * ny - offset
        elif near_box(boxes, i, x.value, y.value, reach):
            gap = distance_jet(x, y, nearest_on_cell(corners, starts[i], starts[i + 1], x.value, y.value))
        else:
            continue
        if 0.0 < gap.value < reach:
            strength = power(constant(1.0) - gap / reach, 2.0) * power(gap / reach, -0.5) * 0.5
            away_x, away_y = partials(gap)
            push_x, push_y = push_x + away_x * strength, push_y + away_y * strength
    return push_x, push_y
