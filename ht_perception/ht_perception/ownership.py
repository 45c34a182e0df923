"""Which piece each surfel belongs to."""

import numpy as np

from ht_common.geometry.plane import Floats, Ints
from ht_common.kernels.compiled import kernel
from ht_perception.scales import PerceptionScales
from ht_perception.shape import make_row, signed_distance
from ht_perception.surfels import NOBODY, OWNER, WEIGHT, SurfelIndex, X, Y, around, slack


@kernel
def members_of(index: SurfelIndex, shapes: Floats, slot: int, scales: PerceptionScales) -> Ints:
    found, count = around(index, shapes[slot], 4 * scales.tolerance), 0
    for i in found:
        if index.table[i, OWNER] == slot:
            found[count] = i
            count += 1
    return found[:count]


@kernel
def neighbours_of(index: SurfelIndex, shape: Floats, reach: float) -> Ints:
    """The pieces that have a surfel within ``reach`` of the shape, the nearest first."""
    near = around(index, shape, reach)
    slots, distances, count = np.empty(len(near), np.int64), np.empty(len(near)), 0
    for i in near:
        slot, distance = (
            int(index.table[i, OWNER]),
            signed_distance(shape, index.table[i, X], index.table[i, Y]),
        )
        if slot == NOBODY or distance > reach:
            continue
        k = 0
        while k < count and slots[k] != slot:
            k += 1
        if k == count:
            count += 1
        elif distances[k] <= distance:
            continue
        while k > 0 and distances[k - 1] > distance:
            slots[k], distances[k] = slots[k - 1], distances[k - 1]
            k -= 1
        slots[k], distances[k] = slot, distance
    return slots[:count]


@kernel
def other_covers(
    index: SurfelIndex, shapes: Floats, surfels: Ints, scales: PerceptionScales, give_up: bool
) -> Ints:
    """For each surfel, a piece other than its owner that covers it, or NOBODY.

    With ``give_up``, the search ends at the first surfel that has none.
    """
    table, covers = index.table, np.full(len(surfels), NOBODY)
    for k in range(len(surfels)):
        x, y, owner = table[surfels[k], X], table[surfels[k], Y], table[surfels[k], OWNER]
        least = slack(table[surfels[k], WEIGHT], scales.tolerance)
        for slot in neighbours_of(index, make_row(x, y, 1e-6, 1e-6, 0.0, 1.0), scales.probe):
            distance = signed_distance(shapes[slot], x, y)
            if slot != owner and distance <= least:
                covers[k], least = slot, distance
        if give_up and covers[k] == NOBODY:
            break
    return covers
