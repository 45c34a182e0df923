"""Turns the BARN challenge's Gazebo worlds into missions, and its reference paths into lengths."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import yaml

_START, _GOAL = (-2.25, 3.0), (-2.25, 13.0)  # the challenge's, in every world
_CELL, _FIRST_CELL = 0.15, (-4.575, 5.075)  # m; its reference paths count cells of this grid
# The disc round the challenge's Jackal, at its top speed. The accelerations are our own choice.
_ROBOT = {"radius": 0.267, "max_speed": 2.0, "max_turn_rate": 2.0, "max_accel": 2.5, "max_turn_accel": 6.0}
_LIDAR = {"range": 30.0, "fov_deg": 270, "beams": 720, "noise": 0.01}


def convert_barn(folder: Path) -> None:
    """Puts missions and one table in place of the folder's world_N.world and path_N.npy."""
    rows = ["world,metres"]
    for number in sorted(int(path.stem.removeprefix("world_")) for path in folder.glob("world_*.world")):
        world, path = folder / f"world_{number}.world", folder / f"path_{number}.npy"
        (folder / f"world_{number:03d}.yaml").write_text(yaml.safe_dump(_mission(world), sort_keys=False))
        points = np.vstack((_START, np.load(path) * _CELL + _FIRST_CELL, _GOAL))
        rows.append(f"{number},{np.hypot(*np.diff(points, axis=0).T).sum():.4f}")
        world.unlink()
        path.unlink()
    (folder / "reference_lengths.csv").write_text("\n".join(rows) + "\n")


def _mission(world: Path) -> dict[str, Any]:
    posts = sorted(
        ([*map(float, model.findtext("pose", "").split()[:2])], 2 * float(radius))
        for model in ElementTree.parse(world).iterfind("world/model")
        if (radius := model.findtext("link/collision/geometry/cylinder/radius"))
    )
    return {
        "workspace": {"center": [_START[0], 7.5], "size": [6.0, 16.0], "kappa": 0.999},
        "regions": {"goal": {"center": list(_GOAL), "radius": 1.0}},
        "task": "F goal",
        "robot": _ROBOT,
        "simulation": {
            "start": [*_START, 1.57],
            "walls": False,
            "time_limit": 100,
            "lidar": _LIDAR,
            "obstacles": [{"center": at, "size": [width, width], "kappa": 0.0} for at, width in posts],
        },
    }
