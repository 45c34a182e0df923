"""The navigator in the built-in simulator, by the wall clock."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ht_bringup.navigator import Navigator
from ht_bringup.runs.runner import pass_on, take_step
from ht_common.errors import InputError
from ht_common.geometry.plane import Point
from ht_common.mission.model import Mission
from ht_common.settings import CONTROL_PERIOD
from ht_io.trace import Step
from ht_sim.movers import Door, MovingShape, Person
from ht_sim.scenario import DoorEntry, PersonEntry, read_scenario
from ht_sim.simulator import Simulator
from ht_sim.world import World

_BOX = (0.4, 0.4)  # m
_MOST_DROPPED = 50
_UNTIL_ANSWERED = {"duration": 86_400.0}


class SimulatedRobot:
    """Each mission plays the scenario anew, but from where the robot stands, and with its map."""

    def __init__(self, mission: Mission) -> None:
        self.scanned: Step | None = None
        self.reset(mission)

    @property
    def mission(self) -> Mission:
        return self._navigator.mission

    @property
    def world(self) -> World:
        return self._simulator.world

    def reset(self, mission: Mission) -> None:
        """Back to the start, with no map and no task. Time stands still until there is one."""
        self._load(replace(mission, task="", soft_tasks=()), read_scenario(mission).start)
        self._dropped: list[MovingShape] = []
        self._first_step = self._take_step()

    def start(self, mission: Mission) -> None:
        before = self._navigator
        self._load(mission, tuple(self._simulator.pose))
        self.world.movers += self._dropped
        self._navigator.perception.restore(before.obstacles)
        for name in before.planner.signals & {*mission.signals} - {*mission.signal_sources}:
            self._navigator.set_signal(name, True)

    def step(self) -> tuple[Step, dict[str, Any]]:
        simulator, navigator, planner = self._simulator, self._navigator, self._navigator.planner
        step, is_idle = self._first_step, not self.mission.task
        if not is_idle:
            try:
                pass_on(simulator, navigator)
            except InputError as error:
                self._warning = error.cause
            step = self._take_step()
            simulator.command(step.v, step.w)
            simulator.advance(CONTROL_PERIOD)
        is_paused = planner.paused and step.status == "running"
        return step, {
            "status": "idle" if is_idle else "paused" if is_paused else step.status,
            "reason": step.reason,
            "warning": "the robot has collided" if simulator.referee.collisions else self._warning,
            "tasks": list(planner.tasks.items()),
            "word": navigator.word[-30:],
            "stops": [planner.plan.prefix, planner.plan.cycle] if planner.plan else [[], []],
            "signals": sorted(planner.signals),
            "given_up": step.given_up,
            "action": navigator.action,
            "answerable": True,
        }

    def wait(self, seconds: float) -> None:
        time.sleep(seconds)

    def add_urgent_task(self, formula: str) -> None:
        self._navigator.add_task(formula, urgent=True)

    def __getattr__(self, command: str) -> Any:
        """Pausing, cancelling, going to a pose, signals and actions are the navigator's own."""
        return getattr(self._navigator, command)

    def drop(self, at: Point, to: Point | None) -> None:
        """A box, or someone who walks to and fro. Either appears once the robot is clear of the place."""
        if len(self._dropped) >= _MOST_DROPPED:
            raise InputError(f"at most {_MOST_DROPPED} things can be dropped; clear them first")
        if to is None:
            mover: MovingShape = Door(DoorEntry(center=at, size=_BOX))
        else:
            mover = Person(PersonEntry(path=[at, to], speed=min(0.6, 0.01 + math.dist(at, to)), repeat=True))
        mover.advance(self._simulator.t, 0.0, self._simulator.pose, self.mission.robot.body)
        self._dropped.append(mover)
        self.world.movers.append(mover)

    def clear_dropped(self) -> None:
        self.world.movers = [mover for mover in self.world.movers if mover not in self._dropped]
        self._dropped = []

    def _load(self, mission: Mission, start: tuple[float, ...]) -> None:
        """A refusal changes nothing. The operator answers the actions that the scenario leaves out."""
        given = dict(mission.simulation or {})
        actions = {region.action: _UNTIL_ANSWERED for region in mission.regions.values() if region.action}
        given |= {"start": start, "actions": actions | (given.get("actions") or {})}
        navigator = Navigator(replace(mission, simulation=None))
        self._simulator = Simulator(replace(mission, task=mission.task or "true", simulation=given))
        self._navigator, self._warning = navigator, ""

    def _take_step(self) -> Step:
        sensors = self._simulator
        step = take_step(
            self._navigator, sensors.t, sensors.measured_pose, sensors.scan(), sensors.pose, sensors.cloud()
        )
        self.scanned = step if step.scan else self.scanned
        return step


@contextmanager
def simulated_robot(mission: Mission) -> Iterator[SimulatedRobot]:
    yield SimulatedRobot(mission)
