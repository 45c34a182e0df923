"""Notices the pose moving in a way that the robot cannot, as it does when SLAM closes a loop."""

import math

from ht_common.geometry import Pose, wrap_angle
from ht_common.settings import Robot

_LEAST_SHIFT, _LEAST_TURN = 0.2, 0.1  # m and rad; ordinary clearing copes with less
_SURE_TURN = 0.3  # rad; well above any localiser's noise
_LONGEST_PAUSE = 0.6  # s between scans; after longer, the robot could be anywhere


def is_impossible(robot: Robot, before: Pose, after: Pose, elapsed: float) -> bool:
    """Whether the pose moved by far more than the robot can drive in ``elapsed`` seconds."""
    return _differ(
        before, after, robot.max_speed * elapsed + _LEAST_SHIFT, robot.max_turn_rate * elapsed + _SURE_TURN
    )


def _differ(one: Pose, other: Pose, shift: float, turn: float) -> bool:
    return math.dist(one.position, other.position) > shift or abs(wrap_angle(one.theta - other.theta)) > turn


class JumpDetector:
    """Finds smaller jumps too, by comparing each pose with the one that the two before it predict."""

    def __init__(self) -> None:
        self._history: list[tuple[float, Pose]] = []

    def expected_instead(self, t: float, pose: Pose) -> Pose | None:
        """Where the robot should have been, if that is far from ``pose``."""
        history = self._history
        if history and not 0.0 < t - history[-1][0] <= _LONGEST_PAUSE:
            history = []
        self._history = [*history[-1:], (t, pose)]
        if len(history) < 2:
            return None
        (t0, first), (t1, last) = history
        ahead = (t - t1) / (t1 - t0)
        expected = Pose(
            last.x + ahead * (last.x - first.x),
            last.y + ahead * (last.y - first.y),
            last.theta + ahead * wrap_angle(last.theta - first.theta),
        )
        return expected if _differ(pose, expected, _LEAST_SHIFT, _LEAST_TURN) else None
