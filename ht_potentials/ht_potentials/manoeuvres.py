"""The goals of the field that steers a body that is not round.

The robot is led to a point straight ahead of its planned pose, rather than to a point of the route. On the
route the field then runs along it, round bends too, and an error at the axle is no larger at the nose.
Obstacles turn the field aside by only a share of the usual angle, its leeway, since that swings the corners.
"""

import math

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.interfaces.route import Manoeuvre, Route
from ht_common.kernels.compiled import borrows, kernel
from ht_potentials.berth import free_length

DIRECTION, LEEWAY = 2, 3  # the columns of a pose after x and y

_SWING = 0.6  # the share of its gap by which a corner swings, where the field turns aside by a radian
_FADING = 1.5  # leads before the end, from which the push fades, so that the robot ends as planned


def poses_along(route: Route, manoeuvre: Manoeuvre, spacing: float, lead: float) -> tuple[Floats, Floats]:
    """Rows of (x, y, the direction of travel, leeway), and how far along each is."""
    driven = [waypoint for waypoint in route.waypoints if not waypoint.stop]
    first = (*route.origin, manoeuvre.heading, driven[0].spare)
    table = np.array([first, *((each.x, each.y, each.heading, each.spare) for each in driven)])
    table[:, DIRECTION] = np.unwrap(table[:, DIRECTION]) + math.pi * manoeuvre.reverse
    arcs = np.append(0.0, np.cumsum(np.hypot(*np.diff(table[:, :2], axis=0).T) + 1e-9))
    # A push is felt for about a lead, so the tightest place within that counts.
    table[:, LEEWAY] = [
        table[slice(*np.searchsorted(arcs, (arc - 1e-6, arc + lead))), LEEWAY].min() for arc in arcs
    ]
    places = np.linspace(0.0, arcs[-1], math.ceil(arcs[-1] / spacing) + 1)
    poses = np.column_stack([np.interp(places, arcs, column) for column in table.T])
    poses[:, LEEWAY] *= _SWING / lead * np.minimum((arcs[-1] - places) / (_FADING * lead), 1.0)
    return poses, places


@kernel
def lead_on(outline: Floats, poses: Floats, goals: Floats, lead: float, berth: float) -> None:
    """Move each goal ahead of its pose, as far as that is free."""
    for i in range(len(poses)):
        x, y, cos, sin = (
            poses[i, 0],
            poses[i, 1],
            math.cos(poses[i, DIRECTION]),
            math.sin(poses[i, DIRECTION]),
        )
        free = free_length(outline, x, y, cos, sin, 2 * lead)
        length = min(lead, max(free - berth / 2, 0.8 * free))
        goals[i, 0], goals[i, 1] = x + length * cos, y + length * sin


@borrows
@kernel
def beyond(poses: Floats, index: int, x: float, y: float) -> float:
    """How far (x, y) is beyond a pose, along its direction."""
    direction = poses[index, DIRECTION]
    return float((x - poses[index, 0]) * math.cos(direction) + (y - poses[index, 1]) * math.sin(direction))
