"""The braking check against the latest scan. It can slow or stop the robot, but never steers."""

import math

import numpy as np

from ht_common.clearances import Clearances
from ht_common.compiled import kernel
from ht_common.geometry import Floats, Pose
from ht_common.scan import Scan
from ht_common.settings import CONTROL_PERIOD, ControllerSettings, Robot
from ht_controller.view import View

_SPEEDS_TRIED = 8


class BrakingCheck:
    """Allows a speed only if the robot could stop from it, short of every return and within the scan."""

    def __init__(self, robot: Robot, settings: ControllerSettings) -> None:
        self._robot = robot
        self._timeout = settings.timeout
        self._reaction = CONTROL_PERIOD + settings.latency
        self._seen_at = -math.inf
        self._points = np.empty((0, 2))
        self.view = View()
        _touches(self._points, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)

    def observe(self, t: float, pose: Pose, scan: Scan) -> bool:
        """Whether the scan is usable. One in which no beam says anything, as from a covered lidar, is not."""
        beams = scan.beams(pose, self._robot.radius)
        if not (beams.free.any() and math.isfinite(beams.angles[-1])):
            return False
        self._seen_at, self._points = t, np.ascontiguousarray(beams.points)
        self.view = View(
            origin=(float(beams.origin[0]), float(beams.origin[1])),
            middle=float(beams.angles[0] + beams.angles[-1]) / 2,
            half_width=abs(scan.angle_increment) * (len(beams.angles) + 1) / 2,
            range=scan.range_max,
        )
        return True

    def is_fresh(self, t: float) -> bool:
        return abs(t - self._seen_at) <= self._timeout

    def safe_speed(self, pose: Pose, wanted: float, turn_rate: float, present: float) -> float:
        """The highest speed up to ``wanted`` that passes, for a robot now moving at ``present``."""
        for step in range(_SPEEDS_TRIED):
            speed = wanted * (1.0 - step / _SPEEDS_TRIED)
            if speed <= 0.0 or self._can_stop(pose, speed, turn_rate, max(speed, present)):
                return speed
        return 0.0

    def _can_stop(self, pose: Pose, speed: float, turn_rate: float, fastest: float) -> bool:
        robot = self._robot
        length = robot.stopping_distance(speed, self._reaction) + (fastest - speed) / 2 * self._reaction
        # The turn rate winds down while the robot brakes.
        turn = turn_rate * (
            self._reaction + min(abs(turn_rate) / robot.max_turn_accel, speed / robot.max_accel) / 2
        )
        view = self.view
        in_range = math.dist(view.origin, pose.position) + length + robot.radius <= view.range
        if not (in_range and view.covers(pose.theta) and view.covers(pose.theta + turn / 2)):
            return False
        return not _touches(self._points, *pose, length, turn, Clearances.of(robot).safety)


@kernel
def _touches(
    points: Floats, x: float, y: float, heading: float, length: float, turn: float, radius: float
) -> bool:
    """Whether a disc that drives an arc comes within ``radius`` of a point, and nearer than it is now."""
    steps = 1 + int(8.0 * length / radius)
    for i in range(len(points)):
        dx, dy = points[i, 0] - x, points[i, 1] - y
        now = dx * dx + dy * dy
        if now > (length + radius) ** 2:
            continue
        for step in range(steps):
            direction = heading + turn * (step + 0.5) / steps
            dx, dy = dx - length / steps * math.cos(direction), dy - length / steps * math.sin(direction)
            if dx * dx + dy * dy < min(radius * radius, now):
                return True
    return False
