"""What a path costs a body, so that smoothing lines it up before gaps and keeps it to their middle."""

import math

import numpy as np

from ht_common.geometry.plane import Floats, nearest_turn
from ht_common.kernels.compiled import borrows, kernel
from ht_planner.motion.clearance import ClearanceGrid
from ht_planner.motion.footprint.costs import BodyModel, body_gap, drive_cost, gear_fee, turn_cost
from ht_planner.motion.path import GEAR, THETA, X, Y
from ht_planner.motion.smoothing import smoother

_CORNER_FEE = 0.25  # scales
_OVERRUN, _OVERRUN_GAP = 0.8, 3.0  # scales past a corner, at which the body should keep this many least gaps
_LATENESS, _PLAIN_TURN = 15.0, 0.1  # the cost of each metre less, at a corner of this many radians or more
# In scales. Fine steps are spared on the far part, which will have changed before it is driven.
_ROUNDS = np.array([(1 / 2, 1 / 4, math.inf), (1 / 4, 1 / 8, 16.0), (1 / 8, 1 / 40, 16.0)])


@kernel
def whole_cost(space: ClearanceGrid, body: BodyModel, path: Floats, arrival: float) -> float:
    """At least ``BLOCKED`` if the body does not fit."""
    return _stretch_cost(space, (body, arrival), path, 1, len(path) - 1, math.inf)


@borrows
@kernel
def _stretch_cost(
    space: ClearanceGrid, terms: tuple[BodyModel, float], path: Floats, first: int, last: int, budget: float
) -> float:
    """Of rows ``first`` to ``last``, and of the turn after them. It gives up once past ``budget``."""
    (body, arrival), end = terms, path[last]
    onward = (
        path[last + 1, THETA] - end[THETA] if last + 1 < len(path) else nearest_turn(arrival - end[THETA])
    )
    cost = turn_cost(space, body, end[X], end[Y], end[THETA], onward, budget)
    for i in range(max(first - 1, 1), min(last + 1, len(path) - 1)):
        cost += _lateness(space, body, path[i], path[i + 1])
    for i in range(first, last + 1):
        before, row = path[i - 1], path[i]
        x, y = before[X], before[Y]
        cost += _CORNER_FEE * body.scale + gear_fee(body, before[GEAR], row[GEAR])
        cost += turn_cost(space, body, x, y, before[THETA], row[THETA] - before[THETA], budget - cost)
        length = row[GEAR] * math.hypot(row[X] - x, row[Y] - y)
        cost += drive_cost(space, body, x, y, row[THETA], length, budget - cost)
    return cost


@borrows
@kernel
def _lateness(space: ClearanceGrid, body: BodyModel, into: Floats, out_of: Floats) -> float:
    """A robot that turns late must still have room. That has it line up well before a door."""
    overrun, theta = into[GEAR] * _OVERRUN * body.scale, into[THETA]
    x, y = into[X] + overrun * math.cos(theta), into[Y] + overrun * math.sin(theta)
    there = body_gap(space, body, into[X], into[Y], theta)
    short = min(there, _OVERRUN_GAP * body.least) - body_gap(space, body, x, y, theta)
    return _LATENESS * max(short, 0.0) * min(abs(out_of[THETA] - theta) / _PLAIN_TURN, 1.0)


_smoothed = smoother(_stretch_cost)


@kernel
def smoothed(space: ClearanceGrid, body: BodyModel, path: Floats, arrival: float) -> Floats:
    """It also mends a path that is slightly blocked."""
    return _smoothed(space, (body, arrival), path, _ROUNDS * body.scale)
