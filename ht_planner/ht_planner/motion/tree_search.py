"""The search for a round robot: a leg is the best polyline of a harmonic tree."""

import math
from bisect import bisect_left

import numpy as np

from ht_common.geometry.plane import Floats, Point, arc_lengths, densified, wrap_angle
from ht_common.geometry.squircle import any_box_within, boxes_of
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route, Waypoint
from ht_planner.motion import waypoints
from ht_planner.motion.bends import ROUNDED, bend_radius, rounded
from ht_planner.motion.clearance import clearance, clearances, mend
from ht_planner.motion.edge_costs import LINES_ONLY, EdgeWeights, path_cost
from ht_planner.motion.legs import Leg
from ht_planner.motion.search import ActiveLeg, Cause, LegSearch
from ht_planner.motion.situation import Situation

_ONWARD_LINES = 2  # of the way beyond the next stop: enough for the controller to shape its corner there
_BENT_BY_FIELD = 0.4  # radii by which an outline may intrude on the route before a new one is made
_WIDEST_BEND = 1.8  # rad
_WATCHED = 3.0  # s of the route ahead, in which less room calls for a new curve


def _terms(situation: Situation) -> tuple[Floats, EdgeWeights]:
    """Where the leg to the next stop may end, and what its turns cost."""
    stop, timer = situation.stops[0], situation.timer
    weights = situation.costs.edge_weights(timer.pose.theta, situation.arrival(stop), timer.speed)
    return situation.ends(stop), weights


class ActivePolyline(ActiveLeg):
    """Its route rounds its corners, and the field makes small bends in that by itself."""

    def __init__(self, situation: Situation, leg: Leg, onward: Floats, route: Route) -> None:
        """``onward`` is the polyline beyond the stop."""
        super().__init__(situation, leg, leg.points)
        self.route, self._onward, self._stops = route, onward, situation.stops
        self._costs, self._radius = situation.costs, situation.robot.scale
        self._came_by = False
        space, corners = self._costs.free.space, [route.origin, *(each.position for each in route.waypoints)]
        self._curve = densified(np.array(corners), self._radius / 2)
        self._arcs = arc_lengths(self._curve).tolist()
        self._rooms, self._abreast = np.minimum(clearances(space, self._curve), space.comfort), 0
        self._drawn = self._found_clear = self._costs.free.obstacles

    @property
    def from_robot(self) -> Floats:
        return np.array([self.position, *self.ahead])

    @property
    def is_astray(self) -> bool:
        return math.dist(self.position, self.foot) > self._radius

    def follow(self, position: Point) -> bool:
        self._came_by |= math.dist(position, self.target) < 2 * self._radius
        return super().follow(position)

    def is_blocked(self) -> bool:
        space, ways = self._costs.free.space, (np.array([self.foot, *self.ahead]), self._onward)
        return not all(len(mend(space, way, _BENT_BY_FIELD * self._radius)) for way in ways)

    def ending(self) -> Cause | None:
        """The robot may come by the stop and drive on, without having been there."""
        is_overrun = self._came_by and math.dist(self.position, self.target) > 3 * self._radius
        return Cause.MISSED if is_overrun else None

    def trouble(self, map_changed: bool) -> Cause | None:
        if not self.route.straight:
            return None
        robot, arc = self._situation.robot, self._arcs[self._abreast]
        near, far = (bisect_left(self._arcs, arc + robot.max_speed * seconds) for seconds in (1.0, _WATCHED))
        distances = [
            math.dist(each, self.position) for each in self._curve[self._abreast : near + 1].tolist()
        ]
        self._abreast += distances.index(min(distances))
        if arc > ROUNDED * bend_radius(robot) / 2 and self.length > ROUNDED * bend_radius(robot) - arc:
            return Cause.NEXT_BENDS
        if not map_changed:
            return None
        ahead = slice(self._abreast + 2, far)
        lost = self._rooms[ahead] - clearances(self._costs.free.space, self._curve[ahead])
        return Cause.NARROWED if lost.max(initial=0.0) > _BENT_BY_FIELD * self._radius else None

    def cost_as_driven(self, revised: Leg | None) -> float:
        way = mend(self._costs.free.space, self.from_robot, self._radius)
        return self._costs.legs.cost(way, *_terms(self._situation)) if len(way) else math.inf

    def serves_task(self) -> bool:
        return self._stops == self._situation.stops and super().serves_task()

    def is_surely_clear_in(self, obstacles: ObstacleMap) -> bool:
        if (free := self._costs.free).obstacles is not self._drawn:
            self._drawn = self._found_clear = free.obstacles
        come = () if obstacles is self._found_clear else obstacles.without(self._found_clear).values()
        if come and any_box_within(boxes_of(come), self._curve, free.space.least):
            return False
        self._found_clear = obstacles
        return True


