"""The polyline that the robot is following to its next stop, and how far along it is."""

import math

import numpy as np

from ht_common.geometry import Floats, Point
from ht_common.progress import Progress
from ht_planner.motion.clearance import ClearanceGrid
from ht_planner.motion.edge_costs import LINES_ONLY, path_cost
from ht_planner.motion.legs import Leg


class ActiveLeg(Progress):
    """A leg under way."""

    def __init__(self, leg: Leg, slack: float) -> None:
        """The robot is astray when it is more than ``slack`` from its line."""
        super().__init__(leg.points.tolist())
        self.leg = leg
        self.onward = leg.points[-1:]  # the polyline beyond the stop
        self._slack = slack
        self._tightness = 0.0

    @property
    def target(self) -> Point:
        return self.points[-1]

    @property
    def astray(self) -> bool:
        return math.dist(self.position, self.foot) > self._slack

    def is_blocked(self, space: ClearanceGrid) -> bool:
        """Whether any line still ahead is."""
        ahead = np.array([self.foot, *self.ahead])
        return path_cost(space, LINES_ONLY, ahead) + path_cost(space, LINES_ONLY, self.onward) == math.inf

    def narrowing(self, space: ClearanceGrid) -> float:
        """How much more the tight places ahead cost than they have since :meth:`settle`.

        The first line runs from the robot, since the field leads to the waypoint and not back to the line.
        """
        tightness = self._tightness_in(space)
        self._tightness = min(self._tightness, tightness)
        return tightness - self._tightness if tightness < math.inf else math.inf

    def settle(self, space: ClearanceGrid) -> None:
        """Accept the way as tight as it is now."""
        self._tightness = self._tightness_in(space)

    def from_robot(self, cut: float = 0.0) -> Floats:
        """The polyline from the robot through the waypoints ahead, less the next corner if within ``cut``."""
        ahead = self.ahead
        if len(ahead) > 1 and math.dist(self.position, ahead[0]) < cut:
            del ahead[0]
        return np.array([self.position, *ahead])

    def _tightness_in(self, space: ClearanceGrid) -> float:
        points = [self.position, *self.ahead]
        return path_cost(space, LINES_ONLY, np.array(points)) - sum(map(math.dist, points, points[1:]))
