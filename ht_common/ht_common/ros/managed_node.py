"""The life cycle, heartbeat and diagnostics that the four navigation nodes have in common."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Generic, NamedTuple, TypeVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from ht_interfaces.msg import Heartbeat
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from std_msgs.msg import String

from ht_common.compat import no_event_callbacks
from ht_common.errors import HarmonicTreeError
from ht_common.interfaces.feedback import POINTS, Feedback
from ht_common.kernels.cache import on_compiling
from ht_common.ros import topics
from ht_common.ros.conversions import header, steady_clock, to_stamp
from ht_common.ros.parameters import Parameters
from ht_common.sensing.messages import to_seconds
from ht_common.settings import CONTROL_PERIOD
from ht_common.settings.nodes import NodeSettings

COMPILING_NOTICE = "compiling numeric kernels, which may take minutes"

Model = TypeVar("Model", bound=NodeSettings)


class Report(NamedTuple):
    """What a node says of itself after a tick."""

    state: str
    problem: str = ""  # why it cannot do its work
    feedback: Feedback = Feedback()  # the controller's


class ManagedNode(LifecycleNode, Generic[Model]):
    """Does all its work in :meth:`tick`, once a control period while it is active."""

    def __init__(self, role: str, model: type[Model], **options: Any) -> None:
        super().__init__(role, **options)
        self._role = role
        self._before_configuring: set[Any] | None = None
        self._parameter_values = Parameters(self, model, lambda: self._before_configuring is None)
        self._compiling = self.create_publisher(*topics.COMPILING._replace(qos=topics.latched()))
        self._timers_while_active: list[Any] = []
        self._report: Report | None = None  # since the last diagnosis
        self._logged_problem = ""
        self.mission_id = ""  # the mission that the node is set up for
        self.since = 0.0  # when it last started afresh

    @property
    def settings(self) -> Model:
        """A new object whenever a parameter changes."""
        return self._parameter_values.values

    @property
    def active(self) -> bool:
        return bool(self._timers_while_active)

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        """A subscriber whose quality of service does not match is told so by its own node."""
        return super().create_publisher(
            *arguments, **{"event_callbacks": no_event_callbacks("Publisher"), **options}
        )

    def now(self) -> float:
        """Rounded as stamps are, so that the two compare exactly."""
        return to_seconds(self.get_clock().now().to_msg())

    def stamp(self, now: float) -> Any:
        """A header in the global frame."""
        return header(now, self.settings.global_frame)

    @property
    def retuned(self) -> set[str]:
        """The parameters that have been set since the start."""
        return self._parameter_values.retuned

    @contextmanager
    def noting_compilation(self) -> Iterator[None]:
        """Say so, if a kernel in this block is not in the cache."""
        began: list[None] = []

        def begin() -> None:
            began.append(None)
            self.get_logger().warning(f"{COMPILING_NOTICE}; `htnav compile` does that ahead of time")
            self._compiling.publish(String(data=self._role))

        try:
            with on_compiling(begin):
                yield
        finally:
            if began:
                self._compiling.publish(String())

    def configure(self) -> None:
        """Create publishers, inboxes and services, and compile whatever ticks will need."""
        raise NotImplementedError

    def tick(self, now: float) -> Report:
        raise NotImplementedError

    def start_afresh(self, now: float) -> None:
        """Forget what depends on the clock. Called before the first tick, and when time runs backwards."""
        self.since = now

    def halt(self) -> None:
        """Called when ticks stop, for whatever reason."""

    def figures(self) -> dict[str, object]:
        """What to show in the diagnostics."""
        return {}

    def check(self) -> str:
        """A fault in the set-up that ticks cannot see. Asked once a second."""
        return ""

    def _LifecycleNodeMixin__change_state(self, transition: int) -> Any:
        """Refuse a transition that the present state does not have. rclpy would end the process."""
        if transition not in (each[0] for each in self._state_machine.available_transitions):
            return TransitionCallbackReturn.FAILURE
        return super()._LifecycleNodeMixin__change_state(transition)

    def on_configure(self, state: Any) -> Any:
        self._before_configuring = self._entities()
        self._heartbeat = self.create_publisher(*topics.HEARTBEAT)
        self._diagnostics = self.create_publisher(*topics.DIAGNOSTICS)
        try:
            with self.noting_compilation():
                self.configure()
        except Exception as error:  # rclpy would swallow it
            self.get_logger().fatal(str(error) if isinstance(error, HarmonicTreeError) else repr(error))
            self.on_cleanup(state)
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: Any) -> Any:
        self.get_logger().info("active")  # first, since a process's first log line is slow
        self._last_tick, self._report = math.inf, None
        self._timers_while_active = [
            self.create_timer(CONTROL_PERIOD, self._tick),
            self.create_timer(1.0, self._diagnose, clock=steady_clock()),
        ]
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> Any:
        if self.active:
            self.halt()
        while self._timers_while_active:
            self.destroy_timer(self._timers_while_active.pop())
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: Any) -> Any:
        if self._before_configuring is not None:
            for entity in self._entities() - self._before_configuring:
                if entity in self.waitables:
                    entity.destroy()
                elif not (self.destroy_subscription(entity) or self.destroy_service(entity)):
                    self.destroy_publisher(entity)
        self._before_configuring, self.mission_id = None, ""
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: Any) -> Any:
        self.on_deactivate(state)
        return self.on_cleanup(state)

    def _entities(self) -> set[Any]:
        return {*self.publishers, *self.subscriptions, *self.services, *self.waitables}

    def _tick(self) -> None:
        now = self.now()
        if now < self._last_tick:
            self.start_afresh(now)
        self._last_tick = now
        try:
            with self.noting_compilation():
                self._report = self.tick(now)
        except HarmonicTreeError as error:  # a restart would meet the same input
            self.halt()
            self._report = Report("failed", str(error))
        feedback = self._report.feedback
        self._heartbeat.publish(
            Heartbeat(
                stamp=to_stamp(now),
                node=self._role,
                mission_id=self.mission_id,
                since=to_stamp(self.since),
                state=self._report.state,
                problem=self._report.problem,
                **feedback._asdict() | {name: getattr(feedback, name) or [] for name in POINTS},
            )
        )

    def _diagnose(self) -> None:
        now = self.now()
        if self._report is None:
            simulated = self.get_parameter("use_sim_time").value
            state, problem = "", "use_sim_time is true, but /clock stands still" if simulated else "too busy"
        else:
            state, problem = self._report.state, self.check() or self._report.problem
        self._report = None
        if problem != self._logged_problem:
            self._logged_problem = problem
            if problem:
                self.get_logger().warning(problem)
            else:
                self.get_logger().info("in order")
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if problem else DiagnosticStatus.OK,
            name=f"{self.get_name()}: navigation",
            message=problem or state,
            hardware_id=self.get_namespace(),
            values=[KeyValue(key=key, value=str(value)) for key, value in self.figures().items()],
        )
        self._diagnostics.publish(DiagnosticArray(header=header(now, ""), status=[status]))
