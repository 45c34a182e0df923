"""Clearances, ways and legs in random worlds, judged by shapely."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from ht_common import Pose, Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import Robot
from ht_planner.motion import MotionPlanner, Stop
from ht_planner.motion.clearance import clearances
from ht_planner.motion.clearance_map import ClearanceMap
from ht_planner.motion.edge_costs import EdgeWeights, path_cost
from ht_planner.motion.roadmap import Roadmap
from ht_planner.motion.tree import grow_tree

ROOM = Squircle((4, 3), (8, 6), kappa=0.999)
ROBOT = Robot(radius=0.15)
seeds = st.integers(0, 2**32 - 1)


def clutter(random, count):
    return [
        Squircle(
            random.uniform((0, 0), ROOM.size),
            random.uniform((0.02, 0.02), (2.2, 0.3) if random.random() < 0.6 else (0.4, 0.4)),
            random.uniform(0, math.pi),
            random.choice((0.0, 0.99, 1.0)),
        )
        for _ in range(count)
    ]


def outlines(shapes, room=ROOM):
    return shapely.multilinestrings([shapely.LinearRing(s.outline(0.0, 0.0005)) for s in (room, *shapes)])


def far_apart_in(area, random):
    """Two points of the area's largest part."""
    part = max(shapely.get_parts(area), key=lambda polygon: polygon.area)
    points = random.uniform((0, 0), ROOM.size, (600, 2))
    points = points[shapely.contains_xy(part, *points.T)]
    return tuple(points[0]), tuple(points[np.argmax(np.linalg.norm(points - points[0], axis=1))])


def route_between(start, goal, shapes, robot=ROBOT, room=ROOM):
    planner = MotionPlanner(Mission(room, {"goal": Region.disc("goal", goal, 0.1)}, "F goal", robot))
    planner.update(0.0, Pose(*start), ObstacleMap.of(shapes))
    route = planner.route([Stop("goal")])
    return route and shapely.LineString([route.origin, *(point.position for point in route.waypoints)])


@given(seeds)
@settings(max_examples=15)
def test_clearance_is_the_distance_to_the_nearest_outline(seed):
    random = np.random.default_rng(seed)
    shapes = clutter(random, 25)
    free = ClearanceMap(ROOM, ROBOT)
    free.update(ObstacleMap.of(shapes))
    points = random.uniform((0, 0), ROOM.size, (1000, 2))
    true = shapely.distance(outlines(shapes), shapely.points(points))
    matters = (true > ROBOT.radius) & (true < free.space.comfort)
    error = (clearances(free.space, points) - true)[matters]
    assert error.min() > -0.008
    assert error.max() < 0.003


@given(seeds)
@settings(max_examples=15)
def test_trimming_and_regrowing_equals_building_afresh(seed):
    random = np.random.default_rng(seed)
    shapes = dict(enumerate(clutter(random, 20)))
    zones = [Region.disc(name, tuple(random.uniform((0, 0), ROOM.size)), 0.4) for name in "abc"]
    ends = np.array([[7.0, 5.0, 0.0]])
    free = ClearanceMap(ROOM, ROBOT)
    roadmap = Roadmap(free)
    for step in range(6):
        shapes = {key: shape for key, shape in shapes.items() if random.random() > 0.15}
        shapes |= dict(zip(random.integers(0, 30, 3).tolist(), clutter(random, 3), strict=True))
        free.update(ObstacleMap(step, shapes))
        free.keep_out(zones[step % 3 :])
        ways = roadmap.ways((1.0, 1.0), ends)

    afresh = ClearanceMap(ROOM, ROBOT)
    afresh.update(ObstacleMap(0, shapes))
    afresh.keep_out(zones[2:])
    points = random.uniform((0, 0), ROOM.size, (2000, 2))
    assert clearances(free.space, points) == pytest.approx(clearances(afresh.space, points), abs=1e-4)
    for way, expected in zip(ways, Roadmap(afresh).ways((1.0, 1.0), ends), strict=True):
        assert way == pytest.approx(expected)


def test_a_small_change_touches_few_tiles():
    free = ClearanceMap(ROOM, ROBOT)
    free.take_changes()
    free.update(ObstacleMap.of([Squircle((4, 3), (0.2, 0.2))]))
    assert 0 < free.take_changes().mean() < 0.08


