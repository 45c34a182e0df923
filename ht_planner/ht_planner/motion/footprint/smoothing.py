"""Pulling a path of turns and lines taut, so that it lines up before gaps and keeps to their middle."""

import math

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_planner.motion.clearance import ClearanceGrid
from ht_planner.motion.footprint.costs import (
    BodyModel,
    body_gap,
    drive_cost,
    gear_fee,
    nearest_turn,
    turn_cost,
)
from ht_planner.motion.footprint.search import GEAR, THETA, X, Y

_CORNER_FEE = 0.25  # scales
_OVERRUN, _OVERRUN_GAP = 0.8, 3.0  # scales past a corner, at which the body should keep this many least gaps
_LATENESS, _PLAIN_TURN = 15.0, 0.1  # the cost of each metre less, at a corner of this many radians or more
_POLISHED = 16.0  # scales of a path; what lies beyond will have changed before it is driven
_ROUNDS = ((1 / 2, 1 / 4), (1 / 4, 1 / 8), (1 / 8, 1 / 40))  # the first and last step, in scales


def smoothed(space: ClearanceGrid, body: BodyModel, path: Floats, arrival: float) -> Floats:
    """It also mends a path that is slightly blocked."""
    path = path.copy()
    for i in range(1, len(path)):
        _aim(path, i, path[i, THETA])
    for coarse, fine in _ROUNDS:
        path = _shortcut(space, body, path, arrival)
        _relax(space, body, path, arrival, coarse * body.scale, fine * body.scale)
    return _shortcut(space, body, path, arrival)


def whole_cost(space: ClearanceGrid, body: BodyModel, path: Floats, arrival: float) -> float:
    """At least ``BLOCKED`` if the body does not fit."""
    return path_cost(space, body, path, arrival, 1, len(path) - 1, math.inf)


@borrows
@kernel
def path_cost(
    space: ClearanceGrid, body: BodyModel, path: Floats, arrival: float, first: int, last: int, budget: float
) -> float:
    """Of rows ``first`` to ``last``, and of the turn after them. It gives up once past ``budget``."""
    end = path[last]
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


@borrows
@kernel
def _aim(path: Floats, i: int, near: float) -> None:
    """Give row ``i`` the heading of its line, within half a turn of ``near``."""
    dx, dy, gear = path[i, X] - path[i - 1, X], path[i, Y] - path[i - 1, Y], path[i, GEAR]
    short = dx * dx + dy * dy < 1e-4
    path[i, THETA] = near if short else near + nearest_turn(math.atan2(gear * dy, gear * dx) - near)


@kernel
def _shortcut(space: ClearanceGrid, body: BodyModel, path: Floats, arrival: float) -> Floats:
    """Without the corners that one line passes more cheaply."""
    before = 0
    while before != len(path):
        before, i = len(path), 1
        while i < len(path) - 1:
            if path[i, GEAR] == path[i + 1, GEAR]:
                trial = np.concatenate((path[:i], path[i + 1 :]))
                _aim(trial, i, (path[i, THETA] + path[i + 1, THETA]) / 2)
                cost = path_cost(space, body, path, arrival, i, i + 1, np.inf)
                if path_cost(space, body, trial, arrival, i, i, cost) < cost:
                    path = trial
            i += 1
    return path


@borrows
@kernel
def _relax(
    space: ClearanceGrid, body: BodyModel, path: Floats, arrival: float, coarse: float, fine: float
) -> None:
    """Move each corner downhill in cost, along and across its lines, by steps that halve."""
    step = coarse
    while step >= fine:
        along = 0.0
        for i in range(1, len(path) - 1):
            along += math.hypot(path[i, X] - path[i - 1, X], path[i, Y] - path[i - 1, Y]) * (i > 1)
            if along > _POLISHED * body.scale and step < body.scale / 4:
                break
            best = path_cost(space, body, path, arrival, i, i + 1, np.inf)
            move = repeats = 0
            while move < 8:
                x, y, into, out_of = path[i, X], path[i, Y], path[i, THETA], path[i + 1, THETA]
                direction = (into if move < 4 else out_of) + move * math.pi / 2
                path[i, X], path[i, Y] = x + step * math.cos(direction), y + step * math.sin(direction)
                _aim(path, i, into)
                _aim(path, i + 1, out_of)
                cost = path_cost(space, body, path, arrival, i, i + 1, best)
                if cost < best - step / 100:
                    best, repeats = cost, repeats + 1
                    move += repeats >= 8
                else:
                    path[i, X], path[i, Y], path[i, THETA], path[i + 1, THETA] = x, y, into, out_of
                    move += 1
        step /= 2
