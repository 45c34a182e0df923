"""A running robot, as the operator's page sees and commands it."""

import argparse
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from geometry_msgs.msg import PoseStamped
from ht_interfaces.action import DoAction
from ht_interfaces.msg import MissionStatus
from ht_interfaces.srv import AddTask, CancelTask
from rclpy.action import ActionServer, GoalResponse
from rclpy.node import Node
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from ht_bringup.ros.client import MissionClient
from ht_bringup.ros.connection import Connection
from ht_bringup.ros.visit import add_beside_controller, visit
from ht_bringup.wiring import ARGUMENTS
from ht_common.errors import HarmonicTreeError, InputError
from ht_common.files.validation import unknown_name
from ht_common.geometry.plane import Pose
from ht_common.interfaces.route import Route
from ht_common.kernels.loading import listed, load_kernels
from ht_common.mission.model import Mission
from ht_common.ros import topics
from ht_common.ros.conversions import header, pose_message, to_feedback, to_route
from ht_common.ros.inbox import Inbox
from ht_common.ros.inputs import PoseInput, ScanInput
from ht_common.ros.missions import from_text, to_text
from ht_common.ros.parameters import Parameters
from ht_common.ros.peers import Heartbeats, MissionInput, MoverInput, ObstacleInput
from ht_controller.node import ControllerParameters
from ht_io.trace import Step
from ht_potentials.ros.conversions import to_field
from ht_potentials.route_field import RouteField

_SERVICES = {"pause": Trigger, "resume": Trigger, "add_task": AddTask, "cancel_task": CancelTask}
_PATIENCE = 3.0  # s for the planner to answer
_START_PATIENCE = 20.0  # s; it may have kernels to load
_SILENCE = 2.0  # s on the wall clock, after which a node is taken to be gone


