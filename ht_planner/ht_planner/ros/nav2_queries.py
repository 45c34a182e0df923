"""What Nav2's clients ask without moving the robot: a path, and whether the navigator is active."""

import time
from typing import TYPE_CHECKING, Any

from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import ComputePathToPose
from nav2_msgs.srv import ManageLifecycleNodes
from rclpy.action import ActionServer
from rclpy.duration import Duration
from rclpy.task import Future
from std_srvs.srv import Trigger

from ht_common.compat import nav2_result
from ht_common.errors import InputError
from ht_common.geometry.plane import Pose, densified
from ht_common.interfaces.route import Route, Waypoint
from ht_common.ros.conversions import path_message
from ht_common.sensing.transforms import TransformError
from ht_planner.motion.waypoints import along
from ht_planner.ros.nav2_codes import TO_POSE

if TYPE_CHECKING:
    from ht_planner.node import PlannerNode

_PATH_SPACING = 0.05  # m, as on Nav2's usual grid
_LONGEST_WAIT = 5.0  # s for the planner's first step, which takes in the map


class Nav2Queries:
    def __init__(self, node: "PlannerNode") -> None:
        self._node = node
        self._waiting: list[tuple[float, Any]] = []  # since when, and the future that a goal waits for
        ActionServer(node, ComputePathToPose, "compute_path_to_pose", self._compute_path)
        node.create_service(GetState, "bt_navigator/get_state", self._tell_state)
        if node.settings.autostart:  # otherwise there may be a real manager of that name
            node.create_service(Trigger, "lifecycle_manager_navigation/is_active", self._tell_if_active)
            node.create_service(
                ManageLifecycleNodes, "lifecycle_manager_navigation/manage_nodes", self._manage
            )

    def update(self, now: float) -> None:
        if self._waiting and (self._node.loaded.started or abs(now - self._waiting[0][0]) > _LONGEST_WAIT):
            self.stop_waiting()

    def stop_waiting(self) -> None:
        while self._waiting:
            self._waiting.pop()[1].set_result(None)

    def _tell_state(self, _: Any, response: Any) -> Any:
        states = (State.PRIMARY_STATE_INACTIVE, "inactive"), (State.PRIMARY_STATE_ACTIVE, "active")
        response.current_state.id, response.current_state.label = states[self._node.active]
        return response

    def _tell_if_active(self, *_: Any) -> Any:
        return Trigger.Response(success=self._node.active)

    def _manage(self, request: Any, response: Any) -> Any:
        """The buttons of RViz's panel stop and start the robot. The nodes and the keep-outs stay."""
        loaded = self._node.loaded
        if request.command in (request.RESET, request.SHUTDOWN) and (goal := loaded.planner.poses.goal):
            loaded.planner.cancel_task(goal.id)
        if request.command in (request.STARTUP, request.RESUME):
            loaded.planner.resume()
        elif request.command == request.PAUSE or loaded.running:
            loaded.planner.pause()
        response.success = self._node.active
        return response

    async def _compute_path(self, handle: Any) -> Any:
        node, request = self._node, handle.request
        try:
            goal = node.in_global_frame(request.goal)
            node.open_a_mission(goal)
            if node.active and not node.loaded.started:
                self._waiting.append((node.now(), started := Future(executor=node.executor)))
                await started
            if not (node.active and node.loaded.started):
                raise TransformError("the planner is not active, or has no pose or no map yet")
            began = time.monotonic()
            path = self._path(node.in_global_frame(request.start) if request.use_start else node.pose(), goal)
        except (InputError, TransformError) as error:
            handle.abort()
            return nav2_result(ComputePathToPose, error_code=TO_POSE.of(error), error_msg=str(error))
        if path is None:
            handle.abort()
            return nav2_result(ComputePathToPose, error_code=TO_POSE.no_way, error_msg="there is no way")
        handle.succeed()
        spent = Duration(seconds=time.monotonic() - began)
        return ComputePathToPose.Result(path=path, planning_time=spent.to_msg())

    def _path(self, start: Pose, goal: Pose) -> Any:
        if (corners := self._node.loaded.planner.way_between(start.position, goal.position)) is None:
            return None
        waypoints = (*along(densified(corners, _PATH_SPACING))[:-1], Waypoint(*goal))
        return path_message(Route(0, start.position, waypoints), self._node.stamp(self._node.now()))
