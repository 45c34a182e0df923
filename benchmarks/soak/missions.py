"""A random room, formula, body, base and lidar for each seed."""

import json
import math
from dataclasses import replace
from random import Random
from typing import Any

import numpy as np
import shapely

from benchmarks.footprints.worlds import rectangle
from benchmarks.missions.formulas import can_be_met, random_formula
from ht_common.geometry.squircle import Squircle
from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission
from ht_common.settings import Robot
from ht_sim.rooms import random_obstacle
from ht_sim.scenario import SLAM_JUMPS

_SPARE, _TIGHT_SPARE = 0.08, 0.02  # m
_TIGHT_EVERY = 10
_REGIONS = "abc"
FAULTS = (
    "SLAM's jumps",
    "false pose",
    "dead encoders",
    "stop button",
    "low box",
    "spinning wheels",
    "late",
    "glass",
    "floor",
    "sunlight",
    "upside down",
    "turned",
)


def is_feasible(seed: int) -> bool:
    """Whether the robot can turn, with 8 cm to spare, all along a way to each region that avoids the others.

    In the other missions its width alone has 2 cm to spare, so they may have no way.
    """
    return seed % _TIGHT_EVERY != 0


def soak_mission(seed: int) -> Mission:
    random, words = np.random.default_rng([seed, 17]), Random(f"soak {seed}")
    robot = random_robot(random)
    body = Robot(**robot).body
    while not can_be_met(task := random_formula(words, _REGIONS), _REGIONS, None):
        pass
    roomy = body.reach + _SPARE
    side = 2.2 + 8 * body.reach
    size = random.uniform(0.85 * side, 1.25 * side, 2).round(2).tolist()
    room = Squircle((size[0] / 2, size[1] / 2), size, kappa=0.9999)
    places = None
    while places is None:
        obstacles = [random_obstacle(random, size, 0.4 * side) for _ in range(random.integers(4, 13))]
        passing = roomy if is_feasible(seed) else body.half_width + _TIGHT_SPARE
        places = _places(random, room, obstacles, roomy, passing, 2 * Robot(**robot).margin + _SPARE)
    start, *regions = places
    document = {
        "workspace": room.as_dict(),
        "regions": dict(zip(_REGIONS, regions, strict=True)),
        "task": task,
        "robot": robot,
        "simulation": {
            "start": [*start["center"], round(random.uniform(-math.pi, math.pi), 3)],
            "obstacles": [each.as_dict() for each in obstacles],
            "lidar": random_lidar(random, body.half_width, body.reach),
            **random_base_errors(random),
            "time_limit": 600,
            "seed": seed,
        },
    }
    return parse_mission(json.dumps(document), f"soak-{seed}")


def with_fault(mission: Mission, fault: str) -> Mission:
    """One of ``FAULTS``. What stands in the way may leave none, and a lasting fault ends the mission."""
    world = dict(mission.simulation or {})
    random, start = np.random.default_rng([int(world["seed"]), 25]), np.array(world["start"][:2], np.float64)
    goal = np.array(mission.regions[random.choice(list(_REGIONS))].center)
    middle, across = (
        (start + goal) / 2,
        np.array((start[1] - goal[1], goal[0] - start[0])) / math.dist(start, goal),
    )
    passing = {"kind": fault.replace(" ", "_"), "at": random.uniform(1, 4), "duration": random.uniform(2, 10)}
    low = {"low_obstacles": [{"center": middle.tolist(), "size": [0.2, 0.2]}]}
    lidar = world["lidar"]
    changes: dict[str, Any] = {
        "SLAM's jumps": {"pose_correction": SLAM_JUMPS["pose_correction"], "slam_jumps": True},
        "false pose": {"faults": [passing | {"duration": 0.2, "position": goal.tolist()}]},
        "dead encoders": {"faults": [passing]},
        "stop button": {"faults": [passing]},
        "low box": low,
        "spinning wheels": low | {"wheels_spin": True},
        "late": {"command_delay": random.uniform(2, 5), "time_limit": 60},
        "glass": {"glass": [{"ends": [(middle - across).tolist(), (middle + across).tolist()]}]},
        "floor": {"lidar": lidar | {"floor": mission.robot.body.reach + random.uniform(1.2, 2.0)}},
        "sunlight": {"lidar": lidar | {"sunlight": 3}},
        "upside down": {"lidar": lidar | {"mirrored": True}},
        "turned": {"lidar": lidar | {"yaw_error": math.pi}},
    }
    return replace(mission, simulation=world | changes[fault])


