"""How much room there is at a point, and what a straight line through it costs."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ht_common.geometry.plane import Floats, Ints, nearest_on_segment
from ht_common.kernels.compiled import borrows, kernel

MAX_BENDS = 4
UNSEEN_CELL = 3  # cells along the side of one of ``ClearanceGrid.unseen``

_STEEPNESS = 5  # the weight of x⁶
# A gap with nothing to spare is slow, and a closer look often shuts it. The map errs alike for any robot.
_SQUEEZE, _SPARE = 300.0, 0.1  # the weight; and m beyond the least clearance, at which it ends
_SHUNNING = 10.0  # times the square of the unseen's price, by which tight places cost more
# These are shares of the least clearance.
_DIP = 0.02  # by which a line out of the margin may seem to go deeper in, from the raster's error
_TIGHT_STEP, _FINEST_STEP = 0.5, 0.12  # between a line's samples where the cost varies
_CLIMB_PRECISION = 0.01


class ClearanceGrid(NamedTuple):
    """The free space as kernels read it. Clearances are metres from the robot's centre."""

    nearest: NDArray[np.float32]  # (nx, ny, 2): from each node to the nearest outline; 0 if none is near
    x0: float  # where node (0, 0) is
    y0: float
    cell: float  # between nodes
    least: float  # a line with less clearance is blocked
    comfort: float  # a line with more is no better
    far: float  # clearances are cut off here
    zone_edges: Floats  # (n, 4): the outlines of the keep-out regions
    zone_ranges: Ints  # (m, 2): each region's rows in ``zone_edges``
    zone_boxes: Floats  # (m, 4): each region matters only inside its box
    zone_bonus: float  # added to a region's distance, since only the robot's centre must stay out
    slowness: NDArray[
        np.float32
    ]  # at each node, the metres more that one costs under a speed limit; or empty
    unseen: NDArray[np.float32]  # 0 where the lidar has looked; else 1, which rises to 2 at a wall
    unseen_price: float  # what a metre of unseen space costs more
    wall_price: float  # and how much more again, right beside a wall


@borrows
@kernel
def to_outlines(space: ClearanceGrid, x: float, y: float) -> float:
    """Distance to the nearest outline, up to ``space.far``; keep-out regions do not count.

    Storing nearest points rather than distances keeps the ridge down the middle of a narrow gap,
    which interpolation would flatten. Obstacles are hollow: their outlines cut their insides off.
    """
    nearest, cell = space.nearest, space.cell
    u, v = (x - space.x0) * (1 / cell), (y - space.y0) * (1 / cell)
    if not (0.0 <= u < nearest.shape[0] - 1 and 0.0 <= v < nearest.shape[1] - 1):
        return 0.0
    square = space.far**2
    for corner in range(4):
        i, j = int(u) + (corner >> 1), int(v) + (corner & 1)
        dx, dy = nearest[np.uint64(i), np.uint64(j), 0], nearest[np.uint64(i), np.uint64(j), 1]
        seen = (dx + (i - u) * cell) ** 2 + (dy + (j - v) * cell) ** 2
        square = min(square, seen if dx != 0.0 else square)
    # The truly nearest point may lie half a cell to the side of a stored one.
    return math.sqrt(max(square - cell * cell / 4, 0.0))


@borrows
@kernel
def clearance(space: ClearanceGrid, x: float, y: float) -> float:
    """The room that the robot's centre has, from outlines and keep-out regions."""
    room = to_outlines(space, x, y)
    boxes, ranges, edges = space.zone_boxes, space.zone_ranges, space.zone_edges
    for zone in range(len(boxes)):
        if boxes[zone, 0] < x < boxes[zone, 2] and boxes[zone, 1] < y < boxes[zone, 3]:
            square, inside = np.inf, False
            for e in range(ranges[zone, 0], ranges[zone, 1]):
                ax, ay, bx, by = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3]
                near_x, near_y = nearest_on_segment(x, y, ax, ay, bx, by)
                square = min(square, (x - near_x) ** 2 + (y - near_y) ** 2)
                if (ay > y) != (by > y) and x < ax + (y - ay) * (bx - ax) / (by - ay):
                    inside = not inside
            room = min(room, space.zone_bonus + (-math.sqrt(square) if inside else math.sqrt(square)))
    return room


@borrows
@kernel
def slowness(space: ClearanceGrid, x: float, y: float) -> float:
    u, v = (x - space.x0) / space.cell + 0.5, (y - space.y0) / space.cell + 0.5
    is_within = 0.0 <= u < space.slowness.shape[0] and 0.0 <= v < space.slowness.shape[1]
    return float(space.slowness[int(u), int(v)]) if is_within else 0.0


@borrows
@kernel
def unseen_cost(space: ClearanceGrid, x: float, y: float) -> float:
    """What a metre costs more if the lidar has not looked there."""
    u, v = (x - space.x0) / (UNSEEN_CELL * space.cell), (y - space.y0) / (UNSEEN_CELL * space.cell)
    is_within = 0.0 <= u < space.unseen.shape[0] and 0.0 <= v < space.unseen.shape[1]
    unseen = space.unseen[int(u), int(v)] if is_within else 0.0
    return space.unseen_price + space.wall_price * (unseen - 1.0) if unseen else 0.0


@kernel
def tightness_weight(unseen_price: float) -> float:
    """Where ways often turn out to be dead ends, a tight one mostly leads into a nook."""
    return 1.0 + _SHUNNING * unseen_price**2


@kernel
def clearances(space: ClearanceGrid, points: Floats) -> Floats:
    """:func:`clearance` for rows that begin with x and y."""
    rooms = np.empty(len(points))
    for i in range(len(points)):
        rooms[i] = clearance(space, points[i, 0], points[i, 1])
    return rooms


