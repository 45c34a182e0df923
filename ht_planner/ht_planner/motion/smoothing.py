"""Pulling a polyline taut: round corners at a comfortable clearance, and down the middle of gaps."""

import math

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_planner.motion.clearance import ClearanceGrid
from ht_planner.motion.edge_costs import EdgeWeights, edge_cost, turning_cost


@kernel
def shortcut(space: ClearanceGrid, weights: EdgeWeights, points: Floats) -> Floats:
    """The polyline without the corners that a straight line passes more cheaply."""
    kept = points.copy()
    costs = np.zeros(len(points))  # of the edge into each point
    unsure = np.ones(len(points), np.bool_)  # whether a corner's neighbours have changed since it was tried
    for i in range(1, len(points)):
        costs[i] = edge_cost(space, weights, kept[i - 1, 0], kept[i - 1, 1], kept[i, 0], kept[i, 1])
    count, before = len(points), 0
    while count != before:
        # Dropping at most every other point in a pass keeps the work at n·log n on a long line.
        before, count, i = count, 1, 1
        while i < before:
            if i < before - 1 and unsure[i]:
                ax, ay, unsure[i] = kept[count - 1, 0], kept[count - 1, 1], False
                direct = edge_cost(space, weights, ax, ay, kept[i + 1, 0], kept[i + 1, 1])
                if direct <= costs[i] + costs[i + 1] and direct < np.inf:
                    i += 1
                    costs[i], unsure[i], unsure[count - 1] = direct, True, True
            kept[count, 0], kept[count, 1] = kept[i, 0], kept[i, 1]
            costs[count], unsure[count] = costs[i], unsure[i]
            count, i = count + 1, i + 1
    return kept[:count]


@borrows
@kernel
def relax(space: ClearanceGrid, weights: EdgeWeights, points: Floats, coarse: float, fine: float) -> None:
    """Move the corners downhill in cost, by steps that halve from ``coarse`` to ``fine``.

    Corners move along and across their edges: sliding along one keeps that edge's clearance.
    """
    step = coarse
    while step >= fine:
        for i in range(1, len(points) - 1):
            ax, ay, bx, by = points[i - 1, 0], points[i - 1, 1], points[i + 1, 0], points[i + 1, 1]
            x, y, best = points[i, 0], points[i, 1], np.inf
            move, repeats = -1, 0  # move −1 only weights the corner where it is
            while move < 8:
                dx, dy = (x - ax, y - ay) if move % 4 < 2 else (x - bx, y - by)
                if move >= 4:
                    dx, dy = -dy, dx
                scale = (step if move % 2 else -step) / max(math.sqrt(dx * dx + dy * dy), 1e-9) * (move >= 0)
                px, py = x + scale * dx, y + scale * dy
                points[i, 0], points[i, 1] = px, py
                cost = turning_cost(weights, points, i - 1, i + 1)
                onward = math.sqrt((bx - px) ** 2 + (by - py) ** 2)
                if cost + math.sqrt((ax - px) ** 2 + (ay - py) ** 2) + onward < best:
                    cost += edge_cost(space, weights, ax, ay, px, py)
                    if cost + onward < best:
                        cost += edge_cost(space, weights, px, py, bx, by)
                        if cost < best - 1e-3 * step:
                            x, y, best, repeats = px, py, cost, repeats + 1
                            if move >= 0 and repeats < 8:
                                continue
                move += 1
            points[i, 0], points[i, 1] = x, y
        step /= 2
