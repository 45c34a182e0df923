"""Drives a navigator through the simulator, in one process and as fast as it will go."""

import time
from collections.abc import Iterable
from typing import Any, Protocol

from ht_bringup.runs.verdict import Run, judge
from ht_common.errors import InputError
from ht_common.geometry.plane import Pose
from ht_common.interfaces.movers import Movers
from ht_common.mission.model import Mission
from ht_common.sensing.cloud import Cloud
from ht_common.sensing.scan import Scan
from ht_common.settings import CONTROL_PERIOD
from ht_io.trace import Observer, Step, Trace
from ht_sim.simulator import Simulator

_LONGEST_STOP = 10.0  # seconds that the robot is given to come to rest


class Driver(Protocol):
    """What the runner needs of a navigator. Whatever else of ``Navigator`` it has is recorded too."""

    @property
    def status(self) -> str: ...

    def step(self, t: float, pose: Pose, scan: Any, /) -> tuple[float, float]: ...

    def add_task(self, formula: str, /, urgent: bool = False) -> object: ...


def simulate(mission: Mission, navigator: Driver, observers: Iterable[Observer] = ()) -> Run:
    """Run ``mission`` to its end, a collision or its time limit, showing each step to the observers."""
    return drive(mission, Simulator(mission), navigator, Trace(), observers)


def drive(
    mission: Mission, simulator: Simulator, navigator: Driver, trace: Trace, observers: Iterable[Observer]
) -> Run:
    """:func:`simulate` with the caller's simulator and trace, which outlive an interruption."""
    observers = (trace.add, *observers)
    ended_at = None
    while True:
        try:
            pass_on(simulator, navigator)
        except InputError as error:
            return Run(mission, simulator, trace, "failed", error.cause, simulator.t)
        step = take_step(
            navigator,
            simulator.t,
            simulator.measured_pose,
            simulator.scan(),
            simulator.pose,
            simulator.cloud(),
        )
        for observe in observers:
            observe(step)
        if step.status == "running":
            ended_at = None
        elif ended_at is None:
            ended_at = step.t
        if is_over(simulator, step.status, ended_at):
            trace.findings = getattr(navigator, "findings", dict)()
            return judge(mission, simulator, trace, ended_at)
        simulator.command(step.v, step.w)
        simulator.advance(CONTROL_PERIOD)


def pass_on(simulator: Simulator, navigator: Any) -> None:
    """Give the navigator what is due: events, a bump, the battery's level, the answer to its action."""
    for event in simulator.due_events():
        if event.signal is not None:
            navigator.set_signal(event.signal, event.value)
            continue
        try:
            navigator.add_task(event.task, urgent=event.urgent)
        except InputError as error:
            raise InputError(f"the added task {event.task} was refused: {error.cause}") from None
    if (bearing := simulator.take_bump()) is not None:
        navigator.bump(bearing)
    if simulator.battery and simulator.scenario.battery:
        navigator.set_reading(simulator.scenario.battery.signal, simulator.battery.level)
    if (success := simulator.actions.work_on(simulator.t, getattr(navigator, "action", None))) is not None:
        navigator.finish_action(success)


def take_step(
    navigator: Driver, t: float, pose: Pose, scan: Scan | None, true_pose: Pose, *further: Scan | Cloud | None
) -> Step:
    """Step the navigator once, and note what it did and what that cost."""
    before = time.thread_time()
    v, w = navigator.step(t, pose, list(filter(None, (scan, *further))) if any(further) else scan)
    cpu = {"step": time.thread_time() - before, **getattr(navigator, "timings", {})}
    planner = getattr(navigator, "planner", None)
    return Step(
        t,
        true_pose,
        v,
        w,
        getattr(navigator, "scan", scan),
        raw_scan=scan,
        obstacles=getattr(navigator, "obstacles", None),
        route=getattr(navigator, "route", None),
        field=getattr(getattr(navigator, "controller", None), "field", None),
        movers=getattr(navigator, "movers", Movers()).moving,
        state=getattr(getattr(navigator, "command", None), "state", ""),
        status=str(navigator.status),
        reason=getattr(navigator, "reason", ""),
        tasks=tuple(getattr(planner, "tasks", {}).values()),
        plan=str(getattr(planner, "plan", None) or ""),
        signals=tuple(sorted(getattr(planner, "signals", ()))),
        given_up=getattr(navigator, "given_up", ()),
        fault=str(getattr(getattr(navigator, "controller", None), "fault", None) or ""),
        cpu=cpu,
    )


def is_over(simulator: Simulator, status: str, ended_at: float | None) -> bool:
    limit = simulator.scenario.time_limit
    if simulator.referee.collisions:
        return True
    if ended_at is None:
        return simulator.t >= limit
    if status == "succeeded" and any(e.at is not None and e.at < limit for e in simulator.pending_events):
        return False
    # A robot that is still braking can yet hit something, or roll into a region.
    return max(map(abs, simulator.velocity)) < 1e-3 or simulator.t >= ended_at + _LONGEST_STOP
