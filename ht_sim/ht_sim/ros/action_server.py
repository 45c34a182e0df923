"""Serves the robot's actions as the scenario says that they go."""

from typing import Any

from ht_interfaces.action import DoAction
from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future

from ht_common.ros import topics
from ht_sim.actions import Actions


class SimulatedActionServer:
    def __init__(self, node: Any, actions: Actions) -> None:
        self._node, self._actions = node, actions
        self._goals: list[tuple[Any, Any]] = []  # each with the future that its coroutine waits for
        ActionServer(
            node, DoAction, topics.DO_ACTION, self._run, cancel_callback=lambda _: CancelResponse.ACCEPT
        )

    def update(self, t: float) -> None:
        goal, outcome = self._goals[0] if self._goals else (None, None)
        cancelled = goal is not None and goal.is_cancel_requested
        success = self._actions.work_on(t, goal.request.action if goal and not cancelled else None)
        if outcome is not None and (cancelled or success is not None):
            outcome.set_result(success)
            del self._goals[0]

    async def _run(self, goal: Any) -> Any:
        self._goals.append((goal, outcome := Future(executor=self._node.executor)))
        {True: goal.succeed, False: goal.abort, None: goal.canceled}[await outcome]()
        return DoAction.Result()