def random_robot(random: np.random.Generator) -> dict[str, Any]:
    """Three in four are round. Half of the others can reverse."""
    speed, turn_rate, accel = random.uniform((0.25, 1.0, 0.5), (1.2, 2.8, 2.0)).round(2).tolist()
    limits = {"max_speed": speed, "max_turn_rate": turn_rate, "max_accel": accel, "max_turn_accel": 3 * accel}
    if random.random() < 0.75:
        return {"radius": round(random.uniform(0.1, 0.3), 3), **limits}
    width = random.uniform(0.25, 0.5)
    length = width * random.uniform(1.1, 1.7)
    footprint = np.round(rectangle(length, width, random.uniform(-0.2, 0.25) * length), 3).tolist()
    return {"footprint": footprint, "max_reverse_speed": float(random.choice((0.0, 0.2))), **limits}


def random_base_errors(random: np.random.Generator) -> dict[str, float]:
    return {
        "command_delay": round(random.uniform(0, 0.3), 2),
        "command_lag": round(random.uniform(0, 0.25), 2),
        "pose_correction": round(random.uniform(0, 0.02), 3),
        "wheel_slip": round(random.uniform(0, 0.05), 3),
    }


def random_lidar(random: np.random.Generator, half_width: float, reach: float) -> dict[str, Any]:
    def either(*choices: Any) -> Any:
        return choices[random.integers(len(choices))]

    field_of_view = either(360, 360, 270, 240)
    return {
        "range": round(reach + either(1.2, 3.5, 8.0, 12.0), 2),
        "fov_deg": field_of_view,
        "beams": either(240, 360, 360, 720),
        "rate": either(5.0, 5.0, 7.5, 10.0),
        "noise": round(random.uniform(0.003, 0.02), 3),
        "dropouts": round(random.uniform(0, 0.08), 3),
        "mixed_pixels": either(0.0, 0.0, 0.5),
        "sweep": either(True, True, False),
        "clockwise": either(True, False),
        "range_min": round(random.uniform(0.02, 1.1 * half_width), 3),
        "too_close": either("-inf", "inf", "nan"),
        "mount": [round(random.uniform(-0.3, 0.6) * half_width, 3), 0.0, 0.0],
    }


def _places(
    random: np.random.Generator,
    room: Squircle,
    obstacles: list[Squircle],
    standing: float,
    passing: float,
    berth: float,
) -> list[dict[str, Any]] | None:
    """Discs for the start and the regions, with ``standing`` metres round their centres.

    Ways with ``passing`` metres join them, and keep ``berth`` from the other discs.
    """

    def free(clearance: float) -> Any:
        solids = shapely.union_all([shapely.Polygon(each.outline(clearance)) for each in obstacles])
        return room.interior(clearance) - solids

    candidates, discs = random.uniform((0, 0), room.size, (200, 2)).round(3), list[dict[str, Any]]()
    for point in candidates[shapely.contains_xy(free(standing), *candidates.T)].tolist():
        if all(math.dist(point, other["center"]) > 0.3 * min(room.size) for other in discs):
            discs.append({"center": point, "radius": round(random.uniform(0.15, 0.35), 2)})
    if len(discs := discs[: 1 + len(_REGIONS)]) <= len(_REGIONS):
        return None
    centres = shapely.points([disc["center"] for disc in discs])
    zones, floor = shapely.buffer(centres, [disc["radius"] + berth for disc in discs])[1:], free(passing)
    for index, goal in enumerate(centres[1:]):
        parts = shapely.get_parts(floor - shapely.union_all(np.delete(zones, index)))
        if not (shapely.contains(parts, centres[0]) & shapely.contains(parts, goal)).any():
            return None
    return discs
