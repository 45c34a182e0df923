"""Glass returns only the beams that meet it head-on, so it shows as a patch that slides along with the robot.

Once a patch has slid, its pane is put into every scan. Only head-on beams can take it out again.
"""

import math
from dataclasses import dataclass

import numpy as np

from ht_common.geometry.plane import Floats, Pose, nearest_turn
from ht_common.kernels.compiled import kernel
from ht_common.sensing.scan import Beams, CorrectedScan
from ht_common.settings import Robot

# To either side of the normal, at which glass still returns.
_NARROWEST, _WIDEST = math.radians(3.2), math.radians(30.0)
# Metres: a patch's deviation; a return's from the pane; a beam's past it.
_FLAT, _ON_PANE, _BEYOND = 0.03, 0.1, 0.25
# By how much a patch's middle may be nearer than its ends: a share of half its width, and metres of noise.
_BULGE_SHARE, _BULGE_NOISE = 0.25, 0.008
_EDGE = 0.05  # m, the radius of the post that stands for each end
_LEAST_SLIDE = 0.15  # m
_FORGOTTEN = 0.7  # s for which a patch may be missed
_FEWEST_SIGHTINGS = 2  # on the way; two posts side by side would do for the first and the last
_MOST_PANES = 50
# A patch's columns: its normal and half its width, rad; its middle; half its width, m; its range;
# its bulge beyond what is allowed, summed over the scans; and when it was last seen again, and how often.
NORMAL, HALF, X, Y, HALF_WIDTH, RANGE, BULGE, SEEN_AT, SIGHTINGS = range(9)


@dataclass
class Pane:
    normal: float
    half: float
    offset: float
    seen: list[float]  # from and to, along the line
    bounds: list[float]  # beyond which head-on beams have passed
    misses: int = 0


class GlassPanes:
    def __init__(self, robot: Robot) -> None:
        # Metres past what has been seen, since a pane seldom ends just there.
        self._going_on = 2 * robot.scale + 0.3
        self._first: Floats = np.empty((0, SIGHTINGS + 1))  # patches, as each was first seen
        self.panes: list[Pane] = []

    def apply(self, t: float, pose: Pose, scan: CorrectedScan) -> CorrectedScan:
        beams = scan.beams(pose)
        if len(beams.free) < 2:
            return scan
        self._follow(
            t, _patches(beams, 0.9 * scan.range_max), abs(scan.angle_increment), scan.jump is not None
        )
        if not self.panes:
            return scan
        ranges = np.array(scan.ranges)
        for pane in self.panes:
            self._put_in(pane, beams, ranges, 0.9 * scan.range_max)
        self.panes = [pane for pane in self.panes[-_MOST_PANES:] if pane.misses < 2]
        on_glass = ranges < scan.ranges
        floor = None if scan.on_floor is None else scan.on_floor & ~on_glass
        return CorrectedScan.of(scan, ranges=ranges, on_floor=floor, on_glass=on_glass)

    def _follow(self, t: float, patches: Floats, pitch: float, has_jumped: bool) -> None:
        first = self._first[(np.abs(t - self._first[:, SEEN_AT]) < _FORGOTTEN) & (not has_jumped)]
        if not (len(first) and len(patches)):
            patches[:, SEEN_AT], self._first = t, patches if len(patches) else first
            return
        change, cos, sin = patches[:, None] - first, np.cos(first[:, NORMAL]), np.sin(first[:, NORMAL])
        turned = np.maximum(
            np.abs((change[..., NORMAL] + math.pi) % math.tau - math.pi), np.abs(change[..., HALF])
        )
        same = (turned < 1.2 * pitch + 0.01) & (
            np.abs(change[..., X] * cos + change[..., Y] * sin) < _ON_PANE
        )
        # Both ends of a solid thing stay where they are.
        slides = np.abs(change[..., Y] * cos - change[..., X] * sin) + np.abs(change[..., HALF_WIDTH])
        least = np.maximum(_LEAST_SLIDE, (4 * pitch + 0.02) * first[:, RANGE])
        # Something round that keeps pace with the robot slides too.
        first[:, BULGE] += patches[:, BULGE] @ same
        has_slid = same & (slides > least) & (first[:, BULGE] < 0.0)
        for patch in patches[(has_slid & (first[:, SIGHTINGS] >= _FEWEST_SIGHTINGS)).any(axis=1)]:
            if not any(_holds(pane, patch[X : Y + 1]) for pane in self.panes):
                offset, along = _axes(patch[NORMAL]) @ patch[X : Y + 1]
                seen = [along - patch[HALF_WIDTH], along + patch[HALF_WIDTH]]
                self.panes.append(Pane(patch[NORMAL], patch[HALF], offset, seen, [-math.inf, math.inf]))
        first[same.any(axis=0), SEEN_AT], patches[:, SEEN_AT] = t, t
        first[:, SIGHTINGS] += (same & (slides > least / 3)).any(axis=0)
        self._first = np.vstack((first, patches[~same.any(axis=1)]))

    def _put_in(self, pane: Pane, beams: Beams, ranges: Floats, reach: float) -> None:
        normal, tangent = _axes(pane.normal)
        cos, heights = np.cos(beams.angles - pane.normal), pane.offset - beams.origins @ normal
        with np.errstate(divide="ignore", invalid="ignore"):
            to_pane = heights / cos
            along = beams.origins @ tangent + to_pane * np.sin(beams.angles - pane.normal)
        meets, beyond = (to_pane > 0.0) & (to_pane < reach) & (beams.free > 0.0), beams.free - to_pane
        head_on, passes = meets & (np.abs(cos) > math.cos(pane.half / 2)), beyond > _BEYOND
        low, high = (
            max(pane.seen[0] - self._going_on, pane.bounds[0]),
            min(pane.seen[1] + self._going_on, pane.bounds[1]),
        )
        within = meets & (along > low) & (along < high)
        on = within & beams.hit & (np.abs(beyond) < _ON_PANE)
        if on.any():
            pane.seen = [min(pane.seen[0], along[on].min()), max(pane.seen[1], along[on].max())]
            pane.offset += float(np.mean((beyond * cos)[on])) / 2  # follows the corrections of the pose
        through = along[head_on & passes]
        rim = min(_ON_PANE, (pane.seen[1] - pane.seen[0]) / 4)
        inside = through[(through > pane.seen[0] + rim) & (through < pane.seen[1] - rim)]
        if len(inside) or on.any():
            pane.misses = pane.misses + 1 if len(inside) > np.count_nonzero(on) else 0
        pane.bounds[0] = through[through < pane.seen[0]].max(initial=pane.bounds[0])
        pane.bounds[1] = through[through > pane.seen[1]].min(initial=pane.bounds[1])
        hidden = within & ~head_on & (beyond > _ON_PANE)
        ranges[hidden] = np.minimum(ranges[hidden], to_pane[hidden])
        for end in (low, high):  # seen edge-on, a pane would fall between the beams
            local = (
                (pane.offset * normal + end * tangent - beams.origins)
                @ (1.0, 1.0j)
                * np.exp(-1.0j * beams.angles)
            )
            met = (
                (np.abs(local.imag) < _EDGE)
                & (local.real > _EDGE)
                & (local.real < np.minimum(beams.free, reach))
            )
            ranges[met] = np.minimum(
                ranges[met], (local.real - np.sqrt(np.abs(_EDGE**2 - local.imag**2)))[met]
            )


