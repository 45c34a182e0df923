"""Planning one path of turns and lines: a search, coarse and then fine, and its smoothing."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, Pose, wrap_angle
from ht_common.settings import Robot
from ht_planner.motion.clearance_map import ClearanceMap
from ht_planner.motion.footprint.costs import BLOCKED, BodyModel, body_gaps, can_turn_round, drive_cost
from ht_planner.motion.footprint.search import THETA, Lattice, search
from ht_planner.motion.footprint.smoothing import path_cost, smoothed
from ht_planner.motion.roadmap import CostsToGo, Roadmap

_LATTICES = ((1 / 5, 40, 150_000), (1 / 11, 80, 400_000))  # a cell in scales, headings, and the most nodes
_ESCAPE_NODES = 5000
_DEPTH_WORTH = 5.0  # tight metres are dearer than for a disc, and must not outweigh getting well inside
_SURVEYED = 60.0  # scales by which a way may be dearer than the disc's, and still be guided
_TRAP_FEE = 3.0  # reaches, for ending where a robot that cannot reverse cannot turn round
_ENDS_TRIED = 4


class Start(NamedTuple):
    """What is settled before a new path begins. A robot at rest has no lead-in, and one row."""

    lead_in: Floats  # poses
    rows: Floats  # of a path, from the end of the lead-in

    @property
    def length(self) -> float:
        return math.dist(self.lead_in[0, :2], self.rows[-1, :2]) if len(self.lead_in) else 0.0


class PathPlanner:
    """Plans in the free space as it is at the call. Paths are as :func:`search` gives them."""

    def __init__(self, free: ClearanceMap, roadmap: Roadmap, robot: Robot) -> None:
        self._free, self._roadmap = free, roadmap
        self.body = self._from_start = BodyModel.of(robot)
        self._lattices = [Lattice(cell * robot.scale, *rest) for cell, *rest in _LATTICES]

    def body_at(self, pose: Pose) -> BodyModel:
        return self.body.starting_at(
            pose.position, body_gaps(self._free.space, self.body, np.array([pose]))[0]
        )

    def start(self, lead_in: Floats, gear: float, length: float) -> Start:
        """For the paths that are planned next: the poses ``lead_in``, and as much of a line as is clear."""
        space, body = self._free.space, self.body_at(Pose(*lead_in[0].tolist()))
        if body_gaps(space, body, lead_in).min() < min(body.least, body.least_at_start):
            lead_in = lead_in[:1]
        self._from_start, pose = body, Pose(*lead_in[-1].tolist())
        while length > body.least:
            if drive_cost(space, body, *pose, gear * length, BLOCKED) < BLOCKED:
                end = (*pose.compose(Pose(gear * length)).position, pose.theta, gear)
                return Start(lead_in, np.array([(*pose, gear), end]))
            length /= 2
        return Start(lead_in[:0], np.array([(*lead_in[0], gear)]))

    def plan(self, start: Start, ends: Floats, arrival: float, must_leave: bool) -> Floats | None:
        """From the last row of ``start``. ``ends`` has rows (x, y, the cost of ending there).

        A robot that ``must_leave`` again and cannot reverse ends, if it can, where it can get away.
        """
        space, body = self._free.space, self._from_start
        ends, may_be_trapped = ends * (1.0, 1.0, _DEPTH_WORTH), must_leave and not body.reverses
        if may_be_trapped:
            ends[:, 2] += [
                _TRAP_FEE * body.reach * (not can_turn_round(space, body, x, y)) for x, y, _ in ends
            ]
        ends[:, 2] -= ends[:, 2].min(initial=math.inf)
        trapped = None
        for _ in range(_ENDS_TRIED):
            to_go = self._roadmap.costs_to((start.rows[0, 0], start.rows[0, 1]), ends, _SURVEYED * body.scale)
            if to_go is None or (path := self._search(to_go, start.rows[-1], ends, arrival)) is None:
                break
            end = Pose(path[-1, 0], path[-1, 1], path[-1, THETA] if math.isnan(arrival) else arrival)
            if not may_be_trapped or self.can_leave(end):
                return path
            trapped = path if trapped is None else trapped
            ends = ends[np.hypot(*(ends[:, :2] - end.position).T) > body.scale / 4]
        return trapped

    def revise(self, start: Start, rows: Floats, arrival: float) -> Floats:
        """The best path near ``rows``, from the last row of ``start``. It may still be blocked."""
        path = np.vstack((start.rows[-1], rows))
        turn = wrap_angle(path[1, THETA] - path[0, THETA])
        options = []
        for way_round in (turn, turn - math.copysign(math.tau, turn)):
            path[1:, THETA] += path[0, THETA] + way_round - path[1, THETA]
            options.append((self.cost(path[:2], math.nan), path.copy()))
        return smoothed(
            self._free.space, self._from_start, min(options, key=lambda each: each[0])[1], arrival
        )

    def can_leave(self, pose: Pose) -> bool:
        """Whether the robot could get from ``pose`` to where it can turn round, or well away."""
        lattice, unguided = (
            self._lattices[0]._replace(most_nodes=_ESCAPE_NODES),
            CostsToGo(np.empty((0, 2)), np.empty(0), 1.0, 1, 0.0),
        )
        start, no_ends = np.array([*pose, 1.0]), np.empty((0, 3))
        return (
            len(search(self._free.space, self.body_at(pose), lattice, unguided, start, no_ends, math.nan)) > 0
        )

    def cost(self, path: Floats, arrival: float, body: BodyModel | None = None) -> float:
        """At least ``BLOCKED`` if the body does not fit."""
        return path_cost(
            self._free.space, body or self._from_start, path, arrival, 1, len(path) - 1, math.inf
        )

    def _search(self, to_go: CostsToGo, start: Floats, ends: Floats, arrival: float) -> Floats | None:
        space, body = self._free.space, self._from_start
        for lattice in self._lattices:
            if len(path := search(space, body, lattice, to_go, start, ends, arrival)):
                path = smoothed(space, body, path, arrival)
                if self.cost(path, arrival) < BLOCKED:
                    return path
        return None
