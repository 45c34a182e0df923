"""The controller alone, in closed loop with a plain unicycle."""

import math
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from ht_common import Pose, Scan, Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route, Waypoint
from ht_common.mission.region import Region
from ht_common.settings import ControllerSettings, Robot
from ht_controller.controller import Controller
from ht_potentials.keeper import FieldKeeper

WORKSPACE = Squircle((0, 0), (12, 12))
ROBOT = Robot(radius=0.15)
ANGLES = np.linspace(-math.pi, math.pi, 360, endpoint=False)


class Drive(NamedTuple):
    poses: np.ndarray
    commands: np.ndarray
    states: list


def scan_of_wall(pose, wall_x):
    along = np.cos(ANGLES + pose.theta)
    ranges = np.where(along > 1e-6, (wall_x - pose.x) / np.maximum(along, 1e-6), np.inf)
    return Scan(ranges, -math.pi, math.tau / 360, 0.02, 8.0)


def route_through(*points, heading=None, **extra):
    bearings = np.arctan2(*np.diff(points, axis=0).T[::-1])
    waypoints = [Waypoint(*point, bearing) for point, bearing in zip(points[1:], bearings, strict=True)]
    if heading is not None:
        waypoints[-1] = Waypoint(*points[-1], heading, stop=True)
    return Route(1, points[0], tuple(waypoints), **extra)


def drive(route, shapes=(), robot=ROBOT, facing=0.0, wall_x=100.0, steps=600, **settings):
    controller, keeper = Controller(robot, ControllerSettings(**settings)), FieldKeeper(WORKSPACE, robot)
    obstacles = ObstacleMap.of(shapes)
    poses, commands = [Pose(*route.origin, facing)], []
    for step in range(steps):
        controller.observe(step / 10, poses[-1], scan_of_wall(poses[-1], wall_x))
        field = keeper.update(route, obstacles, poses[-1].position, controller.feedback.progress)
        controller.set_field(route, field)
        v, w, state = command = controller.step(step / 10, poses[-1])
        commands.append(command)
        poses.append(poses[-1].compose(Pose(v / 10 * math.cos(w / 20), v / 10 * math.sin(w / 20), w / 10)))
        if state == "arrived" and v == w == 0.0:
            break
    return Drive(np.array(poses), np.array([c[:2] for c in commands]), [c.state for c in commands])


robots = st.builds(
    Robot,
    radius=st.floats(0.08, 0.4),
    max_speed=st.floats(0.2, 2.0),
    max_turn_rate=st.floats(0.8, 3.0),
    max_accel=st.floats(0.3, 3.0),
    max_turn_accel=st.floats(1.0, 8.0),
)


@settings(max_examples=25, phases=[Phase.explicit, Phase.generate])
@given(robots, st.floats(-3, 3), st.floats(-3, 3))
@example(
    Robot(radius=0.293, max_speed=1.503, max_turn_rate=2.863, max_accel=0.636, max_turn_accel=4.715),
    1.369,
    1.139,
)
def test_an_ideal_base_of_any_size_arrives_with_the_heading_within_its_limits(robot, facing, heading):
    run = drive(
        route_through((0, 0), (2, 0), (2.5, 1.5), (1, 2), heading=heading), robot=robot, facing=facing
    )
    assert run.states[-1] == "arrived"
    assert math.dist(run.poses[-1, :2], (1, 2)) < 3 * robot.margin
    assert abs(math.remainder(run.poses[-1, 2] - heading, math.tau)) < 0.05
    assert (run.commands[:, 0] >= 0).all()
    assert (np.abs(run.commands) <= np.add((robot.max_speed, robot.max_turn_rate), 1e-9)).all()
    changes = np.abs(np.diff(run.commands, axis=0, prepend=0.0)) * 10
    assert (changes <= np.add((robot.max_accel, robot.max_turn_accel), 1e-6)).all()


def test_facing_away_it_turns_before_it_drives():
    run = drive(route_through((0, 0), (2, 0)), facing=math.pi)
    assert run.poses[:, 0].min() > -1e-9


