"""The field of the present leg, with the corners and speed limits of the legs that the window shows."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ht_common.geometry import Floats, Point
from ht_common.route import Route
from ht_common.settings import Robot
from ht_controller.corner import Corner, plan_corner
from ht_controller.segments import Segment
from ht_controller.speed_profile import SpeedProfile
from ht_controller.tracking import speed_before
from ht_potentials.field import Field, FieldScales
from ht_potentials.forest import Forest
from ht_potentials.steering import outline_distances

_ALONG_LEG = np.linspace(0.0, 1.0, 16)[1:, None]


@dataclass(frozen=True)
class LegField:
    """Holds until the leg or what the window shows changes."""

    leg: Segment
    field: Field
    corners: list[Corner]  # at the end of this leg and of the following ones
    pace: SpeedProfile
    outline: Floats
    leg_clearance: float  # the least along a straight leg

    def room_to_drift(self, position: Point) -> float:
        """Metres from a free point to the nearest outline; less if the leg narrows further on."""
        return min(float(outline_distances(self.outline, np.array([position]))[0]), 2 * self.leg_clearance)

    def distance_to_corner(self, position: Point) -> float:
        """Metres for which this field will still steer, at least."""
        return math.dist(position, self.leg.goal.position) - (self.corners[0].lead if self.corners else 0.0)


def plan_stretch(robot: Robot, route: Route, legs: list[Segment], forest: Forest, horizon: float) -> LegField:
    """``legs`` begin with the present one. Raises ``UnreachableError`` if its goal is not free."""
    start, goal = legs[0]
    if route.straight:
        line = start + _ALONG_LEG * np.subtract(goal.position, start)
        clearance = max(float(outline_distances(forest.outline, line).min()), 2 * robot.margin)
        # A waypoint that is only passed needs its heading only roughly; insisting on it would weave.
        scales = FieldScales.for_leg(clearance, orienting_range=horizon * (1.5 if goal.stop else 0.4))
        corners = [
            # A leg is shared by the corners at its ends, and the route's first has only one.
            plan_corner(
                robot, leg, after, leg.length / (1 if leg.start == route.origin else 2), forest.outline
            )
            for leg, after in itertools.pairwise(legs)
        ]
    else:
        clearance, scales = math.inf, FieldScales.for_room(forest)
        leads = [min(leg.goal.reach, robot.radius / 2) for leg in legs[:-1]]
        corners = [Corner(lead, 0.0, speed_before(robot, 0.0, lead)) for lead in leads]
    field = Field(forest, goal.position if goal.heading is None else (*goal.position, goal.heading), scales)
    pace = SpeedProfile(robot, legs, corners, forest.outline if route.straight else None)
    return LegField(legs[0], field, corners, pace, forest.outline, clearance)
