"""The soak test's random bodies, bases and lidars, each meeting one thing that does not give way.

python -m benchmarks.people.random_robots
"""

import json
import math
from typing import Any

import numpy as np

from benchmarks import fresh_seeds
from benchmarks.harness.variants import count, data_folder, figures_of, mean, print_row
from benchmarks.people.worlds import random_box
from benchmarks.soak.missions import random_base_errors, random_lidar, random_robot
from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission
from ht_common.settings import Robot

LONG = True

HEAD_ON, CROSSING, BOX = MEETINGS = ("One person head-on", "One person crossing", "One box crossing")
_LEAST_RANGE = 6.0  # m; with less, a sluggish robot has no time to step aside


def meeting(kind: str, seed: int, is_round: bool) -> Mission:
    """The two would meet at the origin."""
    random = np.random.default_rng([seed, 99])
    while ("radius" in (limits := random_robot(random))) != is_round:
        pass
    robot, base, cruising = Robot(**limits), random_base_errors(random), random.uniform(6.0, 8.0)
    lidar = random_lidar(random, robot.body.half_width, robot.body.reach)
    arrival = cruising + robot.max_speed / robot.max_accel / 2 + base["command_delay"] + base["command_lag"]
    in_corridor = kind == HEAD_ON
    document = {
        "workspace": {"center": [0, 0], "size": [26, 1 + 4 * robot.body.half_width if in_corridor else 14]},
        "regions": {"goal": {"center": [2.5, 0], "radius": 0.3}},
        "task": "F goal",
        "robot": limits,
        "simulation": {
            "start": [-cruising * robot.max_speed, 0, 0],
            "walls": in_corridor,
            "lidar": lidar | {"range": max(lidar["range"], _LEAST_RANGE)},
            "people": [_mover(kind, random, arrival) | {"gives_way": False}],
            "time_limit": 120,
            "seed": seed,
            **base,
        },
    }
    return parse_mission(json.dumps(document))


def _mover(kind: str, random: np.random.Generator, arrival: float) -> dict[str, Any]:
    angle, speed = random.uniform(0.9, 2.25) * random.choice((-1, 1)), random.uniform(0.6, 1.4)
    looks: dict[str, Any] = {"legs": random.random() < 1 / 3}
    aside, late = random.uniform(-0.25, 0.25, 2)
    if kind == HEAD_ON:
        angle = math.pi
    elif kind == BOX:
        size, speed = random_box(random)
        looks, late = {"size": size}, random.uniform(-0.4, 0.7) * size[0]
    direction = np.array((math.cos(angle), math.sin(angle)))
    start = np.array((0.0, aside)) - (speed * arrival + late) * direction
    return {"path": [start.tolist(), (start + 60 * direction).tolist()], "speed": speed, **looks}


def main() -> None:
    data_folder(__doc__)
    print_row("worlds", "body", "runs", "arrived", "touched", "drove into it", "time, s", head=True)
    for kind in MEETINGS:
        for is_round in (True, False):
            runs = [figures_of(meeting(kind, seed, is_round)) for seed in fresh_seeds(100)]
            counts = (count(runs, key) for key in ("arrived", "touched", "drove into"))
            print_row(kind, "round" if is_round else "oblong", len(runs), *counts, mean(runs, "time"))


if __name__ == "__main__":
    main()