def test_a_corner_is_rounded_in_the_open_but_not_round_an_obstacle():
    route, inner = route_through((0, 0), (2, 0), (2, 2)), Squircle((1.27, 0.73), (1, 1), kappa=1.0)
    free, tight = drive(route), drive(route, [inner])
    assert free.commands[10:-15, 0].min() > 0.9 * ROBOT.max_speed
    assert np.hypot(*(free.poses[:, :2] - (2, 0)).T).min() > 0.1
    assert inner.distance(tight.poses[:, :2]).min() > ROBOT.radius + 0.03
    assert set(tight.states) == {"driving", "arrived"}


def test_the_field_steers_round_what_the_route_ignores():
    post, rug = Squircle((1, 0.05), (0.1, 0.1), kappa=0), Region.disc("rug", (2.2, -0.05), 0.15)
    run = drive(route_through((0, 0), (3, 0), keep_out=(rug,)), [post])
    assert run.states[-1] == "arrived"
    assert post.distance(run.poses[:, :2]).min() > ROBOT.radius
    assert not any(rug.contains(point) for point in run.poses[:, :2])


def test_the_field_gives_a_berth_that_the_plain_bearing_does_not():
    post, route = Squircle((1.5, 0.3), (0.2, 0.2), kappa=0), route_through((0, 0), (3, 0))
    gaps = [
        post.distance(drive(route, [post], field=field).poses[:, :2]).min() for field in ("harmonic", "none")
    ]
    assert gaps[1] == pytest.approx(0.2, abs=0.005)
    assert gaps[0] > 0.26


def test_a_waypoint_with_a_reach_is_not_cut():
    route = Route(1, (0, 0), (Waypoint(2, 0, 0.0, reach=0.05), Waypoint(1, 1.5)))
    assert np.hypot(*(drive(route).poses[:, :2] - (2, 0)).T).min() <= 0.05


def test_from_inside_the_margin_it_moves_out_and_goes_on():
    wall = Squircle((0, 0.252), (2, 0.2), kappa=1.0)
    run = drive(route_through((0, 0), (2, -0.3)), [wall], facing=1.5)
    assert run.states[-1] == "arrived"
    assert wall.distance(run.poses[:, :2]).min() > ROBOT.radius


@pytest.mark.parametrize("speed", [0.5, 2.0])
def test_the_safety_layer_stops_short_of_a_wall_that_is_not_on_the_map(speed):
    run = drive(
        route_through((0, 0), (5, 0)), robot=Robot(radius=0.15, max_speed=speed), wall_x=4.0, steps=150
    )
    assert 4.0 - 0.2 < run.poses[:, 0].max() < 4.0 - 0.15
    assert "slowed" in run.states and run.states[-1] == "blocked"


def test_a_shut_way_stops_the_robot():
    run = drive(route_through((0, 0), (1.5, 0)), [Squircle((1, 0), (0.1, 14))], steps=5)
    assert set(run.states) == {"unreachable"} and not run.commands.any()


def test_old_blind_or_missing_input_stops_the_robot_until_it_is_back():
    controller, pose = Controller(ROBOT, ControllerSettings()), Pose()
    route = route_through((0, 0), (3, 0))
    controller.set_field(route, FieldKeeper(WORKSPACE, ROBOT).update(route, ObstacleMap(), (0.0, 0.0), 0.0))
    assert controller.step(0.0, pose) == (0, 0, "stale")
    controller.observe(0.1, pose, scan_of_wall(pose, 5.0))
    assert controller.step(0.1, pose).v > 0
    assert controller.step(0.2, None) == (0, 0, "stale")
    for ranges in ([], [0.0, math.nan]):
        controller.observe(0.5, pose, Scan(ranges, 0.0, 0.1, 0.1, 5.0))
    assert controller.step(0.5, pose) == (0, 0, "stale")
    controller.observe(-7.0, pose, scan_of_wall(pose, 5.0))  # the clock has gone back
    assert controller.step(-7.0, pose).v > 0
