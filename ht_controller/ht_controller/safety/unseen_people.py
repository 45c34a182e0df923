"""Someone who may step out from behind each corner, shelf or person near the lidar."""

import math

import numpy as np

from ht_common.sensing.scan import Beams
from ht_common.tracker.hazards import Hazards
from ht_common.tracker.pieces import MOST_POINTS

_PERSON = 0.2  # m, the radius of someone who has not been seen
_DEPTH_EDGE = 0.7  # m between neighbouring ranges, behind which someone could stand
_NEAR_EDGE = 3.0  # m; someone who steps out farther away is seen in time
_STEPS_OUT, _STEPPING_SPEED = 0.02, 0.5  # the chance at each edge; m/s, and as much again in doubt


def behind_edges(t: float, beams: Beams) -> Hazards:
    valid = np.flatnonzero(beams.free > 0.0)
    rises = np.diff(beams.free[valid])
    edges = np.flatnonzero(np.abs(rises) > _DEPTH_EDGE)
    near, far = valid[edges + (rises[edges] < 0.0)], valid[edges + (rises[edges] > 0.0)]
    chosen = beams.hit[near] & (beams.free[near] < _NEAR_EDGE)
    near, far = near[chosen], far[chosen]
    ray = np.column_stack((np.cos(beams.angles[near]), np.sin(beams.angles[near])))
    out = np.sign(beams.angles[far] - beams.angles[near])[:, None] * ray[:, ::-1] * (-1.0, 1.0)
    hidden, turns = Hazards.blank(len(near), t), np.linspace(0.0, math.tau, 2 * MOST_POINTS, endpoint=False)
    hidden.centres[:] = beams.origins[near] + (beams.free[near, None] + 2 * _PERSON) * ray - _PERSON * out
    hidden.radii[:], hidden.outlines[:] = _PERSON, _PERSON * np.column_stack((np.cos(turns), np.sin(turns)))
    hidden.moving[:], hidden.velocities[:] = _STEPS_OUT, _STEPPING_SPEED * out
    hidden.doubts[:, ::2] = _STEPPING_SPEED**2
    return hidden
