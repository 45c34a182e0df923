import numpy as np
import pytest

from ht_common import Pose
from ht_common.sensing.faults import Fault, FaultKind
from ht_common.settings import Robot
from ht_controller.base_check import BaseCheck
from ht_controller.probing import Probing


def findings(commands, speeds, jump_at=None):
    check, xs = BaseCheck(Robot()), np.cumsum(speeds) / 10
    xs[jump_at or len(xs) :] -= 0.1
    return [each for i, v in enumerate(commands) if (each := check.observe(i / 10, Pose(xs[i]), (v, 0.0)))]


def delayed(commands, steps):
    return np.concatenate((np.zeros(steps), commands))[: len(commands)]


STOP_AND_GO = np.tile(np.repeat((0.5, 0.0, 0.2, 0.0), (20, 25, 30, 15)), 2)


@pytest.mark.parametrize("steps", [0, 3, 9])
def test_a_base_that_obeys_within_a_second_is_in_order_whatever_the_pose_jumps(steps):
    assert findings(STOP_AND_GO, delayed(STOP_AND_GO, steps), jump_at=68) == []


def test_a_base_that_stands_is_held_unless_it_is_only_asked_to_creep():
    assert {each.kind for each in findings(STOP_AND_GO, 0 * STOP_AND_GO)} == {FaultKind.HELD}
    assert findings(np.full(50, 0.1), np.zeros(50)) == []


@pytest.mark.parametrize(("speed", "is_held"), [(0.0, True), (0.5, False)])
def test_a_base_that_does_not_turn_is_held_unless_it_drives_at_speed(speed, is_held):
    check = BaseCheck(Robot())
    assert any(check.observe(i / 10, Pose(speed * i / 10), (speed, 1.5)) for i in range(40)) == is_held


@pytest.mark.parametrize("steps", [20, 50])
def test_the_delay_of_a_late_base_is_found(steps):
    late = [
        each for each in findings(STOP_AND_GO, delayed(STOP_AND_GO, steps)) if each.kind is FaultKind.LATE
    ]
    assert late[0].amount == pytest.approx(steps / 10, abs=0.11)


@pytest.mark.parametrize("nearest, tries", [(2.0, True), (0.3, False)])
def test_with_a_turned_lidar_it_tries_again_only_where_there_is_room_all_round(nearest, tries):
    probing, fault, returns = Probing(Robot()), Fault(FaultKind.TURNED, 180), np.array([(-nearest, 0.0)])
    probing.note(0.0, Pose(), fault)
    commands = [probing.allowed(i / 10, Pose(), (0.5, 0.0), fault, returns) for i in range(200)]
    assert np.any(commands) == tries


@pytest.mark.parametrize("turns", [True, False])
def test_only_a_base_that_turns_but_does_not_drive_has_met_something(turns):
    probing, pose, speeds = Probing(Robot()), Pose(), []
    assert not probing.note(0.0, pose, Fault(FaultKind.HELD))
    for i in range(40):
        v, w = probing.allowed(i / 10, pose, (0.5, 0.0), None, np.empty((0, 2)))
        pose, speeds = Pose(theta=pose.theta + turns * w / 10), [*speeds, v]
    assert max(speeds) == pytest.approx(0.18 * turns, abs=0.01)
    assert probing.is_waiting(4.0) != turns == probing.note(4.0, pose, Fault(FaultKind.HELD))


def test_a_base_that_has_yet_to_move_is_given_time_to_show_that_it_is_only_late():
    def first_try(speeds):
        probing, held = Probing(Robot()), findings(np.full(60, 0.5), speeds)[0]
        probing.note(0.0, Pose(), held)
        tries = (probing.allowed(i / 10, Pose(), (0.5, 0.0), None, np.empty((0, 2))) for i in range(99))
        return next(i / 10 for i, command in enumerate(tries) if any(command))

    assert first_try(np.zeros(60)) == pytest.approx(5.0)
    assert first_try(np.repeat((0.5, 0.0), 30)) == pytest.approx(1.0)


@pytest.mark.parametrize("nearest, tries", [(2.0, True), (0.5, False)])
def test_a_late_base_that_is_not_round_is_tried_only_where_there_is_room(nearest, tries):
    probing = Probing(Robot(footprint=[[0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2]]))
    probing.note(0.0, Pose(), Fault(FaultKind.LATE, 3.0))
    commands = [
        probing.allowed(i / 10, Pose(), (0.5, 0.0), None, np.array([(-nearest, 0.0)])) for i in range(99)
    ]
    assert np.any(commands) == tries
