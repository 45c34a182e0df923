"""Runs a mission through the real nodes, and records it as the in-process runner does."""

from collections.abc import Iterable
from typing import Any

from ht_interfaces.msg import MissionStatus
from rclpy.logging import LoggingSeverity

from ht_bringup.ros.client import MissionClient
from ht_bringup.ros.stack import Stack, running_stack
from ht_bringup.runs.runner import is_over
from ht_bringup.runs.verdict import Run, judge
from ht_common.errors import InputError
from ht_common.interfaces.route import Route
from ht_common.mission.model import Mission
from ht_common.ros import topics
from ht_common.ros.conversions import to_route
from ht_common.ros.inbox import Inbox
from ht_common.ros.missions import to_text
from ht_common.ros.peers import MoverInput, ObstacleInput
from ht_io.trace import Observer, Step, Trace
from ht_potentials.ros.conversions import to_field
from ht_potentials.route_field import RouteField
from ht_sim.node import SimulatorNode
from ht_sim.simulator import Simulator

_SPEED = 20.0
_SETTLING = 1.0  # s that the status is given to show an added task or a signal


class RecordedSimulator(SimulatorNode):
    """Notes each step with the nodes' answer to it, and says when the run is over."""

    def __init__(
        self,
        mission: Mission,
        simulator: Simulator,
        trace: Trace,
        observers: Iterable[Observer],
        **options: Any,
    ) -> None:
        super().__init__(simulator, **options)
        self._mission, self._trace, self._observers = mission, trace, (trace.add, *observers)
        self._obstacles, self._routes = ObstacleInput(self), Inbox(self, topics.ROUTE)
        self._fields, self._reports = Inbox(self, topics.FIELD), Inbox(self, topics.DIAGNOSTICS)
        self._movers = MoverInput(self)
        self._route = Route()
        self._field: RouteField | None = None
        self._ended_at: float | None = None
        self._settled_at = 0.0
        self.run: Run | None = None
        self.get_logger().set_level(LoggingSeverity.WARN)  # the caller prints the verdict

    def on_command(self) -> None:
        if (route := self._routes.take_latest()) is not None:
            self._route = to_route(route, self._mission.regions)
        if (field := self._fields.take_latest()) is not None:
            self._field = to_field(field)
        self._note_findings()
        if self.simulator.referee.history.signals != {*self.status.signals}:
            self._settled_at = self.simulator.t + _SETTLING
        ended = self.status.status in (MissionStatus.SUCCEEDED, MissionStatus.FAILED)
        if self.run or not (self.started or ended):
            return
        simulator, controller = self.simulator, self.lockstep and self.lockstep.heartbeats.get("controller")
        self.started = True
        step = Step(
            simulator.t,
            simulator.pose,
            *self.command,
            self.scan,
            obstacles=self._obstacles.current(),
            route=self._route,
            field=self._field.advanced(controller.progress) if self._field and controller else None,
            movers=self._movers.current().moving,
            state=controller.state if controller else "",
            status=self.status.status if ended else MissionStatus.RUNNING,
            reason=self.status.reason,
            signals=tuple(self.status.signals),
            given_up=tuple(self.status.given_up),
        )
        for observe in self._observers:
            observe(step)
        if not ended or self._ended_at is None:
            self._ended_at = step.t if ended else None
        self.run = self._refused_task()
        is_settled = step.t >= self._settled_at or step.t >= simulator.scenario.time_limit
        if not self.run and is_settled and is_over(simulator, step.status, self._ended_at):
            self.run = judge(self._mission, simulator, self._trace, self._ended_at)

    def _note_findings(self) -> None:
        for status in (status for report in self._reports.take_all() for status in report.status):
            values = {pair.key: pair.value for pair in status.values}
            if "lidar" in values:
                base = {key[5:]: float(value) for key, value in values.items() if key.startswith("base ")}
                self._trace.findings = {
                    "base": base,
                    "lidar": list(filter(None, values["lidar"].split("; "))),
                }

    def _refused_task(self) -> Run | None:
        for asked in list(self.added_tasks):
            self._settled_at = self.simulator.t + _SETTLING
            if asked.done():
                self.added_tasks.remove(asked)
                if (failure := asked.result().failure).code:
                    reason = f"an added task was refused: {failure.message}"
                    return Run(self._mission, self.simulator, self._trace, "failed", reason, self.simulator.t)
        return None


def run_through_nodes(
    mission: Mission, simulator: Simulator, trace: Trace, observers: Iterable[Observer] = ()
) -> Run:
    """Start the four nodes on simulated time, send ``mission``, and run it to its end."""
    with running_stack({"use_sim_time": True}) as stack:
        world = stack.add(RecordedSimulator, mission, simulator, trace, observers, speed=_SPEED)
        return follow(stack, world, mission)


def follow(stack: Stack, world: RecordedSimulator, mission: Mission) -> Run:
    client = stack.add(MissionClient, use_sim_time=False)
    client.send(to_text(mission))
    stack.spin_until(lambda: world.run or client.refused)
    if world.run is None:
        raise InputError(client.failure.message, str(mission.source or ""))
    return world.run
