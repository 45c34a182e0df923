"""Potentials built from a window round the route ahead, at a cost that ignores the map's size."""

from collections.abc import Sequence

import numpy as np
import shapely

from ht_common.geometry import Floats, Point, convex_distance
from ht_common.obstacles import ObstacleMap
from ht_common.squircle import Squircle
from ht_potentials.forest import ForestBuilder
from ht_potentials.free_space import FreeSpace
from ht_potentials.solids import Solids

_TURNS = (np.arange(8) + 0.5) * (np.pi / 4)
_OCTAGON = np.column_stack((np.cos(_TURNS), np.sin(_TURNS))) / np.cos(np.pi / 8)  # round the unit circle


class Window:
    """Free space within a movable frame, rebuilt only when the frame or what it shows has changed."""

    def __init__(self, workspace: Squircle, offset: float, tolerance: float) -> None:
        self._workspace = workspace.interior(offset, tolerance / 2)
        self._solids = Solids(offset, tolerance)
        self._tolerance = tolerance
        self._builder = ForestBuilder()
        self._frame: Floats | None = None  # anticlockwise
        self._area: shapely.Geometry = self._workspace
        self._narrowest = self._berth = 0.0
        self._keep_out: Sequence[shapely.Polygon] = ()
        self._inside: dict[Squircle, int] = {}  # what is in the frame now, with its id
        self._shown: dict[Squircle, shapely.Polygon] = {}  # what the free space was cut from
        self._changed: list[shapely.Polygon] = []  # the outlines of what is in only one of those
        self._free_space: FreeSpace | None = None
        self._unchecked = False

    def set_obstacles(self, obstacles: ObstacleMap) -> None:
        self._unchecked |= self._solids.update(obstacles)

    def set_keep_out(self, polygons: Sequence[shapely.Polygon]) -> None:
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
        return self._frame is None or convex_distance(self._frame, float(point[0]), float(point[1])) < 0.0

    def free_space(self, way: Floats | None = None, reach: float = 0.0) -> FreeSpace:
        """The same object until something in the window changes; given a ``way``, within ``reach`` of it."""
        if self._free_space is None or self._unchecked:
            keys = [] if shapely.is_empty(self._area) else self._solids.touching(self._area)
            self._inside = {self._solids.obstacles.shapes[key]: key for key in keys}
            self._changed = [
                self._shown[shape] if shape in self._shown else self._solids.outline(self._inside[shape])
                for shape in self._inside.keys() ^ self._shown.keys()
            ]
            self._unchecked = False
        matters = self._changed and (
            way is None or shapely.dwithin(shapely.linestrings(way), self._changed, reach).any()
        )
        if self._free_space is None or matters:
            self._shown = {shape: self._solids.outline(key) for shape, key in self._inside.items()}
            self._free_space, self._changed = self._cut_out(), []
        return self._free_space

    def _cut_out(self) -> FreeSpace:
        solids = self._solids.merged() if self._frame is None else self._shown.values()
        self._builder.forget_unused()
        free = shapely.difference(self._area, shapely.union_all([*solids, *self._keep_out]))
        if half := self._narrowest / 2:
            free = free.buffer(-half, join_style="mitre").buffer(half - self._berth, join_style="bevel")
            # Every notch between two fitted pieces would deepen a tree by a cell.
            free = free.simplify(max(self._berth, self._tolerance))
        return FreeSpace(list(shapely.get_parts(free)), self._builder)
