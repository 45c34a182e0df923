"""Nav2's clients, through the real nodes."""

import math
from dataclasses import replace

import nav_msgs.msg
import pytest
import shapely
from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, PoseStamped
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import (
    BackUp,
    ComputePathToPose,
    FollowWaypoints,
    NavigateThroughPoses,
    NavigateToPose,
    Spin,
)
from nav2_msgs.srv import ManageLifecycleNodes
from rclpy.action import ActionClient
from ros_rig import WALL_LIMIT, hosted, room
from std_srvs.srv import Trigger

from ht_common.geometry.plane import Pose
from ht_common.ros.conversions import header, pose_message

ABORTED, SUCCEEDED = GoalStatus.STATUS_ABORTED, GoalStatus.STATUS_SUCCEEDED
IS_KILTED = hasattr(NavigateThroughPoses.Goal().poses, "goals")


def goals(*poses):
    return nav_msgs.msg.Goals(goals=poses) if IS_KILTED else list(poses)


def pose(x, y, theta=0.0, frame="map"):
    return PoseStamped(header=header(0.0, frame), pose=pose_message(Pose(x, y, theta)))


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

    def outcome(self):
        status, result = self.end()
        return status, result.error_code


@pytest.mark.long
def test_nav2_s_actions_under_a_mission_s_keep_out():
    with hosted(room("G !c")) as rig:
        rig.start()
        rig.until_success()
        assert rig.call(GetState, "bt_navigator/get_state").current_state.label == "active"

        first = Goal(rig, NavigateToPose, "navigate_to_pose", pose=pose(4.4, 1.5))
        rig.until_fast()
        second = Goal(rig, NavigateToPose, "navigate_to_pose", pose=pose(0.7, 2.6, 1.0))
        assert first.outcome() == (ABORTED, 0)
        assert second.end()[0] == SUCCEEDED
        assert abs(rig.world.simulator.pose.theta - 1.0) < 0.05
        assert second.feedback[0].distance_remaining > 1.0 > second.feedback[-1].distance_remaining

        through = Goal(
            rig, NavigateThroughPoses, "navigate_through_poses", poses=goals(pose(2, 2.6), pose(2, 0.6))
        )
        assert through.end()[0] == SUCCEEDED
        assert {each.number_of_poses_remaining for each in through.feedback} == {2, 1}

        poses = [pose(1.4, 0.7), pose(1.3, 2.3), pose(1.0, 1.2)]
        follow = Goal(rig, FollowWaypoints, "follow_waypoints", poses=poses)
        status, result = follow.end()
        assert status == SUCCEEDED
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


def test_each_action_refuses_with_its_own_codes():
    with hosted(room("G !c"), **{"planner.patience": 1.0}) as rig:
        rig.start()
        rig.until_success()
        for bad, code in (
            (pose(1, 1, frame="moon"), 2),
            (pose(9, 1), 4),
            (pose(1.3, 2.3), 6),
            (pose(2.5, 1.5), 8),
        ):
            assert Goal(rig, ComputePathToPose, "compute_path_to_pose", goal=bad).outcome() == (
                ABORTED,
                200 + code,
            )
            assert Goal(rig, NavigateToPose, "navigate_to_pose", pose=bad).outcome() == (ABORTED, 200 + code)
            through = Goal(rig, NavigateThroughPoses, "navigate_through_poses", poses=goals(bad))
            assert through.outcome() == (ABORTED, 300 + code)
        assert Goal(rig, NavigateThroughPoses, "navigate_through_poses").outcome() == (ABORTED, 309)
        assert Goal(rig, FollowWaypoints, "follow_waypoints").outcome() == (ABORTED, 600)
        assert Goal(rig, Spin, "spin", target_yaw=math.nan).outcome() == (ABORTED, 700)
        never_reverses = Goal(rig, BackUp, "backup", target=Point(x=0.1), speed=0.1)
        assert never_reverses.outcome() == (ABORTED, 713)
        assert "max_reverse_speed" in never_reverses.end()[1].error_msg


