"""Regulated pure pursuit (Macenski and others, 2023), the rules of Nav2's controller of that name."""

import math

import numpy as np

from benchmarks.baselines.costmap import Costmap
from benchmarks.baselines.tuning import Tuning
from ht_common.geometry.plane import Floats, Pose
from ht_common.settings import CONTROL_PERIOD, Robot

_CRAWL = 0.2  # of the top speed; regulation never slows the robot further
_SAFE_GAP = 0.5  # of the least gap, on the arc ahead
_AIMED = 0.05  # radians


class Pursuit:
    """Where Nav2 would give up before an obstacle, this one first tries nearer carrots."""

    def __init__(self, costmap: Costmap, robot: Robot, tuning: Tuning) -> None:
        self._map, self._robot, self._tuning = costmap, robot, tuning
        self._speed = self._curvature = 0.0
        self._safe_gap = _SAFE_GAP * (tuning.clearances(robot)[0] - robot.radius)

    def stop(self) -> tuple[float, float]:
        """Brake along the last arc, which was checked."""
        self._speed = max(0.0, self._speed - self._robot.max_accel * CONTROL_PERIOD)
        return self._speed, self._speed * self._curvature

    def command(self, pose: Pose, path: Floats) -> tuple[float, float]:
        """Follow ``path``: points a cell apart, starting with the one nearest to the robot."""
        robot, tuning = self._robot, self._tuning
        local = pose.to_local(path[:200])
        distances = np.hypot(*local.T)
        lookahead = max(tuning.least_lookahead * robot.radius, tuning.lookahead_time * self._speed)
        for share in (1.0, 0.6, 0.3):
            beyond = np.flatnonzero(distances >= share * lookahead)
            x, y = local[beyond[0] if len(beyond) else -1]
            bearing, distance = math.atan2(y, x), max(math.hypot(x, y), 1e-6)
            if abs(bearing) > tuning.turn_on_spot:
                break
            curvature = 2 * y / distance**2
            if (gap := self._gap_on_arc(pose, curvature, distance)) is not None:
                return self._drive(curvature, gap, len(path) * self._map.cell if share == 1.0 else distance)
        else:
            if abs(bearing) < _AIMED:
                return self.stop()
        braking = self.stop()
        if self._speed**2 / (2 * robot.max_accel) > robot.radius:  # too fast to turn blindly
            return braking
        rate = min(robot.max_turn_rate, math.sqrt(robot.max_turn_accel * abs(bearing)))
        return 0.0, math.copysign(rate, bearing)

    def _gap_on_arc(self, pose: Pose, curvature: float, length: float) -> float | None:
        """The least gap on the arc, or None if it is too small and less than the robot has now."""
        along = np.linspace(0.0, length, int(length / self._map.cell) + 2)
        half_turn = curvature * along / 2
        chords, directions = along * np.sinc(half_turn / math.pi), pose.theta + half_turn
        arc = np.column_stack((pose.x + chords * np.cos(directions), pose.y + chords * np.sin(directions)))
        gaps = self._map.clearances(arc) - self._robot.radius
        least = float(gaps.min())
        return least if least >= min(self._safe_gap, gaps[0] - 0.001) else None

    def _drive(self, curvature: float, gap: float, room: float) -> tuple[float, float]:
        robot, tuning = self._robot, self._tuning
        turn_radius = 1 / max(abs(curvature), 1e-9)
        share = min(1.0, min(turn_radius / tuning.slow_radius, gap / tuning.slow_gap) / robot.radius)
        speed = min(
            robot.max_speed * max(_CRAWL, share),
            robot.max_turn_rate * turn_radius,
            math.sqrt(2 * robot.max_accel * room),
        )
        change = robot.max_accel * CONTROL_PERIOD
        self._speed = min(max(speed, self._speed - change), self._speed + change)
        self._curvature = curvature
        return self._speed, self._speed * curvature
