"""The cost to go: how long the rest of the field's way will take."""

import math

from ht_common.geometry.plane import Floats, nearest_turn
from ht_common.kernels.compiled import borrows, kernel
from ht_controller.safety.rollout import THETA, TO_GO, RobotState, X, Y, place_on
from ht_controller.safety.way import Way

_AIM = 2.5  # s of the way ahead, at the top speed


@borrows
@kernel
def progress_cost(path: Floats, top_speed: float) -> float:
    """Seconds. It is summed over the whole path, so that putting things off never pays."""
    total = 0.0
    for step in range(len(path)):
        total += path[step, TO_GO]
    return 2.0 * total / len(path) / top_speed


@borrows
@kernel
def turn_to_go(path: Floats, way: Way, start: RobotState) -> float:
    """Radians from the path's last heading to the way on, which the metres to go do not show."""
    x, y, theta = path[-1, X], path[-1, Y], path[-1, THETA] + (math.pi if way.gear < 0.0 else 0.0)
    abreast, _, to_go = place_on(way, 0, x, y)
    if to_go < start.body.half_width:
        return 0.0
    aim = way.points[min(abreast + int(_AIM * start.top_speed / way.spacing), len(way.points) - 1)]
    return abs(nearest_turn(math.atan2(aim[1] - y, aim[0] - x) - theta))
