"""Random robots cross an office whose partitions are part wall and part glass, and come back.

python -m benchmarks.faults.partitions
"""

import json
import math
from typing import Any

import numpy as np

from benchmarks import fresh_seeds
from benchmarks.harness.variants import count, data_folder, figures_of, mean, print_row
from benchmarks.soak.missions import random_base_errors, random_lidar, random_robot
from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission
from ht_common.settings import Robot

LONG = True

_LENGTH, _WIDTH = 10.0, 7.0  # m
_PARTITIONS = 3.5, 6.5  # m along the office
_PANEL, _FRAME = (0.8, 2.5), 0.06  # m
_GLAZED = 0.6  # of the panels
_FAST = 0.7  # m/s


def glazed_office(seed: int) -> Mission:
    """Each partition has one door. Half have posts between their panes."""
    random = np.random.default_rng([seed, 31])
    robot = random_robot(random)
    body, angle = Robot(**robot).body, random.uniform(5.0, 20.0)
    walls: list[dict[str, Any]] = []
    glass: list[dict[str, Any]] = []
    for x in _PARTITIONS:
        door, half = random.uniform(1.0, _WIDTH - 1.0), body.reach + random.uniform(0.15, 0.3)
        has_frames = random.random() < 0.5
        for side, end in ((-1, 0.0), (1, _WIDTH)):
            y = door + side * half
            while side * (end - y) > _FRAME:
                to = float(np.clip(y + side * random.uniform(*_PANEL), 0.0, _WIDTH))
                if random.random() > _GLAZED:
                    walls.append({"center": [x, (y + to) / 2], "size": [0.1, abs(to - y)], "kappa": 1})
                else:
                    glass.append({"ends": [[x, y], [x, to]], "angle_deg": angle})
                    walls += [{"center": [x, y], "size": [_FRAME, _FRAME], "kappa": 1}] * has_frames
                y = to
    start, there, back = ([x, random.uniform(1.0, _WIDTH - 1.0)] for x in (1.2, _LENGTH - 1.2, 1.2))
    document = {
        "workspace": {"center": [_LENGTH / 2, _WIDTH / 2], "size": [_LENGTH, _WIDTH], "kappa": 1},
        "regions": {"there": {"center": there, "radius": 0.3}, "back": {"center": back, "radius": 0.3}},
        "task": "F(there & F back)",
        "robot": robot,
        "simulation": {
            "start": [*start, random.uniform(-math.pi, math.pi)],
            "obstacles": walls,
            "glass": glass,
            "lidar": random_lidar(random, body.half_width, body.reach),
            **random_base_errors(random),
            "time_limit": 400,
            "seed": seed,
        },
    }
    return parse_mission(json.dumps(document), f"glazed-office-{seed}")


def main() -> None:
    data_folder(__doc__)
    missions = [glazed_office(seed) for seed in fresh_seeds(100)]
    print_row("top speed, m/s", "runs", "arrived", "collided", "time, s", head=True)
    for name, is_fast in ((f"Up to {_FAST}", False), (f"Over {_FAST}", True)):
        runs = [figures_of(each) for each in missions if (each.robot.max_speed > _FAST) == is_fast]
        collided = sum(run["collisions"] > 0 for run in runs)
        print_row(name, len(runs), count(runs, "arrived"), collided, mean(runs, "time"))


if __name__ == "__main__":
    main()
