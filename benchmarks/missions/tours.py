"""Many unordered visits: the first route's time, its length against a reference solver's, and later steps.

python -m benchmarks.missions.tours
"""

import math
import random
import time
from dataclasses import replace

import numpy as np

from benchmarks.baselines.annealing import annealed_length
from benchmarks.harness.variants import data_folder, print_row
from ht_bringup import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.geometry.plane import Pose
from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_planner.motion import MotionPlanner
from ht_planner.planner import Planner

LONG = True

_SIDE = 30.0
_START = Pose(1.0, 1.0, 0.0)
_SEEDS = 3


def hall(seed: int, count: int, walls: bool) -> Mission:
    """Regions among 60 known boxes; or along 24 m shelves, so that neighbours may be far apart."""
    rng = random.Random(seed)
    cells = rng.sample([(x, y) for x in range(3, 30, 2) for y in range(3, 30, 2)], count + 60)
    spots = [(x + rng.uniform(-0.4, 0.4), y + rng.uniform(-0.4, 0.4)) for x, y in cells]
    regions = {f"r{i}": Region.disc(f"r{i}", spots[i], 0.25) for i in range(count)}
    shapes = [Squircle(spot, (1.2, 0.4), rng.uniform(0, math.pi)) for spot in spots[count:]]
    if walls:
        shapes = [Squircle((x, 15.0), (0.2, 24.0)) for x in range(4, 30, 4)]
    workspace = Squircle((_SIDE / 2, _SIDE / 2), (_SIDE, _SIDE), kappa=0.9999)
    task = " & ".join(f"F {name}" for name in regions)
    return Mission(workspace, regions, task, known_obstacles=tuple(shapes))


def first_tour(mission: Mission) -> tuple[float, float]:
    """CPU seconds from the formula's text to the first route, and the tour's length over the reference's."""
    obstacles, started = ObstacleMap.of(mission.known_obstacles), time.process_time()
    planner = Planner(mission)
    planner.step(0.0, _START, obstacles)
    seconds, motion = time.process_time() - started, MotionPlanner(mission)
    assert planner.plan is not None
    motion.update(0.0, _START, obstacles)
    names = list(planner.plan.prefix)
    gaps = np.zeros((len(names) + 1,) * 2)
    for i, source in enumerate(list[Pose | str]([_START, *names])):
        for j in range(i + 1, len(gaps)):
            leg = motion.travel(source, names[j - 1])
            gaps[i, j] = gaps[j, i] = leg.cost if leg else math.inf
    length = float(np.trace(gaps, 1))
    return seconds, length / annealed_length(gaps)


def later_steps(mission: Mission) -> float:
    """The planner's slowest step after the first, in ms, over two minutes with no obstacle known at first."""
    truth = {
        "start": list(_START),
        "time_limit": 120,
        "obstacles": [each.as_dict() for each in mission.known_obstacles],
    }
    mission = replace(mission, known_obstacles=(), simulation=truth)
    return 1000 * max(simulate(mission, Navigator(mission)).trace.cpu["planner"][1:])


def main() -> None:
    data_folder(__doc__)
    first_tour(hall(0, 30, False))  # loads the kernels
    print_row("visits", "among", "first route, s", "tour ÷ reference", "slowest later step, ms", head=True)
    for count in (50, 128):
        for name, walls in (("boxes", False), ("shelves", True)):
            halls = [hall(seed, count, walls) for seed in range(_SEEDS)]
            seconds, ratio = np.max([first_tour(each) for each in halls], axis=0)
            print_row(count, name, f"{seconds:.2f}", f"{ratio:.3f}", f"{later_steps(halls[0]):.0f}")


if __name__ == "__main__":
    main()
