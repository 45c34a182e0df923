"""What in a scan speaks of motion: returns in space that was just seen empty, and the reverse."""

import math

import numpy as np

from ht_common.geometry.plane import Flags, Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_perception.surfels import SurfelIndex, any_within
from ht_perception.sweep import Sweep, locate

_DOUBT, _DOUBT_PER_METRE = 0.03, 0.025  # m by which the pose and the lidar may misplace a point
_SETTLED_WEIGHT = 5.0  # scans that have seen a surfel, for it to count as furniture
_MOST_SILENT = 2  # beams
_ON_SURFEL = 0.07  # m


@kernel
def seen_empty(sweep: Sweep, points: Floats, noise: float) -> Flags:
    """For each point, whether the sweep's beams passed it on both sides and ended well beyond."""
    empty, count = np.zeros(len(points), np.bool_), len(sweep.free)
    for i in range(len(points)):
        place, dx, dy = locate(sweep, points[i, 0], points[i, 1])
        distance = math.sqrt(dx * dx + dy * dy)
        # Half, because an error of heading moves a point only sideways.
        doubt = noise + _DOUBT + _DOUBT_PER_METRE * distance / 2
        if place >= count or distance < sweep.blind + doubt:
            continue
        spread, beyond = (
            (noise + _DOUBT + _DOUBT_PER_METRE * distance) / (distance * sweep.step),
            distance + doubt,
        )
        first = math.floor(place + 0.5)
        empty[i] = _passes(sweep, first, -1, spread, beyond) and _passes(sweep, first, 1, spread, beyond)
    return empty


@borrows
@kernel
def _passes(sweep: Sweep, first: int, side: int, spread: float, beyond: float) -> bool:
    """Whether all beams that say anything end past ``beyond``, out to one at least ``spread`` beams aside."""
    count = len(sweep.free)
    for aside in range(math.ceil(spread) + _MOST_SILENT + 1):
        k = first + side * aside
        beam = k if 0 <= k < count else k % round(math.tau / sweep.step)
        if beam < count and sweep.free[beam] > 0.0:
            if sweep.free[beam] <= beyond:
                return False
            if aside >= spread:
                return True
    return False


@kernel
def on_furniture(index: SurfelIndex, points: Floats) -> Flags:
    """For each point, whether it lies on a surface that the map has seen many times."""
    found = np.empty(len(points), np.bool_)
    for k in range(len(points)):
        found[k] = any_within(index, points[k, 0], points[k, 1], _ON_SURFEL, _SETTLED_WEIGHT)
    return found
