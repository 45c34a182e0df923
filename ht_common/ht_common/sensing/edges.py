"""Artefacts that show in a single scan. Ranges here are NaN for nothing said and +inf for no return."""

import math

import numpy as np

from ht_common.geometry.plane import Floats, Ints
from ht_common.kernels.compiled import kernel

_NOISE = 0.05  # m; neighbouring returns that differ by less are one surface, however near
_STEEPEST = 1 / math.tan(math.radians(12.0))  # range gained per metre across the beam, on a real surface
_LEAST_VEIL = 0.015  # of the range; a point nearer than this to a neighbour belongs to its surface
_USUAL_DROPOUT, _LONGEST_DROPOUT = 2, 3  # beams
_DROPOUT_WIDTH = 0.06  # m; a wider run of more than the usual may be a real slit
_NEAR_RING = 1.25  # times the blind ring's radius: a surface that ends here goes on inside it
_NEAR_LIMIT = 0.8  # of the range: a surface that ends here goes on beyond it
_MOST_SHADOW = math.radians(120.0)  # in all; where more of the scan is empty, so is the world
_BESIDE_SHADOW = math.radians(10.0)  # of background to each side, by which it is judged
_BASELINE = 0.25  # m of surface that give its direction


@kernel
def without_artefacts(ranges: Floats, step: float, closed: bool) -> Floats:
    """Silences veiling points at depth edges, and lost returns that read as empty between two others.

    ``closed`` says that the last beam is next to the first.
    """
    cleaned, said = ranges.copy(), np.flatnonzero(~np.isnan(ranges))
    count = len(said)
    for k in range(count if count > 4 else 0):
        if not closed and (k == 0 or k == count - 1):
            continue
        before, here, after = ranges[said[k - 1]], ranges[said[k]], ranges[said[(k + 1) % count]]
        if here == np.inf:
            run = 1
            while run <= _LONGEST_DROPOUT and ranges[said[(k + run) % count]] == np.inf:
                run += 1
            after = ranges[said[(k + run) % count]]
            narrow = run <= _USUAL_DROPOUT or run * step * before < _DROPOUT_WIDTH
            if narrow and max(before, after) < np.inf:
                for lost in range(run):
                    cleaned[said[(k + lost) % count]] = np.nan
        elif (here - before) * (after - here) > 0.0:
            near, far = min(before, after), max(before, after)
            if (
                min(here - near, far - here) > max(_NOISE, _LEAST_VEIL * here)
                and far - near > 2 * (_NOISE + _STEEPEST * step * near)
                and not _continues(ranges[said[k - 2]], before, here)
                and not _continues(ranges[said[(k + 2) % count]], after, here)
            ):
                cleaned[said[k]] = np.nan
    return cleaned


@kernel
def _continues(first: float, second: float, third: float) -> bool:
    """Whether three returns in a row lie on a line, as on a wall seen aslant: 1/range is then linear."""
    return bool(abs(1.0 / (2.0 / second - 1.0 / first) - third) < _NOISE)


def with_blind_ring(ranges: Floats, angles: Floats, blind: float, reach: float, infer: bool) -> Floats:
    """For a lidar that reads "no return" where something is nearer than ``blind``.

    Such a run of beams says nothing if a surface beside it runs into the ring. With ``infer``, for a
    robot that has yet to see its surroundings from elsewhere, returns are put where the thing must be.
    """
    returns, result = np.flatnonzero(np.isfinite(ranges)), ranges.copy()
    if not len(returns):
        return result
    count, step = len(ranges), abs(angles[-1] - angles[0]) / max(len(ranges) - 1, 1)
    closed = (count + 1.5) * step > math.tau
    borders = np.append(returns, returns[0] + count) if closed else np.concatenate(([-1], returns, [count]))
    points = ranges[returns, None] * np.column_stack((np.cos(angles[returns]), np.sin(angles[returns])))
    for gap in np.flatnonzero(np.diff(borders) > 1):
        run = np.arange(borders[gap] + 1, borders[gap + 1]) % count
        sides = [side % count for side in borders[gap : gap + 2] if closed or 0 <= side < count]
        entering = [side for side in sides if ranges[side] < _NEAR_RING * blind]
        inferred = np.full(len(run), np.inf)
        if entering:
            result[run] = np.nan
            for side in entering if infer else ():
                line = _along_surface(points, points[np.searchsorted(returns, side)], angles[run])
                inferred = np.minimum(inferred, line)
        elif infer and _is_shadow(ranges, run, sides, step, reach):
            inferred[:] = 0.9 * blind
        result[run] = np.where(inferred < _NEAR_RING * blind, inferred, result[run])
    return result


def _is_shadow(ranges: Floats, run: Ints, sides: list[int], step: float, reach: float) -> bool:
    """Whether something wholly inside the ring may hide the background, which is well in range."""
    if len(sides) < 2 or np.count_nonzero(ranges[run] == np.inf) <= _LONGEST_DROPOUT:
        return False
    beside = np.arange(1, 2 + int(min(_BESIDE_SHADOW / step, len(ranges))))
    around = ranges[np.append(run[0] - beside, run[-1] + beside) % len(ranges)]
    around = around[np.isfinite(around)]
    # The walls of an aisle recede into the gap, perhaps by as much again.
    in_range = around.max() + np.ptp(around) < _NEAR_LIMIT * reach
    return bool(in_range and np.count_nonzero(ranges == np.inf) * step < _MOST_SHADOW)


def _along_surface(points: Floats, end: Floats, angles: Floats) -> Floats:
    """The range at each angle to the straight continuation of the surface that ends at ``end``."""
    near = points[np.hypot(*(points - end).T) < _BASELINE]
    if len(near) < 3:
        return np.full(len(angles), np.inf)
    middle = near.mean(axis=0)
    normal = np.linalg.svd(near - middle, full_matrices=False)[2][1]
    with np.errstate(divide="ignore", invalid="ignore"):
        ranges = normal @ middle / (normal[0] * np.cos(angles) + normal[1] * np.sin(angles))
    return np.where(ranges > 0.0, ranges, np.inf)
