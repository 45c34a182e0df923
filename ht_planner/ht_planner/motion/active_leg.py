"""The polyline that the robot is following to its next stop, and how far along it is."""

import math
from functools import cached_property

import numpy as np

from ht_common.geometry.plane import Floats, Point, densified
from ht_common.geometry.progress import Progress
from ht_planner.motion.clearance import ClearanceGrid, mend
from ht_planner.motion.legs import Leg


class ActiveLeg(Progress):
    """A leg under way."""

    def __init__(self, leg: Leg, slack: float) -> None:
        """The robot is astray when it is more than ``slack`` from its line."""
        super().__init__(leg.points.tolist())
        self.leg = leg
        self.onward = leg.points[-1:]  # the polyline beyond the stop
        self._slack = slack
        self._came_by = False

    @property
    def target(self) -> Point:
        return self.points[-1]

    @cached_property
    def samples(self) -> Floats:
        """Close points along the leg and beyond."""
        return densified(np.concatenate((self.leg.points, self.onward)), self._slack / 2)

    @property
    def astray(self) -> bool:
        return math.dist(self.position, self.foot) > self._slack

    @property
    def is_overrun(self) -> bool:
        """Whether the robot has come by the stop and driven on, without having been there."""
        return self._came_by and math.dist(self.position, self.target) > 3 * self._slack

    def follow(self, position: Point) -> bool:
        self._came_by |= math.dist(position, self.target) < 2 * self._slack
        return super().follow(position)

    @property
    def from_robot(self) -> Floats:
        """The polyline from the robot through the waypoints ahead."""
        return np.array([self.position, *self.ahead])

    def bent(self, space: ClearanceGrid, span: float) -> Floats:
        """:attr:`from_robot`, bent by up to ``span`` round what is in its way; empty if that fails."""
        return mend(space, self.from_robot, span)

    def is_blocked(self, space: ClearanceGrid, span: float) -> bool:
        """Whether the lines ahead need more than a bend of ``span``, which the field makes by itself."""
        return not all(
            len(mend(space, way, span)) for way in (np.array([self.foot, *self.ahead]), self.onward)
        )
