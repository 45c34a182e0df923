"""Turns a scan into one with the same beams every time, and with thin, unbroken walls."""

import copy
import math
from array import array
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ht_common.geometry.plane import Floats, Pose
from ht_common.sensing.scan import CorrectedScan, Scan

Complexes = NDArray[np.complex128]  # points, as x + iy

_FULL_TURN = math.radians(340.0)  # a wider sweep is a whole turn that begins and ends where it happens to
_WIDEST_STEP = math.radians(0.255)  # between the beams that go out; a little over, for drivers that round
_PATCH, _MOST_PAIRS = 0.1, 8  # m to either side of a return, and neighbours within that, to average over
_WIDEST_GAP = 3.5  # steps between returns of one surface, so two beams may drop out
_NEAR, _FARTHEST = 0.15, 0.6  # m between returns of one surface: of any shape, and of a straight one
_STRAIGHT = 0.15  # rad


class Fan(NamedTuple):
    """Evenly spaced directions."""

    first: float
    step: float
    beams: int

    @classmethod
    def like(cls, scan: Any) -> "Fan":
        step, count = scan.angle_increment, len(scan.ranges)
        if abs(step) * count > _FULL_TURN:
            count = round(math.tau / abs(step))
            step = math.copysign(math.tau / count, step)
        return cls(scan.angle_min, step, count)

    def refined(self) -> "Fan":
        """With directions in between, if these are far apart."""
        parts = math.ceil(abs(self.step) / _WIDEST_STEP)
        is_closed = math.isclose(abs(self.step) * self.beams, math.tau)
        return Fan(self.first, self.step / parts, self.beams * parts - (0 if is_closed else parts - 1))


def at_one_moment(scan: Scan) -> tuple[Floats, Floats]:
    """The angles and ranges of a deskewed scan, as the lidar would have had them at the scan's pose."""
    ranges = np.asarray(scan.ranges)
    beams = CorrectedScan.of(scan).beams(Pose(*scan.mount).inverse())
    x, y = beams.ends.T
    hit = beams.hit & np.isfinite(ranges)
    angles = np.where(hit, np.arctan2(y, x), beams.angles)
    return -angles if scan.upside_down else angles, np.where(hit, np.hypot(x, y), ranges)


def _smoothed(points: Complexes) -> Complexes:
    """Neighbours count in pairs, one from each side, so that a surface keeps its ends."""
    sums, counts, near = points.copy(), np.ones(len(points)), np.ones(len(points), bool)
    for apart in range(1, min(_MOST_PAIRS, (len(points) - 1) // 2) + 1):
        before, after = np.roll(points, apart), np.roll(points, -apart)
        near &= np.maximum(np.abs(before - points), np.abs(after - points)) < _PATCH
        sums += near * (before + after)
        counts += 2 * near
    return sums / counts


def _to_surfaces(points: Complexes, step: float, directions: Floats) -> Floats:
    """The ranges to the lines that join neighbouring returns of one surface; NaN where there is none.

    slam_toolbox matches points to the nearest earlier points. Where those are sparse it turns a scan until
    beam lies on beam, and where noise has made a wall thick, any place within the wall fits as well.
    """
    if len(points) < 2:
        return np.full(len(directions), np.nan)
    points = _smoothed(points[np.argsort(np.angle(points))])
    points = points[np.argsort(np.angle(points))]
    angles, lines = np.angle(points), np.roll(points, -1) - points
    runs_on = np.abs(np.angle(lines * np.roll(lines, 1).conj())) < _STRAIGHT
    joined = np.abs(lines) < np.where(runs_on | np.roll(runs_on, -1), _FARTHEST, _NEAR)
    joined &= (np.roll(angles, -1) - angles) % math.tau < _WIDEST_GAP * abs(step)
    rays = np.exp(1j * directions)
    met = np.searchsorted(angles, np.angle(rays)) - 1
    across = (rays.conj() * lines[met]).imag
    ranges = np.full(len(directions), np.nan)
    np.divide((points.conj() * lines).imag[met], across, out=ranges, where=joined[met] & (across > 0))
    return ranges


def resampled(message: Any, fan: Fan, deskewed: Scan | None = None) -> Any:
    """Between surfaces a mean of two ranges would lie in thin air, so there it is a near beam's, or NaN."""
    step, ranges = message.angle_increment, np.asarray(message.ranges, np.float64)
    angles, ranges = (
        at_one_moment(deskewed) if deskewed else (message.angle_min + step * np.arange(len(ranges)), ranges)
    )
    order = np.argsort(angles % math.tau)
    wanted = (fan.first + fan.step * np.arange(fan.beams)) % math.tau
    after = np.searchsorted(angles[order] % math.tau, wanted)
    neighbours = order[np.array((after - 1, after)) % len(order)]
    misses = np.abs((angles[neighbours] - wanted + math.pi) % math.tau - math.pi)
    nearest = np.where(misses[0] < misses[1], *neighbours)
    alone = np.where(misses.min(axis=0) < 0.75 * min(abs(step), abs(fan.step)), ranges[nearest], np.nan)
    hit = (ranges > max(message.range_min, 0.0)) & (ranges < message.range_max)
    on_surfaces = _to_surfaces(ranges[hit] * np.exp(1j * angles[hit]), step, wanted)
    result = copy.copy(message)
    result.ranges = array("f", np.where(np.isnan(on_surfaces), alone, on_surfaces))
    result.intensities = array("f")
    result.angle_min, result.angle_increment = fan.first, fan.step
    result.angle_max = fan.first + fan.step * (fan.beams - 1)
    result.time_increment = 0.0 if deskewed else message.time_increment * fan.step / step
    return result
