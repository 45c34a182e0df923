"""Where people are about, someone may come out from behind any corner, shelf or other person."""

import math

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Pose
from ht_common.sensing.scan import Beams
from ht_common.settings import Robot
from ht_common.tracker.hazards import PERSON_RADIUS, WALKING_SPEED, Hazards
from ht_common.tracker.pieces import MOST_POINTS

_DEPTH_EDGE = 0.6  # m between neighbouring ranges, behind which someone could stand
_NEAR, _STEPS_OUT = 3.0, 0.02  # m within which they would be seen too late; the chance at each edge
_AHEAD = 0.5  # the cosine of the bearing; the robot is past one farther aside before they are out
_SLOWEST = 0.5  # of the top speed; only what is really there may stop the robot


def hiding_places(beams: Beams, on_movers: Flags, t: float) -> tuple[Floats, Hazards]:
    """Where someone could stand just out of sight behind what stays put; and who may step out at any edge.

    The robot slows for the first. The second keep its stops and dodges out of such a person's way.
    """
    said = np.flatnonzero(beams.free > 0.0)
    rises = np.diff(beams.free[said])
    edges = np.flatnonzero(np.abs(rises) > _DEPTH_EDGE)
    near, far = said[edges + (rises[edges] < 0.0)], said[edges + (rises[edges] > 0.0)]
    near, far = near[beams.hit[near]], far[beams.hit[near]]
    ray = np.column_stack((np.cos(beams.angles[near]), np.sin(beams.angles[near])))
    out = np.sign(beams.angles[far] - beams.angles[near])[:, None] * ray[:, ::-1] * (-1.0, 1.0)
    places = beams.origins[near] + (beams.free[near, None] + 2 * PERSON_RADIUS) * ray - PERSON_RADIUS * out
    are_near = beams.free[near] < _NEAR
    return places[~on_movers[near]], _stepping_out(places[are_near], out[are_near], t)


def _stepping_out(places: Floats, directions: Floats, t: float) -> Hazards:
    people, turns = Hazards.blank(len(places), t), np.linspace(0.0, math.tau, 2 * MOST_POINTS, endpoint=False)
    people.centres[:], people.radii[:] = places, PERSON_RADIUS
    people.outlines[:] = PERSON_RADIUS * np.column_stack((np.cos(turns), np.sin(turns)))
    people.moving[:], people.velocities[:] = _STEPS_OUT, WALKING_SPEED / 2 * directions
    people.doubts[:, ::2] = (WALKING_SPEED / 2) ** 2
    return people


def speed_past(places: Floats, robot: Robot, pose: Pose, reaction: float) -> float:
    """The speed from which it stops in half the way to each place; whoever comes needs the other half."""
    local = pose.to_local(places)
    ahead, aside = np.maximum(np.abs(local) - robot.body.reach - PERSON_RADIUS, 0.0).T
    # It also drives while they walk over to its line.
    rooms = ahead / 2 + aside * robot.max_speed / WALKING_SPEED
    room = float(rooms[local[:, 0] > _AHEAD * np.hypot(*local.T)].min(initial=math.inf))
    speed = robot.max_accel * (math.sqrt(reaction**2 + 2 * room / robot.max_accel) - reaction)
    return max(speed, _SLOWEST * robot.max_speed)
