"""Gives everything that the lidar sees a velocity and its doubt, from the first sighting.

Nothing has to be matched or confirmed. Each piece of the scan is carried back along every candidate velocity
into a few earlier scans. A velocity is likely if the piece lands on returns there, most of all on ones that
have since gone, and unlikely if it lands in what was empty. Pieces that touch share their evidence, so the
ends of a cart tell how its side moves.
"""

import math

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Ints
from ht_common.kernels.compiled import borrows, kernel
from ht_common.sensing.scan import Beams
from ht_common.tracker.beliefs import VELOCITIES, pass_down, pass_up
from ht_common.tracker.hazards import Hazards
from ht_common.tracker.likelihoods import (
    EVIDENCE,
    FEWEST_SIGNS,
    Evidence,
    has_come,
    have_stood,
    signs_of_motion,
    weigh,
)
from ht_common.tracker.pieces import MOST_POINTS, ScanPieces
from ht_common.tracker.scan_grid import CELL, ScanGrid, align, draw_scan, look_up

_AGES = (0.15, 0.35, 0.55, 0.9, 1.5, 2.5)  # s; a scan is compared with the last ones at least this old
_LAYERS = 15  # scans kept, at least _APART from each other
_APART = 0.14  # s
_POST = 0.11  # m of radius; anything thinner that appears was more likely missed before
# After sure motion, anything small and new is likely to move too: for 5 to 60 s, by how much was seen.
_BUSY, _BUSY_PER_SECOND = (5.0, 60.0), 10.0
# So is what comes into view at the end of the range: a short range leaves no time for a second look.
_RIM = 0.3  # m


