"""Notices a robot that has a route but gets nowhere, and has it try another before it gives up."""

import math

from ht_common.geometry.clearances import Clearances
from ht_common.geometry.plane import Point, Pose
from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.feedback import Feedback
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission

_PROGRESS_RADII = 3.0  # dithering and circling stay within this
_CRAWL = 0.15  # of the top speed
_LEAST_PATIENCE = 15.0  # s
_REPLAN_SHARE, _RESTING_HASTE = 0.25, 4.0  # of the limit; time at rest counts for more
_BAR_AFTER, _BAR_KNOWN_AFTER = 5.0, 2.0  # s stopped by the safety layer; where it says by what
IN_TRAFFIC = 0.25  # of the time counts, since a jam among things that still move tends to clear
_MOST_BARRIERS = 20


class StallWatch:
    """Time without scans or a pose does not count: the mission waits for those."""

    def __init__(self, mission: Mission) -> None:
        robot = mission.robot
        self._distance = _PROGRESS_RADII * robot.scale
        crawl = min(
            [
                _CRAWL * robot.speed_at(0.0),
                *(each.max_speed / 2 for each in mission.regions.values() if each.max_speed),
            ]
        )
        slowest = self._distance / crawl + math.tau / robot.turn_rate_at(0.0)
        self._limit = max(mission.settings.planner.patience, _LEAST_PATIENCE + slowest)
        self._replan_after = _REPLAN_SHARE * (_LEAST_PATIENCE + slowest)
        self._barrier_distance = Clearances.of(robot).route + robot.scale / 4
        self._barriers: list[Squircle] = []
        self._given: ObstacleMap | None = None
        self._barred = ObstacleMap()
        self.reset()

    def reset(self) -> None:
        self._anchor: Point | None = None
        self._stalled = self._since_replan = self._blocked = 0.0
        self._cause = ""

    def note(self, elapsed: float, pose: Pose, feedback: Feedback) -> bool:
        """A step with a route.

        Returns whether the robot has stalled so long that a new one is worth trying.
        """
        if self._anchor is None or math.dist(pose.position, self._anchor) > self._distance:
            self.reset()
            self._anchor = pose.position
        if feedback.waiting_for_input:
            return False
        self._stalled += elapsed * (IN_TRAFFIC if feedback.among_movers else 1.0)
        self._cause = feedback.hindrance or self._cause
        self._blocked += elapsed * feedback.blocked
        self._since_replan += elapsed * (_RESTING_HASTE if feedback.at_rest else 1.0)
        if self._blocked > (_BAR_KNOWN_AFTER if feedback.obstruction else _BAR_AFTER):
            center = feedback.obstruction or pose.compose(Pose(self._barrier_distance)).position
            self._barriers = [
                *self._barriers[1 - _MOST_BARRIERS :],
                Squircle(center, (0.02, 0.02), kappa=0.0),
            ]
            self._given, self._blocked = None, 0.0
        if due := self._since_replan > self._replan_after:
            self._since_replan = 0.0
        return due

    def with_barriers(self, obstacles: ObstacleMap) -> ObstacleMap:
        """The map, with a post in each gap that the safety layer has refused although the map allows it."""
        if obstacles is not self._given:
            posts = {-1 - i: post for i, post in enumerate(self._barriers)}
            self._given = obstacles
            self._barred = (
                ObstacleMap(obstacles.version, {**obstacles.shapes, **posts}) if posts else obstacles
            )
        return self._barred

    def lift_barriers(self) -> None:
        """For when there is no other way."""
        if self._barriers:
            self._barriers, self._given = [], None

    @property
    def verdict(self) -> str:
        """Why the robot is stuck; empty until it is."""
        if self._stalled <= self._limit:
            return ""
        cause = (
            self._cause
            or "it circles, or the base does not move as it is told (check robot.min_speed and min_turn_rate)"
        )
        return f"no progress for {self._limit:.0f} s: {cause}"
