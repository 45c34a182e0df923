"""Finds the edges of flat things that face the lidar. Any of them may be the edge of a glint."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, Ints, Pose, nearest_turn
from ht_common.kernels.compiled import borrows, kernel
from ht_common.sensing.scan import Beams

ON_PANE = 0.1  # m within which a return is on a pane
_NARROWEST = math.radians(5.0)  # from edge to edge
_WIDEST = math.radians(30.0)  # to either side of the normal, at which glass still returns
_FEWEST_RETURNS, _MOST_LOST = 4, 3  # beams: in a glint; and beside its edge
_NOISE = 0.004, 0.025  # m, the least and the most that a range is taken to have
# By how much a patch's middle may be nearer than its ends: a share of its width, and metres of noise.
_BULGE_SHARE, _BULGE_NOISE = 0.125, 0.008


class FlatEdge(NamedTuple):
    """The end of a flat run of returns that faces the lidar, with open space beside it."""

    inwards: float  # 1 if the run lies anticlockwise of it, else −1
    bearing: float
    slack: float  # rad by which the bearing may be off, since the edge lies between two beams
    x: float
    y: float
    range: float
    off_normal: float  # rad from the bearing inwards to the normal
    deviation: float  # of that
    span: float  # rad to the run's far end
    length: float  # m to it; NaN if the run may go on out of sight
    bulge: float  # m beyond what a flat thing may show

    @property
    def normal(self) -> float:
        return self.bearing + self.inwards * self.off_normal

    def shift_from(self, earlier: "FlatEdge") -> tuple[float, float]:
        """Across the run, and inwards along it."""
        dx, dy = self.x - earlier.x, self.y - earlier.y
        cos, sin = math.cos(self.normal), math.sin(self.normal)
        return dx * cos + dy * sin, self.inwards * (dy * cos - dx * sin)

    def is_seen_through(self, beams: Beams, width: float) -> bool:
        """Whether another scan's beams pass through the first ``width`` metres of the run."""
        inside = self.inwards * min(width, self.span * self.range) / 2
        dx, dy = Pose(self.x, self.y, self.normal).compose(Pose(y=inside)).position - beams.origin
        away, off = math.hypot(dx, dy), (beams.angles - math.atan2(dy, dx) + math.pi) % math.tau - math.pi
        free = beams.free[(np.abs(off) < 2 * self.slack + abs(inside) / 2 / away) & (beams.free > 0.0)]
        return bool(len(free) and free.min() > away + ON_PANE)


_COLUMNS = len(FlatEdge._fields)


def flat_edges(beams: Beams, reach: float) -> list[FlatEdge]:
    return [*map(FlatEdge._make, _edges(beams, reach).tolist())]


@kernel
def _edges(beams: Beams, reach: float) -> Floats:
    """A row of ``FlatEdge``'s fields for each."""
    valid, free = np.flatnonzero(beams.free > 0.0), beams.free
    pitch = abs(beams.angles[-1] - beams.angles[0]) / (len(free) - 1)
    rows, run, count = np.empty((2 * len(valid), _COLUMNS)), np.empty((len(valid), 3)), 0
    for k in range(len(valid)):
        for step in (-1, 1):
            i, outside = valid[k], valid[(k - step) % len(valid)]
            if not (beams.hit[i] and free[i] < reach and free[outside] > free[i] + ON_PANE):
                continue
            gap = nearest_turn(beams.angles[i] - beams.angles[outside])
            if abs(gap) > (_MOST_LOST + 0.5) * pitch:
                continue
            inwards, bearing = math.copysign(1.0, gap), beams.angles[i] - gap / 2
            unbroken = run[: _run_from(run, beams, valid, k, step, bearing, inwards)]
            depth, slope, deviation = _flat_start(unbroken)
            off_normal = -math.atan(slope)
            if not (depth and -2 * deviation < off_normal < _WIDEST + deviation):
                continue
            span, far = _far_end(beams, valid, k, step, bearing, inwards, depth, slope, deviation)
            if (span := span + pitch / 2) > _NARROWEST:
                off_normal = min(max(off_normal, _NARROWEST / 2), _WIDEST)
                x = beams.origins[i, 0] + depth * math.cos(bearing)
                y = beams.origins[i, 1] + depth * math.sin(bearing)
                bulge = _bulge(unbroken[: max(np.searchsorted(unbroken[:, 2], span), _FEWEST_RETURNS)], slope)
                row = inwards, bearing, abs(gap) / 2, x, y, depth, off_normal, deviation, span, far, bulge
                for column in range(len(row)):
                    rows[count, column] = row[column]
                count += 1
    return rows[:count]


