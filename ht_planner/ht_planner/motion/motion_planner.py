"""Keeps a route to the next stops, and replans it when it is blocked or clearly improvable."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ht_common.clearances import Clearances
from ht_common.geometry import Floats, Point, Pose, wrap_angle
from ht_common.mission import Mission
from ht_common.movers import Movers
from ht_common.obstacles import ObstacleMap
from ht_common.region import Region
from ht_common.route import Route, Waypoint
from ht_planner.motion import waypoints
from ht_planner.motion.active_leg import ActiveLeg
from ht_planner.motion.clearance import clearance
from ht_planner.motion.edge_costs import LINES_ONLY, EdgeWeights, path_cost
from ht_planner.motion.learning import LegTimer, TurnWeights
from ht_planner.motion.legs import Leg, Travel
from ht_planner.motion.travel_costs import Gap, TravelCosts

_REVIEW_PERIOD = 1.0  # seconds between searches for a better way, while the map changes
_ONWARD_LINES = 2  # of the way beyond the next stop: enough for the controller to shape its corner there
_LEAST_GAIN = 0.005  # the share of its cost that another way must save, besides a radius
_DETOUR_FACTOR, _DETOUR_RADII = 1.05, 4  # a way that grows by more may change the best order of visits
_BENT_BY_FIELD = 0.4  # radii by which an outline may intrude on the route before a new one is made
_LEAST_WAIT = 2.0  # s; they had stood this long when they were mapped
_HEADING_TOLERANCE = 0.04


class Stop(NamedTuple):
    """A region to enter."""

    region: str
    avoid: frozenset[str] = frozenset()  # regions to keep out of on the way
    again: bool = False  # the robot is in it, and must leave it first


class MotionPlanner:
    """What the task planner asks about geometry. Call :meth:`update`, then :meth:`route`, every period."""

    def __init__(self, mission: Mission) -> None:
        self.detours = 0  # how often an obstacle has made the way clearly longer
        self.movers, self.waits_for_someone = Movers(), False
        self._robot, self._patience = mission.robot, mission.settings.planner.patience
        self._uses = mission.settings.planner.uses
        self._costs = TravelCosts(mission)
        self._timer = LegTimer(mission.robot)
        self._route = Route()
        self._stops: tuple[Stop, ...] = ()
        self._active: ActiveLeg | None = None
        self._period, self._at_rest = mission.settings.planner.period, True
        self._reviewed_at = self._looked_at = -math.inf
        self._unchecked = self._unreviewed = False  # whether the map has changed since each was done
        self._costs.legs.warm_up(self._costs.edge_weights(None, None))
        ActiveLeg(Leg(np.zeros((2, 2)), 0.0), 0.0).follow((0.0, 0.0))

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
    def tree(self) -> Floats:
        """The edges of the present leg's tree, of shape (n, 2, 2)."""
        return self._active.leg.branches if self._active else np.empty((0, 2, 2))

    @property
    def arrived(self) -> bool:
        """Whether the robot is at the next stop's waypoint, with the region's heading if it has one."""
        if self._active is None or self._stops[0].again:
            return False
        pose, region = self._timer.pose, self._costs.regions[self._stops[0].region]
        near = Clearances.of(self._robot).arrival
        if math.dist(pose.position, self._active.target) > near or not region.contains(pose.position):
            return False
        if region.heading is None or not self._uses.oriented:
            return True
        return self._at_rest and abs(wrap_angle(pose.theta - region.heading)) <= _HEADING_TOLERANCE

    def set_region(self, region: Region) -> None:
        """Add a region, or replace the one of that name."""
        self._costs.set_region(region)
        if any(region.name == stop.region for stop in self._stops):
            self.replan()

    def replan(self) -> None:
        """Make the next route a new one, from where the robot is then."""
        self._stops, self._active = (), None

    def update(self, t: float, pose: Pose, obstacles: ObstacleMap, at_rest: bool = True) -> None:
        """Take in the time, the robot's pose and the map; that no more often than ``planner.period``."""
        self._at_rest = at_rest
        self._timer.observe(t, Pose(*map(float, pose)))
        if not 0.0 <= t - self._looked_at < self._period - 1e-6 and self._costs.update(obstacles):
            self._looked_at = t
            self._unchecked = self._unreviewed = True
        if self._active and self._active.follow(self._timer.pose.position):
            self._learn()

    def travel(self, source: Pose | str, region: str, avoid: frozenset[str] = frozenset()) -> Travel | None:
        """The way from a pose or region into ``region``, or None. If it starts there: out and in again.

        Regions that hold the start are left, not avoided.
        """
        return self._costs.travel(
            source if isinstance(source, str) else Pose(*map(float, source)), region, avoid
        )

    def gap_towards(self, region: str, avoid: frozenset[str], ruled_out: Sequence[Point]) -> Gap | None:
        """A gap that seems too narrow and bars the way to ``region``, other than those ``ruled_out``."""
        return self._costs.gap_towards(self._timer.pose.position, region, avoid, ruled_out)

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
        if not before or before[0]._replace(avoid=stops[0].avoid) != stops[0]:
            self._learn()
            self._active = None
        active, due = self._active, not 0.0 <= self._timer.t - self._reviewed_at < _REVIEW_PERIOD
        if active is None:
            if stops != before or self._unchecked or due:
                self._take(self._plan(), keep_out, f"heading for {stops[0].region}")
        elif stops != before or keep_out != self._route.keep_out:
            self._take(self._choose(active, thorough=True), keep_out, "the task changed")
        elif active.is_overrun:
            self._take(self._plan(), keep_out, "the stop was missed")
        elif self._unchecked and active.is_blocked(
            self._costs.free.space, _BENT_BY_FIELD * self._robot.radius
        ):
            leg = self._choose(active, thorough=False)
            if self._is_worth_waiting(active, leg):
                self.waits_for_someone = True
                return self._route
            self._take(leg, keep_out, "the way was blocked")
        elif due and active.length > self._robot.radius and (self._unreviewed or active.astray):
            self._improve(active, self._choose(active, thorough=True), "found a better way")
        self._unchecked = False
        return self._route if self._active else None

    def _is_worth_waiting(self, active: ActiveLeg, detour: Leg | None) -> bool:
        """Someone who has stopped on the route is waited for as long as going round would take.

        Whenever they leave, that loses at most twice what the best choice would have.
        """
        line, robot = shapely.LineString(active.from_robot), self._robot
        stood = [
            mover.standing
            for mover in self.movers.tracks
            if mover.standing
            and line.distance(shapely.Point(mover.x, mover.y)) < mover.radius + 2 * robot.radius
        ]
        if not stood or detour is None:
            return False
        extra = (shapely.LineString(detour.points).length - line.length) / robot.max_speed
        return bool(max(stood) + _LEAST_WAIT < min(extra, self._patience / 2))

    def _learn(self) -> None:
        if leg := self._timer.lap():
            self._costs.weights.learn(leg)
            self._costs.forget_costs()

    def _terms(self) -> tuple[Floats, EdgeWeights]:
        """Where the leg to the next stop may end, and what its turns cost."""
        stop, timer = self._stops[0], self._timer
        arrival = None if stop.again else self._costs.regions[stop.region].heading
        weights = self._costs.edge_weights(timer.pose.theta, arrival, timer.speed)
        return self._costs.ends(stop.region, leaving=stop.again), weights

    def _plan(self) -> Leg | None:
        self._reviewed_at, self._unreviewed = self._timer.t, False
        return self._costs.legs.plan(self._timer.pose.position, *self._terms())

    def _choose(self, active: ActiveLeg, thorough: bool) -> Leg | None:
        """The present way, revised, unless another beats it by a margin: two alike must not take turns."""
        legs, terms = self._costs.legs, self._terms()
        if (kept := legs.revise(active.from_robot, *terms)) is None:
            return self._plan()
        to_beat = (1 - _LEAST_GAIN) * kept.cost - self._robot.radius
        if not thorough:
            sketch = legs.sketch(self._timer.pose.position, *terms)
            if sketch is None or sketch.cost > kept.cost:
                return kept
        fresh = self._plan()
        if fresh is None:
            return kept
        return fresh if fresh.cost < to_beat else kept._replace(branches=fresh.branches)

    def _improve(self, active: ActiveLeg, leg: Leg | None, reason: str) -> None:
        """Take ``leg`` only for a clear gain over the present way, bent as the field would bend it."""
        way = active.bent(self._costs.free.space, self._robot.radius)
        present = self._costs.legs.cost(way, *self._terms()) if len(way) else math.inf
        if leg is None or leg.cost < present - self._robot.radius:
            self._take(leg, self._route.keep_out, reason)

    def _take(self, leg: Leg | None, keep_out: tuple[Region, ...], reason: str) -> None:
        old, stop, radius = self._active, self._stops[0], self._robot.radius
        self._active = active = ActiveLeg(leg, radius) if leg else None
        if old and (active is None or active.length > _DETOUR_FACTOR * old.length + _DETOUR_RADII * radius):
            self.detours += 1
            self._timer.abandon()
        if active is None:
            return
        region, straight = self._costs.regions[stop.region], self._uses.waypoints
        if straight and waypoints.flows(active.target, region, stop.again):
            active.onward = self._onward(active, keep_out)
        ahead = waypoints.across(active.leg.points, region, stop.again) + waypoints.along(active.onward)
        if not straight:
            ahead = [ahead[-1] if self._uses.oriented else ahead[-1]._replace(heading=None, stop=False)]
            if old and keep_out == self._route.keep_out and self._still_serves(ahead[0]):
                return
        origin = self._timer.pose.position
        self._route = Route(self._route.version + 1, origin, tuple(ahead), keep_out, straight, reason)

    def _still_serves(self, goal: Waypoint) -> bool:
        """Whether the one waypoint of a route without a tree is still clear, and as good as ``goal``."""
        present, space = self._route.waypoints[-1], self._costs.free.space
        return waypoints.alike(present, goal) and clearance(space, *present.position) >= space.least

    def _onward(self, active: ActiveLeg, keep_out: tuple[Region, ...]) -> Floats:
        """The first lines from the next stop towards the one after, as far as they are open already."""
        first = self._stops[0]
        following = first if first.again else self._stops[-1]
        if following.region == first.region and not first.again:
            return active.onward
        self._costs.avoid(following.avoid, active.target, following.region)
        weights = self._costs.edge_weights(
            active.leg.headings[-1], self._costs.regions[following.region].heading
        )
        onward = self._costs.legs.sketch(active.target, self._costs.ends(following.region), weights)
        self._costs.free.keep_out(keep_out)
        points = onward.points[: _ONWARD_LINES + 1] if onward else active.onward
        while path_cost(self._costs.free.space, LINES_ONLY, points) == math.inf:
            points = points[:-1]
        return points
