"""The form in which the smoother and the lattice hold a way.

A path has rows of (x, y, θ, gear). The first is the start. Each other is reached by turning on the spot to
its θ, which is not wrapped, and then driving straight: forwards in gear 1, backwards in gear −1.
"""

import math

from ht_common.geometry.plane import Floats, nearest_turn
from ht_common.kernels.compiled import borrows, kernel

X, Y, THETA, GEAR = range(4)


@borrows
@kernel
def aim(path: Floats, i: int, near: float) -> None:
    """Give row ``i`` the heading of its line, within half a turn of ``near``."""
    dx, dy, gear = path[i, X] - path[i - 1, X], path[i, Y] - path[i - 1, Y], path[i, GEAR]
    short = dx * dx + dy * dy < 1e-4
    path[i, THETA] = near if short else near + nearest_turn(math.atan2(gear * dy, gear * dx) - near)
