"""What happened at each control step, and the part of it that is kept for the outputs."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from typing import Any

import numpy as np

from ht_common.geometry.plane import Floats, Pose
from ht_common.interfaces.movers import Mover
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route, Waypoint
from ht_common.sensing.scan import Scan
from ht_io.standstills import Standstills
from ht_potentials.route_field import RouteField

_MOST_SNAPSHOTS = 24


@dataclass(frozen=True)
class Step:
    """One control period. Whoever cannot know a part leaves it out."""

    t: float
    pose: Pose  # the true one, where there is a truth
    v: float = 0.0  # the command
    w: float = 0.0
    scan: Scan | None = None  # if a new one came
    obstacles: ObstacleMap | None = None
    route: Route | None = None
    field: RouteField | None = None  # the one that steered
    state: str = ""  # the controller's
    status: str = "running"
    reason: str = ""
    tasks: tuple[str, ...] = ()
    plan: str = ""  # in words
    signals: tuple[str, ...] = ()  # those that are true
    given_up: tuple[str, ...] = ()  # soft tasks
    movers: Sequence[Mover] = ()  # as tracked
    fault: str = ""  # of the pose, the base or the lidar
    raw_scan: Scan | None = None  # ``scan`` as the lidar gave it, where that differs
    cpu: Mapping[str, float] = dataclass_field(default_factory=dict)  # seconds, by part


Observer = Callable[[Step], None]


class Trace:
    """Keeps a few numbers of every step, each route, the last map, and some whole steps for pictures."""

    def __init__(self) -> None:
        self.last = Step(0.0, Pose())
        self.obstacles = ObstacleMap()
        self.routes: list[tuple[int, Route]] = []  # each with the index of its first step
        self.snapshots: list[Step] = []  # spread evenly along the way
        self.findings: Mapping[str, object] = {}  # what navigation has learned of the robot
        self.mover_paths: defaultdict[int, array[float]] = defaultdict(lambda: array("d"))  # x, y, x, y, …
        self.faults: dict[str, float] = {}  # each with when it was first found
        self.standstills = Standstills()
        self.states: list[str] = []
        self.cpu: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        self._numbers = array("d")
        self._snapshot_spacing, self._since_snapshot = 0.1, math.inf

    @property
    def table(self) -> Floats:
        """A row a step: t, x, y, theta, v, w."""
        return np.array(self._numbers).reshape(-1, 6)

    def add(self, step: Step) -> None:
        if step.route is not None and (not self.routes or step.route is not self.routes[-1][1]):
            self.routes.append((len(self.states), step.route))
        self.obstacles = step.obstacles or self.obstacles
        self._numbers.extend((step.t, *step.pose, step.v, step.w))
        for mover in step.movers:
            self.mover_paths[mover.id].extend((mover.x, mover.y))
        self.states.append(step.state)
        if step.state and step.status == "running":
            self.standstills.add(step.t, step.pose.position, step.state, step.reason)
        if step.fault:
            self.faults.setdefault(step.fault, step.t)
        for part, seconds in step.cpu.items():
            self.cpu[part].append(seconds)
        self._since_snapshot += math.dist(step.pose.position, self.last.pose.position)
        if self._since_snapshot >= self._snapshot_spacing and step.route and step.route.waypoints:
            self.snapshots.append(step)
            self._since_snapshot = 0.0
            if len(self.snapshots) > _MOST_SNAPSHOTS:
                self.snapshots, self._snapshot_spacing = self.snapshots[::2], 2 * self._snapshot_spacing
        self.last = step

    def waypoints_passed(self, within: float) -> list[Waypoint]:
        """Those that the robot came ``within`` so many metres of, while their route was in force."""
        positions, passed = self.table[:, 1:3], list[Waypoint]()
        ends = [*(first for first, _ in self.routes[1:]), len(positions)]
        for (first, route), end in zip(self.routes, ends, strict=False):
            for waypoint in route.destinations:
                if np.hypot(*(positions[first:end] - waypoint.position).T).min() > within:
                    continue
                if passed and math.dist(passed[-1].position, waypoint.position) < within:
                    passed.pop()  # the same one, planned again
                passed.append(waypoint)
        return passed

    def statistics(self) -> dict[str, Any]:
        """The part of summary.json that needs no truth."""
        return {
            "steps": len(self.states),
            "obstacles": len(self.obstacles.shapes),
            "movers": len(self.mover_paths),
            "routes": len(self.routes),
            "controller_states": dict(Counter(filter(None, self.states))),
            "faults": [{"t": round(t, 2), "fault": fault} for fault, t in self.faults.items()],
            "standstills": [each._asdict() for each in self.standstills.found],
            **self.findings,
            "cpu_ms": {part: _spread(1000 * np.array(seconds)) for part, seconds in self.cpu.items()},
        }


def _spread(values: Floats) -> dict[str, float]:
    figures = (*np.percentile(values, (50, 99, 100)), values.sum())
    names = ("median", "p99", "max", "total")
    return {name: round(float(figure), 3) for name, figure in zip(names, figures, strict=True)}
