"""Cut one solid piece of the world into a tree of convex cells.

Squircles may overlap in threes and in rings, so they form no tree themselves. The cells of their
union always do: two cells share at most one edge, and each can be purged into its parent.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from ht_common.geometry.plane import Floats, Ints, Point, polygon_distance

# A cell's collar lies between the cell and the line of its base, so leave a wedge there.
_WIDEST_BASE_ANGLE = math.radians(140.0)
_LEAN = 0.35  # the share of that wedge which is given up to set the centre behind the base

Apexes = dict[tuple[int, int], int]


class CellTree(NamedTuple):
    """Convex cells, children before parents. A cell's first edge is its base, shared with its parent."""

    corners: Floats  # (n, 2), cell after cell, anticlockwise
    sizes: Ints  # the number of corners of each cell
    centers: Floats  # (cells, 2): where each cell's rays start
    radii: Floats  # of the model sphere for the root of an island; 0 for a cell that has a base
    boxes: Floats  # (cells, 4): min x, min y, max x, max y


def grow_tree(outline: Floats, attached: bool) -> CellTree:
    """The tree of an anticlockwise simple polygon.

    If ``attached``, the edge from the last corner to the first lies on the world's boundary, which
    is then the root. Otherwise the polygon is an island, rooted at its largest triangle.
    """
    points: list[Point] = [(x, y) for x, y in outline.tolist()]
    last = len(points) - 1
    if _is_one_cell(points, attached):
        return _pack([[points[last], *points[:last]] if attached else points], attached)
    apexes = _triangulate(outline, points)
    triangles = ((a, b, c) for (a, b), c in apexes.items() if a < b < c)
    first = (last, 0) if attached else max(triangles, key=lambda each: _turn(*(points[i] for i in each)))[:2]
    cells, bases = [], [first]
    for base in bases:
        has_base = attached or base is not first
        cell = _grow_cell(base, has_base, apexes, points)
        cells.append([points[i] for i in cell])
        edges = list(zip(cell, cell[1:] + cell[:1], strict=True))[has_base:]
        bases.extend((b, a) for a, b in edges if (b, a) in apexes)
    return _pack(cells[::-1], attached)


def _is_one_cell(points: list[Point], attached: bool) -> bool:
    corners = [(points[i - 2], points[i - 1], points[i]) for i in range(len(points))]
    at_base = corners[:2] if attached else ()
    return all(_turn(*each) >= 0 for each in corners) and all(
        _corner_angle(*each) <= _WIDEST_BASE_ANGLE for each in at_base
    )


def _triangulate(outline: Floats, points: list[Point]) -> Apexes:
    """For each directed edge, the third corner of the triangle on its left."""
    triangles = shapely.constrained_delaunay_triangles(shapely.polygons(outline))
    number = {point: i for i, point in enumerate(points)}
    numbers = [number[x, y] for x, y in shapely.get_coordinates(triangles).tolist()]
    apexes: Apexes = {}
    for start in range(0, len(numbers), 4):
        a, b, c = sorted(numbers[start : start + 3])  # anticlockwise, as the outline is
        apexes[a, b], apexes[b, c], apexes[c, a] = c, a, b
    return apexes


def _grow_cell(base: tuple[int, int], has_base: bool, apexes: Apexes, points: list[Point]) -> list[int]:
    """Start with the triangle on ``base`` and absorb its neighbours while the cell stays convex."""
    a, b = base
    c = apexes[base]
    following, previous = {a: b, b: c, c: a}, {b: a, c: b, a: c}
    edges = [(b, c), (c, a)] if has_base else [(a, b), (b, c), (c, a)]
    for start, end in edges:
        apex = apexes.get((end, start))
        if apex is None:
            continue
        at_start = _corner_angle(points[previous[start]], points[start], points[apex])
        at_end = _corner_angle(points[apex], points[end], points[following[end]])
        if at_start > (_WIDEST_BASE_ANGLE if has_base and start == b else math.pi):
            continue
        if at_end > (_WIDEST_BASE_ANGLE if has_base and end == a else math.pi):
            continue
        following[start], following[apex], previous[apex], previous[end] = apex, end, start, apex
        edges += [(start, apex), (apex, end)]
    cell = [a]
    while (corner := following[cell[-1]]) != a:
        cell.append(corner)
    return cell


def _pack(cells: list[list[Point]], attached: bool) -> CellTree:
    corners = np.array([point for cell in cells for point in cell])
    sizes = np.array([len(cell) for cell in cells], dtype=np.int64)
    centers, radii = np.zeros((len(cells), 2)), np.zeros(len(cells))
    for i, cell in enumerate(cells if attached else cells[:-1]):
        centers[i] = _center_behind_base(cell)
    if not attached:
        root = corners[-sizes[-1] :]
        centers[-1] = root.mean(axis=0)
        radii[-1] = max(-polygon_distance(root, *centers[-1]) / 2, 1e-12)
    starts = np.cumsum(sizes) - sizes
    boxes = np.hstack((np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)))
    return CellTree(corners, sizes, centers, radii, boxes)


def _center_behind_base(cell: list[Point]) -> Point:
    """A point from which the whole cell is seen through its base, with room to spare at both ends."""
    (ax, ay), (bx, by) = cell[:2]
    lean_a, lean_b = (
        math.tan(min(math.pi / 2, max(1e-9, (math.pi - _corner_angle(*corner)))) * _LEAN)
        for corner in ((cell[-1], cell[0], cell[1]), (cell[0], cell[1], cell[2]))
    )
    along = lean_b / (lean_a + lean_b)
    behind = along * lean_a
    return (ax + along * (bx - ax) + behind * (by - ay), ay + along * (by - ay) - behind * (bx - ax))


def _turn(a: Point, b: Point, c: Point) -> float:
    """Twice the signed area of a triangle: positive if it runs anticlockwise."""
    return (b[0] - a[0]) * (c[1] - b[1]) - (b[1] - a[1]) * (c[0] - b[0])


def _corner_angle(a: Point, b: Point, c: Point) -> float:
    """The inner angle at b of an anticlockwise outline, in [0, 2π]."""
    ahead = (b[0] - a[0]) * (c[0] - b[0]) + (b[1] - a[1]) * (c[1] - b[1])
    return math.pi - math.atan2(_turn(a, b, c), ahead)
