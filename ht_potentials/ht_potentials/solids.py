"""The inflated obstacles: found by place, and merged where they overlap, redoing only what changed."""

from typing import NamedTuple

import numpy as np
import shapely

from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.obstacles import ObstacleMap

# Drawn worlds have edges that meet exactly, which would leave slits of no width. An odd few
# micrometres more make them overlap.
_OVERLAP = 1.37e-5


class _Cluster(NamedTuple):
    members: list[int]
    union: shapely.Geometry


class Solids:
    """Obstacles grown by at least ``offset`` and at most ``offset + tolerance`` metres.

    Outlines and unions are computed when first asked for, so a large map costs little until then.
    """

    def __init__(self, offset: float, tolerance: float) -> None:
        self.obstacles = ObstacleMap()
        self._offset, self._tolerance = offset + _OVERLAP, tolerance - _OVERLAP
        self._boxes = np.empty((0, 4))  # NaN in the rows that are spare
        self._row_of: dict[int, int] = {}
        self._id_in: dict[int, int] = {}
        self._spare_rows: list[int] = []
        self._outlines: dict[int, shapely.Polygon] = {}
        self._cluster_of: dict[int, _Cluster] = {}
        self._unmerged: set[int] = set()

    def update(self, obstacles: ObstacleMap) -> list[Squircle]:
        """Take in a new snapshot. Returns the shapes that went or came."""
        if obstacles is self.obstacles:
            return []
        gone, new = obstacles.changes_since(self.obstacles)
        self.obstacles = obstacles
        for key in gone:
            self._dissolve(key)
            self._unmerged.discard(key)
            self._outlines.pop(key, None)
            self._spare_rows.append(self._row_of.pop(key))
            self._boxes[self._spare_rows[-1]] = np.nan
        if (rows := len(self._boxes)) < len(obstacles.shapes):
            self._boxes = np.vstack((self._boxes, np.full((len(obstacles.shapes), 4), np.nan)))
            self._spare_rows.extend(range(rows, len(self._boxes)))
        for key, shape in new.items():
            row = self._spare_rows.pop()
            self._row_of[key], self._id_in[row], self._boxes[row] = row, key, shape.bounds
            self._unmerged.add(key)
        return [*gone.values(), *new.values()]

    def touching(self, area: shapely.Geometry) -> list[int]:
        """The ids of the obstacles whose inflated outline meets ``area``."""
        low_x, low_y, high_x, high_y = shapely.bounds(area).tolist()
        reach, boxes = self._offset + self._tolerance, self._boxes
        near = (boxes[:, 0] <= high_x + reach) & (boxes[:, 2] >= low_x - reach)
        near &= (boxes[:, 1] <= high_y + reach) & (boxes[:, 3] >= low_y - reach)
        keys = [self._id_in[row] for row in np.flatnonzero(near).tolist()]
        meets = shapely.intersects(area, np.array([self.outline(key) for key in keys], dtype=object))
        return self._in_order([key for key, hit in zip(keys, meets, strict=True) if hit])

    def outline(self, key: int) -> shapely.Polygon:
        if key not in self._outlines:
            self._outlines[key] = shapely.Polygon(
                self.obstacles.shapes[key].outline(self._offset, self._tolerance)
            )
        return self._outlines[key]

    def merged(self) -> list[shapely.Geometry]:
        """The union of each cluster of overlapping outlines; the same object while it is unchanged."""
        if self._cluster_of:
            for key in list(self._unmerged):
                for neighbour in self.touching(self.outline(key)):
                    self._dissolve(neighbour)
        if self._unmerged:
            self._merge(self._in_order(list(self._unmerged)))
            self._unmerged.clear()
        return [cluster.union for key, cluster in self._cluster_of.items() if key == cluster.members[0]]

    def _merge(self, keys: list[int]) -> None:
        from scipy.cluster.hierarchy import DisjointSet  # slow to import, and no window needs it

        outlines = np.array([self.outline(key) for key in keys], dtype=object)
        groups = DisjointSet(range(len(keys)))
        for a, b in shapely.STRtree(outlines).query(outlines, predicate="intersects").T.tolist():
            groups.merge(a, b)
        for places in map(sorted, groups.subsets()):
            cluster = _Cluster([keys[i] for i in places], shapely.union_all(outlines[places]))
            self._cluster_of.update(dict.fromkeys(cluster.members, cluster))

    def _dissolve(self, key: int) -> None:
        if key in self._cluster_of:
            for member in self._cluster_of[key].members:
                del self._cluster_of[member]
                self._unmerged.add(member)

    def _in_order(self, keys: list[int]) -> list[int]:
        """Rounding in a union depends on the order of its parts, so order them by shape alone."""

        def place(key: int) -> tuple[object, ...]:
            shape: Squircle = self.obstacles.shapes[key]
            return (shape.center, shape.size, shape.theta, shape.kappa)

        return sorted(keys, key=place)
