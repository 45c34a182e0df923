"""A* on the costmap, paying for nearness to obstacles, with the grid's zigzags cut out afterwards."""

import heapq
import math

import numpy as np

from benchmarks.baselines.costmap import Costmap, clearance_at
from benchmarks.baselines.tuning import Tuning
from ht_common.geometry.plane import Floats, Ints, Point, Pose
from ht_common.kernels.compiled import kernel
from ht_common.settings import Robot

# The least and the wanted clearance in cells, and the price of the least.
EdgeWeights = tuple[float, float, float]


class AStar:
    """Searches from the goal, so that a goal walled in by the map is found out at once."""

    def __init__(self, costmap: Costmap, robot: Robot, tuning: Tuning) -> None:
        self._map = costmap
        self._least, wanted = tuning.clearances(robot)
        self._prices = (self._least / costmap.cell, wanted / costmap.cell, tuning.nearness_price)
        self._cost = np.full(costmap.clearance.size, np.inf)
        self._parent = np.zeros(costmap.clearance.size, np.int64)

    def path(self, start: Pose, goal: Point) -> Floats | None:
        """Corners of shape (n, 2), or None if the map leaves no way."""
        first, last = (self._map.nearest_clear(end, self._least) for end in (start.position, goal))
        if first is None or last is None:
            return None
        clearance = self._map.clearance
        cells = _search(clearance, self._prices, self._cost, self._parent, last, first)
        if not len(cells):
            return None
        # Once from each end: a pass in one direction overshoots every corner.
        cells = _straighten(clearance, self._prices, cells)
        cells = resample(cells, 1.0)[::-1].copy()
        return self._map.to_world(_straighten(clearance, self._prices, cells)[::-1])


def path_length(path: Floats) -> float:
    return float(np.hypot(*np.diff(path, axis=0).T).sum())


def resample(path: Floats, spacing: float) -> Floats:
    """Points along ``path``, at most ``spacing`` apart, with both its ends."""
    along = np.append(0.0, np.hypot(*np.diff(path, axis=0).T).cumsum())
    wanted = np.linspace(0.0, along[-1], int(along[-1] / spacing) + 2)
    return np.column_stack([np.interp(wanted, along, axis) for axis in path.T])


@kernel
def _price(clearance: float, prices: EdgeWeights) -> float:
    """What a unit of length costs at this clearance."""
    least, wanted, price = prices
    return 1.0 + price * (max(0.0, wanted - clearance) / (wanted - least)) ** 2


@kernel
def _search(
    clearance: Floats, prices: EdgeWeights, cost: Floats, parent: Ints, root: Ints, tip: Ints
) -> Floats:
    """The cells from ``tip`` to ``root``, eight-connected; none if there is no way. Resets ``cost``."""
    rows = clearance.shape[1]
    first, last = root[0] * rows + root[1], tip[0] * rows + tip[1]
    cost[first] = 0.0
    queue, touched = [(0.0, 0.0, first)], [first]
    while queue:
        _, negated, here = heapq.heappop(queue)
        if here == last:
            break
        if -negated > cost[here]:
            continue
        for x in range(here // rows - 1, here // rows + 2):
            for y in range(here % rows - 1, here % rows + 2):
                if clearance[x, y] < prices[0]:
                    continue
                stride = 1.0 if x == here // rows or y == here % rows else math.sqrt(2.0)
                there, total = x * rows + y, cost[here] + stride * _price(clearance[x, y], prices)
                if total < cost[there] - 1e-9:
                    cost[there], parent[there] = total, here
                    dx, dy = abs(x - tip[0]), abs(y - tip[1])
                    # A hair more than the octile distance, so that ties go to the deeper cell.
                    heapq.heappush(
                        queue, (total + 1.001 * (max(dx, dy) + 0.4142 * min(dx, dy)), -total, there)
                    )
                    touched.append(there)
    way = [last]
    found = cost[last] < np.inf
    while found and way[-1] != first:
        way.append(parent[way[-1]])
    for cell in touched:
        cost[cell] = np.inf
    cells = np.empty((len(way) if found else 0, 2))
    for i in range(len(cells)):
        cells[i, 0], cells[i, 1] = way[i] // rows, way[i] % rows
    return cells


@kernel
def _line_cost(clearance: Floats, prices: EdgeWeights, a: Floats, b: Floats) -> float:
    length = math.hypot(b[0] - a[0], b[1] - a[1])
    count, total = int(length) + 1, 0.0
    for i in range(count):
        share = (i + 0.5) / count
        room = clearance_at(clearance, a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]))
        total += _price(room, prices) if room > prices[0] - 0.3 else 1e6
    return total * length / count


@kernel
def _straighten(clearance: Floats, prices: EdgeWeights, cells: Floats) -> Floats:
    """Replace runs of cells by straight lines that cost no more."""
    corners, count = cells.copy(), 1
    anchor, so_far = 0, 0.0
    for i in range(1, len(cells)):
        last_step = _line_cost(clearance, prices, cells[i - 1], cells[i])
        direct = _line_cost(clearance, prices, cells[anchor], cells[i])
        if direct > so_far + last_step + 0.02:
            anchor, direct = i - 1, last_step
            corners[count, 0], corners[count, 1] = cells[anchor, 0], cells[anchor, 1]
            count += 1
        so_far = direct
    count = min(count, len(cells) - 1)
    corners[count, 0], corners[count, 1] = cells[-1, 0], cells[-1, 1]
    return corners[: count + 1]
