"""The chance of touching something, or of passing close to what moves, weighed by whose doing that is."""

import math

from ht_common.geometry.body import Body, gap_to
from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_common.tracker.hazards import Hazards
from ht_controller.safety.rollout import THETA, TO_GO, T, V, X, Y
from ht_controller.safety.weights import Weights

_PASSING = 0.3  # m/s, above which a mover is waited for at the way's end


@borrows
@kernel
def contact_cost(path: Floats, t: float, body: Body, hazards: Hazards, weights: Weights) -> float:
    """Seconds, for a path that begins at the time ``t``, from the hazards that move."""
    cost = 0.0
    for i in range(len(hazards.moving)):
        cost += hazard_cost(path, t, body, hazards, i, weights, 1.0)
    return cost


@borrows
@kernel
def hazard_cost(
    path: Floats, t: float, body: Body, hazards: Hazards, i: int, weights: Weights, moves: float
) -> float:
    """One hazard, if it ``moves`` (1) or if it stands (0): its worst moment, and a mover's next ones too.

    By the worst moment alone, to brush past someone would cost as much as to stay in their way.
    """
    chance = hazards.moving[i] if moves else hazards.standing[i] * (hazards.standing[i] > 0.1)
    end, period, age, worst, exposure, step = len(path), path[1, T], t - hazards.t, 0.0, 0.0, 1
    vx, vy = moves * hazards.velocities[i, 0], moves * hazards.velocities[i, 1]
    xx, xy, yy = hazards.doubts[i, 0], hazards.doubts[i, 1], hazards.doubts[i, 2]
    speed, wanted = math.sqrt(vx * vx + vy * vy), moves * weights.people_gap
    # The robot may have to rest at the way's end, so it lets someone pass who is about to walk over that.
    rest = round((weights.resting if speed > _PASSING else weights.resting / 4) / period)
    while end > rest and path[end - rest, TO_GO] < body.half_width:
        end -= 1
    surprise, placement = weights.surprise * min(0.5 + speed, 1.0), weights.placement * (0.3 + 0.7 * moves)
    widest = moves * math.sqrt(xx + yy + surprise**2)
    # A path that ends where a mover is going has only put the trouble off.
    steps = end + round(moves * weights.lingering / period) * (end == len(path))
    while step < steps and chance > 0.0:
        row = min(step, end - 1)
        dx = hazards.centres[i, 0] + (age + step * period) * vx - path[row, X]
        dy = hazards.centres[i, 1] + (age + step * period) * vy - path[row, Y]
        distance, doubted_for = math.sqrt(dx * dx + dy * dy) + 1e-9, age + path[row, T]
        spare = distance - body.reach - hazards.radii[i] - max(wanted, 3 * (placement + widest * doubted_for))
        if spare > 0.0:
            step += 1 + int(spare / period / (speed + 3 * widest + abs(path[row, V]) + 1.0))
            continue
        cos, sin, gap = math.cos(path[row, THETA]), math.sin(path[row, THETA]), math.inf
        for k in range(hazards.outlines.shape[1]):
            x, y = dx + hazards.outlines[i, k, 0], dy + hazards.outlines[i, k, 1]
            gap = min(gap, gap_to(body, x, y, cos, sin))
        gap += (1.0 - moves) * weights.placement  # the nearest of many noisy returns lies in front of a wall
        ux, uy = dx / distance, dy / distance
        along = xx * ux * ux + 2 * xy * ux * uy + yy * uy * uy
        spread = math.sqrt(placement**2 + moves * (along + surprise**2) * doubted_for**2)
        # It must come this far towards the robot, but not so far that it passes on the other side.
        touching = _beyond(gap / spread) - _beyond((gap + 2 * (body.half_width + hazards.radii[i])) / spread)
        # Someone who is expected to meet the robot's flank may well meet its front.
        ahead = ux * cos + uy * sin + math.copysign(moves * min(spread / distance, 1.0), path[row, V])
        # The blame has no ceiling, or a robot that is sure to be touched would hurry to get it over with.
        soon = math.exp(-step * period / weights.braking)
        blame = 1.0 + weights.approach * math.sqrt(max(path[row, V] * ahead, 0.0)) * soon
        cost = weights.contact * touching * blame
        if gap < wanted:
            cost += weights.gap * wanted * (wanted - max(gap, 0.0)) ** 2
        cost *= math.exp(-path[row, T] / weights.fading)
        worst, exposure, step = max(worst, cost), exposure + cost * soon * period, step + 1
    return float(chance * (worst + moves * weights.exposure * exposure))


@kernel
def _beyond(deviations: float) -> float:
    """The chance that a normal variable exceeds its mean by so many, with somewhat heavier tails."""
    return 1.0 / (1.0 + math.exp(min(1.8 * deviations, 30.0)))
