"""Turns the field of the present leg into velocity commands."""

import math
from collections import Counter
from enum import StrEnum
from typing import NamedTuple

from ht_common.geometry import Pose, wrap_angle
from ht_common.obstacles import ObstacleMap
from ht_common.route import Route, Waypoint
from ht_common.scan import Scan
from ht_common.settings import CONTROL_PERIOD, ControllerSettings, Robot
from ht_common.squircle import Squircle
from ht_controller import tracking
from ht_controller.descent import DescentLimiter
from ht_controller.following import follow
from ht_controller.route_tracker import RouteTracker
from ht_controller.safety import BrakingCheck
from ht_controller.view import FirstLook
from ht_potentials.field import Field

_ALIGNED = 0.01  # rad


class State(StrEnum):
    """What decided a command."""

    DRIVING = "driving"  # the field
    TURNING = "turning"  # on the spot, to the last waypoint's heading
    LOOKING = "looking"  # on the spot, at what the lidar has not shown before the first move
    ARRIVED = "arrived"
    IDLE = "idle"  # no route
    SLOWED = "slowed"  # by the braking check
    BLOCKED = "blocked"  # stopped by the braking check
    UNREACHABLE = "unreachable"  # the waypoint is shut off, until the planner finds another way
    STALE = "stale"  # no fresh scan, or no pose


class Command(NamedTuple):
    v: float = 0.0  # m/s
    w: float = 0.0  # rad/s
    state: State = State.IDLE


class Controller:
    """Drives a route by its harmonic fields, within the robot's limits. Never waits for anything."""

    def __init__(self, workspace: Squircle, robot: Robot, settings: ControllerSettings) -> None:
        self._robot, self._settings = robot, settings
        self._guide = RouteTracker(workspace, robot)
        self._descent = DescentLimiter(robot)
        self._first_look = FirstLook(robot)
        self._preview = 2 * CONTROL_PERIOD + max(settings.latency, CONTROL_PERIOD)  # 1/k_ω, well damped
        self.counts: Counter[str] = Counter()
        self.reset()

    def reset(self) -> None:
        """Forget all that depends on the clock."""
        self._check = BrakingCheck(self._robot, self._settings)
        self._command, self._time = Command(), math.nan

    @property
    def field(self) -> Field | None:
        return self._guide.stretch.field if self._guide.stretch else None

    def set_obstacles(self, obstacles: ObstacleMap) -> None:
        self._guide.set_obstacles(obstacles)

    def set_route(self, route: Route) -> None:
        self._guide.set_route(route)

    def observe(self, t: float, pose: Pose, scan: Scan) -> None:
        """Take in a scan made at time ``t`` from ``pose``."""
        if self._check.observe(t, pose, scan):
            self._first_look.observe(pose, self._check.view)

    def step(self, t: float, pose: Pose | None) -> Command:
        """The command for the coming period. ``pose`` is None when there is no fresh one."""
        elapsed = t - self._time
        period = min(elapsed, 2 * CONTROL_PERIOD) if elapsed >= 0.0 else CONTROL_PERIOD
        self._time = t
        if pose is None or not self._check.is_fresh(t):
            self._command = Command(state=State.STALE)  # at once: the base brakes as hard as it can
        else:
            self._command = self._checked(pose, self._limited(self._wanted(pose), period), period)
        self.counts[self._command.state.value] += 1
        return self._command

    def _wanted(self, pose: Pose) -> Command:
        guide = self._guide
        if not guide.waypoints_left:
            return Command(state=State.IDLE)
        if guide.waypoints_left == 1 and self._is_at(pose, guide.goal):
            return self._align(pose, guide.goal)
        guide.advance(pose.position)
        if guide.stretch is None:
            return Command(state=State.UNREACHABLE)
        could_reach = min(self._command.v + self._robot.max_accel * CONTROL_PERIOD, self._descent.speed)
        steer = follow(self._robot, self._preview, guide.stretch, guide.blend, pose, could_reach)
        if not guide.straight:
            self._descent.note(guide.stretch.field, pose.position, steer.potential)
        if (turn := self._first_look.turn_needed(pose, steer.heading)) is not None:
            return self._turn(turn, State.LOOKING)
        return Command(steer.speed * self._first_look.has_seen_ahead(pose), steer.turn_rate, State.DRIVING)

    def _is_at(self, pose: Pose, goal: Waypoint) -> bool:
        near = min(goal.reach, self._robot.margin)
        if self._command.state in (State.TURNING, State.ARRIVED):
            near = min(goal.reach, 5 * self._robot.margin)  # a noisy pose must not set it off again
        return math.dist(pose.position, goal.position) <= near

    def _align(self, pose: Pose, goal: Waypoint) -> Command:
        error = wrap_angle(goal.heading - pose.theta) if goal.stop and goal.heading is not None else 0.0
        return Command(state=State.ARRIVED) if abs(error) <= _ALIGNED else self._turn(error, State.TURNING)

    def _turn(self, angle: float, state: State) -> Command:
        return Command(0.0, tracking.turn_rate(self._robot, self._preview, angle, 0.0), state)

    def _limited(self, wanted: Command, period: float) -> Command:
        robot, last = self._robot, self._command
        turn_rate = tracking.approach(0.0, wanted.w, robot.max_turn_rate)
        return Command(
            tracking.approach(last.v, wanted.v, robot.max_accel * period),
            tracking.approach(last.w, turn_rate, robot.max_turn_accel * period),
            wanted.state,
        )

    def _checked(self, pose: Pose, command: Command, period: float) -> Command:
        safe = self._check.safe_speed(pose, command.v, command.w, self._command.v)
        if safe >= command.v:
            return command
        speed = tracking.approach(self._command.v, safe, self._robot.max_accel * period)
        return Command(speed, command.w, State.SLOWED if safe > 0.0 else State.BLOCKED)
