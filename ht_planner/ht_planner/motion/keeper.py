"""Keeps the route to the next stop, until it no longer serves or another is clearly better."""

import math
from dataclasses import replace
from typing import Generic

import numpy as np
import shapely

from ht_common.geometry.plane import Floats
from ht_common.interfaces.movers import Movers
from ht_common.interfaces.route import Route
from ht_planner.motion.clearance import clearances
from ht_planner.motion.legs import Leg
from ht_planner.motion.search import Active, Cause, LegSearch
from ht_planner.motion.situation import Situation, Stop

# Seconds between searches for a better way, while the map changes; and on a detour, whose cause may go.
_REVIEW_PERIOD, _DETOUR_REVIEW_PERIOD = 2.0, 1.0
_DETOUR_FACTOR, _DETOUR_RADII = 1.05, 4  # a way that grows by more may change the best order of visits
_LEAST_WAIT = 2.0  # s; they had stood this long when they were mapped


class RouteKeeper(Generic[Active]):
    """Decides when to plan, and which leg to take. The search decides how."""

    def __init__(self, situation: Situation, search: LegSearch[Active]) -> None:
        self._situation, self._search = situation, search
        self.active: Active | None = None
        self.route = Route()
        self.waits_for_someone = False
        self.detours = 0  # how often an obstacle has made the way clearly longer
        self._earlier_detours = 0  # on the ways to other stops
        self._reviewed_at = -math.inf
        self._unchecked = self._unreviewed = False  # whether the map has changed since each was done

    @property
    def review_is_due(self) -> bool:
        period = _DETOUR_REVIEW_PERIOD if self.detours > self._earlier_detours else _REVIEW_PERIOD
        return not 0.0 <= self._situation.t - self._reviewed_at < period

    def note_map_change(self) -> None:
        self._unchecked = self._unreviewed = True

    def follow(self) -> None:
        """The robot has moved."""
        if self.active and self.active.follow(self._situation.pose.position):
            self._search.note_waypoint()

    def stand_still(self) -> None:
        self.waits_for_someone = False
        self._situation.timer.abandon()
        if self.route.waypoints:
            self.impose(Route(origin=self._situation.pose.position, reason="no stop"))

    def impose(self, route: Route) -> None:
        self.waits_for_someone, self.route = False, replace(route, version=self.route.version + 1)

    def keep(self, before: Stop | None, movers: Movers) -> None:
        """Make ``route`` serve the situation's next stop, which was ``before`` at the last call."""
        stop, active, self.waits_for_someone = self._situation.stops[0], self.active, False
        if before and before.region != stop.region:
            self._earlier_detours = self.detours
        is_new = not before or (before.region, before.again) != (stop.region, stop.again)
        if is_new:
            self._search.note_waypoint()
        if is_new or active is None:
            leg, self.active = self._plan(), None
            self._take(leg, f"heading for {stop.region}")
        elif (cause := self._cause_to_revise(active)) is Cause.MISSED:
            self._take(self._plan(), cause)
        elif cause is Cause.ON_RIM:
            if (leg := self._plan()) and not self._situation.is_on_rim(tuple(leg.points[-1, :2].tolist())):
                self._take(leg, cause)
        elif cause:
            self._revise(active, cause, movers)
        self._unchecked &= self.waits_for_someone

    def _cause_to_revise(self, active: Active) -> Cause | None:
        if not active.serves_task():
            return Cause.TASK
        if ending := active.ending():
            return ending
        if self._unchecked and active.is_blocked():
            return Cause.BLOCKED
        situation = self._situation
        if active.length <= situation.robot.scale:
            has_ended = situation.at_rest and active.distance_left <= situation.robot.scale
            may_go_deeper = has_ended and self._unreviewed and situation.is_on_rim(active.target)
            return Cause.ON_RIM if may_go_deeper else None
        may_improve = self.review_is_due and (self._unreviewed or active.is_astray)
        return active.trouble(self._unreviewed) or (Cause.REVIEW if may_improve else None)

    def _revise(self, active: Active, cause: Cause, movers: Movers) -> None:
        kept = self._search.revise(active)
        leg = self._best(kept, thorough=cause is Cause.TASK) if kept else self._plan()
        if leg is None:
            if not active.may_go_on():
                self._take(None, cause)
        elif cause is Cause.REVIEW:
            if leg.cost < active.cost_as_driven(kept) - self._situation.robot.scale:
                self._take(leg, cause)
        elif cause is not Cause.TASK and self._is_worth_waiting(movers, active.from_robot, leg.points[:, :2]):
            self.waits_for_someone = True
        else:
            self._take(leg, cause)

    def _best(self, kept: Leg, thorough: bool) -> Leg:
        """``kept``, unless another beats it by a margin: two ways that are alike must not take turns."""
        if not (self._search.IS_QUICK or self.review_is_due):
            return kept
        self._note_review()
        share, scales = self._search.LEAST_GAIN
        to_beat = (1 - share) * kept.cost - scales * self._situation.robot.scale
        fresh = self._plan() if self._search.may_beat(kept, to_beat, thorough) else None
        return fresh if fresh and fresh.cost < to_beat else kept

    def _plan(self) -> Leg | None:
        self._note_review()
        return self._search.plan(self.active)

    def _note_review(self) -> None:
        self._reviewed_at, self._unreviewed = self._situation.t, False

    def _take(self, leg: Leg | None, reason: str) -> None:
        old = self.active
        self.active = new = self._search.begin(leg, old) if leg else None
        if old and new:
            self._situation.costs.unseen_price.note_growth(new.distance_left - old.distance_left)
        if old and (new is None or self._is_detour(old.distance_left, new.distance_left)):
            self.detours += 1
            self._situation.timer.abandon()
        if new and not (old and new.route is old.route):
            self.route = replace(new.route, version=self.route.version + 1, reason=str(reason))

    def _is_detour(self, old: float, new: float) -> bool:
        return new > _DETOUR_FACTOR * old + _DETOUR_RADII * self._situation.robot.scale

    def _is_worth_waiting(self, movers: Movers, way: Floats, detour: Floats) -> bool:
        """Someone who has stopped on the route is waited for as long as going round would take.

        Whenever they leave, that loses at most twice what the best choice would have.
        """
        line, robot = shapely.LineString(way), self._situation.robot
        places = np.array([(mover.x, mover.y) for mover in movers.tracks]).reshape(-1, 2)
        # Someone in a doorway can be mapped with the wall before they count as standing.
        gaps = clearances(self._situation.costs.free.space, places)
        stood = [
            mover.standing
            for mover, gap in zip(movers.tracks, gaps, strict=True)
            if (mover.standing or gap < mover.radius)
            and line.distance(shapely.Point(mover.x, mover.y)) < mover.radius + 2 * robot.scale
        ]
        if not stood:
            return False
        extra = (shapely.LineString(detour).length - line.length) / robot.max_speed
        return bool(max(stood) + _LEAST_WAIT < min(extra, self._situation.settings.patience / 2))
