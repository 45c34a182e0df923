"""Finds the cheapest dodges, and asks the critics of each only until it is known to be dearer."""

import math
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from ht_common.geometry.plane import Floats, Ints
from ht_common.kernels.compiled import borrows, kernel
from ht_common.settings import CONTROL_PERIOD
from ht_common.tracker.hazards import Hazards
from ht_controller.limits import Velocity
from ht_controller.safety.critics.contact import hazard_cost
from ht_controller.safety.critics.progress import progress_cost
from ht_controller.safety.rollout import FOLLOW, FOLLOWED_STEPS, TO_GO, Policy, RobotState, roll_out
from ht_controller.safety.way import Way
from ht_controller.safety.weights import Weights


def cheapest_first(
    start: RobotState, table: Floats, way: Way, hazards: Hazards, weights: Weights, last_angle: float
) -> Iterator[tuple[float, float, Velocity]]:
    """The cost, angle and first command of the dodges in ``table``; of those that begin alike, the best."""
    paths, (costs, speeds, turn_rates) = _rolled_out(start, table, way)
    changes = weights.change * np.abs(table[:, 0] - last_angle)
    costs += changes - costs.min()
    nearest_first = np.argsort(np.hypot(*(hazards.centres - start.motion[:2]).T) / (hazards.moving + 0.3))
    judged = np.zeros(len(table), np.int64)
    last = start.commands[-1, 1:] if len(start.commands) else np.zeros(2)
    most = CONTROL_PERIOD * np.array((start.model.max_accel, start.model.max_turn_accel))
    beginnings = np.clip(np.column_stack((speeds, turn_rates)), last - most, last + most) @ (1.0, 1.0j)
    while costs.min() < math.inf:
        best = _cheapest(costs, judged, paths, start, hazards, nearest_first, weights)
        yield costs[best] - changes[best], table[best, 0], (float(speeds[best]), float(turn_rates[best]))
        costs[beginnings == beginnings[best]] = math.inf


def safe_dodge(
    ranked: Iterator[tuple[float, Velocity]],
    is_safe: Callable[[Velocity], bool],
    is_safe_unless_they_swerve: Callable[[Velocity], bool],
    weights: Weights,
) -> tuple[Velocity | None, Velocity | None]:
    """The cheapest of the commands, and the one to send; None where there is none.

    To brake for a swerve that may not come can leave the robot in the way of someone who does come. So the
    cheapest need not allow for a swerve, if all that do are much dearer.
    """
    if (first := next(ranked, None)) is None:
        return None, None
    least, cheapest = first
    cost, chosen = next((each for each in chain([first], ranked) if is_safe(each[1])), (math.inf, None))
    presses_on = cost - least > weights.pressing_on and is_safe_unless_they_swerve(cheapest)
    return cheapest, cheapest if presses_on else chosen


@kernel
def _rolled_out(start: RobotState, table: Floats, way: Way) -> tuple[Floats, Floats]:
    """The paths; and rows of their costs to go, first speeds and first turn rates."""
    follow: Any = np.int64(FOLLOW)  # a plain constant would compile the rollout again
    paths, results = np.empty((len(table), FOLLOWED_STEPS, TO_GO + 1)), np.empty((3, len(table)))
    for i in range(len(table)):
        policy = Policy(math.nan, math.nan, follow, table[i, 0], table[i, 1], table[i, 2])
        path, results[1, i], results[2, i] = roll_out(start, policy, way)
        results[0, i] = progress_cost(path, start.top_speed)
        for k in range(path.size):
            paths[i].flat[k] = path.flat[k]
    return paths, results


@borrows
@kernel
def _cheapest(
    costs: Floats,
    judged: Ints,
    paths: Floats,
    start: RobotState,
    hazards: Hazards,
    order: Ints,
    weights: Weights,
) -> int:
    """Best-first search: ``costs`` holds what the first ``judged`` hazards have added to each path's."""
    while True:
        best, second = 0, math.inf
        for i in range(1, len(costs)):
            second = min(second, max(costs[i], costs[best]))
            best = i if costs[i] < costs[best] else best
        if judged[best] == len(order):
            return best
        while judged[best] < len(order) and costs[best] <= second + weights.negligible:
            for moves in (1.0, 0.0):
                costs[best] += hazard_cost(
                    paths[best], start.t, start.body, hazards, order[judged[best]], weights, moves
                )
            judged[best] += 1
