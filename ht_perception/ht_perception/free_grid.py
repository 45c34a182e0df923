"""Where beams have passed: the space that no fit may cover."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import shapely

from ht_common.geometry.plane import Flags, Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_common.mission.region import Region
from ht_perception.scales import PerceptionScales
from ht_perception.sweep import Sweep

_TILE = 64  # cells along a side
_GRAZING_STOP = 0.3  # m; at most this much of a beam's end is left out where it runs along a wall


class GridWindow(NamedTuple):
    """The part of the grid round the robot. ``cells[0, 0]`` has its low corner at (x, y)."""

    cells: Flags
    x: float
    y: float
    per_metre: float


class FreeGrid:
    """A grid kept in tiles, so that memory follows the area seen. Regions count as free from the start."""

    def __init__(self, scales: PerceptionScales, regions: Iterable[Region]) -> None:
        self._scales = scales
        self._regions = shapely.STRtree([region.polygon for region in regions])
        self._side = _TILE * scales.cell
        self._reach = math.ceil(scales.horizon / self._side) + 1  # tiles each way from the middle one
        self._tiles: dict[tuple[int, int], Flags] = {}
        self._middle: tuple[int, int] | None = None
        self.window = GridWindow(np.zeros((0, 0), np.bool_), 0.0, 0.0, 1 / scales.cell)

    def add(self, sweep: Sweep) -> None:
        """Move the window to the lidar, and mark what its beams crossed and where the robot stands."""
        self._centre_on(sweep.x / self._side, sweep.y / self._side)
        _trace(self.window, sweep, self._scales.gate, self._scales.body)

    def holds(self, shape: Floats) -> bool:
        """Whether the window holds all of the shape."""
        x, y, half_u, half_v, cos, sin, _ = shape.tolist()
        half = len(self.window.cells) * self._scales.cell / 2
        return bool(
            abs(x - self.window.x - half) + half_u * abs(cos) + half_v * abs(sin) < half
            and abs(y - self.window.y - half) + half_u * abs(sin) + half_v * abs(cos) < half
        )

    def _centre_on(self, column: float, row: float) -> None:
        if self._middle and max(abs(column - self._middle[0] - 0.5), abs(row - self._middle[1] - 0.5)) < 1.0:
            return
        self._tiles.update((key, view.copy()) for key, view in self._views() if view.any())
        self._middle = (math.floor(column), math.floor(row))
        width = (2 * self._reach + 1) * _TILE
        x, y = ((index - self._reach) * self._side for index in self._middle)
        self.window = GridWindow(np.zeros((width, width), np.bool_), x, y, self.window.per_metre)
        regions = self._regions.query(
            shapely.box(x, y, x + width * self._scales.cell, y + width * self._scales.cell)
        )
        for region in self._regions.geometries[regions]:
            self._mark(region)
        for key, view in self._views():
            if key in self._tiles:
                view[:] = self._tiles[key]

    def _views(self) -> Iterator[tuple[tuple[int, int], Flags]]:
        if self._middle is None:
            return
        for i, j in np.ndindex(2 * self._reach + 1, 2 * self._reach + 1):
            key = (self._middle[0] - self._reach + i, self._middle[1] - self._reach + j)
            yield key, self.window.cells[i * _TILE : (i + 1) * _TILE, j * _TILE : (j + 1) * _TILE]

    def _mark(self, region: shapely.Polygon) -> None:
        cells, x, y, per_metre = self.window
        corners = (np.reshape(region.bounds, (2, 2)) - (x, y)) * per_metre + [[0], [1]]
        (i0, j0), (i1, j1) = np.clip(corners, 0, len(cells)).astype(int)
        columns, rows = (np.arange(i0, i1) + 0.5) / per_metre, (np.arange(j0, j1) + 0.5) / per_metre
        cells[i0:i1, j0:j1] |= shapely.contains_xy(region, x + columns[:, None], y + rows)


@borrows
@kernel
def is_free(window: GridWindow, x: float, y: float) -> bool:
    i, j = (x - window.x) * window.per_metre, (y - window.y) * window.per_metre
    if 0.0 <= i < len(window.cells) and 0.0 <= j < len(window.cells):
        return bool(window.cells[int(i), int(j)])
    return False


@borrows
@kernel
def _trace(window: GridWindow, sweep: Sweep, margin: float, body: float) -> None:
    cells, free = window.cells, sweep.free
    for beam in range(len(free)):
        length = free[beam]
        for other in range(max(beam - 1, 0), min(beam + 2, len(free))):
            if free[other] > 0.0:
                length = min(length, max(free[other], free[beam] - _GRAZING_STOP))
        column = (sweep.origins[beam, 0] - window.x) * window.per_metre
        row = (sweep.origins[beam, 1] - window.y) * window.per_metre
        cos, sin = math.cos(sweep.angles[beam]), math.sin(sweep.angles[beam])
        # Only a return from beyond the blind ring shows that the ring is empty.
        first = 0 if sweep.hit[beam] else int(sweep.blind * window.per_metre)
        for step in range(first, int((length - margin) * window.per_metre + 1.0)):
            i, j = int(column + step * cos), int(row + step * sin)
            if 0 <= i < len(cells) and 0 <= j < len(cells):
                cells[i, j] = True
    column, row = (sweep.body_x - window.x) * window.per_metre, (sweep.body_y - window.y) * window.per_metre
    radius = body * window.per_metre
    for i in range(max(int(column - radius), 0), min(int(column + radius) + 1, len(cells))):
        for j in range(max(int(row - radius), 0), min(int(row + radius) + 1, len(cells))):
            if (i + 0.5 - column) ** 2 + (j + 0.5 - row) ** 2 < radius * radius:
                cells[i, j] = True
