"""Carries a region's action to the user's action server, and its outcome back."""

import math
import time
from dataclasses import dataclass, field
from typing import Any

from action_msgs.msg import GoalStatus
from ht_interfaces.action import DoAction
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from unique_identifier_msgs.msg import UUID

from ht_common.ros import topics
from ht_planner.planner import Planner

_ASK_AGAIN = 3.0  # s; DDS loses a request that is sent before the server has discovered the client
_OUTCOMES = {
    GoalStatus.STATUS_UNKNOWN: "the server refused it, or has no record of it",
    GoalStatus.STATUS_CANCELED: "it was cancelled",
    GoalStatus.STATUS_ABORTED: "it was aborted",
}


@dataclass
class _Call:
    attempt: str
    handle: Any
    began: float
    delivered: bool
    asked_at: float = -math.inf
    answers: list[Any] = field(default_factory=list)  # the futures of what was last asked


class ActionCaller:
    """The goal's id is the attempt's, which is saved with the progress before the goal is sent.

    So a restarted planner asks the server how that attempt went, and never sends it again.
    """

    def __init__(self, node: Any, timeout: float) -> None:
        self._logger, self._timeout = node.get_logger(), timeout
        self._client = ActionClient(node, DoAction, topics.DO_ACTION)
        self._call: _Call | None = None
        self.inherited = ""  # an attempt from before a restart

    @property
    def hindrance(self) -> str:
        return (
            f"no server of the action {topics.DO_ACTION}"
            if self._call and not self._client.server_is_ready()
            else ""
        )

    def update(self, now: float, planner: Planner, saved: str) -> None:
        """``saved`` is the progress that a restart would begin from."""
        attempt = planner.job.attempt if planner.job else ""
        if self._call and self._call.attempt != attempt:
            self._cancel()
        if not (planner.job and attempt):
            return
        if self._call is None:
            handle = ClientGoalHandle(self._client, UUID(uuid=list(bytes.fromhex(attempt))), None)
            self._call = _Call(attempt, handle, now, delivered=attempt == self.inherited)
            news = "asking how it went before the restart" if self._call.delivered else "starting"
            self._logger.info(f"{planner.action} in {planner.job.region}: {news}")
        call = self._call
        answer = next((each.result() for each in call.answers if each.done()), None)
        if answer is not None and call.delivered:
            self._call = None
            self._finish(planner, _OUTCOMES.get(answer.status, ""), answer.result.message)
        elif now - call.began > self._timeout:
            cause = self.hindrance or f"no answer within action_timeout, {self._timeout:g} s"
            self._cancel()
            self._finish(planner, cause, "")
        elif answer is not None:  # also a refusal, which is how a server answers a goal that it already has
            call.delivered, call.answers, call.asked_at = True, [], -math.inf
        elif (
            time.monotonic() > call.asked_at + _ASK_AGAIN
            and attempt in saved
            and self._client.server_is_ready()
        ):
            goal, call.asked_at = (
                DoAction.Goal(action=planner.action, region=planner.job.region),
                time.monotonic(),
            )
            if call.delivered:
                call.answers.append(call.handle.get_result_async())
            else:
                call.answers.append(self._client.send_goal_async(goal, goal_uuid=call.handle.goal_id))

    def _cancel(self) -> None:
        if self._call and self._client.server_is_ready():
            self._call.handle.cancel_goal_async()
        self._call = None

    def _finish(self, planner: Planner, trouble: str, message: str) -> None:
        said = f" ({message})" if message else ""
        if trouble:
            self._logger.warning(f"{planner.action} failed: {trouble}{said}")
        else:
            self._logger.info(f"{planner.action} is done{said}")
        planner.finish_action(not trouble)
