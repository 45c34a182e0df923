"""The peers' settings. Like the product's, one set serves every world."""

import math
from dataclasses import dataclass

from ht_common.geometry.clearances import Clearances
from ht_common.settings import Robot


@dataclass(frozen=True)
class Tuning:
    """Lengths are in robot radii. ``python -m benchmarks.baselines.sweep`` tries each one's neighbours."""

    wanted_gap: float = 1.0  # A* pays for coming nearer; the others come nearer only if they must
    nearness_price: float = 1.5  # A*'s extra cost of a metre at the least gap, in metres
    period: float = 0.3  # seconds between plans while the path is clear
    iterations: int = 300  # of RRT*, for each path
    turn_radius: float = 1.5  # of the Dubins curves
    spacing: float = 0.8  # between the points of an outline that is transformed
    lookahead_time: float = 0.4  # seconds
    least_lookahead: float = 2.2
    turn_on_spot: float = 0.8  # radians between the heading and the carrot
    slow_radius: float = 1.8  # the speed falls in proportion on tighter arcs
    slow_gap: float = 0.22  # and likewise in smaller gaps

    def clearances(self, robot: Robot) -> tuple[float, float]:
        """Metres from the centre to the map: the least, with the gap that ours keeps, and the wanted."""
        least = robot.body.reach + Clearances.of(robot).route - robot.body.half_width
        return least, robot.body.reach * (1 + self.wanted_gap)


TUNINGS = {
    "a_star": Tuning(),
    "rrt_star": Tuning(wanted_gap=0.5, period=math.inf),
    "dubins_rrt_star": Tuning(wanted_gap=0.5, period=math.inf, iterations=1000),
    "harmonic_map": Tuning(wanted_gap=0.5, period=math.inf),
    "conformal_map": Tuning(wanted_gap=0.5, period=math.inf),
}
