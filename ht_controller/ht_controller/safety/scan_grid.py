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
FAR = 0.375  # m; larger distances to a return are not told apart


class ScanGrid(NamedTuple):
    """A stack of square grids. A cell holds its distance to a return, negative if it was seen empty."""

    cells: NDArray[np.float32]
    corners: Floats  # of each grid, in the world
    times: Floats
    shifts: Floats  # of each grid, x, y and a turn about its middle, that fit it to the newest scan


@kernel
def draw_scan(cells: NDArray[np.float32], left: float, bottom: float, beams: Beams, ends: Floats) -> None:
    side, count, span = len(cells), len(beams.free), math.ceil(FAR / CELL)
    for a in range(side):
        for b in range(side):
            cells[a, b] = FAR
    last_x = last_y = np.inf
    for i in range(count):
        x, y = (ends[i, 0] - left) / CELL, (ends[i, 1] - bottom) / CELL
        if not beams.hit[i] or (x - last_x) ** 2 + (y - last_y) ** 2 < 0.5:
            continue
        last_x, last_y = x, y
        for a in range(max(int(x) - span, 0), min(int(x) + span + 1, side)):
            for b in range(max(int(y) - span, 0), min(int(y) + span + 1, side)):
                distance = CELL * math.sqrt((a + 0.5 - x) ** 2 + (b + 0.5 - y) ** 2)
                cells[a, b] = min(cells[a, b], distance + 1e-6)
    last = -1  # the last beam that said anything
    for i in range(count):
        if beams.free[i] > 0.0:
            if 0 <= last >= i - 3:
                _mark_empty(cells, left, bottom, beams, last, i)
            last = i


@borrows
@kernel
def _mark_empty(
    cells: NDArray[np.float32], left: float, bottom: float, beams: Beams, one: int, other: int
) -> None:
    """The wedge between two beams, as far as the shorter one reaches."""
    side, turn = len(cells), beams.angles[other] - beams.angles[one]
    reach = min(beams.free[one], beams.free[other], 0.75 * side * CELL) - CELL
    rays = max(math.ceil(1.4 * abs(turn) * reach / CELL), 1)
    x, y = (beams.origins[one, 0] - left) / CELL, (beams.origins[one, 1] - bottom) / CELL
    for ray in range(min(rays, 16)):
        angle = beams.angles[one] + turn * (ray + 0.5) / rays
        dx, dy = 0.7 * math.cos(angle), 0.7 * math.sin(angle)
        for step in range(int(reach / CELL / 0.7)):
            a, b = int(x + step * dx), int(y + step * dy)
            if 0 <= a < side and 0 <= b < side:
                cells[a, b] = -abs(cells[a, b])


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
        for step in (0.03, 0.03, 0.015, 0.015):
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
