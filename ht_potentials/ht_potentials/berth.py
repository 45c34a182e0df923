"""What the outlines do to the field that steers, apart from the paper's maps: a push, and lines of sight."""

import math

from ht_common.geometry.plane import Floats, nearest_on_segment
from ht_common.kernels.compiled import borrows, kernel

_SIGHT_CONE = 0.3  # the gap that a line of sight needs, for each metre from its nearer end


@borrows
@kernel
def push(outline: Floats, reach: float, x: float, y: float) -> tuple[float, float]:
    """½ ∫ max(0, 1 − ρ/reach) away from the outline, over the directions in which it is ρ away.

    That is 1 at a straight wall. As an integral over angle it is smooth, the same however the outline
    is cut into edges, and zero down the middle of a gap.
    """
    push_x = push_y = 0.0
    for i in range(len(outline)):
        ax, ay, bx, by = outline[i, 0] - x, outline[i, 1] - y, outline[i, 2] - x, outline[i, 3] - y
        length = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2)
        tx, ty = (bx - ax) / length, (by - ay) / length
        height = ax * ty - ay * tx
        if not 0.0 < height < reach:
            continue
        half = math.sqrt(reach * reach - height * height)
        first, last = max(ax * tx + ay * ty, -half), min(bx * tx + by * ty, half)
        if first >= last:
            continue
        to_first, to_last = math.hypot(first, height), math.hypot(last, height)
        angle = math.atan2(last, height) - math.atan2(first, height)
        normal = last / to_last - first / to_first - height / reach * angle
        tangent = height / to_first - height / to_last - height / reach * math.log(to_last / to_first)
        push_x, push_y = push_x - normal * ty - tangent * tx, push_y + normal * tx - tangent * ty
    return push_x / 2, push_y / 2


@borrows
@kernel
def in_sight(outline: Floats, x: float, y: float, to_x: float, to_y: float, gap: float) -> bool:
    """Whether the line enters no solid, and passes every corner by ``gap``; by less near its ends."""
    dx, dy = to_x - x, to_y - y
    for i in range(len(outline)):
        ax, ay, bx, by = outline[i, 0] - x, outline[i, 1] - y, outline[i, 2] - x, outline[i, 3] - y
        straddles = dx * ay - dy * ax <= 0.0 <= dx * by - dy * bx
        if straddles and ax * by > ay * bx and (bx - ax) * (dy - ay) < (by - ay) * (dx - ax):
            return False
        near_x, near_y = nearest_on_segment(ax, ay, 0.0, 0.0, dx, dy)
        from_ends = min(near_x**2 + near_y**2, (near_x - dx) ** 2 + (near_y - dy) ** 2)
        if (near_x - ax) ** 2 + (near_y - ay) ** 2 < min(gap * gap, _SIGHT_CONE**2 * from_ends):
            return False
    return True


@borrows
@kernel
def free_length(outline: Floats, x: float, y: float, dx: float, dy: float, most: float) -> float:
    """How far (x, y) can go along the unit vector d before it enters a solid."""
    for e in range(len(outline)):
        ax, ay, bx, by = outline[e, 0] - x, outline[e, 1] - y, outline[e, 2] - x, outline[e, 3] - y
        a_side, b_side = dx * ay - dy * ax, dx * by - dy * bx
        if a_side <= 0.0 < b_side and ax * by >= ay * bx:
            most = min(most, (ax * by - ay * bx) / (b_side - a_side))
    return most
