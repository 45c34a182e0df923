"""The learned part of the map: the evidence, and the pieces fitted to it."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import shapely

from ht_common.geometry.plane import Floats
from ht_common.geometry.squircle import Squircle
from ht_common.mission.region import Region
from ht_perception.evidence import newcomers, recheck, silence_blinded, weigh
from ht_perception.fitter import Fitter
from ht_perception.free_grid import FreeGrid
from ht_perception.ownership import members_of
from ht_perception.pieces import Pieces
from ht_perception.refiner import Refiner
from ht_perception.scales import PerceptionScales
from ht_perception.shape import to_row, within
from ht_perception.surfels import EVIDENCE, LIFE, WEIGHT, Surfels, X, Y
from ht_perception.sweep import Sweep
from ht_perception.trails import Vacated

_REMEMBERED_WEIGHT, _REMEMBERED_EVIDENCE = 4.0, 3.0
_YOUNG_WEIGHT = 8.0  # scans; a mover is known for one within this many
_PROBATION = 20  # scans
_SCATTER_SCANS = 50  # the time constant of the estimate of the noise


class Mapper:
    """Scans change surfels and free space; pieces follow. ``pieces.publish()`` gives what changed."""

    def __init__(self, scales: PerceptionScales, regions: Iterable[Region], first_id: int) -> None:
        self._given = self._scales = scales
        self._free_grid = FreeGrid(scales, regions)
        self.surfels = Surfels(scales)
        self.pieces = Pieces(first_id)
        self._fitter = Fitter(self.surfels, self._free_grid, scales)
        self._refiner = Refiner(self.surfels, self.pieces, self._fitter, scales)
        self._scatter, self._scatter_samples = 0.0, 2

    def add(self, sweep: Sweep) -> None:
        silence_blinded(self.surfels.table, sweep, self._scales)
        self._free_grid.add(sweep)
        self._forget_strays()
        self._forget_doubles(sweep)
        news = np.zeros(len(self.pieces.shapes), np.int64)
        scatter = weigh(self.surfels.table, sweep, self.pieces.shapes, news, self._fitter.scales)
        self.surfels.extend(newcomers(sweep, self._free_grid.window, self._scales))
        self.surfels.reindex()
        self._refiner.refine(news)
        # A refit follows the surfels' means, so it can let go of a return that the old shape covered.
        recheck(sweep, self.surfels.index, self.pieces.shapes, self._scales.cover)
        if not sweep.explained.all():
            self.surfels.extend(newcomers(sweep, self._free_grid.window, self._scales))
            self.surfels.reindex()
            self._refiner.cover()
        if not math.isnan(scatter):
            self._scatter_samples += 1
            self._scatter += (scatter - self._scatter) / min(self._scatter_samples, _SCATTER_SCANS)
            self._fitter.scales = self._refiner.scales = self._scales = self._given.for_scatter(self._scatter)

    def erase(self, discs: Iterable[Vacated]) -> None:
        """Have the next scan drop the surfels in each disc: the young ones, unless the mover stood there."""
        table = self.surfels.table
        for x, y, radius, stood in discs:
            inside = np.hypot(table[:, X] - x, table[:, Y] - y) < radius
            table[inside & (stood | (table[:, WEIGHT] < _YOUNG_WEIGHT)), LIFE] = 0.0

    def agreement(self, sweep: Sweep) -> float:
        """The share of the sweep's returns that fall on or close to the pieces."""
        trial = sweep._replace(explained=sweep.explained.copy())
        recheck(trial, self.surfels.index, self.pieces.shapes, 2 * self._scales.cover)
        return float(trial.explained[sweep.mapped].sum() / max(sweep.mapped.sum(), 1))

    def remember(self, shapes: Mapping[int, Squircle]) -> None:
        """Take on shapes, under their own ids, as if their outlines had been seen."""
        for key, shape in shapes.items():
            slot = self.pieces.add(to_row(shape), published_as=key)
            self.surfels.extend(self._outline_surfels(shape, slot))
        self.surfels.reindex()

    def _forget_strays(self) -> None:
        """Drop specks that no second scan has confirmed, even where no beam can pass through them."""
        pieces = self.pieces
        pieces.ages += 1
        for slot in np.flatnonzero((pieces.ages == _PROBATION) & (pieces.sightings == 0)).tolist():
            if slot in pieces:
                members = members_of(self.surfels.index, pieces.shapes, slot, self._scales)
                if self.surfels.table[members, WEIGHT].sum() <= 2.0:
                    self._forget(slot)

    def _forget_doubles(self, sweep: Sweep) -> None:
        """Drop what was placed before a jump wherever the lidar now finds anything near it.

        Such a double may stand behind the true wall, where no beam would ever clear it.
        """
        slots = np.flatnonzero(self.pieces.doubted)
        if len(slots):
            near, _ = within(self.pieces.shapes[slots], sweep.ends[sweep.hit], self._scales.doubt)
            for slot in slots[near].tolist():
                self._forget(slot)

    def _forget(self, slot: int) -> None:
        members = members_of(self.surfels.index, self.pieces.shapes, slot, self._scales)
        self.surfels.table[members, EVIDENCE] = 0.0
        self.pieces.remove(slot)

    def _outline_surfels(self, shape: Squircle, slot: int) -> Floats:
        ring = shapely.LinearRing(shape.outline(0.0, self._scales.tolerance / 8))
        points = shapely.get_coordinates(ring.segmentize(1.5 * self._scales.spacing))
        along = np.diff(points, axis=0)
        outward = np.arctan2(-along[:, 0], along[:, 1])
        state = np.tile((_REMEMBERED_WEIGHT, _REMEMBERED_EVIDENCE, math.inf, slot), (len(along), 1))
        return np.column_stack((points[:-1], np.cos(outward), np.sin(outward), state))
