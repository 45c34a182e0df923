"""Where a robot may back into: space that its lidar has shown to be empty, or that it has just left."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
import shapely

from ht_common.geometry.plane import Floats, Pose, wrap_angle
from ht_common.kernels.compiled import kernel
from ht_common.sensing.scan import Beams
from ht_common.settings import Robot

_SPACING = 0.25  # scales that the body moves between two scans that are kept
_KEPT, _LATEST = 120, 3
_POSE_ERROR = 0.04  # m


class _Look(NamedTuple):
    pose: Pose
    beams: Beams
    backed_up: bool  # its place then does not count, or the allowance for error would let it creep on


class SeenSpace:
    """It forgets by distance and not by time, so a robot can leave a dock however long it stood there."""

    def __init__(self, robot: Robot) -> None:
        self._body, self._spacing = robot.body, _SPACING * robot.scale
        self._kept: deque[_Look] = deque(maxlen=_KEPT)
        self._latest: deque[_Look] = deque(maxlen=_LATEST)
        self.backed_up = False  # whether the robot last drove backwards
        rim = shapely.LinearRing(self._body.outline()).segmentize(self._spacing)
        self._rim = shapely.get_coordinates(rim)

    def add(self, pose: Pose, beams: Beams) -> None:
        self._latest.append(look := _Look(pose, beams, self.backed_up))
        if self._kept:
            last = self._kept[-1].pose
            turn = abs(wrap_angle(pose.theta - last.theta))
            if math.dist(pose.position, last.position) + turn * self._body.reach < self._spacing:
                return
        self._kept.append(look)

    def unseen_under(self, pose: Pose) -> Floats:
        """The points of the body's outline at ``pose`` that would stand in other space."""
        points = pose.to_world(self._rim)
        for then, beams, backed_up in (*self._latest, *reversed(self._kept)):
            if not backed_up:
                points = points[self._body.gaps(then.to_local(points)) > _POSE_ERROR]
            points = points[free_towards(beams, points) <= np.hypot(*(points - beams.origin).T)]
            if not len(points):
                break
        return points


@kernel
def free_towards(beams: Beams, points: Floats) -> Floats:
    """How far the beam that is nearest to each point is free; 0 outside the sweep."""
    count, free = len(beams.free), np.zeros(len(points))
    step = (beams.angles[-1] - beams.angles[0]) / max(count - 1, 1) or math.tau
    x, y = beams.origins[count // 2, 0], beams.origins[count // 2, 1]
    for i in range(len(points)):
        direction = math.atan2(points[i, 1] - y, points[i, 0] - x)
        nearest = (((direction - beams.angles[0]) * np.sign(step) + abs(step) / 2) % math.tau) / abs(step)
        if nearest < count:
            free[i] = beams.free[int(nearest)]
    return free
