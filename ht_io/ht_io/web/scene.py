"""Missions, worlds and steps as the plain data that map.js draws."""

import base64
import io
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.route import Route
from ht_common.maps.occupancy_map import OccupancyMap
from ht_common.mission.model import Mission
from ht_common.sensing.scan import Scan
from ht_io.trace import Step
from ht_sim.world import World

_HERE = Path(__file__).parent
_MOST_BEAMS = 720
_FIELD_SIDE = 27  # arrows along a side of the square round the robot
_NO_ARROW = 255


def page_sources(folder: Path, *scripts: str) -> dict[str, str]:
    """What the page in ``folder`` includes. The map's scripts come first, and all share one scope."""
    files = {
        "layers": [_HERE / "layers.html"],
        "style": [_HERE / "map.css", folder / "page.css"],
        "script": [
            _HERE / "camera.js",
            _HERE / "map.js",
            _HERE / "states.js",
            *map(folder.joinpath, scripts),
        ],
    }
    return {key: "\n".join(path.read_text(encoding="utf-8") for path in each) for key, each in files.items()}


def route_data(route: Route) -> dict[str, Any]:
    return {
        "reason": route.reason,
        "origin": rounded(route.origin),
        "waypoints": [rounded(each.position) for each in route.waypoints],
        "destinations": [rounded(w.position if w.heading is None else w[:3]) for w in route.destinations],
        "keepOut": [region.name for region in route.keep_out],
    }


def view_data(
    step: Step, scanned: Step | None, mission: Mission | None, world: World | None
) -> dict[str, Any]:
    """What changes at every step. ``scanned`` is the last step that had a scan."""
    view: dict[str, Any] = {}
    if scanned and scanned.scan:
        view["scan"] = _packed_scan(scanned, scanned.scan)
    if mission and step.field:
        view["field"] = _packed_field(step, step.field, spacing=0.8 * mission.robot.scale)
    if world:
        view["movers"] = [shape_numbers(shape) for shape in world.moving_shapes]
    if step.movers:
        view["tracks"] = [rounded(mover[1:6]) for mover in step.movers]
    return view


def mission_data(mission: Mission) -> dict[str, Any]:
    return {
        "workspace": shape_numbers(mission.workspace),
        "robot": mission.robot.model_dump() | {"scale": mission.robot.scale},
        "signals": [{"name": name, "hasSource": name in mission.signal_sources} for name in mission.signals],
        "regions": [
            {
                "name": name,
                "corners": [rounded(corner) for corner in region.polygon.exterior.coords],
                "slow": bool(region.max_speed),
            }
            for name, region in mission.regions.items()
        ],
    }


def world_data(world: World) -> dict[str, Any]:
    return {
        "walls": world.walls and shape_numbers(world.walls),
        "shapes": [shape_numbers(shape) for shape in world.shapes],
        "map": world.map and _map(world.map),
    }


def _map(grid: OccupancyMap) -> dict[str, Any]:
    """The free cells as an image in the floor's colour, bottom row first; the others transparent."""
    image, png = Image.fromarray(grid.free.astype(np.uint8)), io.BytesIO()
    image.putpalette([0, 0, 0, 251, 250, 247])
    image.save(png, "PNG", transparency=0)
    url = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode("ascii")
    return {"origin": grid.origin, "resolution": grid.resolution, "url": url}


def rounded(numbers: Any) -> list[float]:
    return [round(float(number), 3) for number in numbers]


def shape_numbers(shape: Squircle) -> list[float]:
    return [*rounded((*shape.center, *shape.size)), round(shape.theta, 4), round(shape.kappa, 6)]


def _packed_scan(step: Step, scan: Scan) -> dict[str, Any]:
    """Ranges as 16-bit multiples of ``unit``, with 0 for no return."""
    beams = scan.beams(step.pose)
    stride = 1 + len(beams.angles) // (_MOST_BEAMS + 1)
    ranges, angles = np.where(beams.hit, beams.free, 0.0)[::stride], np.nan_to_num(beams.angles[::stride])
    unit = max(float(ranges.max(initial=0.0)) / 65535, 1e-3)
    return {
        "origin": rounded(beams.origin),
        "angles": [float(angles[0]), float(angles[-1])] if len(angles) else [0.0, 0.0],
        "unit": unit,
        "ranges": _base64(np.round(ranges / unit).astype("<u2")),
    }


def _packed_field(step: Step, field: Any, spacing: float) -> dict[str, Any]:
    """Headings in 255ths of a turn, row by row, on a lattice that stays put as the robot moves."""
    corner = (np.round(np.array(step.pose.position) / spacing) - _FIELD_SIDE // 2) * spacing
    offsets = spacing * np.arange(_FIELD_SIDE)
    sample = field.sample(corner + np.stack(np.meshgrid(offsets, offsets), axis=-1).reshape(-1, 2))
    turns = np.where(sample.free, np.round(sample.heading / math.tau * _NO_ARROW) % _NO_ARROW, _NO_ARROW)
    return {"corner": rounded(corner), "spacing": spacing, "headings": _base64(turns.astype(np.uint8))}


def _base64(values: NDArray[Any]) -> str:
    return base64.b64encode(values.tobytes()).decode("ascii")
