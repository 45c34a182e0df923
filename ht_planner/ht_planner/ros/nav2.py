"""Nav2's actions that move the robot, so that its clients work unchanged. Needs nav2_msgs."""

import math
from collections import deque
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import BackUp, FollowWaypoints, NavigateThroughPoses, NavigateToPose, Spin
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.duration import Duration
from rclpy.task import Future

from ht_common.compat import laps_of, missed_waypoint, nav2_result, poses_of
from ht_common.errors import InputError
from ht_common.geometry.plane import Pose
from ht_common.ros.conversions import pose_message
from ht_common.sensing.messages import to_seconds
from ht_common.sensing.transforms import TransformError
from ht_planner import Failure
from ht_planner.direct_move import DirectMove
from ht_planner.ros import nav2_codes

if TYPE_CHECKING:
    from ht_planner.node import PlannerNode

_ACTIONS = (
    ("navigate_to_pose", NavigateToPose, nav2_codes.TO_POSE),
    ("navigate_through_poses", NavigateThroughPoses, nav2_codes.THROUGH_POSES),
    ("follow_waypoints", FollowWaypoints, nav2_codes.WAYPOINTS),
    ("spin", Spin, nav2_codes.SPIN),
    ("backup", BackUp, nav2_codes.BACK_UP),
)
_MOST_POSES = 10_000


@dataclass
class _Errand:
    """A goal under way. Each of its legs is one pose goal of the planner's."""

    kind: Any
    codes: nav2_codes.ErrorCodes
    handle: Any
    outcome: Any  # the future that the goal's coroutine waits for
    legs: deque[tuple[int, list[Any]]]  # the index of a waypoint, and the poses to go through
    loops: int = 0
    began: float | None = None
    elapsed: float = 0.0
    leg: tuple[str, int] | None = None  # the ids of the mission and of the pose goal
    missed: list[Any] = field(default_factory=list)


