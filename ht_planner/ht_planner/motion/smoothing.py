"""Pulling a path taut: corners that it does not need go, and the rest slide to where its cost is least."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_planner.motion.clearance import ClearanceGrid
from ht_planner.motion.path import GEAR, THETA, X, Y, aim


def smoother(
    stretch_cost: Callable[[ClearanceGrid, Any, Floats, int, int, float], float],
) -> Callable[..., Floats]:
    """A kernel that smooths by ``stretch_cost(space, terms, path, first row, last row, budget)``."""

    @kernel
    def shortcut(space: ClearanceGrid, terms: Any, path: Floats) -> Floats:
        before = 0
        while before != len(path):
            before, i = len(path), 1
            while i < len(path) - 1:
                if path[i, GEAR] == path[i + 1, GEAR]:
                    trial = np.concatenate((path[:i], path[i + 1 :]))
                    aim(trial, i, (path[i, THETA] + path[i + 1, THETA]) / 2)
                    cost = stretch_cost(space, terms, path, i, i + 1, np.inf)
                    if stretch_cost(space, terms, trial, i, i, cost) < cost:
                        path = trial
                i += 1
        return path

    @borrows
    @kernel
    def relax(space: ClearanceGrid, terms: Any, path: Floats, i: int, step: float) -> None:
        """Move a corner downhill, along and across its lines."""
        best = stretch_cost(space, terms, path, i, i + 1, np.inf)
        move = repeats = 0
        while move < 8:
            x, y, into, out_of = path[i, X], path[i, Y], path[i, THETA], path[i + 1, THETA]
            direction = (into if move < 4 else out_of) + move * math.pi / 2
            path[i, X], path[i, Y] = x + step * math.cos(direction), y + step * math.sin(direction)
            aim(path, i, into)
            aim(path, i + 1, out_of)
            cost = stretch_cost(space, terms, path, i, i + 1, best)
            if cost < best - step / 100:
                best, repeats = cost, repeats + 1
                move += repeats >= 8
            else:
                path[i, X], path[i, Y], path[i, THETA], path[i + 1, THETA] = x, y, into, out_of
                move += 1

    @kernel
    def smoothed(space: ClearanceGrid, terms: Any, path: Floats, rounds: Floats) -> Floats:
        """A round is a first step, which halves; the finest step; and for how many metres corners move."""
        path = path.copy()
        for i in range(1, len(path)):
            aim(path, i, path[i, THETA])
        for step, finest, metres in rounds:
            path = shortcut(space, terms, path)
            while step >= finest:
                along = 0.0
                for i in range(1, len(path) - 1):
                    along += math.hypot(path[i, X] - path[i - 1, X], path[i, Y] - path[i - 1, Y]) * (i > 1)
                    if along <= metres:
                        relax(space, terms, path, i, step)
                step /= 2
        return shortcut(space, terms, path)

    return smoothed