@kernel
def tightness(space: ClearanceGrid, rooms: Floats) -> Floats:
    """What a metre costs more at these clearances; see :func:`line_cost`."""
    costs, weight = np.empty(len(rooms)), tightness_weight(space.unseen_price)
    for i in range(len(rooms)):
        costs[i] = weight * _tightness(rooms[i], space.least, space.comfort)
    return costs


@kernel
def _tightness(room: float, least: float, comfort: float) -> float:
    square = (max(comfort - room, 0.0) / (comfort - least)) ** 2
    squeeze = _SQUEEZE * max(1.0 - (room - least) / _SPARE, 0.0) ** 4
    return square * (1.0 + _STEEPNESS * square**2 + squeeze)


@borrows
@kernel
def line_cost(space: ClearanceGrid, ax: float, ay: float, bx: float, by: float) -> float:
    """∫ (1 + x² + 5x⁶) ds from a to b. x runs from 0 at a comfortable clearance to 1 at the least.

    The last centimetres cost far more. The terms in x are multiplied by :func:`tightness_weight`.
    A blocked line costs inf. A line may start with too little clearance, if it never has less than
    at its start and ends with enough: that leads a robot out of the margin.
    """
    least, comfort, weight = space.least, space.comfort, tightness_weight(space.unseen_price)
    length = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2)
    ux, uy = (bx - ax) / max(length, 1e-12), (by - ay) / max(length, 1e-12)
    along, step, before, extra, floor, room = 0.0, 0.0, 0.0, 0.0, -np.inf, 0.0
    while True:
        x, y = ax + along * ux, ay + along * uy
        room = clearance(space, x, y)
        if room < floor:
            return np.inf
        if room >= least:
            floor = least
        elif along == 0.0:
            floor = room - _DIP * least
        tight = weight * _tightness(room, least, comfort) + slowness(space, x, y)
        tight += unseen_cost(space, x, y) if space.unseen_price else 0.0
        extra += step * (before + tight) / 2
        if along >= length:
            break
        step = min(
            max(room - comfort, min(room - least, _TIGHT_STEP * least), _FINEST_STEP * least), length - along
        )
        step = min(step, least) if space.slowness.size else step
        along, before = along + step + 1e-12, tight
    return length + extra if room >= least else np.inf


@borrows
@kernel
def climb(
    space: ClearanceGrid, x: float, y: float, ux: float, uy: float, low: float, high: float, step: float
) -> tuple[float, float]:
    """Slide along the unit vector u, between ``low`` and ``high``, to comfort or to the middle of the gap.

    Returns how far, and the clearance there.
    """
    along, room = 0.0, -np.inf
    middle, side = 0.0, 0
    while room < space.comfort and step > _CLIMB_PRECISION * space.least:
        trial = min(max(middle + side * step, low), high)
        found = clearance(space, x + trial * ux, y + trial * uy)
        if found > room:
            along, room = trial, found
        if side < 0:
            middle, step = along, step / 2
        side = -1 if side > 0 else 1
    return along, room


@borrows
@kernel
def bend(
    space: ClearanceGrid, ax: float, ay: float, bx: float, by: float, span: float, corners: Floats
) -> float:
    """The cost from a to b, bent round what is in the way by up to ``span``; inf if that fails.

    ``corners``, of shape (MAX_BENDS + 2, 2), receives the points after a, then a NaN. Its far end
    serves as the stack of points still to be reached.
    """
    top, done, cost = len(corners) - 1, 0, 0.0
    corners[top, 0], corners[top, 1] = bx, by
    while top < len(corners):
        bx, by = corners[top, 0], corners[top, 1]
        piece = line_cost(space, ax, ay, bx, by)
        if piece < np.inf:
            corners[done, 0], corners[done, 1] = bx, by
            ax, ay, top, done, cost = bx, by, top + 1, done + 1, cost + piece
            continue
        length = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2)
        if top - done < 2 or length < 1e-9:
            return np.inf
        ux, uy = (bx - ax) / length, (by - ay) / length
        samples = 3 + int(4 * length / space.least)
        worst, x, y = np.inf, ax, ay
        for k in range(1, samples):
            room = clearance(space, ax + ux * length * k / samples, ay + uy * length * k / samples)
            if room < worst:
                worst, x, y = room, ax + ux * length * k / samples, ay + uy * length * k / samples
        aside, room = climb(space, x, y, -uy, ux, -span, span, span / 2)
        if room < space.least:
            return np.inf
        top -= 1
        corners[top, 0], corners[top, 1] = x - aside * uy, y + aside * ux
    corners[done, 0] = np.nan
    return cost


@kernel
def mend(space: ClearanceGrid, points: Floats, span: float) -> Floats:
    """The polyline without its blocked corners, and bent where its lines are; empty if that fails."""
    mended = np.empty(((MAX_BENDS + 1) * len(points), 2))
    corners = np.empty((MAX_BENDS + 2, 2))
    mended[0, 0], mended[0, 1] = points[0, 0], points[0, 1]
    count = 1
    for i in range(1, len(points)):
        x, y = points[i, 0], points[i, 1]
        if i < len(points) - 1 and clearance(space, x, y) < space.least:
            continue
        if bend(space, mended[count - 1, 0], mended[count - 1, 1], x, y, span, corners) == np.inf:
            return mended[:0]
        k = 0
        while not math.isnan(corners[k, 0]):
            mended[count, 0], mended[count, 1] = corners[k, 0], corners[k, 1]
            count, k = count + 1, k + 1
    return mended[:count]
