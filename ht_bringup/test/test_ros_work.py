"""Actions, signals and Nav2's clients, through the real nodes."""

import sys
from dataclasses import replace
from pathlib import Path

import nav_msgs.msg
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from ht_interfaces.action import RunMission
from ht_interfaces.msg import Failure
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import FollowWaypoints, NavigateThroughPoses, NavigateToPose
from rclpy.action import ActionClient, ActionServer
from rclpy.task import Future
from ros_rig import CLASSES, WALL_LIMIT, Rig, hosted, room
from std_msgs.msg import Bool

from ht_bringup.ros.stack import running_stack
from ht_common.geometry.plane import Pose
from ht_common.mission.file import load_mission
from ht_common.ros import topics
from ht_common.ros.conversions import header, pose_message
from ht_sim.node import SimulatorNode
from ht_sim.simulator import Simulator

IS_KILTED = hasattr(NavigateThroughPoses.Goal().poses, "goals")


def goals(*poses):
    return nav_msgs.msg.Goals(goals=poses) if IS_KILTED else list(poses)


def with_action(task, duration, results=(True,)):
    mission = room(task)
    regions = {**mission.regions, "c": replace(mission.regions["c"], action="pick")}
    actions = {"pick": {"duration": duration, "results": results}}
    return replace(
        mission, regions=regions, signals=("bell",), simulation={**mission.simulation, "actions": actions}
    )


def test_an_action_is_retried_and_a_short_pulse_wakes_the_mission():
    with hosted(with_action("F c & (bell -> a)", 0.5, (False, True))) as rig:
        bell = rig.client.create_publisher(*topics.signal("bell"))
        rig.start()
        rig.until(lambda: rig.status.action == "pick")
        rig.until_success()
        assert [success for *_, success in rig.world.simulator.actions.log] == [False, True]
        rig.until(bell.get_subscription_count)
        bell.publish(Bool(data=True))
        bell.publish(Bool(data=False))
        rig.until(lambda: rig.referee.word == ["c", "a"])


def test_a_restarted_planner_gets_the_outcome_of_the_action_that_was_under_way():
    with hosted(with_action("F(c & F a)", 8.0)) as rig:
        rig.start()
        rig.until(lambda: rig.status.action == "pick")
        rig.wait(1.0)
        old = rig.nodes["planner"]
        rig.stack.executor.remove_node(old)
        old.destroy_node()
        rig.world.lockstep.go_on_without("planner")
        rig.host("planner")
        rig.until_success()
        assert len(rig.world.simulator.actions.log) == 1


def test_an_action_that_takes_too_long_is_cancelled_and_fails():
    with hosted(with_action("F c", 100.0), action_timeout=2.0, **{"planner.retries": 0}) as rig:
        rig.start()
        rig.until(lambda: rig.status.failure.code)
        assert rig.status.failure.code == Failure.ACTION_FAILED
        rig.until(lambda: not rig.world._actions._goals)
        assert rig.world.simulator.actions.log == []


def test_the_example_server_answers():
    with running_stack({"use_sim_time": True}, nodes=()) as stack:
        rig = Rig(stack, with_action("F c", 0.0), serve_actions=False)
        for name in CLASSES:
            rig.host(name, action_timeout=86_400.0)
        example = Path(__file__).parents[2] / "examples" / "action_server.py"
        stack.run("server", [sys.executable, str(example), *stack.ros_arguments])
        rig.start()
        rig.until(lambda: rig.status.status == "succeeded", 10_000)
        stack.processes["server"].terminate()
        assert stack.processes["server"].wait() == 0
        assert "pick in c" in stack.log("server") and "Traceback" not in stack.log("server")