@given(seeds, st.sampled_from((0.1, 0.15, 0.267)))
@settings(max_examples=60)
def test_a_way_with_4_cm_to_spare_is_found_and_keeps_the_margin(seed, radius):
    random, robot = np.random.default_rng(seed), Robot(radius=radius)
    shapes = clutter(random, int(7 / radius))
    blocked = shapely.union_all([shapely.Polygon(shape.outline(radius + 0.04, 0.001)) for shape in shapes])
    start, goal = far_apart_in(ROOM.interior(radius + 0.04) - blocked, random)
    line = route_between(start, goal, shapes, robot)
    assert line is not None
    assert line.distance(outlines(shapes)) >= radius + robot.margin


@given(st.floats(0, math.pi), st.floats(0, 1), st.floats(0.035, 0.12), st.sampled_from((8.0, 60.0)))
@settings(max_examples=30)
def test_a_narrow_door_is_passed_down_its_middle(angle, shift, spare, width):
    room, door = Squircle((0, 0), (width, width), kappa=0.0), Pose(shift, shift / 3, angle)
    offset = ROBOT.radius + spare + width / 2
    walls = [
        Squircle(door.compose(Pose(0, y)).position, (0.05, width), angle, 1.0) for y in (offset, -offset)
    ]
    start, goal = door.to_world(np.array([[-1.5, 1.0], [1.5, 1.0]])).tolist()
    line = route_between(start, goal, walls, room=room)
    assert line.distance(outlines(walls, room)) > ROBOT.radius + 0.6 * spare
    assert line.length < 4.5


def test_a_door_narrower_than_the_margin_is_shut():
    offset = ROBOT.radius + 0.9 * ROBOT.margin + 2
    walls = [Squircle((4, 3 + y), (0.05, 4), kappa=1.0) for y in (offset, -offset)]
    assert route_between((2, 3), (6, 3), walls) is None


def test_with_room_a_corner_is_taken_at_a_comfortable_clearance_and_in_one_bend():
    wall = Squircle((4, 1), (0.1, 6), kappa=1.0)
    line = route_between((2, 1), (6, 1), [wall])
    assert line.distance(outlines([wall])) > ROBOT.radius + 0.15
    assert line.length < 8.1
    headings = np.unwrap(np.arctan2(*np.diff(line.coords, axis=0).T[::-1]))
    assert (np.diff(headings) < 0.02).all() and (np.diff(headings) > -0.6).all()


@pytest.mark.parametrize(("centre", "size"), [((5e5, 4e6), 10.0), ((0.0, 0.0), 400.0)])
def test_a_workspace_may_be_far_from_the_origin_or_large(centre, size):
    x, y = centre
    room, post = Squircle(centre, (size, size), 0.3), Squircle(centre, (1, 1), kappa=0.0)
    line = route_between((x - 3, y), (x + 3, y), [post], room=room)
    assert line.distance(shapely.Point(centre)) > 0.5 + ROBOT.radius + 0.05
    assert line.length < 6.4


@pytest.mark.parametrize(("heading", "side"), [(1.0, 1), (-1.0, -1)])
def test_the_tree_takes_the_side_that_the_robot_faces(heading, side):
    free = ClearanceMap(ROOM, ROBOT)
    free.update(ObstacleMap.of([Squircle((4, 3), (1, 1))]))
    ways = [np.array([[2, 3], [4, 3 + y], [6, 3]]) for y in (1.2, -1.2)]
    weights = EdgeWeights(0.1, 0.1, heading, math.nan, 0.0, 0.5)
    path, branches = grow_tree(free.space, weights, ways, np.array([[6.0, 3.0, 0.0]]))
    assert np.sign(path[1, 1] - 3) == side
    assert path_cost(free.space, weights, path) <= min(path_cost(free.space, weights, way) for way in ways)
    assert len({tuple(child) for _, child in branches}) == len(branches) > 1


def test_a_path_costs_its_length_and_its_weighted_turns():
    space, corner = ClearanceMap(ROOM, ROBOT).space, np.array([[1.0, 1.0], [4.0, 1.0], [4.0, 5.0]])
    weights = EdgeWeights(w1=0.3, w2=0.7, departure=-0.5, arrival=math.pi, inertia=0.0, spacing=0.0)
    assert path_cost(space, weights, corner) == pytest.approx(
        7 + 0.3 * (0.5 + math.pi / 4) + 0.7 * (math.pi / 4 + math.pi / 2)
    )
