"""An occupancy grid that scans mark and clear, with each cell's distance to the nearest obstacle."""

import math

import numpy as np
from numpy.typing import NDArray

from ht_common.geometry.plane import Floats, Ints, Point
from ht_common.geometry.squircle import Squircle
from ht_common.kernels.compiled import kernel
from ht_common.sensing.scan import Beams

_COARSEST = 0.05  # metres a cell, as in Nav2
_CELLS_A_RADIUS = 4
_REACH = 2.6  # robot radii; greater clearances are not told apart
_HIT, _SUREST = 3, 12  # a return outweighs three scans that pass through, so noise does not thicken walls


class Costmap:
    """Space that has not been seen counts as free. Arrays are indexed [x, y]."""

    def __init__(self, workspace: Squircle, radius: float) -> None:
        self.cell = min(_COARSEST, radius / _CELLS_A_RADIUS)
        low, high = np.reshape(workspace.bounds, (2, 2))
        self.corner: Floats = low - 2 * self.cell  # the centre of cell [0, 0]
        columns, rows = np.ceil((high - low) / self.cell).astype(int) + 5
        centres = self.to_world(np.indices((columns, rows), dtype=np.float64).reshape(2, -1).T)
        self._reach = _REACH * radius / self.cell
        self._to_edge = np.minimum(-workspace.distance(centres) / self.cell, self._reach).reshape(-1, rows)
        self.clearance: Floats = self._to_edge.copy()  # in cells
        self._evidence = np.zeros((columns, rows), np.int8)
        self._last_scan = np.zeros((columns, rows), np.int64)
        self._scans = 0

    def to_cells(self, points: Floats | Point) -> Floats:
        return np.asarray((points - self.corner) / self.cell)

    def to_world(self, cells: Floats) -> Floats:
        return self.corner + cells * self.cell

    def add(self, beams: Beams) -> None:
        self._scans += 1
        origins = self.to_cells(beams.origins)
        grids = (self._evidence, self._last_scan, self.clearance, self._to_edge)
        _add_scan(*grids, self._scans, self._reach, origins, beams.angles, beams.free / self.cell, beams.hit)

    def clearances(self, points: Floats) -> Floats:
        """Metres from each of the points, of shape (n, 2), to the nearest obstacle."""
        return self.cell * _clearances(self.clearance, self.to_cells(points))

    def nearest_clear(self, point: Point, clearance: float) -> Ints | None:
        """The cell nearest to ``point`` that has ``clearance`` metres round it, if one is close."""
        at, reach = self.to_cells(point), math.ceil(self._reach)
        low = np.maximum(at.astype(np.int64) - reach, 0)
        window = self.clearance[low[0] : int(at[0]) + reach + 1, low[1] : int(at[1]) + reach + 1]
        cells = np.argwhere(window >= clearance / self.cell) + low
        return np.asarray(cells[np.hypot(*(cells - at).T).argmin()]) if len(cells) else None


@kernel
def clearance_at(clearance: Floats, x: float, y: float) -> float:
    """Bilinear between cell centres, and 0 off the grid. All in cells."""
    if not (0.0 <= x < clearance.shape[0] - 1 and 0.0 <= y < clearance.shape[1] - 1):
        return 0.0
    i, j = int(x), int(y)
    below = clearance[i, j] + (x - i) * (clearance[i + 1, j] - clearance[i, j])
    above = clearance[i, j + 1] + (x - i) * (clearance[i + 1, j + 1] - clearance[i, j + 1])
    return float(below + (y - j) * (above - below))


@kernel
def line_is_clear(clearance: Floats, least: float, ax: float, ay: float, bx: float, by: float) -> bool:
    """Whether the segment keeps ``least`` from everything. Strides by the room there is. All in cells."""
    length, along = max(math.hypot(bx - ax, by - ay), 1e-9), 0.0
    while True:
        share = min(along / length, 1.0)
        spare = clearance_at(clearance, ax + share * (bx - ax), ay + share * (by - ay)) - least
        if spare < 0.0 or share == 1.0:
            return spare >= 0.0
        along += max(spare, 0.5)


@kernel
def _clearances(clearance: Floats, cells: Floats) -> Floats:
    found = np.empty(len(cells))
    for i in range(len(cells)):
        found[i] = clearance_at(clearance, cells[i, 0], cells[i, 1])
    return found


@kernel
def _add_scan(
    evidence: NDArray[np.int8],
    last_scan: Ints,
    clearance: Floats,
    to_edge: Floats,
    scan: int,
    reach: float,
    origins: Floats,
    angles: Floats,
    free: Floats,
    hit: NDArray[np.bool_],
) -> None:
    """Mark the returns, then clear along the beams. A scan counts once in each cell."""
    columns, rows = evidence.shape
    for beam in range(len(angles)):
        x, y = origins[beam, 0], origins[beam, 1]
        i, j = round(x + free[beam] * math.cos(angles[beam])), round(y + free[beam] * math.sin(angles[beam]))
        if hit[beam] and 0 <= i < columns and 0 <= j < rows and last_scan[i, j] != scan:
            if evidence[i, j] <= 0:
                _inflate(clearance, reach, i, j, i, j)
            evidence[i, j], last_scan[i, j] = min(evidence[i, j] + _HIT, _SUREST), scan
    for beam in range(len(angles)):
        x, y, dx, dy = origins[beam, 0], origins[beam, 1], math.cos(angles[beam]), math.sin(angles[beam])
        for along in range(int(free[beam])):
            i, j = round(x + along * dx), round(y + along * dy)
            if not (0 <= i < columns and 0 <= j < rows):
                break
            if evidence[i, j] > 0 and last_scan[i, j] != scan:
                evidence[i, j], last_scan[i, j] = evidence[i, j] - 1, scan
                if evidence[i, j] == 0:
                    _deflate(evidence, clearance, to_edge, reach, i, j)


@kernel
def _inflate(clearance: Floats, reach: float, x: int, y: int, near_x: int, near_y: int) -> None:
    """Take account of an obstacle in cell (x, y), within ``reach`` of cell (near_x, near_y)."""
    columns, rows = clearance.shape
    side = int(reach)
    for i in range(max(0, max(x, near_x) - side), min(columns, min(x, near_x) + side + 1)):
        for j in range(max(0, max(y, near_y) - side), min(rows, min(y, near_y) + side + 1)):
            clearance[i, j] = min(clearance[i, j], math.sqrt((i - x) ** 2 + (j - y) ** 2))


@kernel
def _deflate(
    evidence: NDArray[np.int8], clearance: Floats, to_edge: Floats, reach: float, x: int, y: int
) -> None:
    """Work out the clearances round cell (x, y) again, now that it is free."""
    columns, rows = clearance.shape
    side = int(reach)
    for i in range(max(0, x - side), min(columns, x + side + 1)):
        for j in range(max(0, y - side), min(rows, y + side + 1)):
            clearance[i, j] = to_edge[i, j]
    for i in range(max(0, x - 2 * side), min(columns, x + 2 * side + 1)):
        for j in range(max(0, y - 2 * side), min(rows, y + 2 * side + 1)):
            if evidence[i, j] > 0:
                _inflate(clearance, reach, i, j, x, y)
