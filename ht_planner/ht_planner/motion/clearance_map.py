"""The raster of nearest outline points, redrawn only in the tiles where shapes changed."""

import copy
import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from ht_common.geometry.clearances import Clearances
from ht_common.geometry.plane import Floats, Ints, nearest_on_segment
from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.kernels.compiled import borrows, kernel
from ht_common.mission.region import Region
from ht_common.settings import Robot
from ht_planner.motion.clearance import UNSEEN_CELL, ClearanceGrid

Flags = NDArray[np.bool_]

_MAX_NODES = 16e6  # 128 MB at most; a larger workspace gets coarser cells
_USUAL_TILES = 6000  # tiles grow from 4 to 8 cells a side to stay near this number
_OUTLINE_TOLERANCE = 0.004  # m
_BESIDE_WALL = 100.0  # times the price of what is unseen
_CELL_PER_RADIUS, _LARGEST_CELL = 0.4, 0.1  # fine enough that any passage has nodes in it


class ClearanceMap:
    """Where the robot's centre may go: clear of obstacles, the workspace's edge and keep-out regions."""

    def __init__(
        self, workspace: Squircle, robot: Robot, regions: Iterable[Region] = (), fineness: int = 1
    ) -> None:
        left, bottom, right, top = workspace.bounds
        width, height = right - left, top - bottom
        body = robot.body
        cell = min(_CELL_PER_RADIUS * body.half_width, _LARGEST_CELL)
        cell = max(cell / fineness, math.sqrt(width * height / _MAX_NODES))
        cell = max(cell, max(width, height) / 1e5)
        self._side = min(max(round(math.sqrt(width * height / _USUAL_TILES) / cell), 4 * fineness), 8)
        self.tile = self._side * cell
        self.tiles = tiles = (int(width / self.tile) + 2, int(height / self.tile) + 2)
        self._changed: Flags = np.ones(tiles, np.bool_)

        clearances = Clearances.of(robot)
        least, comfort = clearances.route, clearances.comfort
        edges, ranges, boxes = _pack_zones(frozenset(), 0.0)
        self.space = ClearanceGrid(
            np.zeros((tiles[0] * self._side, tiles[1] * self._side, 2), np.float32),
            left - cell,
            bottom - cell,
            cell,
            least,
            comfort,
            max(comfort + (body.rounding or 2 * cell), least + self.tile / 2),
            edges,
            ranges,
            boxes,
            least - clearances.keep_out_route,
            np.zeros((0, 0), np.float32),
            np.ones([count * self._side // UNSEEN_CELL + 1 for count in tiles], np.float32),
            0.0,
            0.0,
        )
        for region in regions:
            if region.max_speed is not None and region.max_speed < robot.max_speed:
                self._slow_down(region.polygon, robot.max_speed / region.max_speed - 1.0)
        self._reach = self.space.far + 1.5 * cell
        self.obstacles = ObstacleMap()
        self._keep_out: frozenset[Region] = frozenset()
        self._kept_out = self._keep_out  # as at the last call of take_changes

        # Each outline has a slot, which holds its edges and its box. The workspace's is the first.
        inside = workspace.interior(0.0)
        rim = _edges(shapely.get_coordinates(inside)[:-1])
        self._slots: dict[int, int] = {}
        self._spare: list[int] = []
        self._outlines = [rim]
        self._boxes = np.array([workspace.bounds])
        self._redraw(rim)

    def update(self, obstacles: ObstacleMap) -> bool:
        """Take in a new map. Returns whether any shape changed."""
        if obstacles is self.obstacles:
            return False
        gone, come = obstacles.changes_since(self.obstacles)
        self.obstacles = obstacles
        changed = []
        for key in gone:
            self._spare.append(slot := self._slots.pop(key))
            self._boxes[slot] = np.nan
            changed.append(self._outlines[slot])
        for key, shape in come.items():
            slot = self._slots[key] = self._spare.pop() if self._spare else self._new_slot()
            self._outlines[slot] = _edges(shape.outline(0.0, _OUTLINE_TOLERANCE))
            self._boxes[slot] = shape.bounds
            changed.append(self._outlines[slot])
        if changed:
            self._redraw(np.concatenate(changed))
        return bool(changed)

    def price_unseen(self, price: float) -> None:
        if price != self.space.unseen_price:
            self.space = self.space._replace(unseen_price=price, wall_price=_BESIDE_WALL * price)

    def keep_out(self, regions: Iterable[Region]) -> None:
        """From now on, these regions and no others are obstacles to the robot's centre."""
        if (wanted := frozenset(regions)) != self._keep_out:
            edges, ranges, boxes = _pack_zones(wanted, self.space.far - self.space.zone_bonus)
            self.space = self.space._replace(zone_edges=edges, zone_ranges=ranges, zone_boxes=boxes)
            self._keep_out = wanted

    def for_clearance(self, least: float) -> "ClearanceMap":
        """The same map for a robot that needs only ``least``. It holds until the next update."""
        narrow = copy.copy(self)
        narrow.space = self.space._replace(
            least=least, zone_bonus=self.space.zone_bonus + least - self.space.least
        )
        narrow._changed = np.ones_like(self._changed)
        return narrow

    def take_changes(self) -> Flags:
        """The tiles in which clearances may differ from what they were at the last call."""
        changed, self._changed = self._changed, np.zeros_like(self._changed)
        if self._keep_out is self._kept_out:
            return changed
        _, _, boxes = _pack_zones(self._keep_out ^ self._kept_out, self.space.far - self.space.zone_bonus)
        for box in boxes:
            corners = (box.reshape(2, 2) - (self.space.x0, self.space.y0)) / self.tile + [[0], [1]]
            (i0, j0), (i1, j1) = np.clip(corners, 0, changed.shape).astype(int)
            changed[i0:i1, j0:j1] = True
        self._kept_out = self._keep_out
        return changed

    def _slow_down(self, polygon: shapely.Polygon, extra: float) -> None:
        if not self.space.slowness.size:
            self.space = self.space._replace(slowness=np.zeros(self.space.nearest.shape[:2], np.float32))
        # Braking for it begins outside, so a way that only skirts it is slow too.
        space, area = self.space, polygon.buffer(self.space.least)
        corners = (np.reshape(area.bounds, (2, 2)) - (space.x0, space.y0)) / space.cell + [[0], [1]]
        (i0, j0), (i1, j1) = np.clip(corners, 0, space.slowness.shape).astype(int)
        xs, ys = space.x0 + space.cell * np.arange(i0, i1), space.y0 + space.cell * np.arange(j0, j1)
        part = space.slowness[i0:i1, j0:j1]
        np.maximum(part, extra * shapely.contains_xy(area, xs[:, None], ys), out=part)

    def _new_slot(self) -> int:
        self._outlines.append(self._outlines[0])
        if len(self._outlines) > len(self._boxes):
            self._boxes = np.concatenate((self._boxes, np.full_like(self._boxes, np.nan)))
        return len(self._outlines) - 1

    def _redraw(self, changed: Floats) -> None:
        dirty = np.zeros_like(self._changed)
        _draw(self.space, changed, self._reach, dirty, True)
        touched = _touching(self.space, self._boxes, self._reach, dirty)
        edges = np.concatenate([changed[:0], *(self._outlines[slot] for slot in np.flatnonzero(touched))])
        _draw(self.space, edges, self._reach, dirty, False)
        self._changed |= dirty


def _edges(corners: Floats) -> Floats:
    edges = np.empty((len(corners), 4))
    edges[:, :2], edges[:-1, 2:], edges[-1:, 2:] = corners, corners[1:], corners[:1]
    return edges


@lru_cache(maxsize=256)
def _pack_zones(regions: frozenset[Region], reach: float) -> tuple[Floats, Ints, Floats]:
    rims = (region.polygon.exterior.simplify(_OUTLINE_TOLERANCE) for region in regions)
    outlines = [_edges(shapely.get_coordinates(rim)[:-1]) for rim in rims]
    ends = np.cumsum([0, *map(len, outlines)], dtype=np.int64)
    boxes = [(*edges[:, :2].min(axis=0) - reach, *edges[:, :2].max(axis=0) + reach) for edges in outlines]
    return (
        np.concatenate([np.empty((0, 4)), *outlines]),
        np.column_stack((ends[:-1], ends[1:])),
        np.array(boxes, dtype=np.float64).reshape(-1, 4),
    )


@kernel
def _span(low: float, high: float, spacing: float, count: int) -> tuple[int, int]:
    """The range of those among ``count`` intervals of width ``spacing`` that meet [low, high]."""
    return int(min(max(low / spacing, 0.0), count)), int(min(max(high / spacing + 1.0, 0.0), count))


@kernel
def _touching(space: ClearanceGrid, boxes: Floats, reach: float, dirty: Flags) -> Flags:
    """Which boxes come within ``reach`` of a dirty tile."""
    tile = space.cell * (space.nearest.shape[0] // dirty.shape[0])
    touched = np.zeros(len(boxes), np.bool_)
    for k in range(len(boxes)):
        if not math.isnan(boxes[k, 0]):
            i0, i1 = _span(boxes[k, 0] - reach - space.x0, boxes[k, 2] + reach - space.x0, tile, len(dirty))
            j0, j1 = _span(
                boxes[k, 1] - reach - space.y0, boxes[k, 3] + reach - space.y0, tile, dirty.shape[1]
            )
            for i in range(i0, i1):
                for j in range(j0, j1):
                    touched[k] |= dirty[i, j]
    return touched


@borrows
@kernel
def _draw(space: ClearanceGrid, edges: Floats, reach: float, dirty: Flags, erase: bool) -> None:
    """Empty the tiles within ``reach`` of the edges and mark them dirty, or draw the edges on such tiles."""
    nearest, cell = space.nearest, space.cell
    side = nearest.shape[0] // dirty.shape[0]
    tile = side * cell
    for e in range(len(edges)):
        ax, ay = edges[e, 0] - space.x0, edges[e, 1] - space.y0
        bx, by = edges[e, 2] - space.x0, edges[e, 3] - space.y0
        i0, i1 = _span(min(ax, bx) - reach, max(ax, bx) + reach, cell, nearest.shape[0])
        j0, j1 = _span(min(ay, by) - reach, max(ay, by) + reach, cell, nearest.shape[1])
        ex, ey = bx - ax, by - ay
        scale = 1.0 / max(ex * ex + ey * ey, 1e-300)
        for ti in range(i0 // side, (i1 + side - 1) // side):
            for tj in range(j0 // side, (j1 + side - 1) // side):
                if dirty[ti, tj] == erase:
                    continue
                x, y = (ti + 0.5) * tile, (tj + 0.5) * tile
                near_x, near_y = nearest_on_segment(x, y, ax, ay, bx, by)
                if (x - near_x) ** 2 + (y - near_y) ** 2 > (reach + 0.71 * tile) ** 2:
                    continue
                dirty[ti, tj] = True
                if erase:
                    for i in range(ti * side, (ti + 1) * side):
                        for j in range(tj * side, (tj + 1) * side):
                            nearest[i, j, 0], nearest[i, j, 1] = 0.0, 0.0
                    continue
                for i in range(max(ti * side, i0), min((ti + 1) * side, i1)):
                    for j in range(max(tj * side, j0), min((tj + 1) * side, j1)):
                        dx, dy = ax - i * cell, ay - j * cell
                        along = min(1.0, max(0.0, -(dx * ex + dy * ey) * scale))
                        dx, dy = dx + along * ex, dy + along * ey
                        old = nearest[i, j, 0] ** 2 + nearest[i, j, 1] ** 2
                        if dx * dx + dy * dy < (old if old > 0.0 else reach * reach):
                            nearest[i, j, 0], nearest[i, j, 1] = dx if abs(dx) > 1e-6 else 1e-6, dy
