"""Missions that visit random places of a map_server map."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from scipy import ndimage

from ht_common.geometry.plane import Floats
from ht_common.maps.occupancy_map import Cells, OccupancyMap, load_map

_WAY, _PLACE = 0.35, 0.5  # m: the clearance along some way between the places, and at each one
_BORDER = 1.0  # m of workspace round the free cells, which holds the outer walls
_APART = 0.2  # of the building's diagonal


class Tour(NamedTuple):
    map: str  # its YAML file, within the data folder
    stops: int
    lidar_range: float
    time_limit: float


def random_places(
    grid: OccupancyMap, random: np.random.Generator, count: int, apart: float
) -> list[list[float]]:
    """Up to ``count`` roomy places that a robot can drive between, each ``apart`` metres from the others."""
    clearance = ndimage.distance_transform_edt(grid.free) * grid.resolution
    roomy = _largest_part(clearance > _WAY) & (clearance > _PLACE)
    places: list[list[float]] = []
    for place in random.permutation(_centres(grid, roomy)).tolist():
        if len(places) < count and all(math.dist(place, other) > apart for other in places):
            places.append(place)
    return places


def write_tour(folder: Path, name: str, tour: Tour) -> None:
    """Writes scenarios/NAME.yaml in the data folder. The same map always gives the same tour."""
    grid = load_map(folder / tour.map)
    floor = _centres(grid, _largest_part(grid.free))
    low, high = floor.min(axis=0), floor.max(axis=0)
    places = random_places(grid, np.random.default_rng(0), tour.stops + 1, _APART * math.dist(low, high))
    start, *stops = np.round(places, 2).tolist()
    regions = {f"d{i}": {"center": stop, "radius": 0.2} for i, stop in enumerate(stops, 1)}
    center, size = np.round([(low + high) / 2, high - low + 2 * _BORDER], 2).tolist()
    mission = {
        "workspace": {"center": center, "size": size, "kappa": 1},
        "regions": regions,
        "task": " & ".join(f"F {region}" for region in regions),
        "simulation": {
            "map": f"../{tour.map}",
            "walls": False,
            "lidar": {"range": tour.lidar_range, "noise": 0.01},
            "time_limit": tour.time_limit,
            "start": [*start, 0.0],
        },
    }
    (folder / "scenarios").mkdir(exist_ok=True)
    (folder / "scenarios" / f"{name}.yaml").write_text(yaml.safe_dump(mission, sort_keys=False))


def _largest_part(cells: Cells) -> Cells:
    parts, _ = ndimage.label(cells)
    return np.asarray(parts == np.bincount(parts[parts > 0]).argmax())


def _centres(grid: OccupancyMap, cells: Cells) -> Floats:
    return grid.to_world(np.argwhere(cells)[:, ::-1] + np.full(2, 0.5))
