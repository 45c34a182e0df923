"""Beliefs over candidate velocities, and how touching pieces of a scan share them."""

import math

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel

FASTEST = 2.5  # m/s


def _candidate_velocities() -> Floats:
    """Rows of vx, vy, speed and prior weight: rest first, then rings that are closer for slow things."""
    rows, speed = [], 0.08
    while speed < 1.1 * FASTEST:
        step = max(0.07, 0.13 * speed)
        count = round(math.tau * speed / step)
        weight = step * math.exp(-((speed / 1.8) ** 2)) / count
        turns = math.tau * np.arange(count) / count
        rows += [(speed * math.cos(turn), speed * math.sin(turn), speed, weight) for turn in turns]
        speed += step
    table = np.array([(0.0, 0.0, 0.0, 0.0), *rows])
    table[:, 3] /= table[:, 3].sum()
    return table


VELOCITIES = _candidate_velocities()


@borrows
@kernel
def _prior(velocities: Floats, h: int, moving: float) -> float:
    return moving * velocities[h, 3] if h else 1.0 - moving


@borrows
@kernel
def _expected(likelihoods: Floats, velocities: Floats, moving: float) -> float:
    total = 1e-300
    for h in range(len(velocities)):
        total += _prior(velocities, h, moving) * likelihoods[h]
    return total


@borrows
@kernel
def pass_up(parent: Floats, child: Floats, velocities: Floats, moving: float, apart: float) -> None:
    """Add a piece's likelihoods to those of the one that it continues."""
    alone, most = _expected(child, velocities, moving), 1e-300
    for h in range(len(velocities)):
        parent[h] *= (1.0 - apart) * child[h] + apart * alone
        most = max(most, parent[h])
    for h in range(len(velocities)):
        parent[h] /= most


@borrows
@kernel
def pass_down(child: Floats, parent: Floats, velocities: Floats, moving: float, apart: float) -> None:
    """Turn a piece's likelihoods into probabilities, given those of the one that it continues."""
    alone, separate = _expected(child, velocities, moving), 1.0 if apart == 1.0 else 0.0
    for h in range(len(velocities) if apart < 1.0 else 0):
        separate += parent[h] * apart * alone / ((1.0 - apart) * child[h] + apart * alone)
    for h in range(len(velocities)):
        together = (1.0 - apart) * child[h]
        shared = parent[h] * together / (together + apart * alone) if apart < 1.0 else 0.0
        child[h] = shared + separate * _prior(velocities, h, moving) * child[h] / alone
