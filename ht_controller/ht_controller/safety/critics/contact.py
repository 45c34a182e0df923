"""The chance of touching something, or of passing close to what moves, weighed by whose doing that is."""

import math

from ht_common.body import Body, gap_to
from ht_common.compiled import borrows, kernel
from ht_common.geometry import Floats
from ht_controller.safety.hazards import Hazards
from ht_controller.safety.rollout import HORIZON, STEP, THETA, TO_GO, V, X, Y
from ht_controller.safety.weights import Weights

_PLACEMENT = 0.04  # m by which a mover's outline is misplaced now
_DRIVING = 0.3  # m/s towards something, from which a contact is wholly the robot's doing


@borrows
@kernel
def contact_cost(
    path: Floats, t: float, body: Body, hazards: Hazards, weights: Weights, people_gap: float, fixed_too: bool
) -> float:
    """Seconds, for a path that begins at the time ``t``. Each hazard counts once, at its worst moment."""
    cost, end = 0.0, len(path)
    while end > 10 and path[end - 10, TO_GO] < body.half_width:  # what follows the way's end is not known
        end -= 1
    for i in range(len(hazards.moving)):
        if hazards.moving[i] > 0.0:
            cost += hazards.moving[i] * _worst(
                path[:end], t - hazards.t, body, hazards, i, weights, people_gap, 1.0
            )
        if fixed_too and hazards.standing[i] > 0.1:
            cost += hazards.standing[i] * _worst(path[:end], 0.0, body, hazards, i, weights, 0.0, 0.0)
    return cost


@borrows
@kernel
def _worst(
    path: Floats,
    age: float,
    body: Body,
    hazards: Hazards,
    i: int,
    weights: Weights,
    wanted: float,
    moves: float,
) -> float:
    worst, step = 0.0, 1
    vx, vy = moves * hazards.velocities[i, 0], moves * hazards.velocities[i, 1]
    xx, xy, yy = hazards.doubts[i, 0], hazards.doubts[i, 1], hazards.doubts[i, 2]
    surprise = weights.surprise * min(0.3 + math.hypot(vx, vy), 1.0)
    # A path that ends where a mover is going has only put the trouble off.
    lingers = round(moves * weights.lingering / STEP) * (len(path) * STEP > HORIZON - STEP)
    widest = moves * math.sqrt(xx + yy + surprise**2)
    while step < len(path) + lingers:
        t, row = age + step * STEP, min(step, len(path) - 1)
        dx = hazards.centres[i, 0] + t * vx - path[row, X]
        dy = hazards.centres[i, 1] + t * vy - path[row, Y]
        distance = math.sqrt(dx * dx + dy * dy) + 1e-9
        spare = distance - body.reach - hazards.radii[i] - max(wanted, 3 * (_PLACEMENT + widest * t))
        if spare > 0.0:
            step += 2 + int(spare / STEP / 8.0)
            continue
        cos, sin, gap = math.cos(path[row, THETA]), math.sin(path[row, THETA]), math.inf
        for k in range(hazards.outlines.shape[1]):
            x, y = dx + hazards.outlines[i, k, 0], dy + hazards.outlines[i, k, 1]
            gap = min(gap, gap_to(body, x, y, cos, sin))
        gap += (1.0 - moves) * _PLACEMENT  # the nearest of many noisy returns lies in front of a wall
        ux, uy = dx / distance, dy / distance
        along = xx * ux * ux + 2 * xy * ux * uy + yy * uy * uy
        spread = math.sqrt(
            (_PLACEMENT * (0.3 + 0.7 * moves)) ** 2 + moves * (along + surprise**2) * (age + row * STEP) ** 2
        )
        size = body.half_width + hazards.radii[i]
        # It must come this far towards the robot, but not so far that it passes on the other side.
        touching = _beyond(gap / spread) - _beyond((gap + 2 * size) / spread)
        closing = path[row, V] * (ux * cos + uy * sin)
        blame = 1.0 + weights.approach * min(max(closing / _DRIVING, 0.0), 1.0) * math.exp(
            -step * STEP / weights.braking
        )
        cost = weights.contact * touching * blame
        if gap < wanted:
            cost += weights.gap * (1.0 - max(gap, 0.0) / wanted) ** 2
        worst = max(worst, cost * math.exp(-row * STEP / weights.fading))
        step += 2
    return worst


@kernel
def _beyond(deviations: float) -> float:
    """The chance that a normal variable exceeds its mean by so many, with somewhat heavier tails."""
    return 1.0 / (1.0 + math.exp(min(1.8 * deviations, 30.0)))
