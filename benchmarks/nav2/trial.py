"""One stack on one world, by the wall clock, and the figures of that run."""

import re
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist

from benchmarks.harness.measure import ProgressRule, StuckError
from benchmarks.nav2.pilots import Nav2Pilot, OurPilot
from benchmarks.nav2.table import OURS, Result
from benchmarks.nodes.patrol import usage
from ht_bringup.ros.stack import Stack, running_stack
from ht_common.errors import HarmonicTreeError
from ht_common.mission.model import Mission
from ht_io.trace import Step
from ht_sim.node import SimulatorNode
from ht_sim.simulator import Simulator

_SETTLING = 2.0  # s of scans before the mission, since Nav2's global costmap is updated once a second
_PATIENCE = 10.0  # s for the mission to be taken
_PERIOD = 0.05  # s between looks at the run


def run_trial(name: str, course: str, mission: Mission, logs: Path) -> Result:
    """With processes of its own, whose output goes to ``logs``. Raises HarmonicTreeError if one fails."""
    arrivals: list[float] = []

    def note(_: Any, details: Any) -> None:
        arrivals.append(details["received_timestamp"] / 1e9)

    controller, _, variant = name.partition("-")
    with running_stack({}, nodes=()) as stack:
        try:
            world = stack.add(SimulatorNode, Simulator(mission), serve_actions=False)
            pilot = (
                OurPilot(stack, mission)
                if name == OURS
                else Nav2Pilot(stack, world, mission, controller, course if variant == "tuned" else None)
            )
            world.create_subscription(Twist, pilot.commands, note, 100)
            stack.spin_until(lambda: False, _SETTLING)
            pilot.begin()
            if not stack.spin_until(lambda: pilot.has_begun, _PATIENCE):
                raise HarmonicTreeError(f"{name} did not take the mission")
            world.started = True  # people walk and the clock runs, even while the robot thinks
            arrivals.clear()
            began, before = time.monotonic(), _seconds(stack)
            failure = _follow(stack, world.simulator, mission, pilot)
            elapsed, after = time.monotonic() - began, _seconds(stack)
            megabytes = memory(process.pid for process in stack.processes.values())
        finally:
            logs.write_text("".join(map(stack.log, stack.processes)))
    referee = world.simulator.referee
    return Result(
        failure=failure,
        collided=referee.collisions > 0,
        touched=referee.contacts > 0,
        drove_into=referee.driven_into > 0,
        time=world.simulator.t if failure else referee.entries[-1][0],
        distance=referee.distance,
        clearance=referee.least_clearance,
        cores={process: (after[process] - before[process]) / elapsed for process in after},
        megabytes=megabytes,
        intervals=np.diff(arrivals).round(3).tolist(),
    )


def _follow(stack: Stack, simulator: Simulator, mission: Mission, pilot: OurPilot | Nav2Pilot) -> str:
    """Why the run failed; empty once the robot has truly been in every region."""
    referee, check_progress = simulator.referee, ProgressRule(mission, simulator)
    while simulator.t < simulator.scenario.time_limit:
        stack.spin_until(lambda: False, _PERIOD)
        if referee.collisions:
            return "collided"
        if {*referee.word} == {*mission.regions}:
            return ""
        if failure := pilot.failure():
            return failure
        try:
            check_progress(Step(simulator.t, simulator.pose))
        except StuckError:
            return "no progress"
    return "out of time"


def _seconds(stack: Stack) -> dict[str, float]:
    return {name: usage(process.pid).seconds for name, process in stack.processes.items()}


def memory(pids: Iterable[int]) -> float:
    """Resident MB. The processes share their libraries, so only the largest share of those counts."""
    texts = [Path(f"/proc/{pid}/status").read_text() for pid in pids]
    sizes = [{kind: int(size) for kind, size in re.findall(r"Rss(\w+):\s*(\d+)", text)} for text in texts]
    shared = max(size["File"] + size["Shmem"] for size in sizes)
    return (sum(size["Anon"] for size in sizes) + shared) * 1024 / 1e6
