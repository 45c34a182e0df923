"""The action and the services by which others start and change missions."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ht_interfaces.action import RunMission
from ht_interfaces.msg import Failure, MissionStatus
from ht_interfaces.srv import AddTask, CancelTask
from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future
from std_srvs.srv import Trigger

from ht_common.errors import InputError
from ht_common.ros.missions import from_text
from ht_planner.planner import Planner
from ht_planner.ros.loaded_mission import refusal

if TYPE_CHECKING:
    from ht_planner.node import PlannerNode

_INACTIVE = "the planner node is not active"


class MissionRequests:
    """A goal is always accepted, so that a refusal can come back as a result with its cause."""

    def __init__(self, node: "PlannerNode") -> None:
        self._node = node
        self._goal: Any = None
        self._outcome: Any = None  # the future that the goal's coroutine waits for
        self._word: list[str] = []
        ActionServer(
            node, RunMission, "run_mission", self._run, cancel_callback=lambda _: CancelResponse.ACCEPT
        )
        node.create_service(AddTask, "add_task", self._add_task)
        node.create_service(CancelTask, "cancel_task", self._cancel_task)
        node.create_service(Trigger, "pause", lambda _, __: self._trigger(Planner.pause))
        node.create_service(Trigger, "resume", lambda _, __: self._trigger(Planner.resume))

    def obey_cancel(self) -> None:
        if self._goal and self._goal.is_cancel_requested:
            self._node.loaded.planner.cancel_task(None)

    def report(self, status: Any) -> None:
        """Pass a new status on to the goal, if there is one, and end the goal with the mission."""
        if self._goal:
            self._goal.publish_feedback(RunMission.Feedback(status=status))
            self._word = status.word
            if status.status in (MissionStatus.SUCCEEDED, MissionStatus.FAILED):
                self.end_goal(status.failure)

    def end_goal(self, failure: Any) -> None:
        if self._goal:
            self._outcome.set_result(RunMission.Result(failure=failure, word=self._word))
            self._goal, self._word = None, []

    async def _run(self, goal: Any) -> Any:
        result = RunMission.Result(failure=self._begin(goal))
        if not result.failure.code:
            self.end_goal(Failure(code=Failure.PREEMPTED, message="another mission took its place"))
            self._goal, self._outcome = goal, Future(executor=self._node.executor)
            result = await self._outcome
        if not result.failure.code:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result

    def _begin(self, goal: Any) -> Any:
        request, node = goal.request, self._node
        if not node.active:
            return Failure(code=Failure.NOT_READY, message=_INACTIVE)
        if not request.mission and not node.loaded.id:
            return Failure(code=Failure.NOT_READY, message="there is no mission yet to take regions from")
        try:
            mission = from_text(request.mission) if request.mission else node.loaded.given
            node.start(bytes(goal.goal_id.uuid).hex(), replace(mission, task=request.task or mission.task))
        except InputError as error:
            return refusal(error)
        return Failure()

    def _change(self, change: Callable[[Planner], object]) -> Any:
        """Make a change to the present mission, and say how that went."""
        if not self._node.active or not self._node.loaded.id:
            message = "there is no mission" if self._node.active else _INACTIVE
            return Failure(code=Failure.NOT_READY, message=message)
        try:
            change(self._node.loaded.planner)
        except InputError as error:
            return refusal(error)
        return Failure()

    def _add_task(self, request: Any, response: Any) -> Any:
        def add(planner: Planner) -> None:
            if request.replace:
                response.task_id = planner.replace_task(request.task)
            else:
                response.task_id = planner.add_task(request.task, request.urgent)

        response.failure = self._change(add)
        return response

    def _cancel_task(self, request: Any, response: Any) -> Any:
        task_id = None if request.task_id == CancelTask.Request.ALL else request.task_id
        response.failure = self._change(lambda planner: planner.cancel_task(task_id))
        return response

    def _trigger(self, change: Callable[[Planner], object]) -> Any:
        failure = self._change(change)
        return Trigger.Response(success=not failure.code, message=failure.message)
