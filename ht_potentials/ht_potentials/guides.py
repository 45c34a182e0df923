"""How a route becomes the goals of the field that steers: along a polyline, or through a manoeuvre."""

import math
from dataclasses import replace

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.interfaces.route import Manoeuvre, Route
from ht_common.settings import Robot
from ht_potentials.curves import Sliding
from ht_potentials.field import FieldScales
from ht_potentials.manoeuvres import LEEWAY, lead_on, poses_along
from ht_potentials.route_field import RouteField, goals_along

_GOALS_PER_RADIUS, _POSES_PER_RADIUS = 3, 16
_DETOUR_COLLAR = 1.4  # of the berth, where the field must find its own way round something


class PolylineGuide:
    """The goal slides along the route, ahead of the robot."""

    def __init__(self, route: Route, robot: Robot, sliding: Sliding) -> None:
        self._route, self.sliding = route, sliding
        self.goals = goals_along(route, robot.scale / _GOALS_PER_RADIUS if route.straight else math.inf)
        self.poses: Floats = np.empty((0, 4))
        self.lead = 0.0  # m by which the goal lies beyond the progress
        self.stays_near_goals = route.straight  # so that changes farther off do not matter

    def fitted(self, field: RouteField, detouring: bool) -> RouteField:
        """``field`` has the goals that are free. It is ``detouring`` if some are not."""
        end, scales = self._route.waypoints[-1], field.scales
        heading = math.nan if end.heading is None else float(end.heading)
        if not self._route.straight:
            scales = FieldScales.for_room(field.forest)._replace(
                cushion=scales.cushion, orienting_range=scales.orienting_range
            )
            return replace(
                field, scales=scales, sliding=self.sliding._replace(lookahead=math.inf), heading=heading
            )
        if detouring:
            scales = scales._replace(collar=_DETOUR_COLLAR * scales.collar)
        return replace(field, scales=scales, heading=heading if field.complete and end.stop else math.nan)


class ManoeuvreGuide:
    """The goal is straight ahead of the planned pose; see :mod:`ht_potentials.manoeuvres`."""

    def __init__(self, route: Route, manoeuvre: Manoeuvre, robot: Robot, sliding: Sliding) -> None:
        self.lead, self.stays_near_goals = max(sliding.lookahead, robot.body.reach), False
        self.sliding = sliding._replace(lookahead=self.lead, step=robot.scale / _POSES_PER_RADIUS)
        self.poses, arcs = poses_along(route, manoeuvre, self.sliding.step, self.lead)
        self.goals = np.column_stack((self.poses[:, :2], np.full_like(arcs, math.inf), arcs))

    def fitted(self, field: RouteField, detouring: bool) -> RouteField:
        if detouring:  # the field must find its own way round something
            field.poses[:, LEEWAY] = 1.0
        lead_on(field.forest.outline, field.poses, field.goals, self.lead, field.scales.collar)
        return field


def guide_for(route: Route, robot: Robot, sliding: Sliding) -> PolylineGuide | ManoeuvreGuide:
    if route.manoeuvre:
        return ManoeuvreGuide(route, route.manoeuvre, robot, sliding)
    return PolylineGuide(route, robot, sliding)
