"""Random tours of Willow Garage's office, which the robot has never seen.

python -m benchmarks.motion.tours [--data FOLDER]
"""

import json
import math
from pathlib import Path

import numpy as np
import yaml
from scipy import ndimage

from benchmarks.harness.variants import count, data_folder, figures_of, mean, print_row, realistic
from ht_common.maps.occupancy_map import load_map
from ht_common.mission.file import parse_mission

LONG = True

_FIRST = 3000  # no seed from here on was used in development
_WAY, _PLACE, _APART = 0.35, 0.5, 10.0  # m: the clearance along some way, and at each place; between places


def tour_text(data: Path, seed: int) -> str:
    """The mission file: a start and three stops, in any order."""
    path = data / "scenarios" / "willow.yaml"
    document, random = yaml.safe_load(path.read_text()), np.random.default_rng([seed, 27])
    map_path = (path.parent / document["simulation"]["map"]).resolve()
    grid = load_map(map_path)
    clearance = ndimage.distance_transform_edt(grid.free) * grid.resolution
    parts, _ = ndimage.label(clearance > _WAY)
    roomy = (parts == np.bincount(parts[parts > 0]).argmax()) & (clearance > _PLACE)
    places: list[list[float]] = []
    for place in random.permutation(grid.to_world(np.argwhere(roomy)[:, ::-1] + np.full(2, 0.5))).tolist():
        if len(places) < 4 and all(math.dist(place, other) > _APART for other in places):
            places.append(place)
    for region, place in zip(document["regions"].values(), places[1:], strict=True):
        region["center"] = place
    start = [*places[0], random.uniform(-math.pi, math.pi)]
    document["simulation"] |= {"map": str(map_path), "start": start, "seed": seed}
    return json.dumps(document)


def main() -> None:
    if data := data_folder(__doc__):
        runs = [figures_of(realistic(parse_mission(tour_text(data, _FIRST + i)))) for i in range(10)]
        print_row("arrived", "collisions", "distance, m", "time, s", "clearance, cm", "worst, cm", head=True)
        print_row(
            *(count(runs, key) for key in ("arrived", "collisions")),
            *(mean(runs, key) for key in ("distance", "time", "clearance")),
            f"{min(run['clearance'] for run in runs):.1f}",
        )


if __name__ == "__main__":
    main()
