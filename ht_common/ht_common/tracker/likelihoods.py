"""What the earlier scans say of a piece: whether it has stood, and how likely each velocity is."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Ints
from ht_common.kernels.compiled import borrows, kernel
from ht_common.tracker.pieces import MOST_POINTS, ScanPieces
from ht_common.tracker.scan_grid import CELL, FAR, ScanGrid, Singles, cell_of, in_cell, in_cells, look_up

_RULED_OUT = 8.0  # of the score, below the best
FEWEST_SIGNS = 3  # returns that are out of place, before a thing's velocity is worked out
_SETTLING = 0.5  # s in one place, which tell something that stands from a glimpse of a walker
_VX, _VY, _SPEED, _SCORE, _FOUND = range(5)


class Evidence(NamedTuple):
    """How scans are weighed. Scores are logarithms of likelihoods, for one point and one earlier scan."""

    error: float = 0.028  # m by which a return is misplaced
    error_per_metre: float = 0.012  # of range, from the heading's error
    unsteadiness: float = 0.14  # of the way that something has come, by which it may have strayed
    empty: float = 1.6  # the score lost where the earlier scan saw through
    hidden: float = 0.45  # where it could not see
    vacated: float = 1.3  # the score won on a return that has since gone
    apart: float = 0.05  # the chance that touching pieces move differently
    moving_when_quiet: float = 0.03  # the chance that something moves, before the evidence
    moving_when_busy: float = 0.4
    setting_off: float = 0.4  # among movers, the chance that something small which stands is a person
    unlikely: float = 0.25  # a smaller chance of moving counts as none


EVIDENCE = Evidence()


@kernel
def have_stood(pieces: ScanPieces, grid: ScanGrid, layers: Ints) -> Flags:
    """Which pieces were in the same place a while ago, and have not been missed there since."""
    stood = np.zeros(len(pieces.counts), np.bool_)
    for i in range(len(stood)):
        for layer in layers[1:]:
            found = missed = 0
            for k in range(pieces.counts[i]):
                then = look_up(grid, layer, pieces.points[i, k, 0], pieces.points[i, k, 1])
                found, missed = found + (abs(then) < 1.5 * CELL), missed + (then < -1.5 * CELL)
            is_old = grid.times[layers[0]] - grid.times[layer] > _SETTLING
            stood[i] = is_old and 2 * found > pieces.counts[i] > 2 * missed
            if stood[i] or 2 * missed > pieces.counts[i]:
                break
    return stood


@borrows
@kernel
def has_come(pieces: ScanPieces, i: int, grid: ScanGrid, layers: Ints, error: float, busy: bool) -> bool:
    """Whether an earlier scan saw through its place; among movers, whether one merely missed it there."""
    for layer in layers[1:]:
        then = look_up(grid, layer, pieces.middles[i, 0], pieces.middles[i, 1])
        if then < -2 * error or (busy and then > 2 * error):
            return True
    return False


@borrows
@kernel
def signs_of_motion(
    pieces: ScanPieces, i: int, grid: ScanGrid, layers: Ints, error: float, new_too: bool
) -> int:
    """How much standing still leaves unexplained. Most things need no more thought than this."""
    signs, last = FEWEST_SIGNS * (new_too and len(layers) == 1), pieces.counts[i] - 1
    for k in range(last + 1):
        x, y = pieces.points[i, k, 0], pieces.points[i, k, 1]
        for layer in layers[1:]:
            then = look_up(grid, layer, x, y)
            signs += (then < -1.5 * error) + FEWEST_SIGNS * (new_too and then > 2 * error)
        for step in range(16 if k in (0, last) else 0):  # has something beside this end gone?
            away, turn = 0.15 + 0.15 * (step % 2), step * math.tau / 16
            at_x, at_y = x + away * math.cos(turn), y + away * math.sin(turn)
            if look_up(grid, layers[0], at_x, at_y) < -2.5 * error:
                for layer in layers[1:]:
                    signs += abs(look_up(grid, layer, at_x, at_y)) < CELL
    return signs


@kernel
def weigh(
    likelihoods: Floats,
    pieces: ScanPieces,
    i: int,
    grid: ScanGrid,
    layers: Ints,
    velocities: Floats,
    evidence: Evidence,
    error: float,
    is_small: bool,
) -> None:
    """The newest scans come first, and a velocity that they all but rule out is tried no further."""
    now, count, weight = layers[0], len(velocities), min(4.0 / pieces.counts[i], 1.0)  # neighbours err alike
    alive, was_hidden, best = np.arange(count), np.zeros(MOST_POINTS, np.bool_), 0.0
    # A column for each velocity in ``alive``. Single precision and plain loops let several be done at once.
    table, cells = np.zeros((_FOUND + 1, count), np.float32), np.empty(count, np.int32)
    for h in range(count):
        table[_VX, h], table[_VY, h], table[_SPEED, h] = velocities[h, 0], velocities[h, 1], velocities[h, 2]
        likelihoods[h] = 0.0
    vx, vy, scores, found = table[_VX], table[_VY], table[_SCORE], table[_FOUND]
    for layer in layers[1:]:
        age = grid.times[now] - grid.times[layer]
        for k in range(pieces.counts[i]):
            x, y, back = pieces.points[i, k, 0], pieces.points[i, k, 1], -age / CELL
            (a, b), (now_a, now_b) = cell_of(grid, layer, x, y), cell_of(grid, now, x, y)
            # What has only now come into view is no sign of motion. But however long a place has been
            # hidden, that must not outweigh the first steps of someone who comes out there.
            is_hidden = in_cell(grid, layer, a, b) > 2 * error
            hidden = 0.0 if is_small and is_hidden and was_hidden[k] else evidence.hidden
            was_hidden[k] |= is_hidden
            in_cells(grid, layer, a, b, back, vx, vy, cells[:count], found)
            _charge_misses(table, count, evidence, hidden, error, age, weight)
            for n in range(1, count):
                if abs(found[n]) < error:
                    has_gone = in_cell(grid, now, now_a + back * vx[n], now_b + back * vy[n]) < -2.5 * error
                    scores[n] += weight * evidence.vacated * has_gone
        best, kept = -np.inf, 1  # rest is never ruled out
        for n in range(count):
            best = max(best, scores[n])
        for n in range(1, count):
            alive[kept], vx[kept], vy[kept], scores[kept] = alive[n], vx[n], vy[n], scores[n]
            table[_SPEED, kept] = table[_SPEED, n]
            kept += scores[n] > best - _RULED_OUT
        count = kept
    for n in range(count):
        likelihoods[alive[n]] = math.exp(scores[n] - best)


@borrows
@kernel
def _charge_misses(
    table: Singles, count: int, evidence: Evidence, hidden: float, error: float, age: float, weight: float
) -> None:
    """Lowers each score by how far from a return the point has landed in a scan of that ``age``."""
    scores, found, speeds, single = table[_SCORE], table[_FOUND], table[_SPEED], np.float32
    least, growth, free = single(error / 2), single(evidence.unsteadiness * age), single(0.7 * error)
    for n in range(count):
        worst = single(evidence.empty) if found[n] < 0 else single(hidden if n else 0.0)
        miss = max(abs(found[n]) - free, single(0.0)) / (least + growth * speeds[n])
        if abs(found[n]) < single(FAR):
            worst = min(single(0.5) * miss * miss, worst)
        scores[n] -= single(weight) * worst
