"""What the task planner asks about geometry, whatever the robot's shape."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ht_common.geometry.plane import Floats, Point, Pose
from ht_common.interfaces.movers import Movers
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_planner.motion.clearance import clearances
from ht_planner.motion.footprint.lattice_search import LatticeSearch
from ht_planner.motion.keeper import RouteKeeper
from ht_planner.motion.learning import TurnWeights
from ht_planner.motion.legs import Travel
from ht_planner.motion.search import ActiveLeg, LegSearch
from ht_planner.motion.situation import Situation, Stop
from ht_planner.motion.travel_costs import Gap, TravelCosts
from ht_planner.motion.tree_search import TreeSearch

_ASIDE_PERIOD = 2.0  # s for which a change that is not on the route may wait


def search_for(robot: Robot) -> type[LegSearch[Any]]:
    return TreeSearch if robot.body.is_round else LatticeSearch


class MotionPlanner:
    """Call :meth:`update`, then :meth:`route`, every period."""

    def __init__(self, mission: Mission) -> None:
        kind = search_for(mission.robot)
        self.movers = Movers()
        self.sight = 0.0  # m, as far as the lidar maps
        self._costs = TravelCosts(mission, kind.FINENESS)
        self._situation = Situation(mission, self._costs)
        self._search = kind(self._situation)
        self._keeper: RouteKeeper[ActiveLeg] = RouteKeeper(self._situation, self._search)
        self._latest, self._looked_at = self._costs.free.obstacles, -math.inf

    @property
    def version(self) -> int:
        """Rises whenever travel costs may have changed."""
        return self._costs.version

    @property
    def detours(self) -> int:
        """How often an obstacle has made the way clearly longer."""
        return self._keeper.detours

    @property
    def waits_for_someone(self) -> bool:
        return self._keeper.waits_for_someone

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
        return active.leg.branches if (active := self._keeper.active) else np.empty((0, 2, 2))

    @property
    def distance_left(self) -> float:
        """Metres to the next stop; 0 if there is no way."""
        return active.distance_left if (active := self._keeper.active) else 0.0

    @property
    def arrived(self) -> bool:
        """Whether the robot is at the next stop's waypoint, with the region's heading if it has one."""
        return (active := self._keeper.active) is not None and self._situation.has_arrived(active.target)

    @property
    def at_rest(self) -> bool:
        return self._situation.at_rest

    @property
    def confinement(self) -> str:
        """A clause for a failure's reason, if the robot is where it cannot get out."""
        return self._search.confinement()

    def replan(self) -> None:
        """Make the next route a new one, from where the robot is then."""
        self._situation.stops, self._keeper.active = (), None

    def set_region(self, region: Region) -> None:
        """Add a region, or replace the one of that name."""
        self._costs.set_region(region)
        self._search.forget(region.name)
        if any(region.name == stop.region for stop in self._situation.stops):
            self.replan()

    def update(self, t: float, pose: Pose, obstacles: ObstacleMap, at_rest: bool = True) -> None:
        """Take in the time, the robot's pose and the map; that no more often than ``planner.period``."""
        self._situation.observe(t, pose, at_rest)
        self._costs.unseen_price.note_driven(self._situation.timer.speed * CONTROL_PERIOD)
        self._latest, active = obstacles, self._keeper.active
        may_wait = 0.0 <= t - self._looked_at < _ASIDE_PERIOD and not self.waits_for_someone
        if not (may_wait and active and active.is_surely_clear_in(obstacles)):
            self._look()
        self._keeper.follow()

    def travel(self, source: Pose | str, region: str, avoid: frozenset[str] = frozenset()) -> Travel | None:
        """The way from a pose or region into ``region``, or None. If it starts there: out and in again.

        Regions that hold the start are left, not avoided.
        """
        if self._search.rules_out(region, avoid, self._keeper.active):
            return None
        return self._costs.travel(
            source if isinstance(source, str) else Pose(*map(float, source)), region, avoid
        )

    def way_between(self, start: Point, goal: Point, avoid: frozenset[str]) -> Floats | None:
        """The corners of a short way for a disc as wide as the body, or None. The route stays as it is."""
        self._look()
        self._costs.avoid(avoid, start, "")
        legs = self._costs.legs
        leg = legs.sketch(start, legs.usable(np.array([[*goal, 0.0]])), self._costs.edge_weights(None, None))
        return leg.points if leg else None

    def rough_costs(self, places: Sequence[Pose | str]) -> Floats:
        """A table of what the ways between many places cost at least, roughly; 0 where that is not known."""
        return self._costs.rough_costs(places)

    def gap_towards(self, region: str, avoid: frozenset[str], ruled_out: Sequence[Point]) -> Gap | None:
        """A gap that seems too narrow and bars the way to ``region``, other than those ``ruled_out``."""
        return self._costs.gap_towards(self._situation.pose.position, region, avoid, ruled_out)

    def spare_at(self, points: Floats, start: Point, avoid: frozenset[str]) -> Floats:
        """Metres by which each point has more clearance than a route needs."""
        self._costs.avoid(avoid, start, "")
        return clearances(self._costs.free.space, points) - self._costs.free.space.least

    def route(self, stops: Sequence[Stop]) -> Route | None:
        """The route into the first stop and on towards the second; None if the first cannot be reached.

        It is the same object for as long as it serves.
        """
        situation, keeper = self._situation, self._keeper
        if not stops:
            self.replan()
            keeper.stand_still()
            return keeper.route
        before, situation.stops = situation.stops, tuple(stops[:2])
        situation.keep_out = self._costs.avoid(stops[0].avoid, situation.pose.position, stops[0].region)
        if situation.stops != before or keeper.review_is_due:
            self._look()
        keeper.keep(before[0] if before else None, self.movers)
        return keeper.route if keeper.active else None

    def impose(self, route: Route, avoid: frozenset[str]) -> Route:
        """``route``, in place of a planned one."""
        self.replan()
        keep_out = self._costs.avoid(avoid, route.origin, "")
        self._keeper.impose(replace(route, keep_out=keep_out, reason="a move was asked for"))
        return self._keeper.route

    def _look(self) -> None:
        t, period, here = self._situation.t, self._situation.settings.period, self._situation.pose.position
        if not 0.0 <= t - self._looked_at < period - 1e-6 and self._costs.update(
            self._latest, here, self.sight
        ):
            self._looked_at = t
            self._keeper.note_map_change()
