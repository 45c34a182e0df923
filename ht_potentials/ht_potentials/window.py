"""Potentials built from a window round the route ahead, at a cost that ignores the map's size."""

from collections.abc import Sequence

import numpy as np
import shapely

from ht_common.geometry.plane import Floats, Point, polygon_distance
from ht_common.geometry.squircle import Squircle, any_box_within, boxes_of
from ht_common.interfaces.obstacles import ObstacleMap
from ht_potentials.forest import ForestBuilder
from ht_potentials.free_space import FreeSpace
from ht_potentials.solids import Solids

_MOST_CHANGES = 200  # that may wait
_TURNS = (np.arange(8) + 0.5) * (np.pi / 4)
_OCTAGON = np.column_stack((np.cos(_TURNS), np.sin(_TURNS))) / np.cos(np.pi / 8)  # round the unit circle


class Window:
    """Free space within a movable frame, rebuilt only when the frame or what it shows has changed."""

    def __init__(self, workspace: Squircle, offset: float, tolerance: float) -> None:
        self._workspace = workspace.interior(offset, tolerance / 2)
        self._solids = Solids(offset, tolerance)
        self._offset, self._tolerance = offset, tolerance
        self._builder = ForestBuilder()
        self._frame: Floats | None = None  # anticlockwise
        self._area: shapely.Geometry = self._workspace
        self._narrowest = self._berth = 0.0
        self._keep_out: Sequence[shapely.Geometry] = ()
        self._shown: list[Squircle] = []
        self._free_space: FreeSpace | None = None
        self._changes = boxes_of(())  # the shapes that went or came since then

    def set_obstacles(self, obstacles: ObstacleMap) -> None:
        if changed := self._solids.update(obstacles)[:_MOST_CHANGES]:
            self._changes = np.concatenate((self._changes, boxes_of(changed)))[:_MOST_CHANGES]

    def set_keep_out(self, polygons: Sequence[shapely.Geometry]) -> None:
        """Further solids, which are not inflated."""
        self._keep_out, self._free_space = polygons, None

    def frame(self, points: Floats, padding: float) -> None:
        """Show everything within ``padding`` of the points' convex hull."""
        corners = (points[:, None] + padding * _OCTAGON).reshape(-1, 2)
        hull = shapely.convex_hull(shapely.linestrings(corners))
        self._frame = shapely.get_coordinates(hull)[:0:-1].copy()
        self._area, self._narrowest = shapely.intersection(hull, self._workspace), 0.0
        shapely.prepare(self._area)
        self._free_space = None

    def show_all(self, narrowest: float, berth: float) -> None:
        """Show the whole workspace, less slits under ``narrowest`` wide, which a field might lead into.

        Outlines stand ``berth`` farther out than usual.
        """
        self._berth = berth
        self._frame, self._area, self._narrowest, self._free_space = None, self._workspace, narrowest, None

    def holds(self, point: Point) -> bool:
        return self._frame is None or polygon_distance(self._frame, float(point[0]), float(point[1])) < 0.0

    def free_space(self, way: Floats | None = None, reach: float = 0.0) -> FreeSpace:
        """The same object until something in the window changes; given a ``way``, within ``reach`` of it."""
        if self._free_space is None or self._has_changed(way, reach):
            keys = [] if shapely.is_empty(self._area) else self._solids.touching(self._area)
            shown = [self._solids.obstacles.shapes[key] for key in keys]
            if self._free_space is None or shown != self._shown:
                self._free_space = self._cut_out(keys)
            self._shown, self._changes = shown, self._changes[:0]
        return self._free_space

    def _has_changed(self, way: Floats | None, reach: float) -> bool:
        if way is None or not 0 < len(self._changes) < _MOST_CHANGES:
            return len(self._changes) > 0
        return any_box_within(self._changes, way, self._offset + self._tolerance + reach)

    def _cut_out(self, keys: list[int]) -> FreeSpace:
        solids = self._solids.merged() if self._frame is None else map(self._solids.outline, keys)
        self._builder.forget_unused()
        free = shapely.difference(self._area, shapely.union_all([*solids, *self._keep_out]))
        if half := self._narrowest / 2:
            free = free.buffer(-half, join_style="mitre").buffer(half - self._berth, join_style="bevel")
            # Every notch between two fitted pieces would deepen a tree by a cell.
            free = free.simplify(max(self._berth, self._tolerance))
        return FreeSpace(list(getattr(free, "geoms", [free])), self._builder)
