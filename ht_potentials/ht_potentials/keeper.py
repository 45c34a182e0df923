"""Keeps the field that steers in step with the robot, the route and the obstacles."""

import math

import numpy as np

from ht_common.geometry.clearances import Clearances
from ht_common.geometry.plane import Floats, Point
from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route
from ht_common.settings import Robot
from ht_potentials.curves import ARC, Sliding
from ht_potentials.field import FieldScales, UnreachableError
from ht_potentials.free_space import FreeSpace
from ht_potentials.guides import guide_for
from ht_potentials.route_field import RouteField
from ht_potentials.window import Window

_STEPS_PER_RADIUS = 4
_LOOKAHEAD_RADII, _LOOKAHEAD_TIME = 1.6, 0.25  # s; a farther goal draws the field closer round corners
_DOCKING_TIME = 0.5  # s at top speed, besides the robot's width, in which the field turns to a heading
_STANDOFF, _SIGHT = 0.9, 0.4  # of the berth
_FRAMED_LOOKAHEADS = 4
_ROOM, _ROOM_TIME = 2.5, 3.0  # m beside the route and s along it, among movers
_SLOW_REACTION = 0.6  # s; the window reaches a stopping distance with this beyond the goal
_WINDOW_GROWTHS = (1.0, 3.0, 8.0)  # a wider window may show a way round what has appeared on the route
# With no waypoints, in margins: the slits to shut and the berth to add. Tight ways are a last resort.
_WHOLE_VIEWS = ((6.0, 1.0), (2.0, 0.0))


class FieldKeeper:
    """Builds the forest of a window round the route ahead, at a cost that ignores the size of the map."""

    def __init__(self, workspace: Squircle, robot: Robot) -> None:
        self._robot, self._clearances = robot, Clearances.of(robot)
        outline, berth = self._clearances.outline, self._clearances.berth
        self._window = Window(workspace, outline, self._clearances.field - outline)
        docking = 2 * robot.scale + _DOCKING_TIME * robot.max_speed
        self._scales = FieldScales(berth, berth, _STANDOFF * berth, docking)
        lookahead = _LOOKAHEAD_RADII * robot.scale + _LOOKAHEAD_TIME * robot.max_speed
        self.sliding = Sliding(lookahead, _SIGHT * berth, robot.scale / _STEPS_PER_RADIUS)
        self._padding = 1.5 * berth + max(
            robot.scale, robot.body.reach
        )  # the window's own edge must not push
        self._horizon = robot.stopping_distance(robot.max_speed, _SLOW_REACTION)
        self._route, self._framed = Route(), slice(0, 0)
        self._guide = guide_for(self._route, robot, self.sliding)
        self._roomy = self._detouring = False
        self._built_in: FreeSpace | None = None
        self._field: RouteField | None = None

    def update(
        self, route: Route, obstacles: ObstacleMap, position: Point, progress: float, roomy: bool = False
    ) -> RouteField | None:
        """The same object for as long as nothing changes beside the way just ahead.

        None if nothing leads along ``route``.

        ``progress`` is that of the field which the controller follows: 0 on a route that is new to it.
        A ``roomy`` window leaves space to step aside from a mover.
        """
        self._window.set_obstacles(obstacles)
        if route is not self._route:
            self._take_up(route)
        if not route.waypoints:
            return None
        if roomy != self._roomy and route.straight:
            self._roomy, self._framed = roomy, slice(0, 0)
        if not (
            self._still_frames(position, progress) and self._build(position, self._way(position, progress))
        ):
            self._reframe(position, progress)
        return self._field

    @property
    def _ahead(self) -> float:
        return self._guide.lead + max(self._horizon, self._roomy * _ROOM_TIME * self._robot.max_speed)

    def _take_up(self, route: Route) -> None:
        if route.keep_out != self._route.keep_out:
            margin = self._clearances.keep_out_outline
            self._window.set_keep_out([region.polygon.buffer(margin, 2) for region in route.keep_out])
        self._guide = guide_for(route, self._robot, self.sliding)
        self._route, self._framed, self._field = route, slice(0, 0), None

    def _still_frames(self, position: Point, progress: float) -> bool:
        needed = int(self._guide.goals[:, ARC].searchsorted(progress + self._ahead)) + 1
        return self._framed.stop >= min(needed, len(self._guide.goals)) and self._window.holds(position)

    def _reframe(self, position: Point, progress: float) -> None:
        if not self._route.straight:
            self._framed = slice(0, len(self._guide.goals))
            for narrowest, berth in _WHOLE_VIEWS:
                self._window.show_all(narrowest * self._robot.margin, berth * self._robot.margin)
                if self._build(position):
                    return
            return
        lookahead = self._guide.sliding.lookahead
        span = (progress - lookahead, progress + _FRAMED_LOOKAHEADS * lookahead + self._ahead)
        first, last = np.searchsorted(self._guide.goals[:, ARC], span).tolist()
        self._framed = slice(min(first, len(self._guide.goals) - 1), last + 1)
        for growth in _WINDOW_GROWTHS:
            self._window.frame(
                np.vstack((position, self._guide.goals[self._framed, :2])),
                max(self._padding * growth, _ROOM * self._roomy),
            )
            if self._build(position):
                return

    def _way(self, position: Point, progress: float) -> Floats | None:
        """The stretch that the controller looks at; None if it may go anywhere in the window."""
        if self._roomy or self._detouring or not self._guide.stays_near_goals:
            return None
        span = (progress - self.sliding.lookahead, progress + self._ahead)
        first, last = self._guide.goals[:, ARC].searchsorted(span).tolist()
        return np.concatenate(([position], self._guide.goals[first : last + 2, :2]))

    def _build(self, position: Point, way: Floats | None = None) -> bool:
        free_space = self._window.free_space(way, self._scales.collar)
        if free_space is not self._built_in or self._field is None:
            self._built_in, self._field = free_space, self._field_in(free_space, position)
        return self._field is not None

    def _field_in(self, free_space: FreeSpace, position: Point) -> RouteField | None:
        """Goals that something has covered are left out, so the field leads round it to those beyond."""
        goals = self._guide.goals[self._framed]
        rooms, room = free_space.rooms_at(goals[:, :2]), free_space.nearest_room(position)
        free = np.flatnonzero(rooms >= 0)
        if not len(free) or rooms[free[-1]] != room:
            return None
        goals, poses = goals[kept := rooms == room], self._guide.poses[self._framed]
        self._detouring = not kept.all()
        try:
            forest = free_space.forest_at((goals[-1, 0], goals[-1, 1]))
        except UnreachableError:
            return None
        poses, complete = poses[kept[: len(poses)]], bool(goals[-1, ARC] == self._guide.goals[-1, ARC])
        field = RouteField(forest, goals, self._scales, self._guide.sliding, math.nan, complete, poses)
        return self._guide.fitted(field, self._detouring)
