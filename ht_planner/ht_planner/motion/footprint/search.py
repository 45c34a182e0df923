"""Hybrid A* (Dolgov and others) for a differential drive: straight steps, and turns on the spot."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, Ints, nearest_turn
from ht_common.kernels.compiled import borrows, kernel
from ht_planner.motion.clearance import ClearanceGrid
from ht_planner.motion.footprint.costs import (
    BLOCKED,
    BodyModel,
    body_gap,
    can_turn_round,
    drive_cost,
    gear_fee,
    per_metre,
    per_radian,
    priced,
    turn_cost,
)
from ht_planner.motion.heap import EMPTY, pop, push
from ht_planner.motion.path import GEAR, THETA, X, Y
from ht_planner.motion.roadmap import CostsToGo, cost_to_go

_COST, _GAP = 4, 5  # a node's columns, after those of a path

_GREED = 1.6  # the weight of the cost to go
_STEP = 1.5  # cells, so that a step leaves its cell in any direction
_ROOMY = 0.5  # of the comfortable gap; with more, cells and steps are doubled
_SHOT, _SHOT_ANGLE = 1.2, 0.3  # scales and rad, within which the line to an end is tried
_AFTERTHOUGHT = 600  # expansions after the first path is found
_GOT_AWAY = 4.0  # reaches


class Lattice(NamedTuple):
    cell: float  # m
    headings: int
    most_nodes: int


@kernel
def search(
    space: ClearanceGrid,
    body: BodyModel,
    lattice: Lattice,
    to_go: CostsToGo,
    start: Floats,
    ends: Floats,
    arrival: float,
) -> Floats:
    """The path from the row ``start`` to one of the ``ends`` (x, y, cost); empty if none is found.

    It can turn to the heading ``arrival`` there, unless that is NaN. With no ends, any path that gets the
    robot to where it can turn round, or well away.
    """
    nodes, parents = np.empty((lattice.most_nodes + 4, 6)), np.empty(lattice.most_nodes + 4, np.int64)
    heap, closed = np.empty((len(nodes), 2)), np.zeros(len(nodes), np.bool_)
    nodes[0, :4], nodes[0, _COST], parents[0] = start, 0.0, -1
    nodes[0, _GAP] = body_gap(space, body, start[X], start[Y], start[THETA])
    owners = {EMPTY - 1: EMPTY}  # the cheapest node in each cell
    count, size, patience = 1, push(heap, EMPTY, 0.0, EMPTY), _AFTERTHOUGHT
    best, last, shot, trial = BLOCKED, -1, np.empty(4), np.empty(4)
    box = _box(ends, _SHOT * body.scale)
    while count < lattice.most_nodes and patience > 0:
        bound, node, size = pop(heap, size)
        if bound >= best:
            break
        if closed[node]:
            continue
        closed[node], patience = True, patience - (last >= 0)
        here = nodes[node]
        x, y, theta = here[X], here[Y], here[THETA]
        if not len(ends):
            away = math.hypot(x - start[X], y - start[Y]) > _GOT_AWAY * body.reach
            if away or can_turn_round(space, body, x, y):
                return _path(nodes, parents, node, here[:4])
        elif box[0] < x < box[2] and box[1] < y < box[3]:
            cost = here[_COST] + _shoot(space, body, here, ends, arrival, best - here[_COST], trial)
            if cost < best:
                best, last, shot[:] = cost, node, trial
        stride = 2 if here[_GAP] > _ROOMY * body.comfort else 1
        step, turn = stride * _STEP * lattice.cell, stride * math.tau / lattice.headings
        for move in range(4 if body.reverses else 3):
            to_x, to_y, to_theta, gear = x, y, theta, here[GEAR]
            if move == 1 or move == 2:
                to_theta, length, extra = theta + (2 * move - 3) * turn, turn * per_radian(body), 0.0
            else:
                gear, length = 1.0 if move == 0 else -1.0, step
                to_x, to_y = x + gear * step * math.cos(theta), y + gear * step * math.sin(theta)
                extra = step * (per_metre(space, body, x, y, gear) - 1.0) + gear_fee(body, here[GEAR], gear)
            key = _key(lattice, start, stride, to_x, to_y, to_theta, gear)
            rival = owners[key] if key in owners else -1  # noqa: SIM401 (numba types get as optional)
            if rival >= 0 and (closed[rival] or nodes[rival, _COST] <= here[_COST] + extra + length):
                continue
            gap = body_gap(space, body, to_x, to_y, to_theta)
            cost = priced(body, to_x, to_y, gap, length)
            if to_theta != theta and cost < BLOCKED and gap + here[_GAP] < turn * body.reach + 2 * body.least:
                cost = turn_cost(space, body, x, y, theta, to_theta - theta, BLOCKED)  # a corner may graze
            cost += here[_COST] + extra
            if cost >= (nodes[rival, _COST] if rival >= 0 else BLOCKED):
                continue
            if rival >= 0:
                closed[rival] = True
            row = nodes[count]
            row[X], row[Y], row[THETA], row[GEAR], row[_COST], row[_GAP] = (
                to_x,
                to_y,
                to_theta,
                gear,
                cost,
                gap,
            )
            ahead = cost_to_go(space, to_go, to_x, to_y) if len(ends) else 0.0
            parents[count], owners[key] = node, count
            size, count = push(heap, size, cost + _GREED * ahead, count), count + 1
    return _path(nodes, parents, last, shot) if last >= 0 else np.empty((0, 4))


@borrows
@kernel
def _key(lattice: Lattice, start: Floats, stride: int, x: float, y: float, theta: float, gear: float) -> int:
    i = math.floor((x - start[X]) / (stride * lattice.cell) + 0.5) & 0xFFFFF
    j = math.floor((y - start[Y]) / (stride * lattice.cell) + 0.5) & 0xFFFFF
    k = round((theta - start[THETA]) * lattice.headings / math.tau) % lattice.headings // stride
    return int((((i * 1_048_583 + j) * 257 + k) * 2 + (gear < 0.0)) * 2 + stride - 1)


@borrows
@kernel
def _box(points: Floats, padding: float) -> tuple[float, float, float, float]:
    left, bottom, right, top = np.inf, np.inf, -np.inf, -np.inf
    for k in range(len(points)):
        x, y = points[k, 0], points[k, 1]
        left, bottom, right, top = min(left, x), min(bottom, y), max(right, x), max(top, y)
    return left - padding, bottom - padding, right + padding, top + padding


@borrows
@kernel
def _shoot(
    space: ClearanceGrid,
    body: BodyModel,
    here: Floats,
    ends: Floats,
    arrival: float,
    budget: float,
    row: Floats,
) -> float:
    """The cost of the best line from ``here`` to an end, which goes into ``row``; inf if over ``budget``."""
    x, y, theta, best = here[X], here[Y], here[THETA], np.inf
    for k in range(len(ends)):
        dx, dy = ends[k, 0] - x, ends[k, 1] - y
        if dx * dx + dy * dy > (_SHOT * body.scale) ** 2:
            continue
        length, gear = math.sqrt(dx * dx + dy * dy), 1.0
        turn = nearest_turn(math.atan2(dy, dx) - theta)
        if length < body.least:  # as good as there
            turn = length = 0.0
        elif abs(turn) > math.pi / 2 and body.reverses:
            turn, gear = nearest_turn(turn + math.pi), -1.0
        cost = ends[k, 2] + gear_fee(body, here[GEAR], gear)
        if abs(turn) > _SHOT_ANGLE or cost + length >= budget:
            continue
        heading = theta + turn
        cost += turn_cost(
            space, body, ends[k, 0], ends[k, 1], heading, nearest_turn(arrival - heading), budget
        )
        cost += turn_cost(space, body, x, y, theta, turn, budget - cost)
        cost += drive_cost(space, body, x, y, heading, gear * length, budget - cost)
        if cost < budget:
            best = budget = cost
            row[X], row[Y], row[THETA], row[GEAR] = ends[k, 0], ends[k, 1], heading, gear
    return best


@kernel
def _path(nodes: Floats, parents: Ints, node: int, end: Floats) -> Floats:
    """With one row for each straight line."""
    rows, count = np.empty((node + 2, 4)), 1
    rows[0] = end
    while parents[node] >= 0:
        row, parent = nodes[node], nodes[parents[node]]
        moved = row[X] != parent[X] or row[Y] != parent[Y]
        if moved and (abs(row[THETA] - rows[count - 1, THETA]) > 1e-9 or row[GEAR] != rows[count - 1, GEAR]):
            rows[count], count = row[:4], count + 1
        node = parents[node]
    rows[count] = nodes[0, :4]
    return rows[: count + 1][::-1].copy()
