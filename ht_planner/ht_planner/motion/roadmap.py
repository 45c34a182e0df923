"""A sparse graph of the free space, which says whether and roughly which way a goal can be reached.

Each border between two tiles has up to two vertices, where its clearance peaks, so that every
passage that crosses it has one in its middle. Edges join the vertices round a tile. When obstacles
change, only their tiles are trimmed, and an edge is regrown only when a search comes to it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ht_common.geometry.plane import Floats, Ints, Point
from ht_common.kernels.compiled import borrows, kernel
from ht_planner.motion.clearance import (
    MAX_BENDS,
    ClearanceGrid,
    bend,
    clearance,
    climb,
    line_cost,
    mend,
    slowness,
    tightness_weight,
    unseen_cost,
)
from ht_planner.motion.clearance_map import ClearanceMap, Flags
from ht_planner.motion.heap import EMPTY, pop, push

Costs = NDArray[np.float32]
Links = tuple[Ints, Floats, Ints]

_BORDER_SAMPLES = 9
_MOST_SETTLED = 80_000
_ZIGZAG = 1.05  # how much longer than a straight line the graph's ways usually are
_TOLL = 1.2  # the factor on the cost of tiles beside a way already found, to find a different one


class CostsToGo(NamedTuple):
    """What it costs to reach a goal from each vertex, up to ``most``."""

    vertices: Floats
    costs: Floats
    tile: float
    rows: int
    most: float


class Graph(NamedTuple):
    space: ClearanceGrid  # with no price on what is unseen
    tile: float
    vertices: Floats  # tile (i, j) owns 4·(i·rows + j) + 0…3: two on its left border, two on its lower one
    edges: Costs  # between the eight ports of each tile; NaN until a search needs one
    heap: Floats


class Roadmap:
    """The graph, kept in step with a :class:`ClearanceMap`."""

    def __init__(self, free: ClearanceMap) -> None:
        self._free = free
        columns, rows = free.tiles
        vertices = np.full((4 * columns * rows, 2), np.nan)
        edges = np.full((columns, rows, 8, 8), np.inf, np.float32)
        # Room for the worst case, of which only the first pages are ever touched.
        self._graph = Graph(free.space, free.tile, vertices, edges, np.empty((edges.size + len(vertices), 2)))

    def ways(self, start: Point, ends: Floats, count: int = 1) -> list[Floats]:
        """Up to ``count`` clear polylines from ``start``, the cheapest first, then by other ways if any.

        ``ends`` has rows (x, y, the cost of ending there), the cheapest first.
        """
        (sources, source_costs, _), (exits, exit_costs, exit_ends) = self._links(start, ends)
        space, graph, tolls = self._free.space, self._graph, np.ones(self._free.tiles, np.float32)
        ways: list[Floats] = []
        for _ in range(count):
            path, last, _ = _search(graph, space, tolls, sources, source_costs, exits, exit_costs, 0.0)
            if last < 0:
                break
            corners = np.vstack((start, graph.vertices[path], ends[exit_ends[last], :2]))
            if len(way := mend(space, corners, graph.tile / 2)):
                ways.append(way)
            if count > 1:
                i, j = np.divmod(path // 4, tolls.shape[1])
                for beside in ((i, j), (i - 1, j), (i, j - 1)):
                    tolls[beside] = _TOLL
        return ways

    def costs_to(self, start: Point, ends: Floats, beyond: float) -> CostsToGo | None:
        """For the vertices that are up to ``beyond`` dearer than ``start``; None if that has no way."""
        (sources, source_costs, _), (exits, exit_costs, _) = self._links(start, ends)
        graph, tolls = self._graph, np.ones(self._free.tiles, np.float32)
        _, last, costs = _search(graph, graph.space, tolls, exits, exit_costs, sources, source_costs, beyond)
        if last < 0:
            return None
        most = float(costs[sources[last]] + source_costs[last]) + beyond
        return CostsToGo(graph.vertices, costs, graph.tile, tolls.shape[1], most)

    def between_neighbours(self, points: Floats) -> Floats:
        """The cost between each two points whose Voronoi cells meet, and inf for the others (Mehlhorn).

        One search serves all the pairs. On a huge map it covers only the surroundings of the points.
        """
        _, (sources, source_costs, owners) = self._links((0.0, 0.0), np.pad(points, ((0, 0), (0, 1))))
        return _voronoi(self._graph, sources, source_costs, owners, len(points))

    def _links(self, start: Point, ends: Floats) -> tuple[Links, Links]:
        """Brings the graph up to date first."""
        self._graph = self._graph._replace(space=self._free.space._replace(unseen_price=0.0))
        return _trim_and_link(self._graph, self._free.take_changes(), np.array([[*start, 0.0]]), ends)


@borrows
@kernel
def cost_to_go(space: ClearanceGrid, to_go: CostsToGo, x: float, y: float) -> float:
    """From a point inside the raster, by the best vertex round its tile."""
    i, j, least = int((x - space.x0) / to_go.tile), int((y - space.y0) / to_go.tile), to_go.most
    for port in range(8):
        vertex = _vertex(i, j, to_go.rows, port)
        if vertex < len(to_go.costs) and to_go.costs[vertex] < least:
            dx, dy = to_go.vertices[vertex, 0] - x, to_go.vertices[vertex, 1] - y
            least = min(least, to_go.costs[vertex] + math.sqrt(dx * dx + dy * dy))
    return least


@kernel
def _vertex(i: int, j: int, rows: int, port: int) -> int:
    """The vertex at a tile's port: 0-1 are on its left border, 2-3 lower, 4-5 right, 6-7 upper."""
    return 4 * ((i + (port // 2 == 2)) * rows + j + (port // 2 == 3)) + port % 4


@kernel
def _trim_and_link(graph: Graph, stale: Flags, starts: Floats, ends: Floats) -> tuple[Links, Links]:
    space, tile, vertices, edges, _ = graph
    _trim(space, tile, stale, vertices, edges)
    return _link(space, tile, stale, vertices, starts, 2), _link(space, tile, stale, vertices, ends, 1)


@kernel
def _trim(space: ClearanceGrid, tile: float, stale: Flags, vertices: Floats, edges: Costs) -> None:
    """Places the vertices of the ``stale`` tiles afresh, and forgets their edges."""
    columns, rows = stale.shape
    scores = np.full(_BORDER_SAMPLES + 2, -np.inf)
    spacing = tile / (_BORDER_SAMPLES - 1)
    for border in range(2 * columns * rows):
        i, j = border // 2 // rows, border // 2 % rows
        ux, uy = float(border % 2), float(1 - border % 2)
        # A change near enough to move a border's vertices marks the tiles on both of its sides.
        if not (stale[i, j] and stale[max(i - 1 + border % 2, 0), max(j - border % 2, 0)]):
            continue
        x, y = space.x0 + i * tile, space.y0 + j * tile
        for k in range(_BORDER_SAMPLES):
            room = min(clearance(space, x + k * spacing * ux, y + k * spacing * uy), space.comfort)
            scores[k + 1] = room - 1e-4 * abs(k * spacing - tile / 2)
        first = second = -np.inf
        one, other = 2 * border, 2 * border + 1
        vertices[one, 0] = vertices[other, 0] = np.nan
        for k in range(_BORDER_SAMPLES):
            if scores[k] < scores[k + 1] >= scores[k + 2] and scores[k + 1] > space.least - spacing:
                px, py = x + k * spacing * ux, y + k * spacing * uy
                along, room = climb(space, px, py, ux, uy, -k * spacing, tile - k * spacing, spacing / 2)
                if room >= space.least and room > min(first, second):
                    if first <= second:
                        first, slot = room, one
                    else:
                        second, slot = room, other
                    vertices[slot, 0], vertices[slot, 1] = px + along * ux, py + along * uy
    for i in range(columns - 1):
        for j in range(rows - 1):
            for a in range(8 * stale[i, j]):
                for b in range(a):
                    is_there = not math.isnan(
                        vertices[_vertex(i, j, rows, a), 0] + vertices[_vertex(i, j, rows, b), 0]
                    )
                    edges[i, j, a, b] = edges[i, j, b, a] = np.nan if is_there else np.inf


@borrows
@kernel
def _regrow(graph: Graph, i: int, j: int, a: int, b: int, corners: Floats) -> None:
    """The edge between two ports of a tile, the same whichever end the search comes from."""
    space, tile, vertices, edges, _ = graph
    p, q = _vertex(i, j, edges.shape[1], max(a, b)), _vertex(i, j, edges.shape[1], min(a, b))
    cost = bend(space, vertices[p, 0], vertices[p, 1], vertices[q, 0], vertices[q, 1], tile / 2, corners)
    edges[i, j, a, b] = edges[i, j, b, a] = cost


@kernel
def _link(
    space: ClearanceGrid, tile: float, tiles: Flags, vertices: Floats, points: Floats, spread: int
) -> Links:
    """The vertices within ``spread`` tiles that the points reach, at what least cost, and from which."""
    columns, rows = tiles.shape
    size = min(len(vertices), len(points) * 4 * (2 * spread + 2) ** 2)
    linked, costs, owners = np.empty(size, np.int64), np.empty(size), np.empty(size, np.int64)
    places = np.zeros(len(vertices), np.int32)  # 1 + a vertex's place in ``linked``
    corners = np.empty((MAX_BENDS + 2, 2))
    count = 0
    for k in range(len(points)):
        x, y = points[k, 0], points[k, 1]
        u, v = (x - space.x0) / tile, (y - space.y0) / tile
        if not (0.0 <= u < columns and 0.0 <= v < rows):
            continue
        for i in range(max(int(u) - spread + 1, 0), min(int(u) + spread + 1, columns)):
            for j in range(max(int(v) - spread + 1, 0), min(int(v) + spread + 1, rows)):
                for vertex in range(4 * (i * rows + j), 4 * (i * rows + j + 1)):
                    vx, vy, place = vertices[vertex, 0], vertices[vertex, 1], places[vertex] - 1
                    known = costs[place] if place >= 0 else np.inf
                    distance = math.sqrt((vx - x) ** 2 + (vy - y) ** 2)
                    if not points[k, 2] + distance < known:
                        continue
                    if distance < 1.5 * tile:
                        cost = points[k, 2] + bend(space, x, y, vx, vy, tile / 2, corners)
                    else:
                        cost = points[k, 2] + line_cost(space, x, y, vx, vy)
                    if cost < known:
                        if place < 0:
                            place, count = count, count + 1
                        linked[place], costs[place], owners[place], places[vertex] = (
                            vertex,
                            cost,
                            k,
                            place + 1,
                        )
    return linked[:count], costs[:count], owners[:count]


@borrows
@kernel
def _ahead(vertices: Floats, vertex: int, box: tuple[float, float, float, float]) -> float:
    x, y = vertices[vertex, 0], vertices[vertex, 1]
    return _ZIGZAG * math.sqrt(max(box[0] - x, x - box[2], 0.0) ** 2 + max(box[1] - y, y - box[3], 0.0) ** 2)


@borrows
@kernel
def _surcharge(space: ClearanceGrid, vertices: Floats, one: int, other: int, cost: float) -> float:
    """About what an edge costs more at the present prices. Costing every edge afresh would stall a step."""
    ax, ay, bx, by = vertices[one, 0], vertices[one, 1], vertices[other, 0], vertices[other, 1]
    length = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2)
    tight = max(cost - length * (1.0 + max(slowness(space, ax, ay), slowness(space, bx, by))), 0.0)
    return (tightness_weight(space.unseen_price) - 1.0) * tight + length * unseen_cost(space, bx, by)


@kernel
def _search(
    graph: Graph,
    priced: ClearanceGrid,
    tolls: Costs,
    sources: Ints,
    source_costs: Floats,
    exits: Ints,
    exit_costs: Floats,
    beyond: float,
) -> tuple[Ints, int, Floats]:
    """A* from any source to any exit; or Dijkstra's search, if it is to go on ``beyond`` the best cost.

    ``priced`` is the graph's space with the prices of what is unseen.
    Returns the vertices on the way, the exit's index or −1, and each vertex's cost.
    """
    (_, _, vertices, edges, heap), corners, rows = graph, np.empty((MAX_BENDS + 2, 2)), tolls.shape[1]
    costs, parents = np.full(len(vertices), np.inf), np.empty(len(vertices), np.int64)
    places = np.zeros(len(vertices), np.int32)  # 1 + a vertex's place in ``exits``; −1 once it is settled
    left, bottom, right, top = np.inf, np.inf, -np.inf, -np.inf
    for k in range(len(exits)):
        x, y = vertices[exits[k], 0], vertices[exits[k], 1]
        left, bottom, right, top = min(left, x), min(bottom, y), max(right, x), max(top, y)
        places[exits[k]] = k + 1
    box = (-np.inf, -np.inf, np.inf, np.inf) if beyond else (left, bottom, right, top)
    size, best, last = EMPTY, np.inf, -1
    for k in range(len(sources) if len(exits) else 0):
        costs[sources[k]], parents[sources[k]] = source_costs[k], -1
        size = push(heap, size, source_costs[k] + _ahead(vertices, sources[k], box), sources[k])
    while True:
        bound, vertex, size = pop(heap, size)
        if bound >= best + beyond:
            break
        place, places[vertex] = places[vertex], -1
        if place > 0 and costs[vertex] + exit_costs[place - 1] < best:
            best, last = costs[vertex] + exit_costs[place - 1], place - 1
        port = vertex & 3
        i, j = divmod(vertex >> 2, rows)
        while place >= 0 and port < 8 and min(i, j) >= 0:  # the tile that owns it, then the one beyond
            for onward in range(8):
                other = _vertex(i, j, rows, onward)
                if math.isnan(edges[i, j, port, onward]) and places[other] >= 0:
                    _regrow(graph, i, j, port, onward, corners)
                if edges[i, j, port, onward] < np.inf:
                    cost = costs[vertex] + edges[i, j, port, onward] * tolls[i, j]
                    if priced.unseen_price and cost < costs[other]:
                        cost += _surcharge(priced, vertices, vertex, other, edges[i, j, port, onward])
                    if cost < costs[other] and places[other] >= 0:
                        costs[other], parents[other] = cost, vertex
                        size = push(heap, size, cost + _ahead(vertices, other, box), other)
            i, j, port = i - (port < 2), j - (port >= 2), port + 4
    length, vertex = 0, exits[last] if last >= 0 else -1
    while vertex >= 0:
        length, vertex = length + 1, parents[vertex]
    path = np.empty(length, np.int64)
    for k in range(length):
        path[length - 1 - k] = parents[path[length - k]] if k else exits[last]
    return path, last, costs


@kernel
def _voronoi(graph: Graph, sources: Ints, source_costs: Floats, owners: Ints, sites: int) -> Floats:
    count, edges, heap, corners = len(graph.vertices), graph.edges, graph.heap, np.empty((MAX_BENDS + 2, 2))
    rows, between = edges.shape[1], np.full((sites, sites), np.inf)
    costs, cells, settled = np.full(count, np.inf), np.full(count, -1), np.zeros(count, np.bool_)
    size, left = EMPTY, _MOST_SETTLED
    for k in range(len(sources)):
        costs[sources[k]], cells[sources[k]] = source_costs[k], owners[k]
        size = push(heap, size, source_costs[k], sources[k])
    while size > 0 and left > 0:
        cost, vertex, size = pop(heap, size)
        port, cell = 8 if settled[vertex] else vertex & 3, cells[vertex]
        i, j = divmod(vertex >> 2, rows)
        settled[vertex], left = True, left - (port < 8)
        while port < 8 and min(i, j) >= 0:  # the tile that owns it, then the one beyond
            for onward in range(8):
                if math.isnan(edges[i, j, port, onward]):
                    _regrow(graph, i, j, port, onward, corners)
                through = cost + edges[i, j, port, onward]
                other = _vertex(i, j, rows, onward) if through < np.inf else vertex
                if settled[other]:
                    least = min(between[cell, cells[other]], through + costs[other])
                    between[cell, cells[other]] = between[cells[other], cell] = least
                elif through < costs[other]:
                    costs[other], cells[other] = through, cell
                    size = push(heap, size, through, other)
            i, j, port = i - (port < 2), j - (port >= 2), port + 4
    return between