class SceneFlow:
    def __init__(self, reach: float) -> None:
        """It covers ``reach`` metres round the lidar."""
        side = 2 * math.ceil((reach + 0.5) / CELL)
        cells, never = np.empty((_LAYERS, side, side), np.float32), np.full(_LAYERS, -math.inf)
        self.reach = float(reach)
        self._grid = ScanGrid(cells, np.zeros((_LAYERS, 2)), never, np.zeros((_LAYERS, 3)))
        self.t = self.moved_at = self.busy_until = -math.inf
        self._walks, self._before = False, Hazards.blank()
        self._layers: Ints = np.zeros(1, np.int64)  # see ``_draw``

    def observe(
        self, t: float, beams: Beams, ends: Floats, pieces: ScanPieces, are_fixed: Flags, noise: float
    ) -> tuple[Hazards, Flags]:
        """A row for each piece; and which of them have come where something new is likely to be a mover."""
        self._layers = self._draw(t, beams, ends)
        grid, layers, busy = self._grid, self._layers, t < self.busy_until
        near = ends[beams.hit & (beams.free < self.reach)]
        align(grid, layers, near[:: len(near) // 200 + 1].copy())
        seen, are_new = Hazards.blank(len(pieces.counts), t), np.zeros(len(pieces.counts), np.bool_)
        evidence, (x, y) = EVIDENCE._replace(error=EVIDENCE.error + noise), beams.origin.tolist()
        walks = _estimate(
            seen, are_new, pieces, are_fixed, grid, layers, x, y, self.reach, VELOCITIES, evidence, busy
        )
        if walks and self._walks:
            earned = self.busy_until - t + _BUSY_PER_SECOND * (t - self.t)
            self.moved_at, self.busy_until = t, t + min(max(earned, _BUSY[0]), _BUSY[1])
        self.t, self._walks = t, walks
        return seen, are_new

    def stay_busy(self) -> None:
        self.busy_until = max(self.busy_until, self.t + _BUSY[0])

    def with_hidden(self, seen: Hazards) -> Hazards:
        """The last scan's pieces, and the earlier movers that must now be out of sight."""
        if self._before.moving.any():
            coasted = self._before.coasted(seen.t)
            seen = seen.joined(coasted.only(self.are_hidden(coasted.centres)))
        self._before = seen
        return seen

    def are_hidden(self, places: Floats) -> Flags:
        return _are_hidden(self._grid, int(self._layers[0]), places)

    def have_stood(self, pieces: ScanPieces) -> Flags:
        """For the pieces of the last scan."""
        return have_stood(pieces, self._grid, self._layers)

    def _draw(self, t: float, beams: Beams, ends: Floats) -> Ints:
        """Returns this scan's layer, and then those to compare it with, the newest first."""
        grid, now = self._grid, int(self._layers[0])
        if grid.times[now] >= grid.times[now - 1] + _APART:
            now = (now + 1) % _LAYERS
        grid.corners[now] = left, bottom = beams.origin - grid.cells.shape[1] * CELL / 2
        grid.times[now] = t
        draw_scan(grid.cells[now], left, bottom, beams, ends)
        ages = sorted((t - then, layer) for layer, then in enumerate(grid.times.tolist()))
        firsts = (next((k for age, k in ages if least <= age < 2 * least + _APART), -1) for least in _AGES)
        return np.array([now, *(layer for layer in dict.fromkeys(firsts) if layer >= 0)])


@kernel
def _are_hidden(grid: ScanGrid, layer: int, places: Floats) -> Flags:
    hidden = np.empty(len(places), np.bool_)
    for i in range(len(places)):
        hidden[i] = look_up(grid, layer, places[i, 0], places[i, 1]) > 0.25
    return hidden


@kernel
def _estimate(
    hazards: Hazards,
    are_new: Flags,
    pieces: ScanPieces,
    are_fixed: Flags,
    grid: ScanGrid,
    layers: Ints,
    x: float,
    y: float,
    reach: float,
    velocities: Floats,
    evidence: Evidence,
    busy: bool,
) -> bool:
    """Fills in ``hazards`` and ``are_new``, for a lidar at (x, y). Returns whether something surely walks."""
    total, parents, walks = len(pieces.counts), pieces.parents, False
    things, sizes, signs = np.empty(total, np.int64), np.zeros(total), np.zeros(total)
    errors, lengths, is_suspect = np.empty(total), np.zeros(total), np.empty(total, np.bool_)
    for i in range(total):
        things[i] = i if parents[i] < 0 else things[parents[i]]
        sizes[things[i]] += 1.0
        first, last = pieces.points[i, 0], pieces.points[i, pieces.counts[i] - 1]
        lengths[things[i]] += math.hypot(last[0] - first[0], last[1] - first[1])
        away = math.hypot(pieces.points[i, 0, 0] - x, pieces.points[i, 0, 1] - y)
        errors[i] = evidence.error + evidence.error_per_metre * away
        is_suspect[i] = busy or (away > reach - _RIM and len(layers) > 1)
    for i in range(total):
        size = sizes[things[i]]
        if not are_fixed[i]:
            found = signs_of_motion(pieces, i, grid, layers, errors[i], is_suspect[i] and size <= 2.0)
            signs[things[i]] += found * min(3 / size, 1.0)  # a long wall gathers a few by chance

    # Belief propagation along each thing: to its first piece, and back.
    beliefs, priors = np.empty((total, len(velocities))), np.empty(total)
    for i in range(total):
        is_small = sizes[things[i]] <= 2.0 and (sizes[things[i]] == 2.0 or pieces.counts[i] > 1)
        priors[i] = evidence.moving_when_busy if is_suspect[i] and is_small else evidence.moving_when_quiet
        if signs[things[i]] >= FEWEST_SIGNS:
            weigh(beliefs[i], pieces, i, grid, layers, velocities, evidence, errors[i], is_small)
    for i in range(total - 1, -1, -1):
        if signs[things[i]] >= FEWEST_SIGNS and parents[i] >= 0:
            pass_up(beliefs[parents[i]], beliefs[i], velocities, priors[i], evidence.apart)
    for i in range(total):
        if signs[things[i]] >= FEWEST_SIGNS:
            apart = evidence.apart if parents[i] >= 0 else 1.0
            pass_down(beliefs[i], beliefs[max(parents[i], 0)], velocities, priors[i], apart)
            _summarise(hazards, i, beliefs[i], velocities)
            walks |= hazards.moving[i] > 0.99 and _surely_moves(
                pieces, i, hazards.velocities[i], sizes[things[i]]
            )
        hazards.standing[i], hazards.lengths[i] = 1.0 - hazards.moving[i], lengths[things[i]]
        if hazards.moving[i] < evidence.unlikely:
            hazards.moving[i] = evidence.setting_off * (busy and priors[i] == evidence.moving_when_busy)
            hazards.velocities[i, 0] = hazards.velocities[i, 1] = hazards.doubts[i, 1] = 0.0
            hazards.doubts[i, 0] = hazards.doubts[i, 2] = 0.15**2
        _outline(hazards, pieces, i)
        if (busy or hazards.radii[i] > _POST) and not are_fixed[i]:
            are_new[i] = has_come(pieces, i, grid, layers, errors[i], busy and pieces.counts[i] > 1)
    return walks


@borrows
@kernel
def _surely_moves(pieces: ScanPieces, i: int, velocity: Floats, size: float) -> bool:
    """A wall that is seen aslant can seem to slide along itself, so a long thing must move across itself."""
    last = pieces.counts[i] - 1
    dx, dy = (
        pieces.points[i, last, 0] - pieces.points[i, 0, 0],
        pieces.points[i, last, 1] - pieces.points[i, 0, 1],
    )
    across = abs(velocity[0] * dy - velocity[1] * dx) / max(math.hypot(dx, dy), 1e-9)
    speed = math.hypot(velocity[0], velocity[1])
    return bool(last > 1 and speed > 0.3 and (size == 1.0 or across > speed / 2))


@borrows
@kernel
def _summarise(hazards: Hazards, i: int, belief: Floats, velocities: Floats) -> None:
    chance = mean_x = mean_y = xx = xy = yy = 0.0
    for h in range(1, len(belief)):
        p, vx, vy = belief[h], velocities[h, 0], velocities[h, 1]
        chance, mean_x, mean_y = chance + p, mean_x + p * vx, mean_y + p * vy
        xx, xy, yy = xx + p * vx * vx, xy + p * vx * vy, yy + p * vy * vy
    if chance > 1e-9:
        mean_x, mean_y = mean_x / chance, mean_y / chance
        hazards.moving[i], hazards.velocities[i, 0], hazards.velocities[i, 1] = chance, mean_x, mean_y
        hazards.doubts[i, 0] = xx / chance - mean_x * mean_x
        hazards.doubts[i, 1] = xy / chance - mean_x * mean_y
        hazards.doubts[i, 2] = yy / chance - mean_y * mean_y


@borrows
@kernel
def _outline(hazards: Hazards, pieces: ScanPieces, i: int) -> None:
    """The lidar sees one side of a thing. The other is taken to be its mirror image."""
    last = pieces.counts[i] - 1
    for axis in range(2):
        middle = (pieces.points[i, 0, axis] + pieces.points[i, last, axis]) / 2
        since = hazards.moving[i] * pieces.points[i, last // 2, 2]
        hazards.centres[i, axis] = middle + since * hazards.velocities[i, axis]
        for k in range(MOST_POINTS):
            offset = pieces.points[i, min(k, last), axis] - middle
            hazards.outlines[i, 2 * k, axis], hazards.outlines[i, 2 * k + 1, axis] = offset, -offset
    for k in range(0, 2 * MOST_POINTS, 2):
        radius = math.hypot(hazards.outlines[i, k, 0], hazards.outlines[i, k, 1])
        hazards.radii[i] = max(hazards.radii[i], radius)
