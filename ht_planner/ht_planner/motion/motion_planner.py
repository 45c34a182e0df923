"""What the task planner asks about geometry, whatever the robot's shape."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import shapely

from ht_common.geometry.clearances import Clearances
from ht_common.geometry.plane import Floats, Point, Pose, wrap_angle
from ht_common.interfaces.movers import Movers
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_planner.motion.clearance import clearances
from ht_planner.motion.learning import LegTimer, TurnWeights
from ht_planner.motion.legs import Travel
from ht_planner.motion.travel_costs import Gap, TravelCosts
from ht_planner.motion.waypoints import WELL_INSIDE

# Seconds between searches for a better way, while the map changes; and on a detour, whose cause may go.
_REVIEW_PERIOD, _DETOUR_REVIEW_PERIOD = 2.0, 1.0
_ASIDE_PERIOD = 2.0  # s for which a change that is not on the route may wait
_DETOUR_FACTOR, _DETOUR_RADII = 1.05, 4  # a way that grows by more may change the best order of visits
_LEAST_WAIT = 2.0  # s; they had stood this long when they were mapped
_HEADING_TOLERANCE = 0.04
_SHALLOW_WAIT = 4.0  # s at rest barely inside a region, after which no deeper place is to be had


class Stop(NamedTuple):
    """A region to enter."""

    region: str
    avoid: frozenset[str] = frozenset()  # regions to keep out of on the way
    again: bool = False  # the robot is in it, and must leave it first


class MotionPlanner(ABC):
    """Call :meth:`update`, then :meth:`route`, every period."""

    def __init__(self, mission: Mission) -> None:
        self.detours = 0  # how often an obstacle has made the way clearly longer
        self._earlier_detours = 0  # on the ways to other stops
        self.movers, self.waits_for_someone = Movers(), False
        self._robot, self._patience = mission.robot, mission.settings.planner.patience
        self._uses = mission.settings.planner.uses
        self._costs = TravelCosts(mission)
        self._timer = LegTimer(mission.robot)
        self._latest = self._costs.free.obstacles
        self._route = Route()
        self._stops: tuple[Stop, ...] = ()
        self._period, self._at_rest = mission.settings.planner.period, True
        self._reviewed_at = self._looked_at = self._moved_at = -math.inf
        self._unchecked = self._unreviewed = False  # whether the map has changed since each was done

    @property
    def version(self) -> int:
        """Rises whenever travel costs may have changed."""
        return self._costs.version

    @property
    def weights(self) -> tuple[float, float]:
        """The cost of turning onto a leg, and off it to a waypoint's heading, in m/rad."""
        return self._costs.weights.value

    @weights.setter
    def weights(self, value: tuple[float, float]) -> None:
        self._costs.weights = TurnWeights((float(value[0]), float(value[1])))
        self._costs.forget_costs()

    @property
    @abstractmethod
    def tree(self) -> Floats:
        """The edges of the present leg's tree, of shape (n, 2, 2)."""

    @property
    @abstractmethod
    def distance_left(self) -> float:
        """Metres to the next stop; 0 if there is no way."""

    @property
    @abstractmethod
    def _target(self) -> Point | None:
        """Where the leg to the next stop ends; None if there is no leg."""

    @abstractmethod
    def replan(self) -> None:
        """Make the next route a new one, from where the robot is then."""

    @abstractmethod
    def _keep_route(self, before: tuple[Stop, ...], keep_out: tuple[Region, ...]) -> None:
        """Make ``_route`` serve ``_stops``, which were ``before`` at the last call."""

    @property
    def arrived(self) -> bool:
        """Whether the robot is at the next stop's waypoint, with the region's heading if it has one."""
        if self._target is None or self._stops[0].again:
            return False
        pose, region = self._timer.pose, self._costs.regions[self._stops[0].region]
        near = Clearances.of(self._robot).arrival
        if math.dist(pose.position, self._target) > near or not region.contains(pose.position):
            return False
        # Near the waypoint may be barely inside, which an error of the pose would undo.
        shallow = region.depth(pose.position) < min(WELL_INSIDE, region.depth(self._target)) / 2
        if shallow and 0.0 <= self._timer.t - self._moved_at < _SHALLOW_WAIT:
            return False
        if region.heading is None or not self._uses.oriented:
            return True
        return self._at_rest and abs(wrap_angle(pose.theta - region.heading)) <= _HEADING_TOLERANCE

    @property
    def confinement(self) -> str:
        """A clause for a failure's reason, if the robot is where it cannot get out."""
        return ""

    def set_region(self, region: Region) -> None:
        """Add a region, or replace the one of that name."""
        self._costs.set_region(region)
        if any(region.name == stop.region for stop in self._stops):
            self.replan()

    def update(self, t: float, pose: Pose, obstacles: ObstacleMap, at_rest: bool = True) -> None:
        """Take in the time, the robot's pose and the map; that no more often than ``planner.period``."""
        self._at_rest, self._moved_at = at_rest, self._moved_at if at_rest else t
        self._timer.observe(t, pose)
        self._latest = obstacles
        if not (0.0 <= t - self._looked_at < _ASIDE_PERIOD and self._leaves_route_clear(obstacles)):
            self._look()

    def travel(self, source: Pose | str, region: str, avoid: frozenset[str] = frozenset()) -> Travel | None:
        """The way from a pose or region into ``region``, or None. If it starts there: out and in again.

        Regions that hold the start are left, not avoided.
        """
        return self._costs.travel(
            source if isinstance(source, str) else Pose(*map(float, source)), region, avoid
        )

    def rough_costs(self, places: Sequence[Pose | str]) -> Floats:
        """A table of what the ways between many places cost at least, roughly; 0 where that is not known."""
        return self._costs.rough_costs(places)

    def gap_towards(self, region: str, avoid: frozenset[str], ruled_out: Sequence[Point]) -> Gap | None:
        """A gap that seems too narrow and bars the way to ``region``, other than those ``ruled_out``."""
        return self._costs.gap_towards(self._timer.pose.position, region, avoid, ruled_out)

    def spare_at(self, points: Floats, start: Point, avoid: frozenset[str]) -> Floats:
        """Metres by which each point has more clearance than a route needs."""
        self._costs.avoid(avoid, start, "")
        return clearances(self._costs.free.space, points) - self._costs.free.space.least

    def route(self, stops: Sequence[Stop]) -> Route | None:
        """The route into the first stop and on towards the second; None if the first cannot be reached.

        It is the same object for as long as it serves.
        """
        stops, self.waits_for_someone = tuple(stops[:2]), False
        if not stops:
            self.replan()
            self._timer.abandon()
            if self._route.waypoints:
                self._route = Route(self._route.version + 1, self._timer.pose.position, reason="no stop")
            return self._route
        keep_out = self._costs.avoid(stops[0].avoid, self._timer.pose.position, stops[0].region)
        before, self._stops = self._stops, stops
        if stops != before or self._is_due:
            self._look()
        if before and before[0].region != stops[0].region:
            self._earlier_detours = self.detours
        self._keep_route(before, keep_out)
        return self._route if self._target else None

    def _leaves_route_clear(self, obstacles: ObstacleMap) -> bool:
        """Whether it is sure that nothing in a newer map blocks the route."""
        return False

    def _look(self) -> None:
        t = self._timer.t
        if not 0.0 <= t - self._looked_at < self._period - 1e-6 and self._costs.update(self._latest):
            self._looked_at = t
            self._unchecked = self._unreviewed = True

    @property
    def _is_due(self) -> bool:
        period = _DETOUR_REVIEW_PERIOD if self.detours > self._earlier_detours else _REVIEW_PERIOD
        return not 0.0 <= self._timer.t - self._reviewed_at < period

    def _is_detour(self, old: float, new: float) -> bool:
        return new > _DETOUR_FACTOR * old + _DETOUR_RADII * self._robot.scale

    def _is_worth_waiting(self, way: Floats, detour: Floats) -> bool:
        """Someone who has stopped on the route is waited for as long as going round would take.

        Whenever they leave, that loses at most twice what the best choice would have.
        """
        line, robot = shapely.LineString(way), self._robot
        stood = [
            mover.standing
            for mover in self.movers.tracks
            if mover.standing
            and line.distance(shapely.Point(mover.x, mover.y)) < mover.radius + 2 * robot.scale
        ]
        if not stood:
            return False
        extra = (shapely.LineString(detour).length - line.length) / robot.max_speed
        return bool(max(stood) + _LEAST_WAIT < min(extra, self._patience / 2))