class TreeSearch(LegSearch[ActivePolyline]):
    KERNELS = "disc"
    FINENESS = 1
    LEAST_GAIN = 0.005, 1.0
    IS_QUICK = True

    def plan(self, present: ActivePolyline | None) -> Leg | None:
        return self._situation.costs.legs.plan(self._situation.pose.position, *_terms(self._situation))

    def revise(self, present: ActivePolyline) -> Leg | None:
        return self._situation.costs.legs.revise(present.from_robot, *_terms(self._situation))

    def may_beat(self, kept: Leg, to_beat: float, thorough: bool) -> bool:
        legs, start = self._situation.costs.legs, self._situation.pose.position
        ends, weights = _terms(self._situation)
        if to_beat <= legs.least_cost(start, ends):
            return False
        return thorough or bool((sketch := legs.sketch(start, ends, weights)) and sketch.cost <= kept.cost)

    def begin(self, leg: Leg, previous: ActivePolyline | None) -> ActivePolyline:
        situation, stop, uses = self._situation, self._situation.stops[0], self._situation.settings.uses
        region, (x, y) = situation.costs.regions[stop.region], leg.points[-1].tolist()
        onward = leg.points[-1:]
        if uses.waypoints and waypoints.flows((x, y), region, stop.again):
            onward = self._onward(leg, (x, y))
        into, beyond = self._rounded(leg.points, onward) if uses.waypoints else (leg.points, onward)
        ahead = waypoints.across(into, region, stop.again) + waypoints.along(beyond)
        if not uses.waypoints:
            ahead = [ahead[-1] if uses.oriented else ahead[-1]._replace(heading=None, stop=False)]
            if previous and self._still_serves(previous.route, ahead[0]):
                return ActivePolyline(situation, leg, onward, previous.route)
        route = Route(0, situation.pose.position, tuple(ahead), situation.keep_out, uses.waypoints)
        return ActivePolyline(situation, leg, onward, route)

    def note_waypoint(self) -> None:
        if driven := self._situation.timer.lap():
            self._situation.costs.weights.learn(driven)
            self._situation.costs.forget_costs()

    def _rounded(self, into: Floats, onward: Floats) -> tuple[Floats, Floats]:
        """A robot that is slow, or must turn back, is quicker to turn on the spot than to drive a loop."""
        situation, robot = self._situation, self._situation.robot
        turn = wrap_angle(math.atan2(*(into[1] - into[0])[::-1]) - situation.pose.theta)
        goes_on = situation.timer.speed > robot.max_speed / 4 and abs(turn) < _WIDEST_BEND
        heading = situation.pose.theta if goes_on else math.nan
        return rounded(situation.costs.free.space, into, onward, heading, bend_radius(robot))

    def _still_serves(self, route: Route, goal: Waypoint) -> bool:
        """Whether the one waypoint of a route without a tree is still clear, and as good as ``goal``."""
        present, space = route.waypoints[-1], self._situation.costs.free.space
        is_alike = route.keep_out == self._situation.keep_out and waypoints.alike(present, goal)
        return is_alike and clearance(space, *present.position) >= space.least

    def _onward(self, leg: Leg, target: Point) -> Floats:
        """The first lines from the next stop towards the one after, as far as they are open already."""
        costs, stops = self._situation.costs, self._situation.stops
        following = stops[0] if stops[0].again else stops[-1]
        if following.region == stops[0].region and not stops[0].again:
            return leg.points[-1:]
        costs.avoid(following.avoid, target, following.region)
        weights = costs.edge_weights(leg.headings[-1], costs.regions[following.region].heading)
        onward = costs.legs.sketch(target, costs.ends(following.region), weights)
        costs.free.keep_out(self._situation.keep_out)
        points = onward.points[: _ONWARD_LINES + 1] if onward else leg.points[-1:]
        while path_cost(costs.free.space, LINES_ONLY, points) == math.inf:
            points = points[:-1]
        return points
