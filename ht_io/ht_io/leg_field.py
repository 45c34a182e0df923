"""The field that steered at a step, for pictures and reports."""

import math
from dataclasses import replace

from ht_common.geometry import nearest_on_segment
from ht_common.mission import Mission
from ht_common.obstacles import ObstacleMap
from ht_controller.route_tracker import RouteTracker
from ht_io.trace import Step
from ht_potentials.field import Field


class FieldFinder:
    """A controller in another process keeps its field to itself, so it is built again the same way."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._guide: RouteTracker | None = None

    def field_at(self, step: Step) -> Field | None:
        route, here = step.route, step.pose.position
        if step.field or not route or not route.waypoints:
            return step.field
        corners = [route.origin, *(waypoint.position for waypoint in route.waypoints)]
        leg = min(
            range(len(route.waypoints)),
            key=lambda i: math.dist(here, nearest_on_segment(*here, *corners[i], *corners[i + 1])),
        )
        guide = self._guide = self._guide or RouteTracker(self._mission.workspace, self._mission.robot)
        guide.set_obstacles(step.obstacles or ObstacleMap())
        guide.set_route(replace(route, origin=here, waypoints=route.waypoints[leg:]))
        guide.advance(here)
        return guide.stretch.field if guide.stretch else None
