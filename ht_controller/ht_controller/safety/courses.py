"""Reads the doubtful course of someone far off, who comes along the robot's line, as leading at the robot.

A first estimate may be 0.4 m/s out sideways. Trusting it, the robot would step to the side that someone
seems to be leaving, and have no time left to cross back.
"""

import math

import numpy as np

from ht_common.geometry.plane import Pose
from ht_common.tracker.hazards import Hazards

_SETTLED = 0.06  # m/s, the deviation of a velocity that is taken as it is
_DEVIATIONS = 2.5  # of what there is beyond that, by which the velocity may be changed
_LIKELY = 0.5  # the chance that it moves
_IN_LINE = math.cos(0.45)  # of the bearing; to stop is the way to avoid what comes from farther aside
_FAR = 1.3  # m; nearer, the margins of a stop allow for the doubt


def bent_towards(hazards: Hazards, pose: Pose) -> Hazards:
    """With less velocity across the line of sight from ``pose``, as far as the doubt allows."""
    if not hazards.moving.any():
        return hazards
    distances = np.hypot(*(hazards.centres - pose.position).T)
    rays = (hazards.centres - pose.position) / np.maximum(distances, 1e-9)[:, None]
    across = rays[:, ::-1] * (-1.0, 1.0)
    aside, closing = (hazards.velocities * across).sum(axis=1), -(hazards.velocities * rays).sum(axis=1)
    are_coming = (hazards.moving > _LIKELY) & (distances > _FAR) & (np.abs(aside) < closing)
    are_coming &= np.abs(rays @ (math.cos(pose.theta), math.sin(pose.theta))) > _IN_LINE
    (x, y), (xx, xy, yy) = across.T, hazards.doubts.T
    deviations = np.sqrt(np.abs(xx * x * x + 2 * xy * x * y + yy * y * y))
    most = _DEVIATIONS * np.maximum(deviations - _SETTLED, 0.0) * are_coming
    return hazards._replace(velocities=hazards.velocities - np.clip(aside, -most, most)[:, None] * across)
