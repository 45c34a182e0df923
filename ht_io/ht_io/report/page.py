"""Puts a recording, the styles and the scripts into one HTML file that loads nothing else."""

import base64
import io
import json
from collections.abc import Mapping
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from PIL import Image

from ht_common.maps.occupancy_map import OccupancyMap
from ht_common.mission.model import Mission
from ht_io.outputs import replacing
from ht_io.report.recorder import ReportRecorder, rounded, shape_numbers
from ht_sim.world import World

REPORT = "report.html"
_HERE = Path(__file__).parent
_SCRIPTS = ("recording.js", "map.js", "panel.js")


def write_report(path: Path, recorder: ReportRecorder, title: str, summary: Mapping[str, Any]) -> None:
    """Write the page. ``summary`` is what summary.json holds."""
    data = {
        **recorder.data,
        "title": title,
        "summary": summary,
        "mission": recorder.mission and _mission(recorder.mission),
        "world": recorder.world and _world(recorder.world),
    }
    page = Template(_read("page.html")).substitute(
        style=_read("page.css"),
        script="\n".join(map(_read, _SCRIPTS)),
        # Users' text reaches the page only here, where with no "<" it cannot end the element.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _read(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")


def _mission(mission: Mission) -> dict[str, Any]:
    return {
        "workspace": shape_numbers(mission.workspace),
        "robot": mission.robot.model_dump() | {"scale": mission.robot.scale},
        "regions": [
            {"name": name, "corners": [rounded(corner) for corner in region.polygon.exterior.coords]}
            for name, region in mission.regions.items()
        ],
    }


def _world(world: World) -> dict[str, Any]:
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
