"""Bodies that are not round, on the realistic robot."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from ht_bringup import InputError, Navigator
from ht_bringup.runs.runner import simulate
from ht_common import Pose, Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Manoeuvre, Route, Waypoint
from ht_common.mission.file import load_mission, parse_mission
from ht_common.settings import Robot
from ht_controller.controller import Controller
from ht_planner.motion.clearance_map import ClearanceMap
from ht_planner.motion.footprint.costs import BodyModel, body_gaps
from ht_planner.motion.footprint.lattice_search import LatticeSearch
from ht_potentials.keeper import FieldKeeper
from ht_sim.simulator import Simulator
from ht_sim.surfaces import Surfaces

EXAMPLE = Path(__file__).parents[2] / "examples" / "cart.yaml"
CART = [[0.475, 0.275], [-0.475, 0.275], [-0.475, -0.275], [0.475, -0.275]]
LONG_NOSE = [[0.75, 0.3], [-0.25, 0.3], [-0.25, -0.3], [0.75, -0.3]]


def wall(left, bottom, right, top):
    return {
        "center": [(left + right) / 2, (bottom + top) / 2],
        "size": [right - left, top - bottom],
        "kappa": 1,
    }


def door(width):
    return [wall(3.94, 0, 4.06, 2.5 - width / 2), wall(3.94, 2.5 + width / 2, 4.06, 5)]


BAY = [wall(6, 2.92, 8, 3), wall(6, 2, 8, 2.08)]


def room(obstacles, start, goals, robot, task=None, planner=None, **simulation):
    document = {
        "workspace": {"center": [4, 2.5], "size": [8, 5], "kappa": 0.9999},
        "regions": {name: {"center": at, "radius": 0.2} for name, at in goals.items()},
        "task": task or " | ".join(f"F {name}" for name in goals),
        "robot": robot,
        "settings": {"planner": {"patience": 4, **(planner or {})}},
        "simulation": {
            "start": start,
            "obstacles": obstacles,
            "realistic": True,
            "time_limit": 90,
            **simulation,
        },
    }
    return parse_mission(json.dumps(document))


def run(mission):
    return simulate(mission, Navigator(mission))


def reversed_metres(result):
    return -0.1 * result.trace.table[:, 4].clip(max=0).sum()


@pytest.mark.parametrize(("footprint", "width"), [(CART, 0.8), (LONG_NOSE, 0.85)])
@pytest.mark.parametrize("start", [[2.8, 0.9, 2.0], [1.5, 4.0, -3.0]])
def test_a_cart_lines_up_and_passes_a_door(footprint, width, start):
    result = run(room(door(width), start, {"g": [5.2, 4.0]}, {"footprint": footprint}))
    assert result.success
    assert result.referee.least_clearance > 0.03
    assert reversed_metres(result) == 0


def test_the_example_docks_and_backs_out():
    result = run(load_mission(EXAMPLE))
    assert result.success
    assert 1.0 < reversed_metres(result) < 2.5


def test_from_the_rim_of_a_narrow_dock_it_drives_straight_on_although_no_end_is_in_line():
    mission = load_mission(EXAMPLE)
    world = mission.simulation | {"start": [7.06, 3.75, 0.0], "time_limit": 15}
    assert run(replace(mission, task="F bay", simulation=world)).success


def test_a_robot_that_may_reverse_turns_round_where_it_can():
    result = run(room([], [3, 2.5, 0], {"g": [2, 2.5]}, {"footprint": CART, "max_reverse_speed": 0.5}))
    assert result.success
    assert reversed_metres(result) == 0


def test_it_backs_out_along_its_own_track_with_a_lidar_that_looks_ahead():
    goals, robot = {"bay": [7.2, 2.5], "home": [2, 1]}, {"footprint": CART, "max_reverse_speed": 0.25}
    lidar = {"fov_deg": 180, "mount": [0.47, 0, 0]}
    result = run(room(BAY, [3, 2.5, 0], goals, robot, "F(bay & F home)", lidar=lidar))
    assert result.success
    assert reversed_metres(result) > 1.0


def test_it_does_not_back_out_of_a_bay_into_space_that_it_has_not_seen():
    robot, box = {"footprint": CART, "max_reverse_speed": 0.25}, wall(6.2, 2.4, 6.4, 2.6)
    result = run(room([*BAY, box], [7.2, 2.5, 0], {"g": [2, 1]}, robot, lidar={"fov_deg": 270}))
    assert not result.success
    assert result.referee.least_clearance > 0.03
    assert result.trace.table[:, 1].min() > 7.0


def test_a_robot_that_cannot_reverse_says_why_it_is_stuck_in_a_bay():
    result = run(room(BAY, [7.2, 2.5, 0], {"g": [2, 1]}, {"footprint": CART}))
    assert "no way to g" in result.reason
    assert "max_reverse_speed is 0" in result.reason
    assert result.referee.collisions == 0


BEND = [wall(4, 0, 5, 2.1), wall(4, 2.85, 8, 5), wall(5.75, 0, 8, 3)]


def test_a_bend_that_only_a_disc_could_take_is_no_way_and_another_goal_serves():
    long, goals = (
        {"footprint": np.multiply(CART, (1.5, 1)).tolist()},
        {"near": [5.37, 1.5], "far": [0.8, 4.3]},
    )
    assert run(room(BEND, [3.1, 2.47, 0], {"near": goals["near"]}, {"radius": 0.275})).success
    known = room(BEND, [3.1, 2.47, 0], {"near": goals["near"]}, long)
    known = replace(known, known_obstacles=Simulator(known).world.shapes)
    result = run(known)
    assert "no way to near" in result.reason
    either = replace(room(BEND, [3.1, 2.47, 0], goals, long), known_obstacles=known.known_obstacles)
    assert run(either).referee.word == ["far"]


def test_the_safety_layer_stops_a_turn_on_the_spot_that_would_hit():
    mission = room([wall(3.2, 3.05, 3.4, 3.25)], [3, 2.5, 0], {"g": [1, 1]}, {"footprint": LONG_NOSE})
    simulator, controller = Simulator(mission), Controller(mission.robot, mission.settings.controller)
    route = Route(
        1, (3, 2.5), (Waypoint(2, 2.5, math.pi, spare=0.3),), manoeuvre=Manoeuvre(math.pi, math.pi, False)
    )
    controller.set_field(
        route, FieldKeeper(mission.workspace, mission.robot).update(route, ObstacleMap(), (3, 2.5), 0)
    )
    for _ in range(60):
        if scan := simulator.scan():
            controller.observe(simulator.t, simulator.measured_pose, scan)
        simulator.command(*controller.step(simulator.t, simulator.measured_pose)[:2])
        simulator.advance(0.1)
    assert simulator.referee.collisions == 0
    assert 0.2 < simulator.pose.theta < 0.7
    assert controller.counts["blocked"] > 10


def test_the_ablations_refuse_a_footprint():
    with pytest.raises(InputError, match=r"settings\.planner\.method"):
        Navigator(
            room([], [3, 2.5, 0], {"g": [1, 1]}, {"footprint": CART}, planner={"method": "oriented_field"})
        )


@settings(max_examples=60)
@given(
    st.floats(2, 4), st.floats(2, 4), st.floats(-3.2, 3.2), st.floats(0.03, 1.0), st.sampled_from([0.0, 1.0])
)
def test_the_planner_and_the_simulator_measure_the_true_gap(x, y, theta, size, kappa):
    robot, shape = Robot(footprint=LONG_NOSE), Squircle((3, 3), (size, size), 0.3, kappa)
    outline, corners = shape.outline(0.0, 1e-4), robot.body.outline(Pose(x, y, theta))
    true = shapely.Polygon(outline).distance(shapely.Polygon(corners))
    if true > 0:
        assert Surfaces.of_polygons([outline]).distance_from(corners, 5.0) == pytest.approx(true, abs=1e-6)
    free, body = (
        ClearanceMap(Squircle((3, 3), (7, 7)), robot, (), LatticeSearch.FINENESS),
        BodyModel.of(robot),
    )
    free.update(ObstacleMap.of([shape]))
    gap = body_gaps(free.space, body, np.array([(x, y, theta)]))[0]
    if true > 0 or shapely.LinearRing(outline).intersects(shapely.LinearRing(corners)):
        assert gap < true + 0.02
    assert gap > min(true, 0.2) - 0.06 or true == 0
