"""The field that steers."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from ht_common import Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route, Waypoint
from ht_common.settings import Robot
from ht_potentials.berth import push
from ht_potentials.keeper import FieldKeeper

ROBOT, ROOM = Robot(radius=0.1), Squircle((2, 0), (8, 6))
ROUTE = Route(1, (0.0, 0.0), (Waypoint(2.0, 0.0), Waypoint(4.0, 0.5)))


def clutter(seed):
    random = np.random.default_rng(seed)
    places = zip(np.linspace(0.8, 3.2, 4), random.uniform(-0.3, 0.4, 4), strict=True)
    return [
        Squircle(at, random.uniform(0.05, 0.3, 2), random.uniform(0, 3), random.random()) for at in places
    ]


@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_its_curve_flows_round_what_stands_on_the_route_and_reaches_the_end(seed):
    shapes, keeper, position, progress = clutter(seed), FieldKeeper(ROOM, ROBOT), (0.0, 0.0), 0.0
    obstacles = ObstacleMap.of(shapes)
    for _ in range(150):
        field = keeper.update(ROUTE, obstacles, position, progress).advanced(progress, position)
        curve, progress = field.curve(position, 0.05), field.progress
        assert min(shape.distance(curve.points).min() for shape in shapes) > ROBOT.radius
        position = tuple(np.interp(0.05, curve.arcs, column) for column in curve.points.T)
    assert position == pytest.approx((4.0, 0.5))


@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_towards_each_goal_it_descends_the_potential(seed):
    field = (
        FieldKeeper(ROOM, ROBOT).update(ROUTE, ObstacleMap.of(clutter(seed)), (1.0, 0.0), 1.4).advanced(1.4)
    )
    samples = field.sample(np.random.default_rng(seed).uniform((0.8, -0.4), (2.6, 0.4), (300, 2)))
    assert samples.free.sum() > 30
    assert ((samples.gradient * samples.direction).sum(axis=1)[samples.free] < 0).all()


@given(st.floats(0.5, 1.5), st.sampled_from([-1, 1]))
def test_the_goal_keeps_ahead_of_a_robot_that_drives_beside_the_route(aside, side):
    route, progress = Route(1, (0.0, 0.0), (Waypoint(5.5, 0.0),)), 0.0
    keeper = FieldKeeper(ROOM, ROBOT)
    for x in np.arange(0.0, 3.0, 0.1).tolist():
        position = (x, side * aside)
        field = keeper.update(route, ObstacleMap(), position, progress, roomy=True).advanced(
            progress, position
        )
        progress = field.progress
    assert x + aside / 2 < field.goal[0] < x + aside + 0.1


def test_the_keeper_hands_out_the_same_field_until_something_changes_beside_the_way():
    keeper = FieldKeeper(ROOM, ROBOT)
    far, near = Squircle((0.5, -0.45), (0.2, 0.2)), Squircle((0.4, 0.3), (0.2, 0.2))
    first = keeper.update(ROUTE, ObstacleMap(), (0.0, 0.0), 0.0)
    assert keeper.update(ROUTE, ObstacleMap.of([far]), (0.05, 0.0), 0.1) is first
    assert keeper.update(ROUTE, ObstacleMap.of([far, near]), (0.05, 0.0), 0.1) is not first


@given(st.floats(0.001, 0.29), st.floats(-0.2, 0.2), st.floats(0.01, 1.0))
def test_the_push_does_not_depend_on_how_a_wall_is_cut_up(height, x, piece):
    def edges(line):
        points = shapely.get_coordinates(line)
        return np.hstack((points[:-1], points[1:]))

    wall = shapely.LineString([(-1, 0), (1, 0)])
    whole, cut = (push(edges(line), 0.3, x, height) for line in (wall, wall.segmentize(piece)))
    share = height / 0.3
    assert whole == pytest.approx((0, math.sqrt(1 - share**2) - share * math.acos(share)), abs=1e-9)
    assert cut == pytest.approx(whole, abs=1e-9)
