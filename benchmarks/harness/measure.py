"""One method on one world, and the figures of that run."""

import math
import re
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.baselines.peers import peer_named
from benchmarks.baselines.shortest import shortest_tour
from benchmarks.baselines.tuning import TUNINGS, Tuning
from ht_bringup import Navigator
from ht_bringup.runs.runner import Driver, drive, simulate
from ht_bringup.runs.verdict import Run, judge
from ht_common.mission.model import Mission
from ht_common.settings import PlannerSettings
from ht_io.trace import Step, Trace
from ht_sim.rooms import small_room
from ht_sim.simulator import Simulator

OURS, LIMIT = "harmonic_tree", "shortest"
ABLATIONS = ("oriented_field", "navigation_function")
PEERS = tuple(TUNINGS)
METHODS = (OURS, *ABLATIONS, *PEERS, LIMIT)

# The states in which the field does not rule.
OVERRIDES = ("slowed", "blocked", "yielding", "unreachable", "doubting", "bumped", "stale")
_SQUARE = 0.5  # metres
_LEAST_PATIENCE = 45.0  # seconds
_STARTED = 0.1  # metres, after which the BARN challenge starts its clock


@dataclass(frozen=True)
class Result:
    """In metres, seconds and radians. What a method does not have is NaN."""

    success: bool
    reason: str
    distance: float
    collisions: int = 0
    time: float = math.nan
    barn_time: float = math.nan  # from moving off to entering the last region
    turning: float = math.nan
    oscillation: float = math.nan
    least_clearance: float = math.nan
    steps: int = 0
    overridden: float = math.nan  # steps
    cpu: dict[str, float] = field(default_factory=dict)  # the whole run's, by part
    replans: list[float] = field(default_factory=list)  # planning time of each step that gave a new path
    step_p99: float = math.nan
    memory: float = math.nan  # the process's peak so far, in MB
    path: list[list[float]] = field(default_factory=list)


class StuckError(Exception):
    """The no-progress rule ended the run."""


class ProgressRule:
    """Ends a run once the robot has long reached no half-metre square that is new since its last new region.

    Long is 45 s, or the time to cross the workspace twice at top speed if that is more.
    """

    def __init__(self, mission: Mission, simulator: Simulator) -> None:
        self._referee = simulator.referee
        self._patience = max(
            _LEAST_PATIENCE, 2 * math.hypot(*mission.workspace.size) / mission.robot.max_speed
        )
        self._seen: set[tuple[float, float, int]] = set()
        self._last_progress = 0.0

    def __call__(self, step: Step) -> None:
        place = (step.pose.x // _SQUARE, step.pose.y // _SQUARE, len(set(self._referee.word)))
        if place not in self._seen:
            self._seen.add(place)
            self._last_progress = step.t
        elif step.t - self._last_progress > self._patience:
            raise StuckError(
                f"no progress for {self._patience:.0f} s, at ({step.pose.x:.2f}, {step.pose.y:.2f})"
            )


def measure(mission: Mission, method: str, tuning: Tuning | None = None) -> Result:
    """``tuning`` replaces a peer's own."""
    if method == LIMIT:
        length, order = shortest_tour(mission)
        return Result(math.isfinite(length), " ".join(order), length)
    if method in PEERS:
        _warm_up(method)
    simulator, trace = Simulator(mission), Trace()
    try:
        run = drive(
            mission, simulator, _driver(mission, method, tuning), trace, [ProgressRule(mission, simulator)]
        )
    except StuckError as error:
        run = replace(judge(mission, simulator, trace), reason=str(error))
    return _figures(run)


def _driver(mission: Mission, method: str, tuning: Tuning | None = None) -> Driver:
    if method in PEERS:
        return peer_named(method, mission, tuning)
    planner = PlannerSettings.model_validate(mission.settings.planner.model_dump() | {"method": method})
    return Navigator(replace(mission, settings=mission.settings.model_copy(update={"planner": planner})))


@cache
def _warm_up(peer: str) -> None:
    """Load the peer's kernels off the clock, as ``Navigator``'s constructor does."""
    room = small_room(0)
    room = replace(room, simulation={**(room.simulation or {}), "time_limit": 4.0, "realistic": True})
    simulate(room, _driver(room, peer))


def barn_time(run: Run) -> float:
    """From moving off to entering the last region; NaN if none was entered."""
    entries, table = run.referee.entries, run.trace.table
    moved_off = table[np.argmax(np.hypot(*(table[:, 1:3] - table[0, 1:3]).T) >= _STARTED), 0]
    return entries[-1][0] - float(moved_off) if entries else math.nan


def _figures(run: Run) -> Result:
    referee, trace, table = run.referee, run.trace, run.trace.table
    cpu = {part: sum(seconds) for part, seconds in trace.cpu.items()}
    cpu["controller"] += cpu.pop("potentials", 0.0)
    return Result(
        success=run.success,
        reason=run.reason,
        distance=referee.distance,
        collisions=referee.collisions,
        time=run.time,
        barn_time=barn_time(run),
        turning=referee.turning,
        oscillation=referee.oscillation,
        least_clearance=referee.least_clearance,
        steps=len(table),
        overridden=sum(state in OVERRIDES for state in trace.states) if any(trace.states) else math.nan,
        cpu=cpu,
        replans=[trace.cpu["planner"][step] for step, _ in trace.routes],
        step_p99=float(np.percentile(trace.cpu["step"], 99)),
        memory=_peak_memory(),
        path=table[::2, 1:3].round(3).tolist(),
    )


def _peak_memory() -> float:
    # getrusage would report the parent's peak, if that was higher.
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(found[1]) / 1024 if found else math.nan
