"""What a polyline costs: its lines, its turns and its waypoints, all in metres."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_planner.motion.clearance import ClearanceGrid, line_cost

_WAYPOINT_FEE = 0.06  # of the spacing; a corner that saves less is not worth turning
_CROWDING_FEE = 0.3  # for each metre that an edge falls short of the spacing


class EdgeWeights(NamedTuple):
    """The paper's equation 26, γ = d + w₁·|θ_edge − θ_n| + w₂·|θ_edge − θ_n+1|, for one search."""

    w1: float  # m/rad, for turning onto an edge
    w2: float  # m/rad, for turning from the last edge to ``arrival``
    departure: float  # the heading at the start; NaN if any will do
    arrival: float  # the heading at the end; NaN if any will do
    inertia: float  # m/rad more for turning at once, since a moving robot must brake for it
    spacing: float  # edges shorter than this are crowded


LINES_ONLY = EdgeWeights(0.0, 0.0, math.nan, math.nan, 0.0, 0.0)


@kernel
def turn(before: float, after: float) -> float:
    """The angle between two headings, in [0, π]; 0 if either is NaN."""
    angle = abs(after - before)
    angle -= math.tau * np.floor(angle / math.tau)
    return min(angle, math.tau - angle) if angle >= 0.0 else 0.0


@kernel
def corner_cost(weights: EdgeWeights, before: float, after: float, from_start: float) -> float:
    """The cost of a turn at a waypoint, which faces halfway round it: w₂ prices one half and w₁ the other.

    Inertia fades slowly enough that a stub straight ahead cannot dodge it.
    """
    weight = (weights.w1 + weights.w2) / 2 if from_start > 0.0 else weights.w1
    return turn(before, after) * (weight + max(weights.inertia - from_start / math.pi, 0.0))


@borrows
@kernel
def edge_cost(
    space: ClearanceGrid, weights: EdgeWeights, ax: float, ay: float, bx: float, by: float
) -> float:
    """The line's cost, and a fee for its waypoint that is larger on a short edge."""
    length = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2)
    return (
        line_cost(space, ax, ay, bx, by)
        + _WAYPOINT_FEE * weights.spacing
        + _CROWDING_FEE * max(weights.spacing - length, 0.0)
    )


@borrows
@kernel
def turning_cost(weights: EdgeWeights, points: Floats, first: int, last: int) -> float:
    """The cost of the turns at points ``first`` to ``last``, as far as the polyline has them."""
    cost, before = 0.0, weights.departure
    for i in range(max(first - 1, 0), min(last + 1, len(points))):
        x, y = points[i, 0], points[i, 1]
        if i == len(points) - 1:
            return cost + weights.w2 * turn(before, weights.arrival)
        after = math.atan2(points[i + 1, 1] - y, points[i + 1, 0] - x)
        if i >= first:
            from_start = math.sqrt((x - points[0, 0]) ** 2 + (y - points[0, 1]) ** 2)
            cost += corner_cost(weights, before, after, from_start)
        before = after
    return cost


@borrows
@kernel
def path_cost(space: ClearanceGrid, weights: EdgeWeights, points: Floats) -> float:
    """The cost of a whole polyline; inf if it is blocked."""
    cost = turning_cost(weights, points, -len(points), len(points))
    for i in range(1, len(points)):
        cost += edge_cost(space, weights, points[i - 1, 0], points[i - 1, 1], points[i, 0], points[i, 1])
    return cost
