"""Where people are about, someone may come out from behind any corner or shelf. The robot slows for that."""

import math

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Pose
from ht_common.sensing.scan import Beams
from ht_common.settings import Robot

_PERSON, _WALKING = 0.2, 1.0  # m of radius; m/s
_DEPTH_EDGE = 0.6  # m between neighbouring ranges, behind which someone could stand
_AHEAD = 0.5  # the cosine of the bearing; the robot is past one farther aside before they are out
_SLOWEST = 0.5  # of the top speed; only what is really there may stop the robot


def hiding_places(beams: Beams, on_movers: Flags) -> Floats:
    """Where someone would stand who is just out of sight behind something that stays put."""
    said = np.flatnonzero(beams.free > 0.0)
    rises = np.diff(beams.free[said])
    edges = np.flatnonzero(np.abs(rises) > _DEPTH_EDGE)
    near, far = said[edges + (rises[edges] < 0.0)], said[edges + (rises[edges] > 0.0)]
    stays = beams.hit[near] & ~on_movers[near]
    near, far = near[stays], far[stays]
    ray = np.column_stack((np.cos(beams.angles[near]), np.sin(beams.angles[near])))
    out = np.sign(beams.angles[far] - beams.angles[near])[:, None] * ray[:, ::-1] * (-1.0, 1.0)
    return np.asarray(beams.origins[near] + (beams.free[near, None] + 2 * _PERSON) * ray - _PERSON * out)


def speed_past(places: Floats, robot: Robot, pose: Pose, reaction: float) -> float:
    """The speed from which it stops in half the way to each place; whoever comes needs the other half."""
    local = pose.to_local(places)
    ahead, aside = np.maximum(np.abs(local) - robot.body.reach - _PERSON, 0.0).T
    rooms = ahead / 2 + aside * robot.max_speed / _WALKING  # it also drives while they walk over to its line
    room = float(rooms[local[:, 0] > _AHEAD * np.hypot(*local.T)].min(initial=math.inf))
    speed = robot.max_accel * (math.sqrt(reaction**2 + 2 * room / robot.max_accel) - reaction)
    return max(speed, _SLOWEST * robot.max_speed)
