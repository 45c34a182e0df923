"""What the lidar's sweep covers, and what it has yet to show beside the robot."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Point, Pose, wrap_angle
from ht_common.sensing.scan import CorrectedScan
from ht_common.settings import Robot

_FLANK = math.radians(85.0)  # a disc that sets off sweeps the ring round it to about here


class View(NamedTuple):
    """The directions in which one scan looked, and how far."""

    origin: Point = (0.0, 0.0)
    range: float = 0.0
    first: float = 0.0  # the direction of the first beam
    step: float = 1.0
    looked: Sequence[bool] = ()

    @classmethod
    def of(cls, pose: Pose, scan: CorrectedScan) -> "View":
        x, y, yaw = pose.compose(Pose(*scan.mount))
        side = -1.0 if scan.upside_down else 1.0
        looked = [True] * len(scan.angles) if scan.masked is None else (~scan.masked).tolist()
        return cls(
            (x, y),
            min(scan.range_max, scan.sight),
            yaw + side * scan.angle_min,
            side * scan.angle_increment or 1.0,
            looked,
        )

    def covers(self, direction: float) -> bool:
        turn = ((direction - self.first) * math.copysign(1.0, self.step) + abs(self.step)) % math.tau
        beam = int(turn / abs(self.step) - 0.5)
        return beam <= len(self.looked) and any(self.looked[max(beam - 1, 0) : beam + 1])


class FirstLook:
    """A lidar on the robot's nose misses its flanks. Under way it has passed them, but not at the start."""

    def __init__(self, robot: Robot, directions: int) -> None:
        self._radius = robot.body.reach + robot.margin
        self._start: Point | None = None
        self._unseen: list[float] = np.linspace(-math.pi, math.pi, directions, endpoint=False).tolist()

    def observe(self, pose: Pose, view: View) -> None:
        self._start = self._start or pose.position
        if math.dist(self._start, pose.position) > self._radius:
            self._unseen = []
        dx, dy, radius = pose.x - view.origin[0], pose.y - view.origin[1], self._radius
        self._unseen = [
            direction
            for direction in self._unseen
            if not view.covers(
                math.atan2(dy + radius * math.sin(direction), dx + radius * math.cos(direction))
            )
        ]

    def turn_needed(self, pose: Pose, heading: float) -> float | None:
        """The least turn to face an unseen place that setting off along ``heading`` would sweep."""
        swept = (direction for direction in self._unseen if abs(wrap_angle(direction - heading)) < _FLANK)
        return min((wrap_angle(direction - pose.theta) for direction in swept), key=abs, default=None)

    def has_seen_ahead(self, pose: Pose) -> bool:
        return self.turn_needed(pose, pose.theta) is None