def _axes(normal: float) -> Floats:
    """The normal and the tangent."""
    return np.array(((math.cos(normal), math.sin(normal)), (-math.sin(normal), math.cos(normal))))


def _holds(pane: Pane, middle: Floats) -> bool:
    height, place = _axes(pane.normal) @ middle
    return bool(
        abs(height - pane.offset) < 2 * _ON_PANE and pane.seen[0] - _BEYOND < place < pane.seen[1] + _BEYOND
    )


@kernel
def _patches(beams: Beams, reach: float) -> Floats:
    """Flat runs of returns that face the lidar squarely, with open space on both sides."""
    said, free = np.flatnonzero(beams.free > 0.0), beams.free
    rows, count, first = np.zeros((len(said), SIGHTINGS + 1)), 0, -1
    for k in range(1, 2 * len(said)):  # twice round, for a run across the ends of the sweep
        i, j = said[(k - 1) % len(said)], said[k % len(said)]
        rise = free[j] - free[i]
        if rise > _BEYOND and first >= 0 and k - first >= 4 and free[i] < reach:
            start = beams.angles[said[first]]
            half = nearest_turn(beams.angles[i] - start) / 2
            cos, sin, total, squares = math.cos(start + half), math.sin(start + half), 0.0, 0.0
            last, bulge, weights = k - first - 1, 0.0, 0.0  # for a parabola, by least squares
            for n in range(first, k):
                beam = said[n % len(said)]
                height = beams.origins[beam, 0] * cos + beams.origins[beam, 1] * sin
                height += free[beam] * math.cos(beams.angles[beam] - start - half)
                total, squares = total + height, squares + height * height
                weight = (2 * (n - first) / last - 1) ** 2 - (last + 2) / (3 * last)
                bulge, weights = bulge + weight * height, weights + weight * weight
            offset, (x, y) = total / (k - first), (beams.origins[i, 0], beams.origins[i, 1])
            if _NARROWEST < abs(half) < _WIDEST and squares / (k - first) - offset * offset < _FLAT**2:
                away = offset - x * cos - y * sin
                rows[count, NORMAL], rows[count, HALF], rows[count, RANGE] = start + half, abs(half), away
                rows[count, X], rows[count, Y] = x + away * cos, y + away * sin
                rows[count, HALF_WIDTH] = away * math.tan(abs(half))
                rows[count, BULGE] = bulge / weights - _BULGE_SHARE * rows[count, HALF_WIDTH] - _BULGE_NOISE
                count += 1
        if abs(rise) > _ON_PANE or not beams.hit[j]:
            first = k if rise < -_BEYOND and beams.hit[j] and k < len(said) else -1
    return rows[:count]
