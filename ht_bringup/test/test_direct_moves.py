"""Turning on the spot and backing up as asked, on the realistic robot."""

import json
import math

import pytest

from ht_bringup import Navigator
from ht_common.mission.file import parse_mission
from ht_planner.direct_move import DirectMove
from ht_sim.simulator import Simulator

DISC = {"radius": 0.2}
CART = {"footprint": [[0.75, 0.3], [-0.25, 0.3], [-0.25, -0.3], [0.75, -0.3]]}
BODIES = pytest.mark.parametrize("body", [DISC, CART], ids=["disc", "cart"])


def attempt(body, move, task="true", **simulation):
    """Whether the move was made from (3, 2.5, 0), and the simulator once the robot has had time to stop."""
    document = {
        "workspace": {"center": [3, 2.5], "size": [6, 5]},
        "regions": {"wet": {"center": [2.3, 2.5], "radius": 0.15}},
        "task": task,
        "robot": {**body, "max_reverse_speed": 0.3},
        "simulation": {"start": [3, 2.5, 0], "realistic": True, **simulation},
    }
    mission = parse_mission(json.dumps(document))
    simulator, navigator = Simulator(mission), Navigator(mission)

    def drive(steps, until=lambda: False):
        for _ in range(steps):
            simulator.command(*navigator.step(simulator.t, simulator.measured_pose, simulator.scan()))
            simulator.advance(0.1)
            if until():
                break

    drive(5)
    poses, key = navigator.planner.poses, navigator.planner.go_to(move.end_from(simulator.pose), move=move)
    drive(900, lambda: poses.goal is None)
    drive(10)
    assert key in (poses.reached, poses.missed)
    assert simulator.referee.collisions == 0
    return poses.reached == key, simulator


@BODIES
@pytest.mark.parametrize("turn", [0.0, 0.1, -4.0, 2 * math.tau + 1.0])
def test_a_turn_of_any_size(body, turn):
    made, simulator = attempt(body, DirectMove(turn=turn))
    assert made
    assert simulator.pose == pytest.approx((3, 2.5, math.remainder(turn, math.tau)), abs=0.06)
    assert simulator.t > abs(turn) / 2.0


@BODIES
@pytest.mark.parametrize(("metres", "speed"), [(0.15, 0.025), (1.2, 1.0), (1.2, 0.02)])
def test_backing_up_keeps_to_the_line_and_the_speed(body, metres, speed):
    made, simulator = attempt(body, DirectMove(back=metres, speed=speed))
    assert made
    assert simulator.pose == pytest.approx((3 - metres, 2.5, 0), abs=0.07)
    assert simulator.t > 0.7 * metres / min(speed, 0.3)


@BODIES
def test_it_does_not_back_through_a_keep_out(body):
    made, simulator = attempt(body, DirectMove(back=1.2), "G !wet")
    assert not made
    assert simulator.referee.word == []


@BODIES
@pytest.mark.parametrize("fov_deg", [360, 180])
def test_it_backs_neither_into_a_box_nor_into_the_unseen(body, fov_deg):
    box = {"center": [2.2, 2.5], "size": [0.2, 0.2]}
    made, simulator = attempt(body, DirectMove(back=1.2), obstacles=[box], lidar={"fov_deg": fov_deg})
    assert not made
    assert simulator.pose == pytest.approx((3, 2.5, 0), abs=0.1)


def test_the_safety_layer_ends_a_turn_that_would_hit():
    post = {"center": [3.1, 3.15], "size": [0.2, 0.2]}
    made, simulator = attempt(CART, DirectMove(turn=2.0), obstacles=[post])
    assert not made
    assert simulator.pose.position == pytest.approx((3, 2.5), abs=0.03)
    assert 0.2 < simulator.pose.theta < 1.0
