"""A turn on the spot, or a line backwards, that a user has asked for. It never goes round anything."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Pose, densified, wrap_angle
from ht_common.interfaces.route import Manoeuvre, Route, Waypoint
from ht_common.settings import Robot
from ht_planner.decision import Decision
from ht_planner.motion import MotionPlanner
from ht_planner.outcome import Failure, Status

_TURNED, _BACKED = 0.04, 0.15  # rad and scales from the end, at which it may come to rest
_SETTLING, _PATIENCE = 0.5, 3.0  # s without progress: at the end, and short of it
_LEAST_PROGRESS = 0.005  # m or rad
_LEAST_SPEED = 0.02  # m/s; any slower is not told from standing


class DirectMove(NamedTuple):
    """One of ``turn`` and ``back``."""

    turn: float = 0.0  # rad, anticlockwise; it may be many turns
    back: float = 0.0  # m
    speed: float = math.inf  # backwards, m/s

    def end_from(self, start: Pose) -> Pose:
        return start.compose(Pose(-self.back, 0.0, self.turn))


class ActiveMove:
    """It begins where the robot first is at rest. The controller drives it, under its safety layer."""

    def __init__(self, move: DirectMove, robot: Robot, motion: MotionPlanner) -> None:
        self._move, self._robot, self._motion = move, robot, motion
        self.done = 0.0  # rad or m
        self._start: Pose | None = None
        self._route: Route | None = None
        self._least_left, self._stalled = math.inf, 0.0

    def drive(self, pose: Pose, elapsed: float, avoid: frozenset[str]) -> Decision:
        if self._start is None and not self._motion.at_rest:
            return Decision("stopping")
        start = self._start = self._start or pose
        if self._move.back:
            self.done = -start.inverse().compose(pose).x
            left, near, route = (
                self._move.back - self.done,
                _BACKED * self._robot.scale,
                self._back(start, pose, avoid),
            )
        else:
            self.done += wrap_angle(pose.theta - start.theta - self.done)
            left, near, route = abs(self._move.turn - self.done), _TURNED, self._turn(pose, avoid)
        self._stalled += elapsed
        if left < self._least_left - _LEAST_PROGRESS:
            self._least_left, self._stalled = left, 0.0
        if left <= near and self._stalled >= (_SETTLING if self._motion.at_rest else _PATIENCE):
            return Decision("made the move", status=Status.SUCCEEDED)
        if route is None or self._stalled > _PATIENCE:
            return Decision.failed(Failure.UNREACHABLE, "no room for the move")
        return Decision("backing up" if self._move.back else "turning on the spot", route)

    def _turn(self, pose: Pose, avoid: frozenset[str]) -> Route:
        """Up to half a turn on, from wherever the wheels have slipped to."""
        turn = min(max(self._move.turn - self.done, -math.pi), math.pi)
        end = Waypoint(pose.x, pose.y, heading := wrap_angle(pose.theta + turn), spare=0.0)
        manoeuvre = Manoeuvre(heading, turn, False, 0.0)
        return self._motion.impose(
            Route(0, pose.position, (end, end._replace(stop=True)), manoeuvre=manoeuvre), avoid
        )

    def _back(self, start: Pose, pose: Pose, avoid: frozenset[str]) -> Route | None:
        """None if the robot is off the line, or the rest of it leads nearer to anything than routes may."""
        robot, end = self._robot, self._move.end_from(start)
        line = densified(np.array([pose.position, end.position]), robot.scale / 4)
        spares = self._motion.spare_at(np.vstack((start.position, line)), start.position, avoid)
        is_off = abs(start.inverse().compose(pose).y) > robot.scale
        if is_off or spares[2:].min(initial=0.0) < min(spares[0], 0.0) - robot.margin / 2:
            return None
        if self._route is None:
            manoeuvre = Manoeuvre(
                start.theta, 0.0, True, max(self._move.speed, robot.min_speed, _LEAST_SPEED)
            )
            route = Route(0, start.position, (Waypoint(*end, spare=0.0),), manoeuvre=manoeuvre)
            self._route = self._motion.impose(route, avoid)
        return self._route
