"""Random tours of Willow Garage's office, which the robot has never seen.

python -m benchmarks.motion.tours [--data FOLDER]
"""

import json
import math
from pathlib import Path

import numpy as np
import yaml

from benchmarks import fresh_seeds
from benchmarks.data.tours import random_places
from benchmarks.harness.variants import count, data_folder, figures_of, mean, print_row, realistic
from ht_common.maps.occupancy_map import load_map
from ht_common.mission.file import parse_mission

LONG = True

_APART = 10.0  # m between places


def tour_text(data: Path, seed: int) -> str:
    """The mission file: a start and three stops, in any order."""
    path = data / "scenarios" / "willow.yaml"
    document, random = yaml.safe_load(path.read_text()), np.random.default_rng([seed, 27])
    map_path = (path.parent / document["simulation"]["map"]).resolve()
    places = random_places(load_map(map_path), random, 4, _APART)
    for region, place in zip(document["regions"].values(), places[1:], strict=True):
        region["center"] = place
    start = [*places[0], random.uniform(-math.pi, math.pi)]
    document["simulation"] |= {"map": str(map_path), "start": start, "seed": seed}
    return json.dumps(document)


def main() -> None:
    if data := data_folder(__doc__):
        runs = [figures_of(realistic(parse_mission(tour_text(data, seed)))) for seed in fresh_seeds(10)]
        print_row("arrived", "collisions", "distance, m", "time, s", "clearance, cm", "worst, cm", head=True)
        print_row(
            *(count(runs, key) for key in ("arrived", "collisions")),
            *(mean(runs, key) for key in ("distance", "time", "clearance")),
            f"{min(run['clearance'] for run in runs):.1f}",
        )


if __name__ == "__main__":
    main()
