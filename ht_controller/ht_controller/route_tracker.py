"""Keeps the robot's place on its route, and a window of the map round the next legs."""

import math
from contextlib import suppress

from ht_common.clearances import Clearances
from ht_common.geometry import Point, wrap_angle
from ht_common.obstacles import ObstacleMap
from ht_common.route import Route, Waypoint
from ht_common.settings import Robot
from ht_common.squircle import Squircle
from ht_controller.corner import Blend
from ht_controller.leg_field import LegField, plan_stretch
from ht_controller.segments import Segment, legs_within, split_into_legs
from ht_controller.tracking import braking_distance
from ht_potentials.field import UnreachableError
from ht_potentials.free_space import FreeSpace
from ht_potentials.window import Window

_WINDOW_GROWTHS = (1.0, 4.0)


class RouteTracker:
    """Call :meth:`advance` each period; ``stretch`` and ``blend`` then say how to go on."""

    def __init__(self, workspace: Squircle, robot: Robot) -> None:
        self._robot = robot
        self._clearances = clearances = Clearances.of(robot)
        self._window = Window(workspace, clearances.outline, clearances.field - clearances.outline)
        self._padding = robot.radius + 0.2 * robot.max_speed + 0.05
        self._horizon = braking_distance(robot, robot.max_speed) + self._padding
        self._route = Route()
        self._legs: list[Segment] = []  # those still to drive
        self._framed_legs = 0  # how many of them the window holds
        self._planned_in: FreeSpace | None = None
        self._position: Point | None = None
        self.stretch: LegField | None = None  # None while there is no route, or its way is shut
        self.blend = Blend()

    @property
    def waypoints_left(self) -> int:
        return len(self._legs)

    @property
    def straight(self) -> bool:
        return self._route.straight

    @property
    def goal(self) -> Waypoint:
        return self._legs[0].goal

    def set_obstacles(self, obstacles: ObstacleMap) -> None:
        self._window.set_obstacles(obstacles)

    def set_route(self, route: Route) -> None:
        if route is self._route:
            return
        if route.keep_out != self._route.keep_out:
            margin = self._clearances.keep_out_outline
            self._window.set_keep_out([region.polygon.buffer(margin, 2) for region in route.keep_out])
        if self._route.straight and not route.straight:
            self._window.show_all(narrowest=2 * self._robot.margin)
        self._route, self._legs = route, split_into_legs(route, 4 * self._horizon)
        self._framed_legs, self._planned_in, self.stretch, self.blend = 0, None, None, Blend()

    def advance(self, position: Point) -> None:
        """Go on to the next leg where it is time to."""
        self.blend.advance(math.dist(position, self._position or position))
        self._position = position
        self._refresh(position)
        while (before := self.stretch) and before.corners and self._is_at_corner(before, position):
            del self._legs[0]
            self._framed_legs, self._planned_in = self._framed_legs - 1, None
            self._refresh(position)
            if self.stretch and self._route.straight:
                old, new = (float(each.field.sample(position).heading[0]) for each in (before, self.stretch))
                lead, length, speed, _ = before.corners[0]
                self.blend = Blend(wrap_angle(old + self.blend.angle - new), length, speed)
                self.blend.advance(max(lead - before.leg.remaining(position), 0.0))

    def _is_at_corner(self, stretch: LegField, position: Point) -> bool:
        leg, lead = stretch.leg, stretch.corners[0].lead
        distance = math.dist(position, leg.goal.position)
        abreast = self._route.straight and leg.remaining(position) <= lead
        return distance <= lead or (abreast and distance <= min(leg.goal.reach, lead + self._padding))

    def _refresh(self, position: Point) -> None:
        if not self._route.straight:
            self._framed_legs = min(2, len(self._legs))
            self._replan(position)
            return
        needed = legs_within(self._legs, self._horizon)
        if self._framed_legs >= needed and self._window.holds(position) and self._replan(position):
            return
        # A wider window may show a way round something that has just appeared on the leg.
        for growth in _WINDOW_GROWTHS:
            goals = [leg.goal.position for leg in self._legs[:needed]]
            self._window.frame([position, self._legs[0].start, *goals], self._padding * growth)
            self._framed_legs = needed
            if self._replan(position):
                return

    def _replan(self, position: Point) -> bool:
        """Bring the stretch up to date with the window, and say whether there is one."""
        free_space, goal = self._window.free_space, self.goal.position
        if free_space is not self._planned_in or self.stretch is None:
            self._planned_in, self.stretch = free_space, None
            if free_space.nearest_room(position) == free_space.room_at(goal):
                with suppress(UnreachableError):
                    legs, forest = self._legs[: self._framed_legs], free_space.forest_at(goal)
                    self.stretch = plan_stretch(self._robot, self._route, legs, forest, self._horizon)
        return self.stretch is not None
