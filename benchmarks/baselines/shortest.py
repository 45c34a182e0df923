"""The limit: the shortest way for a disc that knows the world, may graze it, and turns for free."""

from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.baselines.orders import Order, fulfilling_orders
from ht_common.geometry.plane import Floats, Ints
from ht_common.maps.occupancy_map import OccupancyMap
from ht_common.mission.model import Mission
from ht_sim.ltl import holds
from ht_sim.scenario import Scenario, read_scenario
from ht_sim.world import World

_DOORS = 24  # points round each region's edge, at which the way may touch it
_TOLERANCE = 0.03  # robot radii, by which outlines are simplified


def shortest_tour(mission: Mission) -> tuple[float, Order]:
    """The length in metres, and the order of the regions. From a visibility graph of the true world."""
    scenario = read_scenario(mission)
    start = np.array([scenario.start[:2]])
    free = _free_space(mission, World(mission, scenario), shapely.Point(start[0]))
    places, doors = [start], dict[str, Ints]()
    for name, region in mission.regions.items():
        shares = np.arange(_DOORS) / _DOORS
        edge = shapely.line_interpolate_point(region.polygon.exterior, shares, normalized=True)
        points = shapely.get_coordinates(edge[shapely.intersects(free, edge)])
        doors[name] = sum(map(len, places)) + np.arange(len(points))
        places.append(points)
    between = _distances(free, np.vstack(places))

    def length(order: Order) -> float:
        so_far = np.zeros(1)
        for sources, targets in pairwise([np.zeros(1, np.int64), *(doors[name] for name in order)]):
            so_far = (so_far[:, None] + between[np.ix_(sources, targets)]).min(axis=0, initial=np.inf)
        return float(so_far.min(initial=np.inf))

    orders = fulfilling_orders(mission.regions, lambda order: _fulfils(mission, scenario, order))
    return min((length(order), order) for order in orders)


def _fulfils(mission: Mission, scenario: Scenario, order: Order) -> bool:
    demands = [(mission.task, order)]
    for event in scenario.events:
        if event.task and event.on_reaching in order:
            first = order.index(event.on_reaching)
            demands.append((event.task, order[first : first + 2 if event.urgent else None]))
    return all(holds(task, word, (), mission.regions) for task, word in demands)


def _free_space(mission: Mission, world: World, start: shapely.Point) -> shapely.Polygon:
    """Where the robot's centre can get to."""
    radius = mission.robot.radius
    solids = [shapely.Polygon(shape.outline(radius, 0.002)) for shape in world.shapes]
    free = mission.workspace.interior(radius) - shapely.union_all(solids)
    if world.map:
        free &= shapely.buffer(_free_cells(world.map), -radius, quad_segs=3)
    part = min(shapely.get_parts(free.simplify(_TOLERANCE * radius)), key=start.distance)
    oriented: shapely.Polygon = shapely.orient_polygons(part)
    shapely.prepare(oriented)
    return oriented


def _free_cells(grid: OccupancyMap) -> shapely.Geometry:
    rows, columns = np.nonzero(np.diff(np.pad(grid.free, ((0, 0), (1, 1)))))
    runs = shapely.box(columns[::2], rows[::2], columns[1::2], rows[::2] + 1)
    return shapely.transform(shapely.union_all(runs), grid.to_world)


def _distances(free: shapely.Polygon, places: Floats) -> Floats:
    """Metres between each two ``places``. A shortest way bends only round corners that it is tangent to."""
    nodes, incoming, outgoing = [places], [np.zeros_like(places)], [np.zeros_like(places)]
    for ring in shapely.get_rings(free):
        corners = shapely.get_coordinates(ring)[:-1]
        before, after = corners - np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0) - corners
        juts_out = _cross(before, after) < 0
        for collected, values in ((nodes, corners), (incoming, before), (outgoing, after)):
            collected.append(values[juts_out])
    points, before, after = np.vstack(nodes), np.vstack(incoming), np.vstack(outgoing)
    roomy = free.buffer(1e-6, join_style="mitre")
    shapely.prepare(roomy)
    edges = []
    for i, point in enumerate(points):
        lines = points[i + 1 :] - point
        tangent = _cross(lines, before[i]) * _cross(lines, after[i]) <= 1e-12
        tangent &= _cross(lines, before[i + 1 :]) * _cross(lines, after[i + 1 :]) <= 1e-12
        others = i + 1 + np.flatnonzero(tangent)
        for share in (0.5, 0.25, 0.75, 0.1, 0.9):  # points are much quicker to test than segments
            others = others[shapely.contains_xy(roomy, *(point + share * (points[others] - point)).T)]
        segments = shapely.linestrings(np.stack(np.broadcast_arrays(point, points[others]), axis=1))
        edges += [(i, other) for other in others[shapely.contains_properly(roomy, segments)]]
    first, second = np.array(edges).T
    lengths = np.hypot(*(points[first] - points[second]).T)
    graph = coo_array((lengths, (first, second)), shape=(len(points), len(points))).tocsr()
    return np.asarray(dijkstra(graph, directed=False, indices=np.arange(len(places)))[:, : len(places)])


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
