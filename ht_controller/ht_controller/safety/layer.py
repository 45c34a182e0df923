"""Lets the field's command through if it is safe, and otherwise finds the best one that is."""

import math
from typing import Any, NamedTuple

import numpy as np

from ht_common.clearances import Clearances
from ht_common.compiled import kernel
from ht_common.geometry import Floats, Point, Pose
from ht_common.settings import Robot
from ht_controller.estimator import Estimator
from ht_controller.limits import Velocity, feasible
from ht_controller.safety.candidates import dodges, within_reach
from ht_controller.safety.critics.contact import contact_cost
from ht_controller.safety.critics.progress import progress_cost
from ht_controller.safety.critics.stopping import intrusion, onto_movers
from ht_controller.safety.hazards import Hazards
from ht_controller.safety.rollout import BRAKE, BRAKE_STRAIGHT, FOLLOW, THETA, Policy, RobotState, roll_out
from ht_controller.safety.surroundings import Surroundings
from ht_controller.safety.way import NO_WAY, Way, along_field, along_route
from ht_controller.safety.weights import WEIGHTS, Weights
from ht_potentials.route_field import Curve, RouteField

_NOISE_SHARE = 0.7  # of the ranges' deviation; the nearest of several returns errs on the near side anyway
_CORNER_ERROR = 0.025  # rad: the heading's error, and an edge that lies between two beams
_TRIES = 12  # of the best dodges' first commands, before it just slows


class Course(NamedTuple):
    """Where the field leads."""

    field: RouteField
    curve: Curve
    pose: Pose  # at which the curve begins
    gear: float  # 1 forwards, −1 backwards


class Braking(NamedTuple):
    """What comes of a command that is followed by braking."""

    intrusion: float  # m; not above 0 if it is safe
    end: Pose
    met: Point | None


