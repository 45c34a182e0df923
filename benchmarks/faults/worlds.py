"""Random variations of each fault, in an 8 × 6 m room with the realistic robot."""

import json
import math
from typing import Any

import numpy as np

from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission

# For each: whether it should arrive, and what its reason should say on the way.
CASES = {
    "a pose in the goal": (True, ""),
    "a pose in a keep-out": (True, ""),
    "dead encoders": (False, "odometry dead"),
    "a low box": (True, "under the lidar"),
    "a low box, and the wheels slip": (True, "wheels slip"),
    "a stop button": (True, "stop button"),
    "everything late": (False, "too late"),
    "a late pose": (True, ""),
    "glass": (True, ""),
    "the floor": (True, ""),
    "sunlight": (True, ""),
    "upside down": (False, "upside down"),
    "turned round": (False, "turned by 180"),
    "no fault": (True, ""),
}
_IN_THE_OPEN = (
    "a pose in the goal",
    "a pose in a keep-out",
    "a low box",
    "a low box, and the wheels slip",
    "glass",
)


def faulty_room(case: str, seed: int) -> Mission:
    """Most are in a room that a wall with a 0.8 m door divides."""
    random = np.random.default_rng([seed, 25])
    y, goal_y, at = random.uniform(1.2, 1.8), random.uniform(1.2, 1.8), round(random.uniform(1.5, 4.0), 1)
    door = random.uniform(4.0, 5.0)
    world: dict[str, Any] = {
        "obstacles": [{"center": [4, door + side * 3.4], "size": [0.12, 6], "kappa": 1} for side in (-1, 1)]
    }
    if case in _IN_THE_OPEN:
        y, goal_y, world = y + 0.5 + (case != "glass"), goal_y + 1.5 + (case == "glass"), {}
    box = {"center": [random.uniform(3, 5), (y + goal_y) / 2], "size": [0.3, 0.6], "kappa": 1}
    blip = {"kind": "false_pose", "at": at, "duration": 0.1 * random.integers(1, 4)}
    ways: dict[str, dict[str, Any]] = {
        "a pose in the goal": {"faults": [blip | {"position": [7, goal_y]}]},
        "a pose in a keep-out": {"faults": [blip | {"position": [3, 5.2]}]},
        "dead encoders": {"faults": [{"kind": "dead_encoders", "at": at}]},
        "a low box": {"low_obstacles": [box]},
        "a low box, and the wheels slip": {"low_obstacles": [box], "wheels_spin": True},
        "a stop button": {"faults": [{"kind": "stop_button", "at": at, "duration": 60}]},
        "everything late": {"command_delay": random.uniform(3.0, 5.0)},
        "a late pose": {"pose_delay": 0.1 + 0.1 * (seed % 2)},
        "glass": {"glass": [{"ends": [[4, 1.8], [4, 4.2]], "angle_deg": random.uniform(5, 20)}]},
    }
    lidars: dict[str, dict[str, Any]] = {
        "the floor": {"floor": random.uniform(1.5, 2.0)},
        "sunlight": {"sunlight": 3},
        "upside down": {"mirrored": True},
        "turned round": {"yaw_error": math.pi},
    }
    document = {
        "workspace": {"center": [4, 3], "size": [8, 6], "kappa": 1},
        "regions": {"g": {"center": [7, goal_y], "radius": 0.25}, "r": {"center": [3, 5.2], "radius": 0.2}},
        "task": "F g & G !r" if case == "a pose in a keep-out" else "F g",
        "robot": {"radius": 0.15},
        "simulation": {
            "start": [1, y, random.uniform(-0.3, 0.3)],
            "realistic": True,
            "lidar": {"range": random.choice((5.0, 8.0)), **lidars.get(case, {})},
            "time_limit": 120 if CASES[case][0] else 45,
            "seed": seed,
            **world,
            **ways.get(case, {}),
        },
    }
    return parse_mission(json.dumps(document), f"{case}-{seed}")
