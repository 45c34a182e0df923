"""A conventional navigation stack behind the same interface as ``Navigator``."""

import math
import time
from collections.abc import Callable
from typing import Protocol

import numpy as np

from benchmarks.baselines.a_star import AStar, path_length, resample
from benchmarks.baselines.costmap import Costmap
from benchmarks.baselines.lag import LagPredictor
from benchmarks.baselines.orders import HERE, Agenda, Order, Tours
from benchmarks.baselines.pursuit import Pursuit
from benchmarks.baselines.tuning import Tuning
from ht_common.geometry.plane import Floats, Point, Pose
from ht_common.interfaces.route import Route
from ht_common.mission.model import Mission
from ht_common.sensing.poses import PoseHistory
from ht_common.sensing.scan import Scan
from ht_common.sensing.timing import SweepClock, deskew
from ht_common.settings import Robot
from ht_sim.scenario import read_scenario

_DETOUR = 2.0  # robot radii by which a path must grow for the order to be reconsidered
_RETRY = 1.0  # seconds, after no path was found
_LONG_PATH = 10.0  # metres; a longer one that is still clear is planned again less often, in proportion
_COMMITMENT = 5.0  # seconds for which a detour is kept while it is clear
_BLOCKED = 0.5  # of the least gap; a path is kept until the map comes this close


class PathPlanner(Protocol):
    def path(self, start: Pose, goal: Point) -> Floats | None: ...


PlannerFactory = Callable[[Costmap, Robot, Tuning], PathPlanner]


class Peer:
    """Visits regions in the shortest order on the map so far, and re-orders them at stops and detours.

    The order always comes from grid A*, which is far cheaper than RRT* for so many legs. Planning
    time covers ordering, path search and checking the path, but not reading the formula.
    """

    def __init__(self, mission: Mission, planner: PlannerFactory, tuning: Tuning) -> None:
        self._regions, self._radius = mission.regions, mission.robot.body.reach
        self._map = Costmap(mission.workspace, self._radius)
        self._blocked_at = self._radius + _BLOCKED * (tuning.clearances(mission.robot)[0] - self._radius)
        self._planner = planner(self._map, mission.robot, tuning)
        self._grid = AStar(self._map, mission.robot, tuning)
        self._pursuit = Pursuit(self._map, mission.robot, tuning)
        scenario = read_scenario(mission)
        self._lag = LagPredictor(mission.robot, scenario.command_delay, scenario.command_lag)
        self._poses, self._sweep_clock = PoseHistory(mission.robot), SweepClock(mission.settings.lidar)
        self._agenda, self._tours = Agenda(mission.regions, mission.task), Tours()
        self._inside: set[str] = set()
        self._order: Order = ()  # empty while it has to be chosen
        self._path: Floats | None = None
        self._period, self._next_plan = tuning.period, 0.0
        self.route = Route()  # empty, but a new object for each new path, so that replans are counted
        self.timings = {"perception": 0.0, "planner": 0.0, "controller": 0.0}

    @property
    def status(self) -> str:
        return "succeeded" if self._agenda.done else "running"

    def add_task(self, formula: str, urgent: bool = False) -> None:
        self._agenda.add_task(formula, urgent)
        self._order = ()

    def step(self, t: float, pose: Pose, scan: Scan | None) -> tuple[float, float]:
        self._note_entries(pose.position)
        started = time.thread_time()
        self._poses.add(t, pose)
        if scan is not None:
            if scan.stamp is not None:
                times = self._sweep_clock.times(scan.stamp, scan.time_increment, len(scan.angles), t)
                scan = deskew(scan, times, pose, self._poses.at)
            self._map.add(scan.beams(pose))
        perceived = time.thread_time()
        pose = self._lag.predicted(t, pose)
        predicted = time.thread_time()
        if self._agenda.done:
            self._path = None
        else:
            self._plan(t, pose)
        planned = time.thread_time()
        command = self._pursuit.stop() if self._path is None else self._pursuit.command(pose, self._path)
        self._lag.note_command(t, *command)
        spent = (
            perceived - started,
            planned - predicted,
            time.thread_time() - planned + predicted - perceived,
        )
        self.timings = dict(zip(self.timings, spent, strict=True))
        return command

    def _note_entries(self, here: Point) -> None:
        inside = {name for name, region in self._regions.items() if region.contains(here)}
        for name in sorted(inside - self._inside):
            self._agenda.enter(name)
            self._order = ()
        self._inside = inside

    def _plan(self, t: float, pose: Pose) -> None:
        here = pose.position
        if not self._order:
            self._reorder(here)
            self._path, self._next_plan = None, t
        expected, blocked = math.inf, True
        if self._path is not None:
            self._path = self._path[np.hypot(*(self._path[:20] - here).T).argmin() :]
            expected = len(self._path) * self._map.cell
            if blocked := self._map.clearances(self._path).min() < self._blocked_at:
                self._next_plan = t
        if t < self._next_plan:
            return
        goal = self._order[0]
        path = self._planner.path(pose, self._regions[goal].center)
        wait = self._period * (1.0 if path is None else max(1.0, path_length(path) / _LONG_PATH))
        if path is None or path_length(path) > expected + _DETOUR * self._radius:
            # Both rules keep the robot from dithering at a gap that noise opens and closes.
            wait = max(wait, _COMMITMENT)
            if not blocked:
                self._next_plan = t + wait
                return
            self._reorder(here)
            if self._order[0] != goal:
                path = self._planner.path(pose, self._regions[self._order[0]].center)
        self.route = Route()
        self._path = None if path is None else resample(path, self._map.cell)
        self._next_plan = t + (_RETRY if path is None else wait)

    def _reorder(self, here: Point) -> None:
        def measure(source: str, target: str) -> float:
            start = here if source == HERE else self._regions[source].center
            path = self._grid.path(Pose(*start), self._regions[target].center)
            return math.inf if path is None else path_length(path)

        self._order = self._tours.shortest(self._agenda.orders, self._order, measure)