class Nav2Servers:
    """One goal at a time, of whichever action: a new one aborts the last, as in Nav2."""

    def __init__(self, node: "PlannerNode") -> None:
        self._node = node
        self._errand: _Errand | None = None
        for name, kind, codes in _ACTIONS:
            ActionServer(
                node,
                kind,
                name,
                partial(self._run, kind, codes),
                goal_callback=self._consider,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )

    def update(self, now: float, pose: Pose | None) -> None:
        if (errand := self._errand) is None:
            return
        errand.began = now if errand.began is None else errand.began
        errand.elapsed, request = max(now - errand.began, 0.0), errand.handle.request
        if errand.handle.is_cancel_requested:
            self._end(0, "")
        elif errand.leg and not self._is_under_way(errand):
            self._close_leg(errand)
        elif errand.kind in (Spin, BackUp) and 0.0 < to_seconds(request.time_allowance) < errand.elapsed:
            self._end(errand.codes.timeout, "the time allowed is over")
        if self._errand and not errand.leg:
            self._begin_leg(errand)
        if self._errand and errand.leg and pose:
            errand.handle.publish_feedback(self._feedback(errand, now, pose))

    def abort(self, message: str) -> None:
        if self._errand:
            self._end(self._errand.codes.unknown, message)

    def _end(self, code: int, message: str) -> None:
        """End the present goal, if there is one. It has succeeded if there is no ``message``."""
        if errand := self._errand:
            if self._is_under_way(errand):
                self._node.loaded.planner.cancel_task(errand.leg and errand.leg[1])
            result = nav2_result(
                errand.kind,
                error_code=code,
                error_msg=message,
                missed_waypoints=errand.missed,
                total_elapsed_time=Duration(seconds=errand.elapsed).to_msg(),
            )
            self._errand = None
            errand.outcome.set_result((message, result))

    def _consider(self, request: Any) -> Any:
        fits = len(poses_of(request)) <= _MOST_POSES
        return GoalResponse.ACCEPT if self._node.active and fits else GoalResponse.REJECT

    async def _run(self, kind: Any, codes: nav2_codes.ErrorCodes, handle: Any) -> Any:
        self._end(0, "another goal took its place")  # with a code, explorers would shun that place
        request, outcome = handle.request, Future(executor=self._node.executor)
        first, loops = laps_of(request)
        legs = _waypoints(request)[first:] if kind is FollowWaypoints else [(0, poses_of(request))]
        self._errand = _Errand(kind, codes, handle, outcome, deque(legs), loops)
        if kind not in (Spin, BackUp) and not poses_of(request)[first:]:
            self._end(codes.no_poses, "there is no pose to go to")
        message, result = await outcome
        if handle.is_cancel_requested:
            handle.canceled()
        elif message:
            handle.abort()
        else:
            handle.succeed()
        return result

    def _is_under_way(self, errand: _Errand) -> bool:
        loaded = self._node.loaded
        goal = loaded.planner.poses.goal
        return goal is not None and errand.leg == (loaded.id, goal.id)

    def _begin_leg(self, errand: _Errand) -> None:
        request = errand.handle.request
        if not errand.legs and errand.loops:
            errand.legs, errand.loops = deque(_waypoints(request)), errand.loops - 1
        if not errand.legs:
            self._end(0, "")
            return
        try:
            poses = errand.legs[0][1]
            key = self._node.go_through(poses) if poses else self._node.move(_direct_move(request))
            errand.leg = (self._node.loaded.id, key)
        except (InputError, TransformError) as error:
            self._miss(errand, errand.codes.of(error), str(error))

    def _close_leg(self, errand: _Errand) -> None:
        loaded, leg, errand.leg = self._node.loaded, errand.leg, None
        planner = loaded.planner
        if leg == (loaded.id, planner.poses.reached):
            errand.legs.popleft()
        elif leg == (loaded.id, planner.poses.missed):
            self._miss(errand, errand.codes.no_way, "there is no way to the pose")
        elif planner.failure is Failure.STUCK:
            self._miss(errand, errand.codes.stuck, planner.reason)
        elif planner.failure:
            self.abort(planner.reason)
        else:
            self._end(0, "another task took its place")

    def _miss(self, errand: _Errand, code: int, message: str) -> None:
        """A waypoint is skipped and reported, as with Nav2's usual ``stop_on_failure: false``."""
        index, poses = errand.legs.popleft()
        self._node.get_logger().warning(f"a Nav2 goal is given up: {message}")
        if errand.kind is FollowWaypoints:
            errand.missed.append(missed_waypoint(index, poses[0], code, message))
        else:
            self._end(code, message)

    def _feedback(self, errand: _Errand, now: float, pose: Pose) -> Any:
        loaded = self._node.loaded
        poses = loaded.planner.poses
        if errand.kind is FollowWaypoints:
            return FollowWaypoints.Feedback(current_waypoint=errand.legs[0][0])
        if errand.kind is Spin:
            return Spin.Feedback(angular_distance_traveled=poses.moved)
        if errand.kind is BackUp:
            return BackUp.Feedback(distance_traveled=poses.moved)
        left = poses.distance_left(pose)
        feedback = errand.kind.Feedback(
            current_pose=PoseStamped(header=self._node.stamp(now), pose=pose_message(pose)),
            navigation_time=Duration(seconds=errand.elapsed).to_msg(),
            estimated_time_remaining=Duration(seconds=left / loaded.mission.robot.speed_at(0.0)).to_msg(),
            distance_remaining=left,
        )
        if errand.kind is NavigateThroughPoses and poses.goal:
            feedback.number_of_poses_remaining = len(poses.goal.via) + 1
        return feedback


def _waypoints(request: Any) -> list[tuple[int, list[Any]]]:
    return [(index, [pose]) for index, pose in enumerate(poses_of(request))]


def _direct_move(request: Any) -> DirectMove:
    """As in Nav2, the signs of a distance and a speed are ignored."""
    if isinstance(request, Spin.Goal):
        move = DirectMove(turn=request.target_yaw)
    elif request.target.y or request.target.z or not abs(request.speed) > 0.0:
        raise InputError("the target must lie on the x axis, and the speed must not be 0")
    else:
        move = DirectMove(back=abs(request.target.x), speed=abs(request.speed))
    if not math.isfinite(move.turn + move.back):
        raise InputError("the target must be finite")
    return move
