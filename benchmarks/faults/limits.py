"""The soak test's robots and rooms, on bases that do less than their settings declare.

python -m benchmarks.faults.limits
"""

from dataclasses import replace

import numpy as np

from benchmarks import fresh_seeds
from benchmarks.harness.variants import count, data_folder, figures_of, in_world, mean, print_row
from benchmarks.soak.missions import is_feasible, soak_mission
from ht_common.mission.model import Mission

LONG = True

# For each: the simulator's key, the declared limit, and the least and most share of that.
SHORTFALLS = {
    "Nothing": ("max_accel", "max_accel", (1.0, 1.0)),
    "Speeding up and braking": ("max_accel", "max_accel", (0.35, 0.7)),
    "Braking alone": ("max_braking", "max_accel", (0.35, 0.7)),
    "The change of the turn rate": ("max_turn_accel", "max_turn_accel", (0.35, 0.7)),
    "The wheels' top speed": ("max_wheel_speed", "max_speed", (0.6, 1.0)),
}


def weak_base(shortfall: str, seed: int) -> Mission:
    (key, declared, shares), mission = SHORTFALLS[shortfall], soak_mission(seed)
    limit = getattr(mission.robot, declared) * np.random.default_rng([seed, 31]).uniform(*shares)
    return in_world(replace(mission, task="F a & F b & F c"), **{key: limit})


def main() -> None:
    data_folder(__doc__)
    print_row("what is less", "runs", "arrived", "collided", "named a fault", "time, s", head=True)
    for shortfall in SHORTFALLS:
        runs = [figures_of(weak_base(shortfall, seed)) for seed in filter(is_feasible, fresh_seeds(100))]
        collided, faults = (sum(run[key] > 0 for run in runs) for key in ("collisions", "faults"))
        print_row(shortfall, len(runs), count(runs, "arrived"), collided, faults, mean(runs, "time"))


if __name__ == "__main__":
    main()
