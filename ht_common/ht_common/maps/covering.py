"""Covers the walls of a grid with few rectangles, each as long as the wall allows."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import shapely

from ht_common.geometry.plane import Floats, Ints, Pose
from ht_common.maps.occupancy_map import Cells

_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_BORDER = 2  # cells round the map: one of unknown space, and one that nothing need cover

Allowed = Callable[[shapely.Geometry], bool]


class WallCovering:
    """Works in metres from the map's origin. Cells are (column, row), negative in the border."""

    def __init__(self, solid: Cells, resolution: float) -> None:
        """``solid`` has a border of one cell round the map."""
        self._uncovered, self._resolution = np.pad(solid, 1), resolution
        self._free_cells = polygon_of(~solid)
        self.free = shapely.transform(self._free_cells, lambda points: points * resolution)
        shapely.prepare(self.free)

    def boxes(self, allowed: Allowed) -> Iterator[Floats]:
        """The four corners of each. They hold every solid cell that touches a free one."""
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(self._free_cells)))
        for ring in sorted(rings, key=lambda ring: -ring.length):
            cells = _cells_beside(ring)
            while len(cells := cells[self._uncovered[cells[:, 1] + _BORDER, cells[:, 0] + _BORDER]]):
                count, box = self._longest_box(cells, allowed)
                self._mark_covered(box)
                cells = cells[count:]
                yield box

    def _longest_box(self, cells: Ints, allowed: Allowed) -> tuple[int, Floats]:
        """How many of the first cells one box can hold, found by doubling and then halving."""
        fits, best = 1, (cells[0] + _CORNERS) * self._resolution
        fails = len(cells) + 1
        while fails - fits > 1:
            count = min(4 * fits, len(cells)) if fails > len(cells) else (fits + fails) // 2
            if (box := self._box_round(cells[:count], allowed)) is None:
                fails = count
            else:
                fits, best = count, box
        return fits, best

    def _box_round(self, cells: Ints, allowed: Allowed) -> Floats | None:
        corners = shapely.linestrings((cells[:, None] + _CORNERS).reshape(-1, 2) * self._resolution)
        for enclose in (shapely.oriented_envelope, shapely.envelope):
            box = enclose(corners)
            if allowed(box):
                return shapely.get_coordinates(box)[:4]
        return None

    def _mark_covered(self, box: Floats) -> None:
        box = box / self._resolution + _BORDER
        low = np.maximum(np.floor(box.min(axis=0)).astype(int), 0)
        high = np.minimum(np.ceil(box.max(axis=0)).astype(int), self._uncovered.shape[::-1])
        rows, columns = np.nonzero(self._uncovered[low[1] : high[1], low[0] : high[0]])
        cells = np.column_stack((columns, rows)) + low
        frame, size = frame_of(box)
        reach = np.abs(frame.to_local((cells[:, None] + _CORNERS).reshape(-1, 2)))
        inside = cells[(reach <= np.array(size) / 2 + 1e-6).reshape(-1, 8).all(axis=1)]
        self._uncovered[inside[:, 1], inside[:, 0]] = False


def polygon_of(padded: Cells) -> shapely.Geometry:
    """The union of the cells, built from each row's runs."""
    rows, columns = np.nonzero(np.diff(np.pad(padded, ((0, 0), (1, 1))), axis=1))
    runs = shapely.box(columns[::2] - 1, rows[::2] - 1, columns[1::2] - 1, rows[::2])
    return shapely.simplify(shapely.union_all(runs), 0.0, preserve_topology=False)


def _cells_beside(ring: shapely.LinearRing) -> Ints:
    """The cells to the right of a ring of free space, in order, with those that only touch its corners."""
    corners = shapely.get_coordinates(ring).astype(np.int64)
    sides = np.diff(corners, axis=0)
    ahead = np.repeat(np.sign(sides), np.abs(sides).sum(axis=1), axis=0)
    starts = corners[0] + np.cumsum(ahead, axis=0) - ahead
    right = ahead[:, ::-1] * [1, -1]
    beside = starts + (ahead + right - 1) // 2
    turns_left = (np.roll(ahead, -1, axis=0) == -right).all(axis=1)
    cells = np.stack((beside, beside + ahead * turns_left[:, None]), axis=1).reshape(-1, 2)
    return np.asarray(cells[np.append(True, np.diff(cells, axis=0).any(axis=1))])


def frame_of(box: Floats) -> tuple[Pose, tuple[float, float]]:
    """A rectangle's centre and direction, and its size."""
    along, across = box[1] - box[0], box[2] - box[1]
    x, y = box.mean(axis=0).tolist()
    return Pose(x, y, math.atan2(along[1], along[0])), (math.hypot(*along), math.hypot(*across))
