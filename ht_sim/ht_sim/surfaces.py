"""Solid surfaces as line segments in a uniform grid, for casting rays and measuring clearance."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ht_common.geometry.plane import Floats, Ints, nearest_on_segment, polygon_distance
from ht_common.kernels.compiled import kernel

_SMALLEST_CELL = 0.1
_MOST_CELLS_A_SIDE = 400


class Surfaces:
    """Segments of shape (n, 4), each x, y, x, y. A query costs what lies near it, whatever n is."""

    def __init__(self, segments: Floats) -> None:
        ends = segments.reshape(-1, 2) if len(segments) else np.zeros((1, 2))
        span = np.ptp(ends, axis=0)
        self._cell = max(_SMALLEST_CELL, float(span.max()) / _MOST_CELLS_A_SIDE)
        # Off the round numbers at which walls stand, so that none runs along a cell's edge.
        corner = ends.min(axis=0) - 0.37 * self._cell
        self._left, self._bottom = map(float, corner)
        self._columns, self._rows = (int(cells) + 2 for cells in span / self._cell)
        pieces = _cut((segments - np.tile(corner, 2)) / self._cell)
        # No piece is longer than a cell, so the corners of its box name every cell that it touches.
        cells = pieces.astype(np.int64)
        touched = np.sort(cells[:, [1, 1, 3, 3]] * self._columns + cells[:, [0, 2, 0, 2]])
        piece, which = np.nonzero(np.diff(touched, prepend=-1))
        order = np.argsort(touched[piece, which], kind="stable")
        self._pieces = np.ascontiguousarray(pieces[piece[order]])
        self._first = np.searchsorted(touched[piece, which][order], np.arange(self._columns * self._rows + 1))

    @classmethod
    def of_polygons(cls, polygons: Iterable[Floats], *more_segments: Floats) -> "Surfaces":
        edges = [np.hstack((corners, np.roll(corners, 1, axis=0))) for corners in polygons]
        return cls(np.vstack([np.empty((0, 4)), *edges, *more_segments]))

    def cast(self, x: Floats | float, y: Floats | float, angles: Floats, reach: float) -> Floats:
        """Metres from each (x, y) to the first surface at its angle; inf if none is within ``reach``."""
        grid = (self._pieces, self._first, self._columns, self._rows)
        xs, ys = self._in_cells(x + np.zeros(len(angles)), y + np.zeros(len(angles)))
        return self._cell * _cast(*grid, xs, ys, angles, reach / self._cell)

    def distance(self, x: float, y: float, reach: float = math.inf) -> float:
        """Metres from (x, y) to the nearest surface, or ``reach`` if that is less."""
        grid = (self._pieces, self._first, self._columns, self._rows)
        return self._cell * _distance(*grid, *self._in_cells(x, y), reach / self._cell)

    def distance_from(self, polygon: Floats, reach: float) -> float:
        """Metres from a polygon to the nearest surface, or ``reach`` if that is less; 0 if they overlap."""
        grid = (self._pieces, self._first, self._columns, self._rows)
        corners = np.column_stack(self._in_cells(*polygon.T))
        return self._cell * _distance_from(*grid, corners, reach / self._cell)

    def _in_cells(self, x: Any, y: Any) -> tuple[Any, Any]:
        return (x - self._left) / self._cell, (y - self._bottom) / self._cell


def _cut(segments: Floats) -> Floats:
    """The segments in pieces no longer than 1."""
    start, span = segments[:, :2], segments[:, 2:] - segments[:, :2]
    counts = np.hypot(*span.T).astype(np.int64) + 1
    parent = np.repeat(np.arange(len(segments)), counts)
    place = (np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent])[:, None]
    stride = (span / counts[:, None])[parent]
    return np.hstack((start[parent] + place * stride, start[parent] + (place + 1) * stride))


@kernel
def _cast(
    pieces: Floats, first: Ints, columns: int, rows: int, xs: Floats, ys: Floats, angles: Floats, reach: float
) -> Floats:
    """Walks each ray from cell to cell (Amanatides and Woo). Lengths are in cells."""
    ranges = np.empty(len(angles))
    for beam in range(len(angles)):
        x, y = xs[beam], ys[beam]
        # The tiny terms keep a ray that runs along an axis from dividing by zero.
        dx, dy = math.cos(angles[beam]) + 1e-300, math.sin(angles[beam]) + 1e-300
        along = max(0.0, min(-x / dx, (columns - x) / dx), min(-y / dy, (rows - y) / dy))
        end = min(reach, max(-x / dx, (columns - x) / dx), max(-y / dy, (rows - y) / dy))
        column = int(min(max(x + along * dx, 0.0), columns - 1.0))
        row = int(min(max(y + along * dy, 0.0), rows - 1.0))
        nearest = np.inf
        while along < min(end, nearest) and 0 <= column < columns and 0 <= row < rows:
            for i in range(first[row * columns + column], first[row * columns + column + 1]):
                ax, ay, bx, by = pieces[i, 0] - x, pieces[i, 1] - y, pieces[i, 2] - x, pieces[i, 3] - y
                a_side, b_side = dx * ay - dy * ax, dx * by - dy * bx
                if a_side * b_side <= 1e-18 and abs(a_side - b_side) > 1e-12:
                    hit = (ax * by - ay * bx) / (b_side - a_side)
                    if 0.0 <= hit < nearest:
                        nearest = hit
            next_column, next_row = (column + (dx > 0) - x) / dx, (row + (dy > 0) - y) / dy
            along = min(next_column, next_row)
            if next_column < next_row:
                column += 1 if dx > 0 else -1
            else:
                row += 1 if dy > 0 else -1
        ranges[beam] = nearest if nearest <= reach else np.inf
    return ranges


@kernel
def _distance(
    pieces: Floats, first: Ints, columns: int, rows: int, x: float, y: float, reach: float
) -> float:
    """Searches squares of doubling size round (x, y). Lengths are in cells."""
    half_side = 2.0
    while True:
        half_side = min(half_side, reach)
        left, right = int(max(x - half_side, 0.0)), int(min(x + half_side + 1, columns))
        bottom, top = int(max(y - half_side, 0.0)), int(min(y + half_side + 1, rows))
        least = reach * reach
        for row in range(bottom, top if left < right else bottom):
            for i in range(first[row * columns + left], first[row * columns + right]):
                near_x, near_y = nearest_on_segment(
                    x, y, pieces[i, 0], pieces[i, 1], pieces[i, 2], pieces[i, 3]
                )
                least = min(least, (near_x - x) ** 2 + (near_y - y) ** 2)
        if least <= half_side * half_side or (right - left == columns and top - bottom == rows):
            return math.sqrt(least)
        half_side *= 2.0


@kernel
def _distance_from(
    pieces: Floats, first: Ints, columns: int, rows: int, corners: Floats, reach: float
) -> float:
    """Lengths are in cells."""
    xs, ys, least = corners[:, 0], corners[:, 1], reach
    left, right = int(max(xs.min() - reach, 0.0)), int(min(xs.max() + reach + 1, columns))
    bottom, top = int(max(ys.min() - reach, 0.0)), int(min(ys.max() + reach + 1, rows))
    for row in range(bottom, top if left < right else bottom):
        for i in range(first[row * columns + left], first[row * columns + right]):
            ax, ay, bx, by = pieces[i, 0], pieces[i, 1], pieces[i, 2], pieces[i, 3]
            from_a = polygon_distance(corners, ax, ay)
            if from_a > least + 1.0:
                continue
            least = min(least, from_a, polygon_distance(corners, bx, by))
            for k in range(len(corners)):
                px, py, qx, qy = xs[k - 1], ys[k - 1], xs[k], ys[k]
                near_x, near_y = nearest_on_segment(qx, qy, ax, ay, bx, by)
                least = min(least, math.hypot(near_x - qx, near_y - qy))
                if _parts(ax, ay, bx, by, px, py, qx, qy) and _parts(px, py, qx, qy, ax, ay, bx, by):
                    return 0.0
    return max(least, 0.0)


@kernel
def _parts(ax: float, ay: float, bx: float, by: float, px: float, py: float, qx: float, qy: float) -> bool:
    """Whether p and q lie on opposite sides of the line through a and b."""
    dx, dy = bx - ax, by - ay
    return (dx * (py - ay) - dy * (px - ax)) * (dx * (qy - ay) - dy * (qx - ax)) < -1e-18
