"""Planning one leg: a rough way from the roadmap, pulled taut, and the best of the tree round it."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, Point
from ht_common.kernels.compiled import borrows, kernel
from ht_planner.motion.clearance import ClearanceGrid, clearances, line_cost, mend
from ht_planner.motion.clearance_map import ClearanceMap
from ht_planner.motion.edge_costs import EdgeWeights, edge_cost, path_cost, turning_cost
from ht_planner.motion.roadmap import Roadmap
from ht_planner.motion.smoothing import smoother
from ht_planner.motion.tree import grow_tree

_WAYS = 3  # how many different ways round the obstacles a tree is grown from


class Travel(NamedTuple):
    """An edge of the navigation map."""

    cost: float  # metres, with turns and tight places priced in
    departure: float  # the direction of the first line
    arrival: float  # the heading at the end


class Leg(NamedTuple):
    """A clear way to a stop, and its cost."""

    points: Floats  # its corners, as rows of x and y; and of the heading and the gear, from the lattice
    cost: float
    branches: Floats = np.empty((0, 2, 2))  # the tree that it came from
    lead_in: Floats = np.empty((0, 3))  # the poses up to its first corner, of a body that is moving

    @property
    def headings(self) -> Floats:
        """The direction of each line."""
        dx, dy = (self.points[1:] - self.points[:-1]).T
        return np.asarray(np.arctan2(dy, dx))


class LegPlanner:
    """Plans in the free space as it is at the call. ``ends`` has rows (x, y, the cost of ending there)."""

    def __init__(self, free: ClearanceMap) -> None:
        self._free = free
        self.roadmap = Roadmap(free)

    def usable(self, ends: Floats) -> Floats:
        """The ends that are clear."""
        return ends[clearances(self._free.space, ends) >= self._free.space.least]

    def sketch(self, start: Point, ends: Floats, weights: EdgeWeights) -> Leg | None:
        """A quick leg, within a few percent of the best."""
        if straight := self._straight(start, ends, weights):
            return straight
        for way in self.roadmap.ways(start, ends):
            return self._costed(self._tighten(way, weights), ends, weights)
        return None

    def plan(self, start: Point, ends: Floats, weights: EdgeWeights) -> Leg | None:
        """The best leg that a tree over several ways holds."""
        if straight := self._straight(start, ends, weights):
            return straight
        ways = [self._tighten(way, weights) for way in self.roadmap.ways(start, ends, _WAYS)]
        if not ways:
            return None
        path, branches = grow_tree(self._free.space, weights, ways, ends)
        leg = self._polish(path if len(path) else ways[0], ends, weights)
        return leg._replace(branches=branches)

    def revise(self, points: Floats, ends: Floats, weights: EdgeWeights) -> Leg | None:
        """The best leg near an old one: trimmed of blocked waypoints, and regrown between the rest."""
        space = self._free.space
        if not len(ends):
            return None
        points = points.copy()
        points[-1] = ends[np.argmin(np.linalg.norm(ends[:, :2] - points[-1], axis=1)), :2]
        way = mend(space, points, 2 * space.comfort)
        return self._polish(self._tighten(way, weights), ends, weights) if len(way) else None

    def cost(self, points: Floats, ends: Floats, weights: EdgeWeights) -> float:
        """The cost of a polyline to one of the ends; inf if it is blocked."""
        return _leg_cost(self._free.space, weights, points, ends)

    def expected_cost(self, leg: Leg, ends: Floats, weights: EdgeWeights) -> float:
        """Without the price of walls, which would make a stop just behind one seem far away."""
        if not (space := self._free.space).wall_price:
            return leg.cost
        return _leg_cost(space._replace(wall_price=0.0), weights, leg.points, ends)

    def least_cost(self, start: Point, ends: Floats) -> float:
        """No leg costs less."""
        return float((np.hypot(*(ends[:, :2] - start).T) + ends[:, 2]).min(initial=math.inf))

    def _straight(self, start: Point, ends: Floats, weights: EdgeWeights) -> Leg | None:
        """The line to the nearest end, if it has so much room that no search could do better."""
        if not len(ends):
            return None
        line, cost = _roomy_line(self._free.space, weights, float(start[0]), float(start[1]), ends)
        return Leg(line, cost, line[None]) if cost < math.inf else None

    def _costed(self, points: Floats, ends: Floats, weights: EdgeWeights) -> Leg:
        return Leg(points, self.cost(points, ends, weights))

    def _tighten(self, way: Floats, weights: EdgeWeights) -> Floats:
        space = self._free.space
        return _taut(space, weights, way, space.least, space.least / 2)

    def _polish(self, way: Floats, ends: Floats, weights: EdgeWeights) -> Leg:
        space = self._free.space
        way = _taut(space, weights, way, space.least, space.least / 8)
        path, branches = grow_tree(space, weights, [way], ends)
        path = _taut(space, weights, path if len(path) else way, space.least / 2, space.least / 16)
        return self._costed(path, ends, weights)._replace(branches=branches)


@borrows
@kernel
def _stretch_cost(
    space: ClearanceGrid, weights: EdgeWeights, path: Floats, first: int, last: int, budget: float
) -> float:
    """Of the lines into rows ``first`` to ``last``, with their turns. It gives up once past ``budget``."""
    cost = turning_cost(weights, path, first - 1, last)
    for i in range(first, last + 1):
        if cost < budget:
            cost += edge_cost(space, weights, path[i - 1, 0], path[i - 1, 1], path[i, 0], path[i, 1])
    return cost


_smoothed = smoother(_stretch_cost)


@kernel
def _taut(space: ClearanceGrid, weights: EdgeWeights, points: Floats, step: float, finest: float) -> Floats:
    """The polyline round corners at a comfortable clearance, and down the middle of gaps."""
    path = np.hstack((points, np.ones_like(points)))
    return _smoothed(space, weights, path, np.array([[step, finest, np.inf]]))[:, :2].copy()


@kernel
def _leg_cost(space: ClearanceGrid, weights: EdgeWeights, points: Floats, ends: Floats) -> float:
    ending = math.inf
    for i in range(len(ends)):
        if ends[i, 0] == points[-1, 0] and ends[i, 1] == points[-1, 1]:
            ending = min(ending, ends[i, 2])
    return path_cost(space, weights, points) + ending


@kernel
def _roomy_line(
    space: ClearanceGrid, weights: EdgeWeights, x: float, y: float, ends: Floats
) -> tuple[Floats, float]:
    """The line to the nearest end and its cost; inf unless it has room all along."""
    nearest, least = 0, math.inf
    for i in range(len(ends)):
        cost = math.hypot(ends[i, 0] - x, ends[i, 1] - y) + ends[i, 2]
        if cost < least:
            nearest, least = i, cost
    to_x, to_y, line = ends[nearest, 0], ends[nearest, 1], np.empty((2, 2))
    line[0, 0], line[0, 1], line[1, 0], line[1, 1] = x, y, to_x, to_y
    if line_cost(space, x, y, to_x, to_y) > math.hypot(to_x - x, to_y - y) + space.least / 4:
        return line, math.inf
    return line, path_cost(space, weights, line) + ends[nearest, 2]
