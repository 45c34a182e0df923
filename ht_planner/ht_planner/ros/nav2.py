"""Nav2's three navigation actions, so that its clients work unchanged. Needs nav2_msgs."""

from collections import deque
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import FollowWaypoints, NavigateThroughPoses, NavigateToPose
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.duration import Duration
from rclpy.task import Future

from ht_common.compat import laps_of, missed_waypoint, nav2_result, poses_of
from ht_common.errors import InputError
from ht_common.geometry.plane import Pose
from ht_common.ros.conversions import pose_message
from ht_common.sensing.transforms import TransformError
from ht_planner import Failure, TaskError
from ht_planner.ros.loaded_mission import LoadedMission

_ACTIONS = {
    "navigate_to_pose": NavigateToPose,
    "navigate_through_poses": NavigateThroughPoses,
    "follow_waypoints": FollowWaypoints,
}
# The codes of Nav2's planner and controller servers, which its navigator hands on.
_UNKNOWN, _TF_ERROR, _GOAL_OUTSIDE_MAP, _GOAL_OCCUPIED, _NO_VALID_PATH, _NO_PROGRESS = (
    200,
    202,
    204,
    206,
    208,
    105,
)
_REFUSALS = {Failure.UNREACHABLE: _GOAL_OUTSIDE_MAP, Failure.UNSATISFIABLE: _GOAL_OCCUPIED}
_MOST_POSES = 10_000


class Nav2Host(Protocol):
    """What the servers need of the planner node."""

    loaded: LoadedMission

    @property
    def active(self) -> bool: ...

    def stamp(self, now: float) -> Any: ...

    def go_through(self, poses: list[Any]) -> int: ...


@dataclass
class _Errand:
    """A goal under way. Each of its legs is one pose goal of the planner's."""

    kind: Any
    handle: Any
    outcome: Any  # the future that the goal's coroutine waits for
    legs: deque[tuple[int, list[Any]]]  # the index of a waypoint, and the poses to go through
    loops: int = 0
    began: float | None = None
    leg: tuple[str, int] | None = None  # the ids of the mission and of the pose goal
    missed: list[Any] = field(default_factory=list)


class Nav2Servers:
    """One goal at a time, of whichever action: a new one aborts the last, as in Nav2."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._host: Nav2Host = node
        self._errand: _Errand | None = None
        for name, kind in _ACTIONS.items():
            ActionServer(
                node,
                kind,
                name,
                partial(self._run, kind),
                goal_callback=self._consider,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )
        # Nav2's clients wait for its navigator by this name.
        node.create_service(GetState, "bt_navigator/get_state", self._tell_state)

    def update(self, now: float, pose: Pose | None) -> None:
        if (errand := self._errand) is None:
            return
        errand.began = now if errand.began is None else errand.began
        if errand.handle.is_cancel_requested:
            self.end(0, "")
            return
        if errand.leg and not self._is_under_way(errand):
            self._close_leg(errand)
        if self._errand and not errand.leg:
            self._begin_leg(errand)
        if self._errand and errand.leg and pose:
            errand.handle.publish_feedback(self._feedback(errand, now, now - errand.began, pose))

    def end(self, code: int, message: str) -> None:
        """End the present goal, if there is one."""
        if errand := self._errand:
            if self._is_under_way(errand):
                self._host.loaded.planner.cancel_task(errand.leg and errand.leg[1])
            result = nav2_result(
                errand.kind, error_code=code, error_msg=message, missed_waypoints=errand.missed
            )
            self._errand = None
            errand.outcome.set_result((code, result))

    def abort(self, message: str) -> None:
        self.end(_UNKNOWN, message)

    def _consider(self, request: Any) -> Any:
        fits = len(poses_of(request)) <= _MOST_POSES
        return GoalResponse.ACCEPT if self._host.active and fits else GoalResponse.REJECT

    def _tell_state(self, _: Any, response: Any) -> Any:
        states = (State.PRIMARY_STATE_INACTIVE, "inactive"), (State.PRIMARY_STATE_ACTIVE, "active")
        response.current_state.id, response.current_state.label = states[self._host.active]
        return response

    async def _run(self, kind: Any, handle: Any) -> Any:
        self.abort("another goal took its place")
        request, outcome = handle.request, Future(executor=self._node.executor)
        if kind is FollowWaypoints:
            first, loops = laps_of(request)
            self._errand = _Errand(kind, handle, outcome, deque(_waypoints(request)[first:]), loops)
        else:
            poses = poses_of(request)
            self._errand = _Errand(kind, handle, outcome, deque([(0, poses)] if poses else []))
        code, result = await outcome
        if handle.is_cancel_requested:
            handle.canceled()
        elif code:
            handle.abort()
        else:
            handle.succeed()
        return result

    def _is_under_way(self, errand: _Errand) -> bool:
        loaded = self._host.loaded
        goal = loaded.planner.poses.goal
        return goal is not None and errand.leg == (loaded.id, goal.id)

    def _begin_leg(self, errand: _Errand) -> None:
        if not errand.legs and errand.loops:
            errand.legs, errand.loops = deque(_waypoints(errand.handle.request)), errand.loops - 1
        if not errand.legs:
            self.end(0, "")
            return
        try:
            key = self._host.go_through(errand.legs[0][1])
            errand.leg = (self._host.loaded.id, key)
        except TransformError as error:
            self._miss(errand, _TF_ERROR, str(error))
        except InputError as error:
            code = _REFUSALS.get(error.code, _UNKNOWN) if isinstance(error, TaskError) else _UNKNOWN
            self._miss(errand, code, str(error))

    def _close_leg(self, errand: _Errand) -> None:
        loaded, leg, errand.leg = self._host.loaded, errand.leg, None
        planner = loaded.planner
        if leg == (loaded.id, planner.poses.reached):
            errand.legs.popleft()
        elif leg == (loaded.id, planner.poses.missed):
            self._miss(errand, _NO_VALID_PATH, "there is no way to the pose")
        elif planner.failure is Failure.STUCK:
            self._miss(errand, _NO_PROGRESS, planner.reason)
        else:
            self.abort(planner.reason if planner.failure else "another task took its place")

    def _miss(self, errand: _Errand, code: int, message: str) -> None:
        """A waypoint is skipped and reported, as with Nav2's usual ``stop_on_failure: false``."""
        index, poses = errand.legs.popleft()
        self._node.get_logger().warning(f"a Nav2 goal is given up: {message}")
        if errand.kind is FollowWaypoints:
            errand.missed.append(missed_waypoint(index, poses[0], code, message))
        else:
            self.end(code, message)

    def _feedback(self, errand: _Errand, now: float, elapsed: float, pose: Pose) -> Any:
        if errand.kind is FollowWaypoints:
            return FollowWaypoints.Feedback(current_waypoint=errand.legs[0][0])
        loaded = self._host.loaded
        left = loaded.planner.poses.distance_left(pose)
        feedback = errand.kind.Feedback(
            current_pose=PoseStamped(header=self._host.stamp(now), pose=pose_message(pose)),
            navigation_time=Duration(seconds=max(elapsed, 0.0)).to_msg(),
            estimated_time_remaining=Duration(seconds=left / loaded.mission.robot.speed_at(0.0)).to_msg(),
            distance_remaining=left,
        )
        if errand.kind is NavigateThroughPoses and loaded.planner.poses.goal:
            feedback.number_of_poses_remaining = len(loaded.planner.poses.goal.via) + 1
        return feedback


def _waypoints(request: Any) -> list[tuple[int, list[Any]]]:
    return [(index, [pose]) for index, pose in enumerate(poses_of(request))]
