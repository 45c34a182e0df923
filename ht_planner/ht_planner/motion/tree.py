"""The harmonic tree of a leg (equation 7): a visibility graph of oriented vertices, searched by A*."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, Ints
from ht_common.kernels.compiled import kernel
from ht_planner.motion.clearance import ClearanceGrid
from ht_planner.motion.edge_costs import EdgeWeights, corner_cost, edge_cost, turn
from ht_planner.motion.heap import EMPTY, pop, push

_VICINITY = 12  # each vertex looks at this many that are next nearer to the goal, and at its own way's next


class HarmonicTree(NamedTuple):
    """What a search found."""

    path: Floats  # (n, 2): the cheapest polyline; empty if there is none
    branches: Floats  # (m, 2, 2): the edges by which the search reached each vertex


def grow_tree(
    space: ClearanceGrid, weights: EdgeWeights, ways: Sequence[Floats], ends: Floats
) -> HarmonicTree:
    """Search over the corners of ``ways``, which share their start, and over variants of those corners.

    ``ends`` has rows (x, y, the cost of ending there), and each way ends at one of them.
    """
    rows = [np.array([[*ways[0][0], -np.inf, np.inf, -1.0]])]
    for way in ways:
        rows.append(_vertices(way, ends, weights.spacing, sum(map(len, rows))))
    table = np.concatenate(rows)
    order = np.argsort(table[:, 2], kind="stable")
    place = np.argsort(order)
    points, end_costs, follows = table[order, :2], table[order, 3], table[order, 4].astype(np.int64)
    successors = np.full((len(table), _VICINITY + len(ways)), -1, np.int64)
    successors[:, :_VICINITY] = np.arange(len(table))[:, None] + np.arange(1, _VICINITY + 1)
    successors[:, _VICINITY] = np.where(follows < 0, -1, place[follows])
    successors[0, _VICINITY:] = place[np.cumsum([len(part) for part in rows[:-1]])]
    successors[successors >= len(table)] = -1
    path, parents = _search(space, weights, np.ascontiguousarray(points), end_costs, successors)
    reached = np.flatnonzero(parents >= 0)
    return HarmonicTree(points[path], np.stack((points[parents[reached]], points[reached]), axis=1))


@kernel
def _vertices(way: Floats, ends: Floats, spacing: float, offset: int) -> Floats:
    """Rows of (x, y, minus the distance left, the cost of ending here, the row that follows it or −1).

    The way's own points come first, less its start. Then come points that split a sharp corner in
    two or merge two corners in one, and the end that is cheapest from the last corner.
    """
    count = len(way) - 1
    rows = np.full((4 * count + 1, 5), np.inf)
    left, extra = 0.0, count
    for i in range(count, 0, -1):
        x, y = way[i, 0], way[i, 1]
        ux, uy = x - way[i - 1, 0], y - way[i - 1, 1]
        rows[i - 1, 0], rows[i - 1, 1], rows[i - 1, 2] = x, y, -left
        rows[i - 1, 4] = offset + i if i < count else -1
        before = math.sqrt(ux * ux + uy * uy)
        if i < count:
            vx, vy = way[i + 1, 0] - x, way[i + 1, 1] - y
            after = math.sqrt(vx * vx + vy * vy)
            if ux * vx + uy * vy < 0.5 * before * after and min(before, after) > spacing:
                cut = 0.75 * spacing
                rows[extra, 0], rows[extra, 1] = x - cut * ux / before, y - cut * uy / before
                rows[extra + 1, 0], rows[extra + 1, 1] = x + cut * vx / after, y + cut * vy / after
                rows[extra, 2], rows[extra + 1, 2] = -left - cut, -left + cut
                rows[extra, 4] = rows[extra + 1, 4] = -1
                extra += 2
            if i < count - 1:
                wx, wy = way[i + 2, 0] - way[i + 1, 0], way[i + 2, 1] - way[i + 1, 1]
                beyond = (vx * wy - vy * wx) / (ux * wy - uy * wx)
                if 0.0 < beyond * before < after:
                    rows[extra, 0], rows[extra, 1] = x + beyond * ux, y + beyond * uy
                    rows[extra, 2], rows[extra, 4] = -left + after / 2, -1
                    extra += 1
        left += before
    best = np.inf
    for k in range(len(ends)):
        x, y, cost = ends[k, 0], ends[k, 1], ends[k, 2]
        if x == way[count, 0] and y == way[count, 1]:
            rows[count - 1, 3] = cost
        through = cost + math.sqrt((x - way[count - 1, 0]) ** 2 + (y - way[count - 1, 1]) ** 2)
        if through < best:
            best = through
            rows[extra, 0], rows[extra, 1], rows[extra, 2], rows[extra, 3], rows[extra, 4] = (
                x,
                y,
                0.0,
                cost,
                -1,
            )
    return rows[: extra + 1]


@kernel
def _search(
    space: ClearanceGrid, weights: EdgeWeights, points: Floats, end_costs: Floats, successors: Ints
) -> tuple[Ints, Ints]:
    """A* from vertex 0. A state is a vertex with the heading of an edge into it, named by that edge.

    Returns the vertices of the cheapest path, and each vertex's parent in the tree or −1.
    """
    count, width = successors.shape
    lines, headings = np.full(count * width, np.nan), np.empty(count * width)  # filled in when first needed
    costs, previous = np.full(count * width, np.inf), np.full(count * width, -1)
    parents, ahead = np.full(count, -1), np.full(count, np.inf)
    for end in range(count):
        for i in range(count if end_costs[end] < np.inf else 0):
            distance = math.sqrt((points[end, 0] - points[i, 0]) ** 2 + (points[end, 1] - points[i, 1]) ** 2)
            ahead[i] = min(ahead[i], distance + end_costs[end])
    heap, size = np.empty(((count * width + 1) * width, 2)), EMPTY
    settled = np.zeros(count * width, np.bool_)
    best, last = np.inf, -1
    state, vertex, cost, heading = -1, 0, 0.0, weights.departure
    while best >= 0.0:
        x, y = points[vertex, 0], points[vertex, 1]
        from_start = math.sqrt((x - points[0, 0]) ** 2 + (y - points[0, 1]) ** 2)
        for k in range(width):
            other, edge = successors[vertex, k], vertex * width + k
            if other < 0:
                continue
            if math.isnan(lines[edge]):
                bx, by = points[other, 0], points[other, 1]
                lines[edge], headings[edge] = (
                    edge_cost(space, weights, x, y, bx, by),
                    math.atan2(by - y, bx - x),
                )
            if cost + lines[edge] < costs[edge]:
                through = cost + lines[edge] + corner_cost(weights, heading, headings[edge], from_start)
                if through < costs[edge]:
                    costs[edge], previous[edge] = through, state
                    size = push(heap, size, through + ahead[other], edge)
        bound, state, size = pop(heap, size)
        while bound < best and settled[state]:
            bound, state, size = pop(heap, size)
        if bound >= best:
            break
        vertex, cost, heading = successors[state // width, state % width], costs[state], headings[state]
        settled[state] = True
        if parents[vertex] < 0:
            parents[vertex] = state // width
        total = cost + end_costs[vertex] + weights.w2 * turn(heading, weights.arrival)
        if total < best:
            best, last = total, state
    path = np.zeros(count + 1, np.int64)
    first = len(path)
    while last >= 0:
        first -= 1
        path[first], last = successors[last // width, last % width], previous[last]
    return path[first - (first < len(path)) :], parents
