"""The search for a body that is not round: a leg is a path of turns and lines, driven as manoeuvres."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.errors import InputError
from ht_common.geometry.plane import Floats, Point, Pose, wrap_angle
from ht_common.settings import CONTROL_PERIOD
from ht_planner.motion.footprint.active_path import RETRY_PERIOD, THERE, ActivePath
from ht_planner.motion.footprint.costs import BLOCKED, BodyModel, body_gaps, can_turn_round, drive_cost
from ht_planner.motion.footprint.search import Lattice, search
from ht_planner.motion.footprint.smoothing import smoothed, whole_cost
from ht_planner.motion.legs import Leg
from ht_planner.motion.path import THETA
from ht_planner.motion.roadmap import CostsToGo
from ht_planner.motion.search import LegSearch
from ht_planner.motion.situation import Situation, Stop

_LATTICES = ((1 / 5, 40, 150_000), (1 / 11, 80, 400_000))  # a cell in scales, headings, and the most nodes
_ESCAPE_NODES = 5000
_DEPTH_WORTH = 5.0  # tight metres are dearer than for a disc, and must not outweigh getting well inside
_SURVEYED = 60.0  # scales by which a way may be dearer than the disc's, and still be guided
_TRAP_FEE = 3.0  # reaches, for ending where a robot that cannot reverse cannot turn round
_ENDS_TRIED = 4
_REACTION = 0.3  # s
_MOVING = 0.12  # of the top speed


class Start(NamedTuple):
    """What is settled before a new path begins. A robot at rest has no lead-in, and one row."""

    lead_in: Floats  # poses
    rows: Floats  # of a path, from the end of the lead-in
    body: BodyModel  # which may be too near something where it starts

    @property
    def length(self) -> float:
        return math.dist(self.lead_in[0, :2], self.rows[-1, :2]) if len(self.lead_in) else 0.0


def _ending_straight(path: Floats) -> Floats:
    """The search may stop just beside an end. To aim a short last line right at it can swing the body."""
    (x, y, _, _), (_, _, theta, _) = path[-2:]
    line = Pose(x, y, theta)
    abreast = line.compose(Pose(float(line.to_local(path[-1, :2])[0])))
    return np.vstack((path[:-1], (*abreast.position, *path[-1, THETA:])))


class LatticeSearch(LegSearch[ActivePath]):
    """Travel costs are those of a disc as wide as the body, until a search finds that it has no way."""

    KERNELS = "footprint"
    FINENESS = 2  # a corner comes far nearer to an outline than a centre does
    LEAST_GAIN = 0.08, 2.0
    IS_QUICK = False

    def __init__(self, situation: Situation) -> None:
        if not situation.settings.uses.waypoints:
            cause = "must be harmonic_tree for a robot with a footprint"
            raise InputError(cause, situation.source, "settings.planner.method")
        super().__init__(situation)
        self._free, self._body = situation.costs.free, BodyModel.of(situation.robot)
        self._lattices = [Lattice(cell * self._body.scale, *rest) for cell, *rest in _LATTICES]
        self._no_way: dict[Stop, tuple[float, Point, int]] = {}  # when, from where, and on which map

    def plan(self, present: ActivePath | None) -> Leg | None:
        return self._try(self._situation.stops[0], present)

    def revise(self, present: ActivePath) -> Leg | None:
        start = self._start(present)
        path = np.vstack((start.rows[-1], present.rows_ahead(start.length)))
        turn, options = wrap_angle(path[1, THETA] - path[0, THETA]), []
        for way_round in (turn, turn - math.copysign(math.tau, turn)):
            path[1:, THETA] += path[0, THETA] + way_round - path[1, THETA]
            options.append((whole_cost(self._free.space, start.body, path[:2], math.nan), path.copy()))
        return self._smoothed(start, min(options, key=lambda each: each[0])[1], present.arrival)

    def begin(self, leg: Leg, previous: ActivePath | None) -> ActivePath:
        active = ActivePath(self._situation, self._body, leg)
        if not (previous and previous.is_too_short and active.is_too_short):
            return active
        # The controller takes it for done where it stands, so the same would be planned for ever.
        _, _, theta, gear = row = leg.points[active.manoeuvre.last_row]
        extra = gear * (2 * THERE * self._body.scale - active.length)
        row[:2] += extra * math.cos(theta), extra * math.sin(theta)
        return ActivePath(self._situation, self._body, leg)

    def rules_out(self, region: str, avoid: frozenset[str], present: ActivePath | None) -> bool:
        for stop in [each for each in self._no_way if each.region == region and each.avoid <= avoid]:
            self._situation.costs.avoid(stop.avoid, self._situation.pose.position, region)
            if self._try(stop, present) is None:
                return True
        return False

    def confinement(self) -> str:
        if self._body.reverses or self._can_leave(self._situation.pose):
            return ""
        return "; the robot has no room to turn, and robot.max_reverse_speed is 0"

    def forget(self, region: str) -> None:
        self._no_way = {stop: then for stop, then in self._no_way.items() if stop.region != region}

    def _try(self, stop: Stop, present: ActivePath | None) -> Leg | None:
        """A search that fails has tried everything, so it is repeated only when that may help."""
        situation = self._situation
        t, position, version = situation.t, situation.pose.position, situation.costs.version
        if then := self._no_way.get(stop):
            unchanged = then[2] == version and math.dist(then[1], position) < self._body.scale
            if unchanged or 0.0 <= t - then[0] < RETRY_PERIOD:
                return None
        start = self._start(present)
        leg = self._plan_from(start, stop)
        self._no_way.pop(stop, None)
        if leg is None and not start.length:  # a robot that is still moving will ask again
            self._no_way[stop] = (t, position, version)
        return leg

    def _start(self, present: ActivePath | None) -> Start:
        """A moving robot keeps to its path until a new route can act, then has a line to brake on."""
        situation, space = self._situation, self._free.space
        robot, speed, lead_in = situation.robot, situation.timer.speed, np.array([situation.pose])
        gear, braking = present.gear if present else 1.0, robot.stopping_distance(speed, CONTROL_PERIOD)
        if situation.at_rest or speed < _MOVING * robot.max_speed or (present and not present.driven):
            braking = 0.0
        elif present and not present.is_astray:
            lead_in = present.poses_within(_REACTION * speed)
            # It is braking for the manoeuvre's end already, and beyond that there may be no room to turn.
            braking = min(braking, max(present.length - _REACTION * speed, THERE * robot.scale))
        elif present and can_turn_round(space, self._body, *situation.pose.position):
            braking = 0.0  # it has stepped aside for someone, and a halt would leave it in their way
        body = self._body.starting_at(space, Pose(*lead_in[0].tolist()))
        if body_gaps(space, body, lead_in).min() < min(body.least, body.least_at_start):
            lead_in = lead_in[:1]
        pose = Pose(*lead_in[-1].tolist())
        while braking > body.least:  # as much of the line as is clear
            if drive_cost(space, body, *pose, gear * braking, BLOCKED) < BLOCKED:
                end = (*pose.compose(Pose(gear * braking)).position, pose.theta, gear)
                return Start(lead_in, np.array([(*pose, gear), end]), body)
            braking /= 2
        return Start(lead_in[:0], np.array([(*lead_in[0], gear)]), body)

    def _plan_from(self, start: Start, stop: Stop) -> Leg | None:
        """A robot that must leave again and cannot reverse ends, if it can, where it can get away."""
        situation, space, body = self._situation, self._free.space, start.body
        ends, arrival = situation.ends(stop) * (1.0, 1.0, _DEPTH_WORTH), situation.arrival(stop)
        if may_be_trapped := (len(situation.stops) > 1 or stop.again) and not body.reverses:
            ends[:, 2] += [
                _TRAP_FEE * body.reach * (not can_turn_round(space, body, x, y)) for x, y, _ in ends
            ]
        ends[:, 2] -= ends[:, 2].min(initial=math.inf)
        trapped = None
        for _ in range(_ENDS_TRIED):
            if (leg := self._search(start, ends, arrival)) is None:
                break
            x, y, theta, _ = leg.points[-1]
            if not may_be_trapped or self._can_leave(Pose(x, y, theta if math.isnan(arrival) else arrival)):
                return leg
            trapped, ends = trapped or leg, ends[np.hypot(*(ends[:, :2] - (x, y)).T) > body.scale / 4]
        return trapped

    def _search(self, start: Start, ends: Floats, arrival: float) -> Leg | None:
        """On the coarse lattice, and then on the fine one."""
        roadmap, beyond = self._situation.costs.legs.roadmap, _SURVEYED * self._body.scale
        if (to_go := roadmap.costs_to((start.rows[0, 0], start.rows[0, 1]), ends, beyond)) is None:
            return None
        for lattice in self._lattices:
            path = search(self._free.space, start.body, lattice, to_go, start.rows[-1], ends, arrival)
            if not len(path):
                continue
            leg = self._smoothed(start, path, arrival)
            if leg := leg or self._smoothed(start, _ending_straight(path), arrival):
                return leg
        return None

    def _smoothed(self, start: Start, path: Floats, arrival: float) -> Leg | None:
        """``path`` begins at the last row of ``start``, and is priced from there."""
        path = smoothed(self._free.space, start.body, path, arrival)
        if (cost := whole_cost(self._free.space, start.body, path, arrival)) >= BLOCKED:
            return None
        path = np.vstack((start.rows[:-1], path))
        return Leg(path, cost, np.stack((path[:-1, :2], path[1:, :2]), axis=1), start.lead_in)

    def _can_leave(self, pose: Pose) -> bool:
        """Whether the robot could get from ``pose`` to where it can turn round, or well away."""
        space, lattice = self._free.space, self._lattices[0]._replace(most_nodes=_ESCAPE_NODES)
        unguided, no_ends = CostsToGo(np.empty((0, 2)), np.empty(0), 1.0, 1, 0.0), np.empty((0, 3))
        body, start = self._body.starting_at(space, pose), np.array([*pose, 1.0])
        return len(search(space, body, lattice, unguided, start, no_ends, math.nan)) > 0
