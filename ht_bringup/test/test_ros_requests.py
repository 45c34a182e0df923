"""The action, the services and the goal tool, over DDS."""

import math
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy")

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Pose2D, PoseStamped
from ht_interfaces.action import RunMission
from ht_interfaces.msg import Failure
from ht_interfaces.srv import AddTask, CancelTask, SampleField
from rclpy.action import ActionClient
from ros_rig import ROOM, hosted, room
from std_srvs.srv import Trigger

import ht_planner
from ht_common.geometry.plane import Pose
from ht_common.geometry.squircle import Squircle
from ht_common.ros import topics
from ht_common.ros.conversions import header, pose_message, to_obstacles
from ht_common.settings import Settings
from ht_potentials import Potentials


def test_every_failure_has_a_code():
    assert all(getattr(Failure, failure.name) > 0 for failure in ht_planner.Failure)


def test_goals_are_refused_preempted_and_cancelled():
    def send(**goal):
        answer = action.send_goal_async(RunMission.Goal(**goal), lambda each: feedback.append(each.feedback))
        rig.until(answer.done)
        return answer.result(), answer.result().get_result_async()

    def outcome(future):
        rig.until(future.done)
        return future.result().status, future.result().result.failure.code

    with hosted(room("F b")) as rig:
        action, feedback = ActionClient(rig.client, RunMission, "run_mission"), []
        rig.until(action.server_is_ready)
        assert outcome(send(task="F a")[1]) == (GoalStatus.STATUS_ABORTED, Failure.NOT_READY)
        assert rig.call(AddTask, "add_task", task="F a").failure.code == Failure.NOT_READY

        _, first = send(mission=ROOM.replace("TASK", "F b"))
        rig.until_fast()
        for goal, code in (
            ({"task": "F kitchen"}, Failure.UNKNOWN_REGION),
            ({"task": "F (a"}, Failure.SYNTAX),
            ({"task": "F a & G !a"}, Failure.UNSATISFIABLE),
            ({"mission": "regions: ["}, Failure.BAD_INPUT),
        ):
            assert outcome(send(**goal)[1]) == (GoalStatus.STATUS_ABORTED, code)
        assert (first.done(), feedback[-1].status.reason) == (False, "going to b")

        handle, second = send(task="G F b & G F a")
        assert outcome(first) == (GoalStatus.STATUS_ABORTED, Failure.PREEMPTED)
        rig.until(lambda: set(rig.status.cycle) == {"a", "b"})
        rig.until_fast()
        handle.cancel_goal_async()
        assert outcome(second) == (GoalStatus.STATUS_CANCELED, Failure.CANCELLED)

        # Once it stands, cmd_vel is left to others.
        rig.wait(2.0)
        assert rig.commands[-1][0] < rig.t - 0.3
        assert rig.commands[-1][1:] == (0.0, 0.0)
        assert outcome(send(task="F c")[1]) == (GoalStatus.STATUS_SUCCEEDED, Failure.NONE)


def test_tasks_change_while_the_robot_drives():
    with hosted(room("F b")) as rig:
        rig.start()
        rig.until_fast()
        assert rig.call(Trigger, "pause").success
        rig.until(lambda: rig.status.status == "paused" and rig.world.simulator.velocity == (0.0, 0.0), 2.0)
        assert rig.call(AddTask, "add_task", task="F d").failure.code == Failure.UNKNOWN_REGION
        added = rig.call(AddTask, "add_task", task="F a", urgent=True).task_id
        rig.until(
            lambda: dict(zip(rig.status.task_ids, rig.status.tasks, strict=True)) == {0: "F b", added: "F a"}
        )
        assert rig.call(CancelTask, "cancel_task", task_id=added).failure.code == Failure.NONE
        rig.until(lambda: list(rig.status.tasks) == ["F b"])
        rig.call(AddTask, "add_task", task="F c", replace=True)
        assert rig.call(Trigger, "resume").success
        rig.until(lambda: rig.status.status == "succeeded")
        assert rig.referee.word == ["c"]


