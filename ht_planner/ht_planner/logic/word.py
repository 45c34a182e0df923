"""Turns the robot's positions into the word: the sequence of regions entered."""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np
import shapely

from ht_common.geometry.plane import Point
from ht_common.mission.region import Region

MOST_LETTERS = 10_000
# A pose that jitters on an outline must not enter the region again and again.
_LEAVING_DISTANCE = 0.04
_SURE_DEPTH = 0.05


class WordReader:
    """Each entry is one letter, so overlapping regions give one each: the first crossed, else the larger."""

    def __init__(self, regions: Mapping[str, Region]) -> None:
        self.word: deque[str] = deque(maxlen=MOST_LETTERS)
        self.inside: list[str] = []  # in order of entry
        self.passed: str | None = None  # the region last entered, if that visit does not count
        self.position: Point | None = None
        self._regions = regions
        self._names = list(regions)
        self._index = shapely.STRtree([region.polygon for region in regions.values()])
        self._boxes = shapely.bounds(self._index.geometries).reshape(-1, 4)
        self._clear_round, self._clear_for = (0.0, 0.0), 0.0  # a disc that meets no region

    @property
    def standing(self) -> str | None:
        """The region last entered, if the robot is still in it and the visit counts."""
        last = self.word[-1] if self.word else None
        return last if last in self.inside and last != self.passed else None

    @property
    def holding(self) -> list[str]:
        """The regions that hold the robot's centre, without those that it is just leaving."""
        at = self.position
        return [name for name in self.inside if at is None or self._regions[name].contains(at)]

    def restore(self, word: list[str], inside: list[str]) -> None:
        self.word, self.inside, self.position = deque(word, MOST_LETTERS), list(inside), None
        self._clear_for = 0.0

    def move_to(self, position: Point, longest_step: float) -> list[str]:
        """The regions entered on the way. A longer step is a jump of the pose, which crosses nothing."""
        before, self.position = self.position, position
        if not (self._may_leave_a_region(position) or self._may_enter_a_region(before or position, position)):
            return []
        self._clear_for = 0.0
        here = shapely.Point(position)
        driven = before is not None and 0.0 < math.dist(before, position) <= longest_step
        way = shapely.LineString([before, position]) if before and driven else here
        crossings = []
        for i in self._index.query(way).tolist():
            region = self._regions[self._names[i]]
            if region.name not in self.inside and (point := _first_inside(region, way, position)):
                along = math.dist(before, point) if before and driven else 0.0
                crossings.append((round(along, 6), -region.polygon.area, i))
        entered = [self._names[i] for *_, i in sorted(crossings)]
        self.word.extend(entered)
        self.inside = [
            name
            for name in self.inside + entered
            if self._regions[name].polygon.distance(here) <= _LEAVING_DISTANCE
        ]
        return entered

    def _may_leave_a_region(self, end: Point) -> bool:
        regions = map(self._regions.__getitem__, self.inside)
        return any(math.dist(end, each.center) > each.inradius + _LEAVING_DISTANCE for each in regions)

    def _may_enter_a_region(self, start: Point, end: Point) -> bool:
        """By the regions' boxes, which are looked at again only once the robot may have reached one."""
        if max(math.dist(start, self._clear_round), math.dist(end, self._clear_round)) < self._clear_for:
            return False
        gaps = np.maximum(self._boxes[:, :2] - end, end - self._boxes[:, 2:]).max(axis=1)
        gaps[[self._names.index(name) for name in self.inside]] = math.inf
        self._clear_round, self._clear_for = end, float(gaps.min(initial=math.inf))
        return math.dist(start, end) >= self._clear_for

    def is_well_inside(self, name: str) -> bool:
        """Whether the robot is so deep in a region that a small error of its pose does not matter."""
        region = self._regions[name]
        if self.position is None or not region.contains(self.position):
            return False
        return region.depth(self.position) >= 0.9 * min(_SURE_DEPTH, region.inradius / 3)


def _first_inside(region: Region, way: shapely.Geometry, end: Point) -> Point | None:
    """Where ``way`` enters the region, if it does."""
    if not region.polygon.intersects(way):
        return None
    part = region.polygon.intersection(way)
    points = [(x, y) for x, y in shapely.get_coordinates(part).tolist()]
    # The polygon is slightly larger than a squircle, so the shape itself has the last word.
    if points and (region.contains(end) or region.contains((part.centroid.x, part.centroid.y))):
        return max(points, key=lambda point: math.dist(point, end))
    return None
