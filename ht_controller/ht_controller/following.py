"""The two ways to follow a route: freely along the field, or through the planned poses of a manoeuvre."""

import math
from dataclasses import replace

import numpy as np

from ht_common.geometry.plane import Floats, Point, Pose
from ht_common.interfaces.route import Manoeuvre, Route
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller import arrival, tracking
from ht_controller.estimator import Estimator
from ht_potentials.manoeuvres import beyond
from ht_potentials.route_field import Curve, RouteField


class Follower:
    """The robot may face any way anywhere."""

    def __init__(self, route: Route, estimator: Estimator) -> None:
        self._route, self._estimator = route, estimator
        self.gear, self.top_speed = 1.0, math.inf
        self.keeps_heading = False  # even where the safety layer slows it
        self.settling = CONTROL_PERIOD  # s to correct an error, besides the base's delay and lag

    @property
    def _robot(self) -> Robot:
        return self._estimator.robot

    def first_turn(self, pose: Pose) -> float | None:
        """What is left of a turn on the spot that must come first."""
        return None

    def end(self, field: RouteField, pose: Pose, already: bool) -> tuple[bool, bool]:
        """Whether the robot is at the field's last goal; and whether it is near."""
        if len(field.goals) > 1:
            return False, False
        is_at = arrival.is_at(self._robot, pose, self._route.waypoints[-1], already)
        return is_at, math.dist(pose.position, field.goal) < self._robot.scale

    def measured(self, curve: Curve, returns: Floats) -> tuple[Curve, float]:
        """The curve with the gaps that set the speed, and the shortest chord to steer by."""
        return curve, self._robot.scale

    def plain_bearing(self, field: RouteField) -> RouteField:
        """The ablation."""
        return field.as_plain_bearing(self._route, self._robot.scale)

    def obstruction(self, met: Point | None) -> Point | None:
        """What to tell the planner of; the field finds its own way round the rest."""
        return None


class ManoeuvreFollower(Follower):
    def __init__(self, route: Route, manoeuvre: Manoeuvre, estimator: Estimator) -> None:
        super().__init__(route, estimator)
        self.gear, self.top_speed = -1.0 if manoeuvre.reverse else 1.0, manoeuvre.max_speed
        self.keeps_heading, self.settling = True, 3 * CONTROL_PERIOD  # each correction swings the corners
        self._manoeuvre, self._lined_up = manoeuvre, not manoeuvre.turn

    def first_turn(self, pose: Pose) -> float | None:
        turn, gap = self._manoeuvre.turn_left_at(pose.theta), self._route.waypoints[0].spare
        self._lined_up = self._lined_up or arrival.is_lined_up(self._robot, turn, gap)
        return None if self._lined_up else turn

    def end(self, field: RouteField, pose: Pose, already: bool) -> tuple[bool, bool]:
        last = len(field.poses) - 1
        is_close = last * field.sliding.step < self._robot.scale
        past = beyond(field.poses, last, *pose.position) if is_close else -math.inf
        is_abreast = arrival.is_abreast(self._robot, past, already)
        return is_abreast, is_abreast

    def measured(self, curve: Curve, returns: Floats) -> tuple[Curve, float]:
        robot = self._robot
        gaps = tracking.gaps_along(robot.body, curve.points, self.gear, returns, 2 * robot.scale)
        curve = curve._replace(gaps=np.minimum(curve.gaps, gaps))
        return curve, tracking.chord_within_gaps(robot, curve)

    def plain_bearing(self, field: RouteField) -> RouteField:
        return replace(field, sliding=field.sliding._replace(harmonic=False))

    def obstruction(self, met: Point | None) -> Point | None:
        return met


def follower_for(route: Route, estimator: Estimator) -> Follower:
    if route.manoeuvre:
        return ManoeuvreFollower(route, route.manoeuvre, estimator)
    return Follower(route, estimator)
