"""Missions among people who do not give way."""

import json
import math
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.mission.file import load_mission, parse_mission
from ht_common.mission.model import Mission
from ht_sim.crowd import NEAREST_APPEARANCE, read_tracks

SCENES = ("biwi_hotel", "crowds_zara01", "students001")
ENCOUNTERS = ("crossing", "head-on", "overtaking")
_LENGTH, _FEWEST = 10.0, 5
_FRAME_RATE = 25.0

_tracks = cache(read_tracks)


def crossing(data: Path, seed: int) -> Mission:
    """10 m in a random direction through the middle of those present, at a moment with at least five."""
    path = data / "pedestrians" / f"{SCENES[seed % len(SCENES)]}.txt"
    rows, random = _tracks(path), np.random.default_rng(seed)
    frames = np.unique(rows[:, 0])
    while True:
        frame, angle = (
            random.choice(frames[frames < frames[-1] - 15 * _FRAME_RATE]),
            random.uniform(-math.pi, math.pi),
        )
        people: Floats = rows[rows[:, 0] == frame, 2:]
        middle, half = people.mean(axis=0), _LENGTH / 2 * np.array((math.cos(angle), math.sin(angle)))
        if np.count_nonzero(np.hypot(*(people - middle + half).T) > NEAREST_APPEARANCE) >= _FEWEST:
            break
    document = {
        "workspace": {"center": middle.tolist(), "size": [30, 30]},
        "regions": {"goal": {"center": (middle + half).tolist(), "radius": 0.3}},
        "task": "F goal",
        "robot": {"radius": 0.25, "max_speed": 1.2, "max_accel": 1.5},
        "simulation": {
            "start": [*(middle - half).tolist(), angle],
            "walls": False,
            "lidar": {"beams": 720, "range": 10, "noise": 0.01},
            "time_limit": 90,
            "seed": seed,
            "crowd": {"file": str(path.resolve()), "start": float(frame) / _FRAME_RATE},
        },
    }
    return parse_mission(json.dumps(document))


def encounter(kind: str, seed: int) -> Mission:
    """The default robot at 0.5 m/s, and one person at 1.1 m/s on a course to meet it."""
    random = np.random.default_rng(seed)
    aside, late = random.uniform(-0.25, 0.25) * (seed > 0), random.uniform(-0.4, 0.4) * (seed > 0)
    if kind == "crossing":
        angle = random.uniform(0.6, 2.5) * random.choice((-1, 1))
        reach = 4.4 * np.array((math.cos(angle), math.sin(angle)))
        width, person = (
            10.0,
            {"path": (np.outer((-1, 1), reach) + np.array((8, 0))).tolist(), "at": 4.25 + late},
        )
    else:
        ends = [[15.5, aside], [0.5, aside]] if kind == "head-on" else [[0.5, aside], [15.5, aside]]
        width, person = 1.6, {"path": ends, "at": 0.5 + late}
    document: dict[str, Any] = {
        "workspace": {"center": [8, 0], "size": [16, width], "kappa": 1},
        "regions": {"goal": {"center": [13, 0], "radius": 0.3}},
        "task": "F goal",
        "simulation": {
            "start": [4, 0, 0],
            "lidar": {"noise": 0.01},
            "seed": seed,
            "people": [{**person, "speed": 1.1, "gives_way": False}],
        },
    }
    return parse_mission(json.dumps(document))


def random_box(random: np.random.Generator) -> tuple[list[float], float]:
    """A size, 0.4 to 3 m long, and a speed from 0.1 to 1.5 m/s."""
    length, speed = random.uniform(0.4, 3.0), math.exp(random.uniform(math.log(0.1), math.log(1.5)))
    return [length, random.uniform(0.4, min(length, 1.2))], speed


def box_crossing(seed: int) -> Mission:
    """The default robot, and a box on a course to meet it in the open."""
    random = np.random.default_rng([seed, 24])
    size, speed = random_box(random)
    angle = random.uniform(0.9, 2.25) * random.choice((-1, 1))
    # Some part of it, from its front to its back, is at the origin when the robot would be.
    arrival, direction = 10.3, np.array((math.cos(angle), math.sin(angle)))
    start = -direction * (speed * arrival + random.uniform(-0.4, 0.7) * size[0])
    box = {"path": [start.tolist(), (start + 60 * direction).tolist()], "size": size, "speed": speed}
    document = {
        "workspace": {"center": [0, 0], "size": [16, 12]},
        "regions": {"goal": {"center": [5, 0], "radius": 0.3}},
        "task": "F goal",
        "simulation": {
            "start": [-5, 0, 0],
            "walls": False,
            "lidar": {"range": (3.5, 8.0)[seed % 2]},
            "time_limit": 120,
            "seed": seed,
            "people": [{**box, "gives_way": False}],
        },
    }
    return parse_mission(json.dumps(document))


def on_legs(crowded: Mission) -> Mission:
    """With a lidar so low that it sees the crowd's legs."""
    simulation = dict(crowded.simulation or {})
    return replace(crowded, simulation=simulation | {"crowd": simulation["crowd"] | {"legs": True}})


def tour(data: Path, name: str, seed: int) -> Mission:
    mission = load_mission(data / "scenarios" / f"{name}.yaml")
    return replace(mission, simulation={**(mission.simulation or {}), "seed": seed, "walkers": {"count": 5}})
