"""The cost to go: how long the rest of the field's way will take."""

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_controller.safety.rollout import TO_GO


@borrows
@kernel
def progress_cost(path: Floats, top_speed: float) -> float:
    """Seconds. It is summed over the whole path, so that putting things off never pays."""
    total = 0.0
    for step in range(len(path)):
        total += path[step, TO_GO]
    return 2.0 * total / len(path) / top_speed
