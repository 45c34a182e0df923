"""Lets the field's command through if it is safe, and otherwise finds the best one that is."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from heapq import merge
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ht_common.geometry.clearances import Clearances
from ht_common.geometry.plane import Point, Pose
from ht_common.settings import Robot
from ht_controller.estimator import Estimator
from ht_controller.handling import handling_for
from ht_controller.limits import Velocity, approach, feasible
from ht_controller.safety.candidates import dodges
from ht_controller.safety.choice import Option, best_with_stop, cheapest_first
from ht_controller.safety.critics.contact import contact_cost
from ht_controller.safety.critics.stopping import intrusion, onto_movers, stop_cost
from ht_controller.safety.impatience import Impatience
from ht_controller.safety.rollout import BRAKE, BRAKE_STRAIGHT, THETA, Policy, RobotState, roll_out
from ht_controller.safety.surroundings import Surroundings
from ht_controller.safety.way import NO_WAY, along_field, along_route
from ht_controller.safety.weights import weights_among, weights_for
from ht_potentials.route_field import Curve, RouteField

_NOISE_SHARE = 0.7  # of the ranges' deviation; the nearest of several returns errs on the near side anyway
_CORNER_ERROR = 0.025  # rad: the heading's error, and an edge that lies between two beams
_EDGING = 0.6  # scales a second
_SKIDDING = 0.3  # of a turn that is lost, above which the base cannot be counted on to lose it
_TRIES = 12  # of the best dodges' first commands, before it just slows


class Course(NamedTuple):
    """Where the field leads."""

    field: RouteField
    curve: Curve
    pose: Pose  # at which the curve begins
    gear: float  # 1 forwards, −1 backwards


class Braking(NamedTuple):
    """What comes of a command that is followed by braking."""

    on_returns: float  # m by which it comes too near what the scans show, or have not shown to be free
    on_movers: float  # and too near where a mover may have got to
    end: Pose
    met: Point | None

    @property
    def is_safe(self) -> bool:
        return max(self.on_returns, self.on_movers) <= 0.0

    @property
    def intrusions(self) -> tuple[float, float]:
        """In the order of their weight: it never steers into what is there, to avoid what may come."""
        return self.on_returns, self.on_movers


class Verdict(NamedTuple):
    command: Velocity
    wanted: Velocity  # the field's, made feasible
    yields: bool  # to a mover
    obstruction: Point | None = None  # what the command that was refused would have met


def _with_and_without_grip(start: RobotState) -> list[RobotState]:
    """A skid steer seldom turns well while it brakes. When it does, its rear corners swing out."""
    if start.model.understeer < _SKIDDING:
        return [start]
    return [start, start._replace(model=start.model._replace(understeer=0.0))]


class SafetyLayer:
    def __init__(
        self, robot: Robot, estimator: Estimator, surroundings: Surroundings, people_gap: float
    ) -> None:
        self._robot, self._estimator, self._surroundings = robot, estimator, surroundings
        self._weights = self._usual_weights = weights_for(robot, people_gap)
        self._clearance = Clearances.of(robot).safety + _CORNER_ERROR * robot.body.swing
        self._dodges = {gear: dodges(robot, gear) for gear in (1.0, -1.0)}
        self._handling = handling_for(robot)
        self._angle = 0.0  # of the last dodge
        self.impatience, self._hazards = Impatience(robot), surroundings.hazards

    def check(
        self,
        last: Velocity,
        wanted: Velocity,
        period: float,
        course: Course | None,
        top: float,
        may_edge: bool,
        keeps_heading: bool = False,
    ) -> Verdict:
        """``wanted``, made feasible, unless it risks meeting a mover or leaves no safe way to stop.

        No dodge is faster than ``top``. With ``may_edge``, it creeps on if a turn on the spot is barred.
        """
        robot, start = self._robot, self._start(cautious=True)
        self._hazards = self.impatience.discounted(self._surroundings.hazards)
        self._weights = weights_among(self._hazards, self._usual_weights)
        reachable = partial(feasible, self._estimator.robot, last, period=period)
        command, stops = reachable(wanted), dict[Velocity, Braking]()

        def stop_after(option: Velocity) -> Braking:
            if option not in stops:
                stops[option] = self._stop(start, option)
            return stops[option]

        def intrusions(option: Velocity) -> tuple[float, float]:
            return stop_after(option).intrusions if self._handling.sweeps(last, option) else (0.0, 0.0)

        def is_safe(option: Velocity) -> bool:
            return max(intrusions(option)) <= 0.0

        # A mere suspicion is no reason to hurry past a wall.
        fastest = top if self._surroundings.among_movers else min(top, abs(command[0]))
        options = self._options(
            command, intrusions(command)[1], course, lambda v, w: reachable((approach(0.0, v, fastest), w))
        )
        first, chosen = best_with_stop(options, intrusions, self._weights)
        self._angle = option.angle if (option := chosen or first) else 0.0
        if chosen:
            return Verdict(chosen.command, command, chosen.command != command)
        if not first and is_safe(command):
            return Verdict(command, command, False)
        dodge = first.command if first and first.command != command else None
        refused = dodge or command
        met = stop_after(refused).met
        if (
            may_edge
            and met
            and self._is_beside(met)
            and is_safe(edging := reachable((min(_EDGING * robot.scale, top), 0.0)))
        ):
            return Verdict(edging, command, False, met)
        slower = {
            each: stop_after(each)
            for each in map(reachable, self._handling.within_reach(last, refused, period))
        }
        best = self._best_of(slower, refused, None if dodge else course, keeps_heading)
        return Verdict(best, command, bool(dodge), met)

    def _is_beside(self, point: Point) -> bool:
        """Whether it bars a turn on the spot that may be free a little farther on."""
        return bool(self._estimator.pose.to_local(np.array(point))[0] < self._robot.body.corners[:, 0].max())

    def _options(
        self,
        command: Velocity,
        on_movers: float,
        course: Course | None,
        reachable: Callable[[float, float], Velocity],
    ) -> Iterable[Option]:
        """The field's command, and the dodges if they may be better; the cheapest first."""
        if course is None or not (hazards := self._hazards).moving.any():
            return []
        start, weights = self._start(cautious=False, gear=course.gear), self._weights
        own = along_field(course.field, course.curve, course.pose, course.gear)
        risk = contact_cost(roll_out(start, Policy(*command), own)[0], start.t, start.body, hazards, weights)
        untouched = Option(risk - weights.negligible, 0.0, command)
        to_beat = untouched.cost + stop_cost(on_movers, weights)
        if to_beat < 0.0:
            return [untouched]
        way = along_route(course.field, own, course.pose, 2 * self._robot.margin, self._robot.body.swing)
        ranked = cheapest_first(start, self._dodges[course.gear], way, hazards, weights, self._angle)
        options = (each._replace(command=reachable(*each.command)) for each in islice(ranked, _TRIES))
        best = next(options)
        return merge([untouched], chain([best], options)) if best.cost <= to_beat else [untouched]

    def _best_of(
        self, stops: dict[Velocity, Braking], command: Velocity, course: Course | None, keeps_heading: bool
    ) -> Velocity:
        """The safe one that ends lowest on the potential, after Ögren and Leonard's dynamic window."""
        body, safe = self._robot.body, [option for option, stop in stops.items() if stop.is_safe]
        if safe and keeps_heading:
            # The potential knows nothing of headings, so the robot keeps to the field's turn, more slowly.
            return min(
                safe, key=lambda each: abs(each[0] - command[0]) + 2 * body.reach * abs(each[1] - command[1])
            )
        if not safe or course is None:
            return min(
                stops, key=lambda each: (abs(each[0]), stops[each].intrusions, abs(each[1] - command[1]))
            )
        noses = np.array([stops[each].end.compose(Pose(self._robot.scale / 2)).position for each in safe])
        return safe[int(np.argmin(course.field.sample(noses).value))]

    def _start(self, cautious: bool, gear: float = 1.0) -> RobotState:
        robot, estimator, learned = self._estimator.robot, self._estimator, self._estimator.identification
        model = learned.cautious if cautious else learned.model
        limits = robot.speed_at(0.0) if gear > 0.0 else robot.max_reverse_speed, robot.turn_rate_at(0.0)
        return RobotState(
            estimator.t, estimator.motion, estimator.commands, model, robot.body, *map(float, limits)
        )

    def _stop(self, start: RobotState, command: Velocity) -> Braking:
        each_way = (self._best_braking(each, command) for each in _with_and_without_grip(start))
        return max(each_way, key=lambda stop: stop.intrusions)

    def _best_braking(self, start: RobotState, command: Velocity) -> Braking:
        """The better of braking on the command's arc and braking out of it."""
        surroundings = self._surroundings
        body, clearance = start.body, self._clearance + _NOISE_SHARE * surroundings.noise
        stops, misfit = [], self._estimator.identification.misfit
        for braking in (BRAKE, BRAKE_STRAIGHT):
            path, _, _ = roll_out(start, Policy(float(command[0]), float(command[1]), braking), NO_WAY)
            end = Pose(*path[-1, :3].tolist())
            depth, worst = intrusion(path, body, surroundings.points, clearance, misfit)
            met = tuple(surroundings.points[worst].tolist()) if depth > 0.0 else None
            on_movers = onto_movers(
                path, start.t, body, self._hazards, self._weights, surroundings.sharp_turns
            )
            if command[0] < 0.0 and len(unseen := surroundings.seen.unseen_under(end)):
                depth, met = depth + body.reach, tuple(unseen[len(unseen) // 2].tolist())
            elif command[0] > 0.0:
                view = surroundings.view
                too_far = math.dist(view.origin, end.position) + body.reach > surroundings.sight
                depth += body.reach * (too_far or not view.covers(path[0, THETA]))
            stops.append(Braking(depth, on_movers, end, met))
            if stops[-1].is_safe:
                break
        return min(stops, key=lambda stop: (stop.intrusions, stop.end))
