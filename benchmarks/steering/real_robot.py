"""Bases with other delays, lags and speeds than the realistic robot's, and narrow doors."""

import json
from dataclasses import replace

import numpy as np

from benchmarks import fresh_seeds
from benchmarks.harness.measure import Result
from benchmarks.harness.tables import barn_score
from benchmarks.harness.variants import (
    Figures,
    count,
    data_folder,
    figures_of,
    in_world,
    mean,
    print_row,
    realistic,
)
from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission
from ht_sim.rooms import cluttered_room


def random_base(seed: int) -> Mission:
    """A cluttered room, with a delay to 0.3 s, a lag to 0.25 s and a top speed from 0.3 to 1.5 m/s."""
    random = np.random.default_rng([seed, 11])
    mission = in_world(
        realistic(cluttered_room(seed)),
        command_delay=random.uniform(0, 0.3),
        command_lag=random.uniform(0, 0.25),
    )
    return replace(mission, robot=mission.robot.model_copy(update={"max_speed": random.uniform(0.3, 1.5)}))


def door(seed: int, radius: float, spare: float) -> Mission:
    random = np.random.default_rng(seed)
    walls = [
        {"center": [3, 2 + side * (1 + radius + spare)], "size": [0.12, 2], "kappa": 1} for side in (-1, 1)
    ]
    document = {
        "workspace": {"center": [3, 2], "size": [6, 4], "kappa": 0.9999},
        "regions": {"g": {"center": [5, random.uniform(0.6, 3.4)], "radius": 0.2}},
        "task": "F g",
        "robot": {"radius": radius},
        "simulation": {
            "start": random.uniform((0.6, 0.5, -3), (2, 3.5, 3)).tolist(),
            "seed": seed,
            "obstacles": walls,
        },
    }
    return realistic(parse_mission(json.dumps(document)))


def score(run: Figures, optimal_time: float) -> float:
    result = Result(bool(run["success"]), "", run["distance"], barn_time=run["barn time"])
    return barn_score(result, optimal_time)


def show_head() -> None:
    names = (
        "worst clearance, cm",
        "time, s",
        "clearance, cm",
        "overridden, %",
        "scans with a false mover, %",
    )
    print_row("worlds", "success", "collisions", *names, head=True)


def show(name: str, runs: list[Figures]) -> None:
    means = (
        mean(runs, key, digits)
        for key, digits in (("time", 1), ("clearance", 1), ("overridden", 2), ("scans with movers", 2))
    )
    worst = f"{min(run['clearance'] for run in runs):.1f}"
    print_row(name, f"{count(runs, 'success')}/{len(runs)}", count(runs, "collisions"), worst, *means)


def main() -> None:
    data_folder(__doc__)
    show_head()
    show("Cluttered rooms, random bases", [figures_of(random_base(seed)) for seed in fresh_seeds(200)])
    for radius, spare in ((0.18, 0.06), (0.3, 0.04)):
        show(
            f"A door, radius {radius} m, {100 * spare:.0f} cm a side",
            [figures_of(door(seed, radius, spare)) for seed in fresh_seeds(20)],
        )


if __name__ == "__main__":
    main()
