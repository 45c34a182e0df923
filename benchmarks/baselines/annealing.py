"""The reference for long tours: simulated annealing on the full table of costs, many times over."""

import math

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import kernel

_RUNS, _MOVES = 8, 4_000_000


def annealed_length(gaps: Floats) -> float:
    """Of the shortest path found that starts at node 0 and visits all the others."""
    open_ended = np.pad(gaps, (0, 1))
    return min(_anneal(open_ended, seed) for seed in range(_RUNS))


@kernel
def _anneal(gaps: Floats, seed: int) -> float:
    """Each move reverses a stretch, or exchanges two that adjoin."""
    np.random.seed(seed)  # noqa: NPY002 (numba's own generator)
    order, count = np.arange(len(gaps)), len(gaps)
    np.random.shuffle(order[1:-1])  # noqa: NPY002
    hottest = gaps.mean() / 4
    for move in range(_MOVES):
        a, b = np.random.randint(1, count), np.random.randint(1, count)  # noqa: NPY002
        a, b = min(a, b), max(a, b)
        if b - a < 2:
            continue
        cut = np.random.randint(a + 1, b) if move % 2 else 0  # noqa: NPY002
        before, first, last, after = order[a - 1], order[a], order[b - 1], order[b]
        change = -gaps[before, first] - gaps[last, after]
        if cut:
            left, right = order[cut - 1], order[cut]
            change += gaps[before, right] + gaps[last, first] + gaps[left, after] - gaps[left, right]
        else:
            change += gaps[before, last] + gaps[first, after]
        if change < -hottest * 0.005 ** (move / _MOVES) * math.log(np.random.random()):  # noqa: NPY002
            order[a:b] = np.concatenate((order[cut:b], order[a:cut])) if cut else order[a:b][::-1].copy()
    return float(sum([gaps[order[i - 1], order[i]] for i in range(1, count)]))