def test_the_docking_example_hands_an_action_over_and_the_controller_leaves_it_the_base():
    with running_stack({"use_sim_time": True}, nodes=()) as stack:
        rig, goals, docked = Rig(stack, with_action("F c", 0.0), serve_actions=False), [], Future()
        for name in CLASSES:
            rig.host(name, action_timeout=86_400.0)

        async def dock(goal):
            goals.append(goal.request)
            await docked
            goal.succeed()
            return RunMission.Result()

        ActionServer(rig.client, RunMission, "dock", dock)  # any type serves
        example = Path(__file__).parents[2] / "examples" / "docking_server.py"
        words = ["pick", "ht_interfaces/action/RunMission", "dock", '{"task": "home"}']
        stack.run("server", [sys.executable, str(example), *words, *stack.ros_arguments])
        rig.start()
        rig.until(lambda: goals, 10_000)
        rig.wait(3.0)
        assert goals[0].task == "home" and rig.commands[-1][0] < rig.t - 1.5
        docked.set_result(None)
        rig.until(lambda: rig.status.status == "succeeded", 10_000)


def test_add_region_stores_where_the_robot_stands(tmp_path):
    with running_stack({}, nodes=()) as stack:
        stack.add(SimulatorNode, Simulator(room("F a")))
        path = tmp_path / "m.yaml"
        path.write_text("workspace: {center: [2.5, 1.5], size: [5, 3]}\nregions:\ntask: F here\n")
        command = ["add-region", str(path), "here", "--heading", "--namespace", stack.namespace]
        stack.run("add", [sys.executable, "-c", f"from ht_bringup.cli import main; main({command})"])
        adding = stack.processes.pop("add")
        stack.spin_until(lambda: adding.poll() is not None, WALL_LIMIT)
        assert "here is at" in stack.log("add"), stack.log("add")
        region = load_mission(path).regions["here"]
        assert (region.center, region.heading) == ((1.1, 1.4), 0.0)


def pose(x, y, theta=0.0):
    return PoseStamped(header=header(0.0, "map"), pose=pose_message(Pose(x, y, theta)))


class Goal:
    def __init__(self, rig, kind, name, **fields):
        self._rig, self.feedback, client = rig, [], ActionClient(rig.client, kind, name)
        rig.until(client.server_is_ready, WALL_LIMIT)
        answer = client.send_goal_async(kind.Goal(**fields), lambda each: self.feedback.append(each.feedback))
        rig.until(answer.done)
        self.handle = answer.result()
        self._result = self.handle.get_result_async()

    def end(self):
        self._rig.until(self._result.done, 120.0)
        return self._result.result().status, self._result.result().result


def test_nav2_s_actions_under_a_mission_s_keep_out():
    with hosted(room("G !c")) as rig:
        rig.start()
        rig.until_success()
        assert rig.call(GetState, "bt_navigator/get_state").current_state.label == "active"

        first = Goal(rig, NavigateToPose, "navigate_to_pose", pose=pose(4.4, 1.5))
        rig.until_fast()
        second = Goal(rig, NavigateToPose, "navigate_to_pose", pose=pose(0.7, 2.6, 1.0))
        assert first.end()[0] == GoalStatus.STATUS_ABORTED
        assert second.end()[0] == GoalStatus.STATUS_SUCCEEDED
        assert abs(rig.world.simulator.pose.theta - 1.0) < 0.05
        assert second.feedback[0].distance_remaining > 1.0 > second.feedback[-1].distance_remaining

        through = Goal(
            rig, NavigateThroughPoses, "navigate_through_poses", poses=goals(pose(2, 2.6), pose(2, 0.6))
        )
        assert through.end()[0] == GoalStatus.STATUS_SUCCEEDED
        assert {each.number_of_poses_remaining for each in through.feedback} == {2, 1}

        poses = [pose(1.4, 0.7), pose(1.3, 2.3), pose(1.0, 1.2)]
        follow = Goal(rig, FollowWaypoints, "follow_waypoints", poses=poses)
        status, result = follow.end()
        assert status == GoalStatus.STATUS_SUCCEEDED
        (missed,) = result.missed_waypoints
        assert (missed.waypoint_index if IS_KILTED else missed.index, missed.error_code) == (1, 206)

        last = Goal(rig, NavigateToPose, "navigate_to_pose", pose=pose(4.4, 1.5))
        rig.until_fast()
        last.handle.cancel_goal_async()
        assert last.end()[0] == GoalStatus.STATUS_CANCELED
        rig.wait(1.5)
        assert rig.world.simulator.velocity == (0.0, 0.0)
        assert "c" not in rig.referee.word
        assert rig.referee.collisions == 0
