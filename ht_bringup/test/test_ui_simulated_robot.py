import math
from dataclasses import replace

import pytest
from ui_rig import ROOM

from ht_bringup import InputError
from ht_bringup.ui.simulated_robot import SimulatedRobot
from ht_common.mission.file import parse_mission

REGIONS = "{a: {center: [3.4, 1.25], radius: 0.2, action: load}, b: {center: [0.6, 1.25], radius: 0.2}}"
MISSION = parse_mission(ROOM.replace("{}", REGIONS).replace('"true"', "F a\nsignals: [bell]"))


def run(robot, until, steps=400):
    for _ in range(steps):
        step, status = robot.step()
        if until(step, status):
            return step, status
    raise AssertionError(status)


def test_it_goes_round_a_dropped_box_waits_for_its_answer_and_keeps_its_place_and_map():
    robot = SimulatedRobot(MISSION)
    robot.drop((2.0, 1.25), None)
    robot.set_signal("bell", True)
    assert [robot.step()[0].t for _ in range(3)] == [0.0] * 3
    robot.start(MISSION)
    step, status = run(robot, lambda _, status: status["action"])
    assert status["signals"] == ["bell"] and not status["warning"]
    run(robot, lambda later, status: later.t > step.t + 5 and status["action"])
    robot.finish_action(True)
    step, _ = run(robot, lambda _, status: status["status"] == "succeeded")

    with pytest.raises(InputError, match="unknown region"):
        robot.start(replace(MISSION, task="F c"))
    robot.start(replace(MISSION, task="F b"))
    again, _ = robot.step()
    assert again.pose == pytest.approx(step.pose, abs=0.01)
    assert any(math.dist(shape.center, (2.0, 1.25)) < 0.3 for shape in again.obstacles.shapes.values())
    robot.reset(MISSION)
    assert robot.step()[0].pose.position == (0.6, 1.25) and not robot.world.moving_shapes


def test_a_dropped_walker_is_tracked_and_can_be_cleared():
    robot = SimulatedRobot(MISSION)
    robot.start(MISSION)
    robot.pause()
    robot.drop((2.0, 0.4), (2.0, 2.1))
    _, status = run(robot, lambda step, _: step.movers)
    assert status["status"] == "paused"
    robot.clear_dropped()
    assert not robot.world.moving_shapes
