"""One connected piece of free space, described as a convex boundary and a forest of trees."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from ht_common.geometry.plane import Floats, Ints, polygon_distances
from ht_potentials.tree import CellTree, grow_tree

_ON_HULL = 1e-8  # m
NEGLIGIBLE = 1e-6  # m; overlapping straight edges leave bends this small, which triangulate badly


class Forest(NamedTuple):
    """All the trees in flat arrays, in the order in which their cells are purged. See :class:`CellTree`."""

    corners: Floats
    starts: Ints  # cell i has corners[starts[i] : starts[i + 1]]
    centers: Floats
    radii: Floats
    boxes: Floats
    tree_starts: Ints  # for each cell, the first cell of its tree
    hull: Floats  # the convex boundary, anticlockwise
    outline: Floats  # (n, 4): the edges of free space, each with free space on its left
    points: Floats  # the centres of the islands' roots, to which the islands shrink


class _Part(NamedTuple):
    trees: list[CellTree]
    edges: Floats
    hull: Floats


class ForestBuilder:
    """Builds forests, and reuses the tree of every outline that it met lately."""

    def __init__(self) -> None:
        self._parts: dict[bytes, _Part] = {}
        self._older_parts: dict[bytes, _Part] = {}

    def forget_unused(self) -> None:
        """Drop what no forest has needed since the last call."""
        self._parts, self._older_parts = {}, self._parts

    def build(self, free_space: shapely.Polygon) -> Forest:
        # Normalised rings make the forest a function of the geometry alone, not of its history.
        rings = shapely.get_rings(shapely.normalize(free_space))
        parts = [self._part(key, i == 0, rings[i]) for i, key in enumerate(shapely.to_wkb(rings))]
        trees = [tree for part in parts for tree in part.trees]
        corners, sizes, centers, radii, boxes = map(np.concatenate, zip(_NO_TREE, *trees, strict=True))
        counts = np.array([len(tree.sizes) for tree in trees], dtype=np.int64)
        tree_starts = np.repeat(np.cumsum(counts) - counts, counts)
        starts = np.concatenate(([0], np.cumsum(sizes)))
        outline = np.concatenate([part.edges for part in parts])
        return Forest(
            corners, starts, centers, radii, boxes, tree_starts, parts[0].hull, outline, centers[radii > 0.0]
        )

    def _part(self, key: bytes, is_boundary: bool, ring: shapely.LinearRing) -> _Part:
        part = self._parts.get(key) or self._older_parts.get(key) or _make_part(ring, is_boundary)
        self._parts[key] = part
        return part


def _make_part(ring: shapely.LinearRing, is_boundary: bool) -> _Part:
    # Normalised rings have free space on their right.
    points = shapely.get_coordinates(shapely.simplify(ring, NEGLIGIBLE))
    edges = np.hstack((points[1:], points[:-1]))
    if not is_boundary:
        return _Part([grow_tree(points[:-1], attached=False)], edges, points[:0])
    hull = shapely.get_coordinates(shapely.convex_hull(shapely.linestrings(points)))[:0:-1].copy()
    return _Part([_attached_tree(pocket.tobytes()) for pocket in _pockets(points[:-1], hull)], edges, hull)


def _pockets(boundary: Floats, hull: Floats) -> Iterator[Floats]:
    """The solid pieces between a clockwise boundary and its convex hull."""
    on_hull = np.flatnonzero(polygon_distances(hull, boundary) > -_ON_HULL).tolist()
    twice_round = np.concatenate((boundary, boundary))
    for first, last in zip(on_hull, [*on_hull[1:], on_hull[0] + len(boundary)], strict=True):
        if last > first + 1:
            yield twice_round[first : last + 1]


@lru_cache(maxsize=1024)
def _attached_tree(pocket: bytes) -> CellTree:
    """A change to one pocket changes the boundary's ring, but leaves the other pockets as they were."""
    return grow_tree(np.frombuffer(pocket).reshape(-1, 2), attached=True)


_NO_TREE = CellTree(np.empty((0, 2)), np.empty(0, np.int64), np.empty((0, 2)), np.empty(0), np.empty((0, 4)))