def test_the_goal_tool_needs_no_mission_and_rviz_sees_everything():
    with hosted(room("F b"), **{"robot.radius": 0.12}) as rig:
        drawn, reports = rig.listen(topics.MARKERS), rig.listen(topics.DIAGNOSTICS)
        goals = rig.client.create_publisher(*topics.GOAL)
        rig.until(lambda: goals.get_subscription_count() and rig.world.lockstep.in_full)
        rig.wait(0.3)
        goals.publish(PoseStamped(header=header(0.0, "odom"), pose=pose_message(Pose(3.2, 1.6, 2.0))))
        rig.until_fast()
        plan = rig.latest(topics.PLAN)
        assert (plan.header.frame_id, plan.poses[-1].pose.position.x) == ("map", pytest.approx(3.2, abs=0.1))
        rig.until(lambda: rig.status.status == "succeeded")
        assert rig.world.simulator.pose == pytest.approx((3.2, 1.6, 2.0), abs=0.1)
        assert rig.referee.collisions == 0

        # The map outlives the mission.
        known = set(to_obstacles(rig.latest(topics.OBSTACLES)).shapes.values())
        rig.world.sends_scans = False
        rig.start()
        rig.until(lambda: rig.nodes["perception"].mission_id == rig.client.status.mission_id)
        assert len(set(to_obstacles(rig.latest(topics.OBSTACLES)).shapes.values()) & known) > len(known) / 2

        def layers():
            return {each.ns for message in drawn for each in message.markers if each.points}

        def messages():
            return {each.name: each.message for report in reports for each in report.status}

        rig.until(lambda: layers() == {"obstacles", "regions", "workspace", "tree", "field", "body"})
        rig.until(lambda: len(messages()) == 4 and "no scan" in messages()["controller: navigation"], 1e3)


def test_the_potentials_are_served_for_any_goal():
    with hosted(mission := room("F a")) as rig:
        rig.start()
        rig.until_success()
        rig.world.sends_scans = False
        rig.wait(0.3)
        obstacles = to_obstacles(rig.latest(topics.OBSTACLES))
        points = np.array([[1.0, 1.0], [4.0, 2.0], [2.3, 1.5]])
        asked = {"x": points[:, 0].tolist(), "y": points[:, 1].tolist()}
        potentials = Potentials(mission.workspace, obstacles.shapes.values(), 0.12 + mission.robot.margin)
        for goal in ((1.5, 2.0, 1.0), (1.5, 2.0)):
            pose = Pose2D(x=goal[0], y=goal[1], theta=(*goal, math.nan)[2])
            served, expected = (
                rig.call(SampleField, "sample_field", goal=pose, **asked),
                potentials.field(goal).sample(points),
            )
            assert served.obstacles_version == obstacles.version > 0
            assert list(served.free) == [True, True, False]
            assert np.allclose(served.value, expected.value)
            assert np.allclose(np.column_stack((served.gradient_x, served.gradient_y)), expected.gradient)
            assert np.allclose(np.column_stack((served.direction_x, served.direction_y)), expected.direction)
        blocked = rig.call(SampleField, "sample_field", goal=Pose2D(x=2.3, y=1.5), **asked)
        assert blocked.failure.code == Failure.UNREACHABLE
        assert rig.call(SampleField, "sample_field", goal=pose, x=[1.0]).failure.code == Failure.BAD_INPUT


def test_known_obstacles_come_and_go_with_their_mission():
    glass, endless = Squircle((4.0, 2.5), (0.5, 0.1)), Squircle((0.0, -50.0), (9000.0, 1.0))

    def take_up(known, forget_known=False):
        settings = Settings(perception={"forget_known": forget_known})
        rig.mission = replace(room("F b"), known_obstacles=known, settings=settings)
        rig.start()
        rig.until(lambda: rig.client.status.status)
        rig.wait(0.5)
        return set(to_obstacles(rig.latest(topics.OBSTACLES)).shapes.values())

    with hosted(room("F b")) as rig:
        rig.until(lambda: rig.world.lockstep.in_full)
        rig.wait(0.5)
        rig.world.sends_scans = False
        sensed = take_up(())
        assert take_up((glass,)) == sensed | {glass} != {glass}
        assert take_up(()) == sensed
        assert take_up((glass,), forget_known=True) == sensed | {glass}

        # A map that perception refuses holds the mission up, with the cause, and kills no node.
        rig.world.sends_scans = True
        take_up((endless,) * 3, forget_known=True)
        assert (rig.status.status, "m of outline" in rig.status.reason) == ("starting", True)