@pytest.mark.long
def test_a_path_needs_no_mission_and_leaves_a_goal_running():
    def path(**fields):
        status, result = Goal(rig, ComputePathToPose, "compute_path_to_pose", **fields).end()
        assert status == SUCCEEDED
        return [(each.pose.position.x, each.pose.position.y) for each in result.path.poses]

    with hosted(room("F a")) as rig:
        rig.wait(2.0)
        points = path(goal=pose(4.4, 1.5))
        assert points[0] == pytest.approx((1.1, 1.4)) and points[-1] == (4.4, 1.5)
        assert max(map(math.dist, points, points[1:])) <= 0.0501
        assert shapely.LineString(points).distance(shapely.Point(2.5, 1.5)) > 0.3
        assert rig.world.simulator.velocity == (0.0, 0.0)
        driving = Goal(rig, NavigateToPose, "navigate_to_pose", pose=pose(4.4, 1.5))
        rig.until_fast()
        assert path(goal=pose(1, 1), start=pose(1, 2), use_start=True)[0] == (1, 2)
        assert path(goal=pose(1, 1), start=pose(1, 1), use_start=True)[-1] == (1, 1)
        assert driving.outcome() == (SUCCEEDED, 0)


@pytest.mark.long
def test_spin_and_backup():
    mission = room("G !a")
    with hosted(replace(mission, robot=mission.robot.model_copy(update={"max_reverse_speed": 0.2}))) as rig:
        rig.start()
        rig.until_success()
        simulator = rig.world.simulator
        assert Goal(rig, BackUp, "backup", target=Point(x=0.9), speed=0.1).outcome() == (ABORTED, 714)
        assert Goal(rig, BackUp, "backup", target=Point(y=0.1), speed=0.1).outcome() == (ABORTED, 713)
        spin = Goal(rig, Spin, "spin", target_yaw=-2.5 * math.pi)
        assert spin.outcome() == (SUCCEEDED, 0)
        assert spin.feedback[-1].angular_distance_traveled == pytest.approx(-2.5 * math.pi, abs=0.04)
        assert simulator.pose == pytest.approx((1.1, 1.4, -math.pi / 2), abs=0.04)
        backup = Goal(
            rig, BackUp, "backup", target=Point(x=0.15), speed=0.025, time_allowance=Duration(sec=10)
        )
        assert backup.outcome() == (SUCCEEDED, 0)
        assert backup.feedback[-1].distance_traveled == pytest.approx(0.15, abs=0.02)
        assert min(v for _, v, _ in rig.commands) == pytest.approx(-0.025)
        late = Goal(rig, Spin, "spin", target_yaw=20.0, time_allowance=Duration(sec=1))
        assert late.outcome() == (ABORTED, 701)
        rig.wait(1.5)
        assert simulator.velocity == (0.0, 0.0) and rig.referee.word == []


def test_what_rviz_s_panel_asks_of_the_lifecycle_manager():
    def manage(command):
        return rig.call(
            ManageLifecycleNodes, "lifecycle_manager_navigation/manage_nodes", command=command
        ).success

    with hosted(room("G F a & G F b")) as rig:
        assert rig.call(Trigger, "lifecycle_manager_navigation/is_active").success
        rig.start()
        rig.until_fast()
        assert manage(ManageLifecycleNodes.Request.PAUSE)
        rig.until(lambda: rig.status.status == "paused")
        assert manage(ManageLifecycleNodes.Request.RESUME)
        rig.until_fast()
        goal = Goal(rig, NavigateToPose, "navigate_to_pose", pose=pose(4.4, 2.5))
        rig.until(lambda: goal.feedback)
        assert manage(ManageLifecycleNodes.Request.SHUTDOWN)
        assert goal.end()[0] == ABORTED
        rig.until(lambda: rig.status.status == "paused")
        assert rig.status.tasks == ["G F a & G F b"]
        assert manage(ManageLifecycleNodes.Request.STARTUP)
        rig.until(lambda: rig.status.status == "running")
        rig.nodes["planner"].trigger_deactivate()
        rig.world.lockstep.go_on_without("planner")
        assert not rig.call(Trigger, "lifecycle_manager_navigation/is_active").success
