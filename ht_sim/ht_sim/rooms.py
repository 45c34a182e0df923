"""Random cluttered rooms, each with four stops that the robot can reach with room to spare."""

import math
from typing import Any

import numpy as np
import shapely
import yaml

from ht_common.geometry.plane import Floats, Point
from ht_common.geometry.squircle import Squircle
from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission

SPARE = 0.1  # metres beyond the robot's radius, on some way between all the stops
_STOPS = ("a", "b", "c", "d")
_LEAST_OPEN_SHARE = 0.25  # of the room, so that the stops are not all in one pocket


def cluttered_room(seed: int) -> Mission:
    """8 × 6 m, with 20 to 30 bars and posts that cross each other and the walls."""
    return parse_mission(cluttered_room_text(seed), f"cluttered-{seed}")


def small_room(seed: int, count: int = 20) -> Mission:
    """5 × 5 m with 20 overlapping obstacles, after the paper's comparison; or ``count``, as densely."""
    return parse_mission(small_room_text(seed, count), f"small-{seed}")


def cluttered_room_text(seed: int) -> str:
    """The mission file of :func:`cluttered_room`."""
    count = int(np.random.default_rng(seed).integers(20, 31))
    return _room_text(seed, (8.0, 6.0), count, longest_bar=2.2, robot_radius=0.15, lidar_range=3.5)


def small_room_text(seed: int, count: int = 20) -> str:
    """The mission file of :func:`small_room`."""
    side = round(5.0 * math.sqrt(count / 20), 2)
    return _room_text(seed, (side, side), count, longest_bar=1.4, robot_radius=0.1, lidar_range=1.0)


def _room_text(
    seed: int, size: Point, count: int, longest_bar: float, robot_radius: float, lidar_range: float
) -> str:
    random = np.random.default_rng([seed, count])
    room = Squircle((size[0] / 2, size[1] / 2), size, kappa=0.9999)
    places = None
    while places is None:
        obstacles = [random_obstacle(random, size, longest_bar) for _ in range(count)]
        places = _places(random, room, obstacles, robot_radius + SPARE)
    start, *stops = places.tolist()
    document: dict[str, Any] = {
        "workspace": room.as_dict(),
        "regions": {name: {"center": at, "radius": 0.15} for name, at in zip(_STOPS, stops, strict=True)},
        "task": " & ".join(f"F {name}" for name in _STOPS),
        "robot": {
            "radius": robot_radius,
            "max_speed": 0.5,
            "max_turn_rate": 2.0,
            "max_accel": 1.0,
            "max_turn_accel": 4.0,
        },
        "simulation": {
            "start": [*start, round(random.uniform(-math.pi, math.pi), 3)],
            "lidar": {"range": lidar_range, "fov_deg": 360, "beams": 360, "noise": 0.01},
            "time_limit": round(80 * min(size)),
            "seed": seed,
            "obstacles": [shape.as_dict() for shape in obstacles],
        },
    }
    return yaml.safe_dump(document, sort_keys=False, default_flow_style=None)


def random_obstacle(random: np.random.Generator, room_size: Point, longest_bar: float) -> Squircle:
    """A bar or a post."""
    if random.random() < 0.6:
        size, kappa = random.uniform((0.5, 0.08), (longest_bar, 0.3)), 0.99
    else:
        size, kappa = np.full(2, random.uniform(0.1, 0.5)), random.choice((0.0, 0.99))
    x, y, width, height, theta = np.round(
        [*random.uniform((0, 0), room_size), *size, random.uniform(0, math.pi)], 3
    )
    return Squircle((x, y), (width, height), theta, kappa)


def _places(
    random: np.random.Generator, room: Squircle, obstacles: list[Squircle], clearance: float
) -> Floats | None:
    """The start and the stops, well apart in the largest open part; None if that is too small."""
    blocked = shapely.union_all([shapely.Polygon(shape.outline(clearance)) for shape in obstacles])
    open_part = max(shapely.get_parts(room.interior(clearance) - blocked), key=lambda part: part.area)
    area = room.size[0] * room.size[1]
    if open_part.area < _LEAST_OPEN_SHARE * area:
        return None
    candidates = random.uniform((0, 0), room.size, (400, 2)).round(3)
    places: list[Floats] = []
    for point in candidates[shapely.contains_xy(open_part, candidates[:, 0], candidates[:, 1])]:
        if all(math.dist(point, other) > 0.3 * math.sqrt(area) for other in places):
            places.append(point)
        if len(places) > len(_STOPS):
            return np.array(places)
    return None