class Watcher(Node):
    """Has the controller node's parameters, and hears what it hears."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, start_parameter_services=False, **options)
        self.settings = Parameters(self, ControllerParameters, lambda: False).values
        self.retuned: set[str] = set()
        self._missions, self._pose = MissionInput(self), PoseInput(self, self.settings)
        self._scans, self._heartbeats = ScanInput(self, self._pose), Heartbeats(self)
        self._obstacles, self._movers = ObstacleInput(self), MoverInput(self)
        self._statuses, self._routes, self._fields = (
            Inbox(self, topic) for topic in (topics.STATUS, topics.ROUTE, topics.FIELD)
        )
        self.mission = self._with_parameters = self._missions.current(self.settings)
        self.status = MissionStatus()
        self.scanned: Step | None = None
        self._route = Route()
        self._last_pose: Pose | None = None
        self._field: RouteField | None = None
        self._heard: dict[str, tuple[Any, float]] = {}  # each node's last heartbeat, and when it came

    @property
    def problem(self) -> str:
        """By the wall clock, since a simulated one stops with its simulator."""
        for name in topics.NODES:
            if name not in self._heard or time.monotonic() > self._heard[name][1] + _SILENCE:
                return f"the {name} node is silent"
        return self._pose.problem

    def look(self) -> Step | None:
        now, mission = self.get_clock().now().nanoseconds / 1e9, self._missions.current(self.settings)
        if mission is not self._with_parameters:  # those hold defaults too, which would change the body
            self.mission, self._with_parameters = from_text(self._missions.message.text), mission
        self.status = self._statuses.take_latest() or self.status
        self._heartbeats.update(now)
        for name, beat in self._heartbeats.latest.items():
            if name not in self._heard or beat is not self._heard[name][0]:
                self._heard[name] = beat, time.monotonic()
        if (route := self._routes.take_latest()) is not None:
            route.keep_out = [name for name in route.keep_out if name in self.mission.regions]
            self._route = to_route(route, self.mission.regions)
        if (field := self._fields.take_latest()) is not None:
            self._field = to_field(field)
        self._pose.update(now, mission)
        controller = self._heartbeats.latest.get("controller")
        if controller:
            self._pose.sensing.feedback = to_feedback(controller)
        placed = self._scans.take(now)
        if controller is None or (pose := self._pose.pose or self._last_pose) is None:
            return None
        self._last_pose, correction = pose, Pose(*controller.correction)
        if placed:
            self.scanned = Step(placed.t, correction.compose(placed.pose), scan=placed.scan)
        return Step(
            now,
            correction.compose(pose),
            obstacles=self._obstacles.current(),
            route=self._route,
            field=self._field and self._field.advanced(controller.progress),
            movers=self._movers.current().moving,
            state=controller.state,
        )


class RobotLink:
    """It publishes nothing unasked, so the robot behaves alike whether it is there or not."""

    world = None

    def __init__(self, connection: Connection, scout: Any) -> None:
        self._connection, self._scout = connection, scout
        self._watcher: Watcher | None = None
        self._client = connection.add(MissionClient)
        self._services = {name: scout.create_client(kind, name) for name, kind in _SERVICES.items()}
        self._goals = scout.create_publisher(*topics.GOAL)
        self._signals: dict[str, Any] = {}
        self._answering: Any = None  # a server of do_action, for one goal
        self._owes_pause = False  # or a planner that is restarted would drive on

    @property
    def mission(self) -> Mission | None:
        return self._watcher and self._watcher.mission

    @property
    def scanned(self) -> Step | None:
        return self._watcher and self._watcher.scanned

    def step(self) -> tuple[Step | None, dict[str, Any]]:
        connection, scout = self._connection, self._scout
        if (
            not self._watcher
            and ("controller", connection.namespace) in scout.get_node_names_and_namespaces()
        ):
            self._watcher = add_beside_controller(
                connection, scout, Watcher, f"{self._client.get_name()}_page"
            )
        if not (watcher := self._watcher):
            reason = f"no controller node runs in the namespace {connection.namespace}"
            return None, {"status": "absent", "reason": reason}
        step, status = watcher.look(), watcher.status
        for name in {*watcher.mission.signals} - {*watcher.mission.signal_sources, *self._signals}:
            self._signals[name] = scout.create_publisher(Bool, topics.signal(name).name, topics.latched(100))
        self._owes_pause &= status.status in (MissionStatus.STARTING, MissionStatus.RUNNING)
        if self._owes_pause and self._services["pause"].service_is_ready():
            self._services["pause"].call_async(Trigger.Request())
        if self._answering and not status.action:
            self._answering = self._answering.destroy()
        return step, {
            "status": status.status or "idle",
            "reason": status.reason,
            "warning": "the pause is not confirmed; asking again" if self._owes_pause else watcher.problem,
            "tasks": list(zip(status.task_ids, status.tasks, strict=True)),
            "word": status.word[-30:],
            "stops": [status.prefix, status.cycle],
            "signals": status.signals,
            "given_up": status.given_up,
            "action": status.action,
            "answerable": bool(status.action) and self._may_answer(),
        }

    def wait(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while True:
            self._connection.executor.spin_once(timeout_sec=max(end - time.monotonic(), 0.0))
            if time.monotonic() >= end:
                return

    def start(self, mission: Mission) -> None:
        client, self._owes_pause = self._client, False
        self._await(self._services["pause"].service_is_ready)
        client.send(to_text(mission))
        if not self._connection.spin_until(lambda: client.status.status or client.refused, _START_PATIENCE):
            client.cancel()  # it must not set off later, when nobody expects it
            raise HarmonicTreeError("the planner node has not taken the mission up")
        if client.refused:
            raise InputError(client.failure.message)

    def pause(self) -> None:
        self._owes_pause = True
        self._call("pause")
        self._owes_pause = False

    def resume(self) -> None:
        self._owes_pause = False
        self._call("resume")

    def cancel_task(self, task_id: int | None) -> None:
        if task_id is not None and not 0 <= task_id < 2**63:
            raise InputError(f"no task has the id {task_id}")
        self._call("cancel_task", task_id=CancelTask.Request.ALL if task_id is None else task_id)

    def add_urgent_task(self, formula: str) -> None:
        self._call("add_task", task=formula, urgent=True)

    def go_to(self, goal: Pose) -> None:
        self._await(self._goals.get_subscription_count)
        self._goals.publish(PoseStamped(header=header(0.0, ""), pose=pose_message(goal)))

    def set_signal(self, name: str, value: bool) -> None:
        if name not in self._signals:
            raise InputError(unknown_name("signal", name, self._signals))
        self._await(self._signals[name].get_subscription_count)
        self._signals[name].publish(Bool(data=value))

    def finish_action(self, success: bool) -> None:
        """Serves ``do_action`` for this one goal, and only where nothing else does."""
        if not (self._watcher and (action := self._watcher.status.action)) or self._answering:
            return
        if not self._may_answer():
            raise HarmonicTreeError(f"the robot's own server of {topics.DO_ACTION} answers this")

        def answer(goal: Any) -> Any:
            goal.succeed() if success else goal.abort()
            return DoAction.Result(message="answered by the operator")

        def admit(goal: Any) -> Any:
            return GoalResponse.ACCEPT if goal.action == action else GoalResponse.REJECT

        self._answering = ActionServer(self._scout, DoAction, topics.DO_ACTION, answer, goal_callback=admit)

    def _may_answer(self) -> bool:
        return bool(
            self._scout.count_publishers(f"{topics.DO_ACTION}/_action/status") <= bool(self._answering)
        )

    def _call(self, name: str, **fields: object) -> None:
        self._await(self._services[name].service_is_ready)
        answer = self._services[name].call_async(_SERVICES[name].Request(**fields))
        self._await(answer.done)
        if message := getattr(answer.result(), "failure", answer.result()).message:
            raise HarmonicTreeError(message)

    def _await(self, condition: Callable[[], object]) -> None:
        if not self._connection.spin_until(condition, _PATIENCE):
            raise HarmonicTreeError("the planner node does not answer; `htnav doctor` may say why")


@contextmanager
def linked_robot(namespace: str) -> Iterator[RobotLink]:
    topic_names = {name: default for name, default, _ in ARGUMENTS}  # the controller's own replace these
    options = argparse.Namespace(namespace=namespace, robot="generic", params_file=None, **topic_names)
    with visit(options) as (connection, scout):
        load_kernels(listed(("ht_common", "ht_potentials"), ["always"]))  # later, it would hold up a pause
        yield RobotLink(connection, scout)
