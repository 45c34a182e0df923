"""Keeps a round robot's route to the next stops, and replans it when it is blocked or clearly improvable."""

import math

import numpy as np

from ht_common.geometry.plane import Floats, Point, Pose
from ht_common.geometry.squircle import any_box_within, boxes_of
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route, Waypoint
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_planner.motion import waypoints
from ht_planner.motion.active_leg import ActiveLeg
from ht_planner.motion.clearance import clearance
from ht_planner.motion.edge_costs import LINES_ONLY, EdgeWeights, path_cost
from ht_planner.motion.legs import Leg
from ht_planner.motion.motion_planner import MotionPlanner, Stop

_ONWARD_LINES = 2  # of the way beyond the next stop: enough for the controller to shape its corner there
_LEAST_GAIN = 0.005  # the share of its cost that another way must save, besides a radius
_BENT_BY_FIELD = 0.4  # radii by which an outline may intrude on the route before a new one is made


class DiscPlanner(MotionPlanner):
    """A route is the best polyline of a harmonic tree."""

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self._active: ActiveLeg | None = None
        self._found_clear: tuple[ObstacleMap, ActiveLeg | None] = (self._latest, None)

    @property
    def tree(self) -> Floats:
        return self._active.leg.branches if self._active else np.empty((0, 2, 2))

    @property
    def distance_left(self) -> float:
        return self._active.length if self._active else 0.0

    @property
    def _target(self) -> Point | None:
        return self._active.target if self._active else None

    def replan(self) -> None:
        self._stops, self._active = (), None

    def update(self, t: float, pose: Pose, obstacles: ObstacleMap, at_rest: bool = True) -> None:
        super().update(t, pose, obstacles, at_rest)
        if self._active and self._active.follow(self._timer.pose.position):
            self._learn()

    def _leaves_route_clear(self, obstacles: ObstacleMap) -> bool:
        if self._active is None or self.waits_for_someone:
            return False
        checked, active = self._found_clear
        if obstacles is checked and active is self._active:
            return True
        come = obstacles.without(checked if active is self._active else self._costs.free.obstacles).values()
        if come and any_box_within(boxes_of(come), self._active.samples, self._costs.free.space.least):
            return False
        self._found_clear = (obstacles, self._active)
        return True

    def _look(self) -> None:
        super()._look()
        if self._costs.free.obstacles is self._latest:
            self._found_clear = (self._latest, self._active)

    def _keep_route(self, before: tuple[Stop, ...], keep_out: tuple[Region, ...]) -> None:
        stops = self._stops
        if not before or (before[0].region, before[0].again) != (stops[0].region, stops[0].again):
            self._learn()
            self._active = None
        active, due = self._active, self._is_due
        if active is None:
            if stops != before or self._unchecked or due:
                self._take(self._plan(), keep_out, f"heading for {stops[0].region}")
        elif stops != before or keep_out != self._route.keep_out:
            self._take(self._choose(active, thorough=True), keep_out, "the task changed")
        elif active.is_overrun:
            self._take(self._plan(), keep_out, "the stop was missed")
        elif self._unchecked and active.is_blocked(
            self._costs.free.space, _BENT_BY_FIELD * self._robot.scale
        ):
            leg = self._choose(active, thorough=False)
            if leg and self._is_worth_waiting(active.from_robot, leg.points):
                self.waits_for_someone = True
                return
            self._take(leg, keep_out, "the way was blocked")
        elif due and active.length > self._robot.scale and (self._unreviewed or active.astray):
            self._review(active)
        self._unchecked = False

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
        to_beat = (1 - _LEAST_GAIN) * kept.cost - self._robot.scale
        if to_beat <= legs.least_cost(self._timer.pose.position, terms[0]):
            self._reviewed_at, self._unreviewed = self._timer.t, False
            return kept
        if not thorough:
            sketch = legs.sketch(self._timer.pose.position, *terms)
            if sketch is None or sketch.cost > kept.cost:
                self._reviewed_at, self._unreviewed = self._timer.t, False
                return kept
        fresh = self._plan()
        if fresh is None:
            return kept
        return fresh if fresh.cost < to_beat else kept._replace(branches=fresh.branches)

    def _review(self, active: ActiveLeg) -> None:
        """Take another way only for a clear gain over the present one, bent as the field would bend it."""
        legs, (ends, weights) = self._costs.legs, self._terms()
        self._reviewed_at, self._unreviewed = self._timer.t, False
        way = active.bent(self._costs.free.space, self._robot.scale)
        to_beat = (legs.cost(way, ends, weights) if len(way) else math.inf) - self._robot.scale
        if len(ends) and to_beat <= legs.least_cost(self._timer.pose.position, ends):
            return
        if (leg := self._choose(active, thorough=False)) is None or leg.cost < to_beat:
            self._take(leg, self._route.keep_out, "found a better way")

    def _take(self, leg: Leg | None, keep_out: tuple[Region, ...], reason: str) -> None:
        old, stop, scale = self._active, self._stops[0], self._robot.scale
        self._active = active = ActiveLeg(leg, scale) if leg else None
        if old and (active is None or self._is_detour(old.length, active.length)):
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
