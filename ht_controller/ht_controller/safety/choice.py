"""Finds the cheapest dodges, and asks the critics of each only until it is known to be dearer."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, Ints
from ht_common.kernels.compiled import borrows, kernel
from ht_common.settings import CONTROL_PERIOD
from ht_common.tracker.hazards import Hazards
from ht_controller.limits import Velocity
from ht_controller.safety.critics.contact import hazard_cost
from ht_controller.safety.critics.progress import progress_cost, turn_to_go
from ht_controller.safety.critics.stopping import stop_cost
from ht_controller.safety.rollout import FOLLOW, FOLLOWED_STEPS, TO_GO, Policy, RobotState, roll_out
from ht_controller.safety.way import Way
from ht_controller.safety.weights import Weights


class Option(NamedTuple):
    cost: float  # s
    angle: float  # off the way
    command: Velocity  # the first


def cheapest_first(
    start: RobotState, table: Floats, way: Way, hazards: Hazards, weights: Weights, last_angle: float
) -> Iterator[Option]:
    """The dodges in ``table``; of those that begin alike, the best."""
    paths, (costs, speeds, turn_rates) = _rolled_out(start, table, way, weights)
    changes = weights.change * np.abs(table[:, 0] - last_angle)
    costs += changes - costs.min()
    nearest_first = np.argsort(np.hypot(*(hazards.centres - start.motion[:2]).T) / (hazards.moving + 0.3))
    judged = np.zeros(len(table), np.int64)
    last = start.commands[-1, 1:] if len(start.commands) else np.zeros(2)
    most = CONTROL_PERIOD * np.array((start.model.max_accel, start.model.max_turn_accel))
    beginnings = np.clip(np.column_stack((speeds, turn_rates)), last - most, last + most) @ (1.0, 1.0j)
    while costs.min() < math.inf:
        best = _cheapest(costs, judged, paths, start, hazards, nearest_first, weights)
        first = float(speeds[best]), float(turn_rates[best])
        yield Option(costs[best] - changes[best], table[best, 0], first)
        costs[beginnings == beginnings[best]] = math.inf


def best_with_stop(
    ranked: Iterable[Option], intrusions: Callable[[Velocity], tuple[float, float]], weights: Weights
) -> tuple[Option | None, Option | None]:
    """The first of the options, and the best once the stop after each is judged too; None for none.

    A stop must clear the returns. One that is only too near where a mover may stray has a price instead,
    because to brake for a swerve that may not come can leave the robot in the way of someone who does come.
    """
    first, best, least = None, None, math.inf
    for option in ranked:
        first = first or option
        if option.cost >= least:
            break
        on_returns, on_movers = intrusions(option.command)
        if on_returns <= 0.0 and (cost := option.cost + stop_cost(on_movers, weights)) < least:
            best, least = option, cost
            if on_movers <= 0.0:
                break
    return first, best


@kernel
def _rolled_out(start: RobotState, table: Floats, way: Way, weights: Weights) -> tuple[Floats, Floats]:
    """The paths; and rows of their costs to go, first speeds and first turn rates."""
    follow: Any = np.int64(FOLLOW)  # a plain constant would compile the rollout again
    paths, results = np.empty((len(table), FOLLOWED_STEPS, TO_GO + 1)), np.empty((3, len(table)))
    for i in range(len(table)):
        policy = Policy(math.nan, math.nan, follow, table[i, 0], table[i, 1], table[i, 2])
        path, results[1, i], results[2, i] = roll_out(start, policy, way)
        results[0, i] = progress_cost(path, start.top_speed) + weights.facing * turn_to_go(path, way, start)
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
