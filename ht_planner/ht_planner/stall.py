"""Notices a robot that has a route but gets nowhere."""

import math

from ht_common.feedback import Feedback
from ht_common.geometry import Point
from ht_common.mission import Mission

_PROGRESS_RADII = 3.0  # dithering and circling stay within this
_CRAWL = 0.15  # of the top speed
_LEAST_PATIENCE = 15.0  # s
_REPLAN_AFTER = 1.5  # s at rest


class StallWatch:
    """Time without scans or a pose does not count: the mission waits for those."""

    def __init__(self, mission: Mission) -> None:
        robot = mission.robot
        self._distance = _PROGRESS_RADII * robot.radius
        slowest = self._distance / (_CRAWL * robot.speed_at(0.0)) + math.tau / robot.turn_rate_at(0.0)
        self._limit = max(mission.settings.planner.patience, _LEAST_PATIENCE + slowest)
        self.reset()

    def reset(self) -> None:
        self._anchor: Point | None = None
        self._stalled = self._rested = 0.0
        self._cause = ""

    def note(self, elapsed: float, position: Point, feedback: Feedback) -> bool:
        """A step with a route. Returns whether the robot has stood so long that a new one is worth trying."""
        if self._anchor is None or math.dist(position, self._anchor) > self._distance:
            self.reset()
            self._anchor = position
        if not feedback.waiting_for_input:
            self._stalled += elapsed
            self._rested = self._rested + elapsed if feedback.at_rest else 0.0
            self._cause = feedback.hindrance or self._cause
        if due := self._rested > _REPLAN_AFTER:
            self._rested = 0.0
        return due

    @property
    def verdict(self) -> str:
        """Why the robot is stuck; empty until it is."""
        if self._stalled <= self._limit:
            return ""
        cause = (
            self._cause
            or "the base does not move as it is told; check robot.min_speed and robot.min_turn_rate"
        )
        return f"no progress for {self._limit:.0f} s: {cause}"
