"""What one scan says of each place nearby: how far the nearest return is, and whether it was empty."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ht_common.geometry.plane import Floats, Ints
from ht_common.kernels.compiled import borrows, kernel
from ht_common.sensing.scan import Beams

CELL = 0.05  # m
_LARGEST_SHIFT = 0.07  # m; for a turn, at _LEVER from the lidar
_LEVER = 3.0  # m
_WIDEST_WEDGE, _MOST_SILENT = 0.1, 2  # rad; beams in a row
_WIDEST_GAP, _OFF_LINE, _GROWTH = 1.0, 0.02, 2.5  # m, m and times the last gap, for returns on one wall
_OVERLAP = 0.3  # cells; the lidar moves from one wedge to the next, which must leave no slit
FAR = 0.375  # m; larger distances to a return are not told apart

Singles = NDArray[np.float32]


class ScanGrid(NamedTuple):
    """A stack of square grids. A cell holds its distance to a return, negative if it was seen empty."""

    cells: NDArray[np.float32]
    corners: Floats  # of each grid, in the world
    times: Floats
    shifts: Floats  # of each grid, x, y and a turn about its middle, that fit it to the newest scan


@borrows
@kernel
def draw_scan(cells: NDArray[np.float32], left: float, bottom: float, beams: Beams, ends: Floats) -> None:
    for a in range(len(cells)):
        for b in range(len(cells)):
            cells[a, b] = FAR
    _draw_surfaces(cells, left, bottom, beams, ends)
    _draw_empty_space(cells, left, bottom, beams)


@borrows
@kernel
def _draw_surfaces(
    cells: NDArray[np.float32], left: float, bottom: float, beams: Beams, ends: Floats
) -> None:
    last_x = last_y = before_x = before_y = np.inf
    for i in range(len(ends)):
        x, y = (ends[i, 0] - left) / CELL, (ends[i, 1] - bottom) / CELL
        if beams.hit[i] and (x - last_x) ** 2 + (y - last_y) ** 2 >= 0.5:
            # A wall that is seen aslant has gaps between its returns, which slide along with the lidar.
            gap, span = math.hypot(x - last_x, y - last_y), math.hypot(x - before_x, y - before_y)
            off_line = abs((x - last_x) * (y - before_y) - (y - last_y) * (x - before_x)) / span
            in_line = gap < min(_WIDEST_GAP / CELL, _GROWTH * (span - gap)) and off_line < _OFF_LINE / CELL
            steps = max(int(gap), 1) if in_line else 1
            _mark_return(cells, x, y)
            for step in range(1, steps):
                _mark_return(cells, x + (last_x - x) * step / steps, y + (last_y - y) * step / steps)
            before_x, before_y, last_x, last_y = last_x, last_y, x, y


@borrows
@kernel
def _draw_empty_space(cells: NDArray[np.float32], left: float, bottom: float, beams: Beams) -> None:
    """In wedges, each between beams that say something and end about equally far away."""
    first, last, reach = -1, -1, np.inf
    for i in range(len(beams.free) + _MOST_SILENT + 1):
        if i < len(beams.free) and beams.free[i] > 0.0:
            onward = min(beams.free[last], beams.free[i])
            if first >= 0 and (
                abs(onward - reach) > CELL or abs(beams.angles[i] - beams.angles[first]) > _WIDEST_WEDGE
            ):
                _mark_empty(cells, left, bottom, beams, first, last, reach - CELL)
                first, reach = last, onward
            first, last, reach = (i, i, beams.free[i]) if first < 0 else (first, i, min(reach, onward))
        elif first >= 0 and i - last > _MOST_SILENT:
            _mark_empty(cells, left, bottom, beams, first, last, reach - CELL)
            first = -1


@borrows
@kernel
def _mark_return(cells: NDArray[np.float32], x: float, y: float) -> None:
    span = math.ceil(FAR / CELL)
    for a in range(max(int(x) - span, 0), min(int(x) + span + 1, len(cells))):
        for b in range(max(int(y) - span, 0), min(int(y) + span + 1, len(cells))):
            distance = np.float32(CELL) * np.sqrt(np.float32((a + 0.5 - x) ** 2 + (b + 0.5 - y) ** 2 + 1e-9))
            cells[np.uint64(a), np.uint64(b)] = min(cells[np.uint64(a), np.uint64(b)], distance)


@borrows
@kernel
def _mark_empty(
    cells: NDArray[np.float32], left: float, bottom: float, beams: Beams, one: int, other: int, reach: float
) -> None:
    """The cells whose middles lie in the triangle between two beams, row by row."""
    side, length = len(cells), max(min(reach / CELL, len(cells)), 0.0)
    x0, y0 = (beams.origins[one, 0] - left) / CELL - 0.5, (beams.origins[one, 1] - bottom) / CELL - 0.5
    x1, y1 = x0 + length * math.cos(beams.angles[one]), y0 + length * math.sin(beams.angles[one])
    x2 = (beams.origins[other, 0] - left) / CELL - 0.5 + length * math.cos(beams.angles[other])
    y2 = (beams.origins[other, 1] - bottom) / CELL - 0.5 + length * math.sin(beams.angles[other])
    for _ in range(2):  # sort the corners by x
        x0, y0, x1, y1 = (x0, y0, x1, y1) if x0 <= x1 else (x1, y1, x0, y0)
        x1, y1, x2, y2 = (x1, y1, x2, y2) if x1 <= x2 else (x2, y2, x1, y1)
    long, before, after = (y2 - y0) / (x2 - x0), (y1 - y0) / (x1 - x0), (y2 - y1) / (x2 - x1)
    for a in range(max(math.ceil(x0), 0), min(math.ceil(x2), side)):
        here, there = y0 + long * (a - x0), y1 + (before if a < x1 else after) * (a - x1)
        low, high = min(here, there) - _OVERLAP, max(here, there) + _OVERLAP
        for b in range(max(math.ceil(low), 0), min(math.ceil(high), side)):
            cells[np.uint64(a), np.uint64(b)] = -abs(cells[np.uint64(a), np.uint64(b)])


@borrows
@kernel
def cell_of(grid: ScanGrid, layer: int, x: float, y: float) -> tuple[float, float]:
    side, turn = grid.cells.shape[1], grid.shifts[layer, 2] / _LEVER
    a = (x + grid.shifts[layer, 0] - grid.corners[layer, 0]) / CELL
    b = (y + grid.shifts[layer, 1] - grid.corners[layer, 1]) / CELL
    return a - turn * (b - side / 2), b + turn * (a - side / 2)


@borrows
@kernel
def in_cell(grid: ScanGrid, layer: int, a: float, b: float) -> float:
    side = grid.cells.shape[1]
    inside = 0.0 <= a < side and 0.0 <= b < side
    return float(grid.cells[np.uint64(layer), np.uint64(a), np.uint64(b)]) if inside else FAR


@borrows
@kernel
def in_cells(
    grid: ScanGrid,
    layer: int,
    a: float,
    b: float,
    scale: float,
    das: Singles,
    dbs: Singles,
    numbers: NDArray[np.int32],
    found: Singles,
) -> None:
    """Writes :func:`in_cell` at (a, b) + scale·(da, db) into ``found``, for as many as ``numbers`` holds."""
    side, cells = np.int32(grid.cells.shape[1]), grid.cells[layer]
    for n in range(len(numbers)):
        at_a, at_b = np.float32(a) + np.float32(scale) * das[n], np.float32(b) + np.float32(scale) * dbs[n]
        is_inside = (min(at_a, at_b) >= 0) & (max(at_a, at_b) < np.float32(side))
        numbers[n] = np.int32(at_a) * side + np.int32(at_b) if is_inside else -1
    for n in range(len(numbers)):
        found[n] = cells.flat[np.uint64(numbers[n])] if numbers[n] >= 0 else np.float32(FAR)


@borrows
@kernel
def look_up(grid: ScanGrid, layer: int, x: float, y: float) -> float:
    a, b = cell_of(grid, layer, x, y)
    return in_cell(grid, layer, a, b)


@borrows
@kernel
def align(grid: ScanGrid, layers: Ints, points: Floats) -> None:
    """Take out the pose's small corrections, which would make whole walls seem to move."""
    for layer in layers:
        grid.shifts[layer, 0] = grid.shifts[layer, 1] = grid.shifts[layer, 2] = 0.0
    for layer in layers[1:]:
        least = _misfit(grid, layer, points)
        start = np.inf
        for k, step in enumerate((0.03, 0.03, 0.015, 0.015)):
            if k % 2 and least == start:  # the same moves would fail again
                continue
            start = least
            for move in range(6):
                before = grid.shifts[layer, move // 2]
                grid.shifts[layer, move // 2] += step if move % 2 else -step
                misfit = _misfit(grid, layer, points)
                if misfit < least and abs(grid.shifts[layer, move // 2]) <= _LARGEST_SHIFT:
                    least = misfit
                else:
                    grid.shifts[layer, move // 2] = before


@borrows
@kernel
def _misfit(grid: ScanGrid, layer: int, points: Floats) -> float:
    """A shift counts against itself, so that a few returns on something slow cannot explain its motion."""
    total = 20.0 * (grid.shifts[layer, 0] ** 2 + grid.shifts[layer, 1] ** 2 + grid.shifts[layer, 2] ** 2)
    for i in range(len(points)):
        total += min(abs(look_up(grid, layer, points[i, 0], points[i, 1])), 2 * _LARGEST_SHIFT) ** 2
    return float(total)