class SafetyLayer:
    def __init__(
        self, robot: Robot, estimator: Estimator, surroundings: Surroundings, people_gap: float
    ) -> None:
        self._robot, self._estimator, self._surroundings = robot, estimator, surroundings
        self._people_gap, self._swing = people_gap, robot.body.reach - robot.body.half_width
        self._clearance = Clearances.of(robot).safety + _CORNER_ERROR * self._swing
        self._dodges = {gear: dodges(robot, gear) for gear in (1.0, -1.0)}
        self._angle = 0.0  # of the last dodge
        self.is_yielding = False  # whether the last command gave way to a mover
        self.obstruction: Point | None = None  # what the last command that was refused would have met

    def check(self, last: Velocity, wanted: Velocity, period: float, course: Course | None) -> Velocity:
        """``wanted``, made feasible, unless it risks meeting a mover or leaves no safe way to stop."""
        robot, least = self._robot, tuple(self._estimator.deadband.least.tolist())
        command = feasible(robot, least, last, wanted, period)
        ranked = self._ranked_dodges(command, course) if course else []
        self.is_yielding = bool(ranked)
        options = list(dict.fromkeys(feasible(robot, least, last, each, period) for each in ranked))
        for option in options[:_TRIES] or [command]:
            if not (option[0] or last[0] or (option[1] and not robot.body.is_round)):
                return option
            depth, _, self.obstruction = self._stop(option)
            if depth <= 0.0:
                return option
        command = options[0] if options else command
        slower = (
            feasible(robot, least, last, each, period) for each in within_reach(robot, last, command, period)
        )
        return self._best_of(list(dict.fromkeys(slower)), command, None if options else course)

    def _ranked_dodges(self, command: Velocity, course: Course) -> list[Velocity]:
        """Their first commands, the best first; none if the field's own way is safe enough."""
        hazards, worth, angle = self._surroundings.hazards, WEIGHTS, self._angle
        self._angle = 0.0
        if not self._surroundings.may_move:
            return []
        start = self._start(cautious=False, gear=course.gear)
        own = along_field(course.field, course.curve, course.pose, course.gear)
        path, _, _ = roll_out(start, Policy(*command), own)
        risk = contact_cost(path, start.t, start.body, hazards, worth, self._people_gap, False)
        if risk < worth.negligible:
            return []
        way = along_route(course.field, own, course.pose, 2 * self._robot.margin + self._swing)
        table = self._dodges[course.gear]
        risks, delays, speeds, turn_rates = _judged(start, table, way, hazards, worth, self._people_gap).T
        costs = risks + delays - delays.min()
        if risk - costs.min() < worth.negligible:
            return []
        order = np.argsort(costs + worth.change * np.abs(table[:, 0] - angle), kind="stable")
        self._angle = float(table[order[0], 0])
        return list(zip(speeds[order].tolist(), turn_rates[order].tolist(), strict=True))

    def _best_of(self, options: list[Velocity], command: Velocity, course: Course | None) -> Velocity:
        """The safe one that ends lowest on the potential, after Ögren and Leonard's dynamic window."""
        stops, body = {option: self._stop(option) for option in options}, self._robot.body
        safe = [option for option in options if stops[option].intrusion <= 0.0]
        if safe and not body.is_round:
            # The potential knows nothing of headings, so this body keeps to the field's turn, more slowly.
            return min(
                safe, key=lambda each: abs(each[0] - command[0]) + 2 * body.reach * abs(each[1] - command[1])
            )
        if not safe or course is None:
            return min(
                options, key=lambda each: (abs(each[0]), stops[each].intrusion, abs(each[1] - command[1]))
            )
        noses = np.array([stops[each].end.compose(Pose(self._robot.scale / 2)).position for each in safe])
        return safe[int(np.argmin(course.field.sample(noses).value))]

    def _start(self, cautious: bool, gear: float = 1.0) -> RobotState:
        robot, estimator, learned = self._robot, self._estimator, self._estimator.identification
        model = learned.cautious if cautious else learned.model
        limits = robot.speed_at(0.0) if gear > 0.0 else robot.max_reverse_speed, robot.turn_rate_at(0.0)
        return RobotState(
            estimator.t, estimator.motion, estimator.commands, model, robot.body, *map(float, limits)
        )

    def _stop(self, command: Velocity) -> Braking:
        """The better of braking on the command's arc and braking out of it."""
        surroundings, start = self._surroundings, self._start(cautious=True)
        body, clearance = start.body, self._clearance + _NOISE_SHARE * surroundings.noise
        stops = []
        for braking in (BRAKE, BRAKE_STRAIGHT):
            path, _, _ = roll_out(start, Policy(float(command[0]), float(command[1]), braking), NO_WAY)
            end = Pose(*path[-1, :3].tolist())
            depth, worst = intrusion(path, body, surroundings.points, clearance)
            met = tuple(surroundings.points[worst].tolist()) if depth > 0.0 else None
            depth = max(depth, onto_movers(path, start.t, body, surroundings.hazards))
            if command[0] < 0.0 and len(unseen := surroundings.seen.unseen_under(end)):
                depth, met = depth + body.reach, tuple(unseen[len(unseen) // 2].tolist())
            elif command[0] > 0.0:
                view = surroundings.view
                too_far = math.dist(view.origin, end.position) + body.reach > view.range
                depth += body.reach * (too_far or not view.covers(path[0, THETA]))
            stops.append(Braking(depth, end, met))
            if depth <= 0.0:
                break
        return min(stops, key=lambda stop: stop[:2])


@kernel
def _judged(
    start: RobotState, table: Floats, way: Way, hazards: Hazards, worth: Weights, gap: float
) -> Floats:
    """For each dodge, its risk, its cost to go and its first command."""
    follow: Any = np.int64(FOLLOW)  # plain constants would compile the rollout and the critic again
    fixed_too: Any = np.bool_(True)
    results = np.empty((len(table), 4))
    for i in range(len(table)):
        policy = Policy(math.nan, math.nan, follow, table[i, 0], table[i, 1], table[i, 2])
        path, results[i, 2], results[i, 3] = roll_out(start, policy, way)
        results[i, 0] = contact_cost(path, start.t, start.body, hazards, worth, gap, fixed_too)
        results[i, 1] = progress_cost(path, start.top_speed)
    return results
