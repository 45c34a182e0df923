"""Doors, a bay and generated rooms, for bodies that are not round."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.footprints.reference import SPARE, Reference
from benchmarks.harness.variants import in_world, realistic
from ht_common.geometry.squircle import Squircle
from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission
from ht_common.settings import Robot

_STOPS = "ab"
_STOP_RADIUS = 0.3


def rectangle(length: float, width: float, axle_behind: float = 0.0) -> list[list[float]]:
    """A footprint whose axle is ``axle_behind`` its middle."""
    corners = ((1, 1), (-1, 1), (-1, -1), (1, -1))
    return [[axle_behind + x * length / 2, y * width / 2] for x, y in corners]


CART, LONG_NOSE, JACKAL = rectangle(0.95, 0.55), rectangle(1.0, 0.6, 0.25), rectangle(0.508, 0.43)


def _mission(size: list[float], robot: dict[str, Any], simulation: dict[str, Any], **rest: Any) -> Mission:
    workspace = {"center": [size[0] / 2, size[1] / 2], "size": size, "kappa": 0.9999}
    document = {"workspace": workspace, "robot": robot, "simulation": simulation, **rest}
    return realistic(parse_mission(json.dumps(document)))


def door(seed: int, footprint: list[list[float]], width: float) -> Mission:
    """From a random pose in one room to a random place in the next. The robot cannot reverse."""
    random = np.random.default_rng(seed)
    walls = [
        {"center": [4, 2.5 + side * (1.25 + width / 2)], "size": [0.12, 2.5], "kappa": 1} for side in (-1, 1)
    ]
    start = random.uniform((0.95, 0.95, -math.pi), (3.0, 4.05, math.pi)).tolist()
    return _mission(
        [8, 5],
        {"footprint": footprint},
        {"start": start, "seed": seed, "obstacles": walls, "time_limit": 120},
        regions={"g": {"center": random.uniform((5, 0.9), (7, 4.1)).tolist(), "radius": 0.2}},
        task="F g",
    )


def bay(seed: int, field_of_view: float = 360.0) -> Mission:
    """Into a bay 0.84 m wide and 1.8 m deep, and out again."""
    random = np.random.default_rng(seed)
    walls = [{"center": [5.1, 2 + side * 0.47], "size": [1.8, 0.1], "kappa": 1} for side in (-1, 1)]
    start = random.uniform((0.8, 0.8, -math.pi), (3.0, 3.2, math.pi)).tolist()
    return _mission(
        [6, 4],
        {"footprint": CART, "max_reverse_speed": 0.25},
        {
            "start": start,
            "seed": seed,
            "obstacles": walls,
            "time_limit": 120,
            "lidar": {"fov_deg": field_of_view},
        },
        regions={
            "bay": {"center": [5.3, 2], "radius": 0.15, "heading": 0},
            "home": {"center": [1, 1], "radius": 0.3},
        },
        task="F(bay & F home)",
    )


def oblong_room(seed: int, crowded: bool = False) -> Mission:
    """10 × 8 m of bars and posts, and a random body. On even seeds it can reverse.

    The start and two stops are drawn from all that the reference search reaches, tight places included.
    A ``crowded`` room has 14 more obstacles.
    """
    random = np.random.default_rng([seed, 14])
    width = random.uniform(0.3, 0.65)
    length = min(width * random.uniform(1.2, 2.0), 1.1)
    figures: dict[str, Any] = {
        "footprint": np.round(rectangle(length, width, random.uniform(-0.2, 0.3) * length), 3).tolist(),
        "max_reverse_speed": 0.0 if seed % 2 else 0.25,
    }
    room = Squircle((5.0, 4.0), (10.0, 8.0), kappa=0.9999)
    while True:
        obstacles = [_obstacle(random) for _ in range(random.integers(16, 25) + 14 * crowded)]
        reference = Reference(room, obstacles, Robot(**figures), SPARE)
        if places := reference.draw_tour(random, len(_STOPS), _STOP_RADIUS / 2, apart=4.5):
            break
    start, *stops = places
    return _mission(
        list(room.size),
        figures,
        {
            "start": start,
            "seed": seed,
            "obstacles": [each.as_dict() for each in obstacles],
            "time_limit": 400,
        },
        regions={
            name: {"center": at[:2], "radius": _STOP_RADIUS} for name, at in zip(_STOPS, stops, strict=True)
        },
        task="F(a & F b)",
    )


def with_jackal(barn: Mission) -> Mission:
    """A BARN world with the Jackal's whole body, a delay of 0.1 s and a lag of 0.15 s."""
    figures = barn.robot.model_dump(exclude={"radius"}) | {"footprint": JACKAL, "max_reverse_speed": 0.5}
    return in_world(replace(barn, robot=Robot.model_validate(figures)), command_delay=0.1, command_lag=0.15)


def _obstacle(random: np.random.Generator) -> Squircle:
    if random.random() < 0.6:
        size, kappa = random.uniform((0.6, 0.08), (3.0, 0.4)), 0.99
    else:
        size, kappa = np.full(2, random.uniform(0.1, 0.7)), random.choice((0.0, 0.99))
    x, y, width, height, theta = np.round(
        [*random.uniform((0, 0), (10, 8)), *size, random.uniform(0, math.pi)], 3
    )
    return Squircle((x, y), (width, height), theta, kappa)
