"""Where the robot is, and where it is to go."""

import math
from typing import NamedTuple

from ht_common.geometry.clearances import Clearances
from ht_common.geometry.plane import Floats, Point, Pose, wrap_angle
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_planner.motion.learning import LegTimer
from ht_planner.motion.travel_costs import TravelCosts

_HEADING_TOLERANCE = 0.04
_RIM = 0.03  # m
_RIM_WAIT = 4.0  # s on a region's rim, after which no deeper place is to be had
_SAME_PLACE = 0.1  # m; a robot that aims at a point on the rim may never quite come to rest


class Stop(NamedTuple):
    """A region to enter."""

    region: str
    avoid: frozenset[str] = frozenset()  # regions to keep out of on the way
    again: bool = False  # the robot is in it, and must leave it first


class Situation:
    """The motion planner keeps it up to date. The keeper and the search plan from it."""

    def __init__(self, mission: Mission, costs: TravelCosts) -> None:
        self.robot, self.settings, self.costs = mission.robot, mission.settings.planner, costs
        self.source, self.timer = str(mission.source or ""), LegTimer(mission.robot)
        self.at_rest = True
        self._came_to, self._came_at = (math.inf, math.inf), -math.inf  # the last new place, and when
        self.stops: tuple[Stop, ...] = ()  # the next, and perhaps the one after it
        self.keep_out: tuple[Region, ...] = ()

    @property
    def t(self) -> float:
        return self.timer.t

    @property
    def pose(self) -> Pose:
        return self.timer.pose

    def observe(self, t: float, pose: Pose, at_rest: bool) -> None:
        self.at_rest = at_rest
        if math.dist(pose.position, self._came_to) > _SAME_PLACE:
            self._came_to, self._came_at = pose.position, t
        self.timer.observe(t, pose)

    def ends(self, stop: Stop) -> Floats:
        """Rows of (x, y, the cost of ending there) for a leg to ``stop``."""
        return self.costs.ends(stop.region, leaving=stop.again)

    def arrival(self, stop: Stop) -> float:
        """The heading with which a leg to ``stop`` must end; NaN if any will do."""
        heading = None if stop.again else self.costs.regions[stop.region].heading
        return math.nan if heading is None else heading

    def is_on_rim(self, point: Point) -> bool:
        """Whether it is so near the next stop's outline that an error of the pose could put it across."""
        region = self.costs.regions[self.stops[0].region]
        return region.depth(point) < min(_RIM, region.inradius / 3)

    def has_arrived(self, target: Point) -> bool:
        """Whether the robot is at ``target`` in the next stop, with the region's heading if it has one."""
        stop, pose = self.stops[0], self.pose
        region, near = self.costs.regions[stop.region], Clearances.of(self.robot).arrival
        if stop.again or math.dist(pose.position, target) > near or not region.contains(pose.position):
            return False
        if self.is_on_rim(pose.position) and 0.0 <= self.t - self._came_at < _RIM_WAIT:
            return False
        if region.heading is None or not self.settings.uses.oriented:
            return True
        return self.at_rest and abs(wrap_angle(pose.theta - region.heading)) <= _HEADING_TOLERANCE
