"""Whether a shape claims no more than the evidence allows."""

import math

from ht_common.geometry.plane import Floats
from ht_common.geometry.squircle import unit_ray_length
from ht_common.kernels.compiled import borrows, kernel
from ht_perception.free_grid import GridWindow, is_free
from ht_perception.scales import PerceptionScales
from ht_perception.shape import HALF_U, HALF_V, KAPPA, signed_distance, to_world
from ht_perception.surfels import SurfelIndex, any_within

ROUND = 0.996  # the κ below which corners show; two walls that meet say nothing of what is behind them
LARGEST_OBJECT = 2.6  # m; a large table
_LEAST_SEEN = 0.35  # of an outline, for the rest to be inferred
_GRAZED = 1.25  # cells
_MOST_STEPS = 400  # a remembered shape may be of any size


@borrows
@kernel
def is_acceptable(
    shape: Floats, index: SurfelIndex, window: GridWindow, scales: PerceptionScales, leeway: float
) -> bool:
    """True if the outline is snug all round, and no beam has passed through the inside.

    Snug means that a disc of the robot's size, touching the outline, is within ``leeway`` of
    touching a surfel; so the shape takes no room from the robot that the surface does not. Where
    the space outside has not been seen, the looser ``scales.guess`` applies; and none at all to a
    small round object of which enough has been seen to infer the rest.
    """
    snug = _is_snug(shape, index, window, scales, leeway)
    return snug and not _is_crossed(shape, index, window, scales, leeway)


@borrows
@kernel
def is_object(shape: Floats) -> bool:
    """Whether the shape is small and round, so that its unseen part may be inferred."""
    return bool(shape[KAPPA] < ROUND and 2 * max(shape[HALF_U], shape[HALF_V]) <= LARGEST_OBJECT)


@borrows
@kernel
def _is_snug(
    shape: Floats, index: SurfelIndex, window: GridWindow, scales: PerceptionScales, leeway: float
) -> bool:
    half_u, half_v, kappa = shape[HALF_U], shape[HALF_V], shape[KAPPA]
    steps_u, steps_v = math.ceil(half_u / scales.cell), math.ceil(half_v / scales.cell)
    # A beam past the end of a wall has not seen its back. So a thin box's ends are judged by their
    # corners, and each corner as a part of its long side.
    thin = kappa == 1.0 and 2 * half_v <= scales.depth
    infers = is_object(shape)
    felt, unfelt, guessed = 0, 0, False
    for step in range(steps_u + 1 + (0 if thin else steps_v)):
        # From the corner of the unit square along one side, then along the other.
        u, v = (1.0 - step / steps_u, 1.0) if step <= steps_u else (1.0, 1.0 - (step - steps_u) / steps_v)
        if kappa < 1.0:
            length = math.hypot(u, v)
            scale = unit_ray_length(u / length, v / length, kappa) / length
            u, v = u * scale, v * scale
        normal_u, normal_v = u * (1 - (kappa * v) ** 2) / half_u, v * (1 - (kappa * u) ** 2) / half_v
        if normal_u + normal_v < 1e-9:  # a sharp corner
            normal_u = normal_v = 1.0
        length = math.hypot(normal_u, normal_v)
        normal_u, normal_v, u, v = normal_u / length, normal_v / length, u * half_u, v * half_v
        allowed, look_u, look_v = leeway, u + scales.cell * normal_u, v + scales.cell * normal_v
        if step == 0 and kappa == 1.0:
            allowed += scales.tolerance / 3  # surfels seldom sit on the very tip of a corner
            if thin:
                look_u, look_v = max(u - scales.cell, 0.0), v + scales.cell
        for quadrant in range(4):
            flip_u, flip_v = 1.0 - 2.0 * (quadrant % 2), 1.0 - 2.0 * (quadrant // 2)
            x, y = to_world(shape, flip_u * look_u, flip_v * look_v)
            seen = is_free(window, x, y)
            x, y = to_world(
                shape, flip_u * (u + scales.probe * normal_u), flip_v * (v + scales.probe * normal_v)
            )
            if any_within(index, x, y, scales.probe + allowed):
                felt += 1
            elif seen and not infers:
                return False
            else:
                unfelt += 1
                guessed = guessed or seen or not any_within(index, x, y, scales.probe + scales.guess)
                if guessed and not infers:
                    return False
    if not guessed:
        return True
    # Beams cannot reach the middle of a solid, so a surfel there disproves the inference.
    core = min(half_u, half_v) - 2 * leeway
    x, y = to_world(shape, 0.0, 0.0)
    return felt >= _LEAST_SEEN * (felt + unfelt) and not (core > 0.0 and any_within(index, x, y, core))


@borrows
@kernel
def _is_crossed(
    shape: Floats, index: SurfelIndex, window: GridWindow, scales: PerceptionScales, leeway: float
) -> bool:
    """Whether the shape covers free space that is too far from every surfel to be put down to noise."""
    half_u, half_v = shape[HALF_U], shape[HALF_V]
    steps_u = min(math.ceil(2 * half_u / scales.cell), _MOST_STEPS)
    steps_v = min(math.ceil(half_v / scales.cell), _MOST_STEPS)
    gap = 2 / 3 * scales.tolerance + 2 * leeway
    # A beam that grazes an object frees cells that reach into it, and leaves no surfel there.
    grazed = _GRAZED * scales.cell if is_object(shape) else 0.0
    for i in range(2 * steps_u):
        for j in range(2 * steps_v):
            x, y = to_world(shape, half_u * ((i + 0.5) / steps_u - 1), half_v * ((j + 0.5) / steps_v - 1))
            if (
                is_free(window, x, y)
                and signed_distance(shape, x, y) < -grazed
                and not any_within(index, x, y, gap)
            ):
                return True
    return False