@borrows
@kernel
def _run_from(
    run: Floats, beams: Beams, valid: Ints, k: int, step: int, bearing: float, inwards: float
) -> int:
    """Fills in each return's distance inwards, depth and angle from ``bearing``, up to the first break."""
    first, last, cos, sin = valid[k], valid[k], math.cos(bearing), math.sin(bearing)
    for n in range(len(valid)):
        i = valid[(k + n * step) % len(valid)]
        angle = inwards * nearest_turn(beams.angles[i] - bearing)
        if not (beams.hit[i] and abs(beams.free[i] - beams.free[last]) < ON_PANE and 0 < angle < 2 * _WIDEST):
            return n
        dx, dy = beams.origins[i, 0] - beams.origins[first, 0], beams.origins[i, 1] - beams.origins[first, 1]
        run[n, 0] = beams.free[i] * math.sin(angle) + inwards * (dy * cos - dx * sin)
        run[n, 1], run[n, 2], last = beams.free[i] * math.cos(angle) + dx * cos + dy * sin, angle, i
    return len(valid)


@borrows
@kernel
def _flat_start(run: Floats) -> tuple[float, float, float]:
    """The line of the most first returns that fit one: its depth, its slope and that one's deviation."""
    best = 0.0, 0.0, 0.0
    rough = su = sh = uu = uh = hh = 0.0
    for n in range(2, len(run)):
        rough += (run[n - 2, 1] - 2 * run[n - 1, 1] + run[n, 1]) ** 2 / 6 / (len(run) - 2)
    noise = min(max(math.sqrt(rough), _NOISE[0]), _NOISE[1])
    for n in range(1, len(run) + 1):
        u, h = run[n - 1, 0], run[n - 1, 1]
        su, sh, uu, uh, hh = su + u, sh + h, uu + u * u, uh + u * h, hh + h * h
        spread, together = uu - su * su / n, uh - su * sh / n
        if n >= _FEWEST_RETURNS and spread > 0.0:
            slope = together / spread
            if hh - sh * sh / n - slope * together < n * (1.2 * noise + _NOISE[0]) ** 2:
                best = (sh - slope * su) / n, slope, noise / math.sqrt(spread)
    return best


@borrows
@kernel
def _far_end(
    beams: Beams,
    valid: Ints,
    k: int,
    step: int,
    bearing: float,
    inwards: float,
    depth: float,
    slope: float,
    deviation: float,
) -> tuple[float, float]:
    """The angle and the metres to the last return on the edge's line; NaN metres if more may be hidden."""
    span = length = 0.0
    for n in range(len(valid)):
        i = valid[(k + n * step) % len(valid)]
        angle = inwards * nearest_turn(beams.angles[i] - bearing)
        inside = beams.free[i] * math.sin(angle)
        beyond = beams.free[i] * math.cos(angle) - depth - slope * inside
        error = ON_PANE + 2 * deviation * length
        if not beams.hit[i] or abs(beyond) > error or angle < span:
            return span, length if beyond > error else np.nan
        span, length = angle, inside * math.hypot(1.0, slope)
    return span, np.nan


@borrows
@kernel
def _bulge(run: Floats, slope: float) -> float:
    """That of a parabola, by least squares."""
    last, total, weights = len(run) - 1, 0.0, 0.0
    for n in range(len(run)):
        weight = (2 * n / last - 1) ** 2 - (last + 2) / (3 * last)
        total, weights = total + weight * (run[n, 1] - slope * run[n, 0]), weights + weight * weight
    return float(total / weights - _BULGE_SHARE * run[last, 0] - _BULGE_NOISE)
