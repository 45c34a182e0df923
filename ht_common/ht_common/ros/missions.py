"""Missions on their way between nodes and machines, and how they meet a node's parameters."""

import json
from collections.abc import Container
from dataclasses import replace
from functools import reduce
from typing import Any, TypeVar

from ht_common.errors import InputError
from ht_common.files.validation import validate
from ht_common.files.yaml_file import parse_yaml
from ht_common.geometry.body import holding_both
from ht_common.geometry.plane import Point
from ht_common.geometry.squircle import Squircle
from ht_common.mission.file import FORMAT_VERSION, parse_mission
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.mission.shape_entries import BESIDES_SHAPE
from ht_common.settings import Robot, Section, Settings

_Section = TypeVar("_Section", bound=Section)
_OPEN_SIZE = 200.0  # m
_LARGER_IS_CAUTIOUS = ("min_speed", "min_turn_rate", "wheel_separation")


def open_mission(center: Point = (0.0, 0.0), size: float = _OPEN_SIZE) -> Mission:
    """What holds until a mission comes: nothing to do, and room to go wherever a goal may be."""
    return Mission(Squircle(center, (size, size)), {}, "")


def to_text(mission: Mission) -> str:
    """A mission file that refers to no other file, and says nothing of the simulated truth."""
    sources = mission.signal_sources
    document = {
        "version": FORMAT_VERSION,
        "workspace": mission.workspace.as_dict(),
        "regions": {name: _region_entry(region) for name, region in mission.regions.items()},
        "task": mission.task or "true",
        "signals": {name: _given(sources[name]) if name in sources else None for name in mission.signals},
        "soft_tasks": [each._asdict() for each in mission.soft_tasks],
        "robot": _given(mission.robot),
        "known_obstacles": [shape.as_dict() for shape in mission.known_obstacles],
        "settings": _given(mission.settings),
    }
    return json.dumps(document, ensure_ascii=False)


def from_text(text: str) -> Mission:
    """Read a mission that came over the network. It may not make us open a file."""
    data = parse_yaml(text, "mission")
    if isinstance(data, dict) and isinstance(data.get("known_obstacles"), str):
        raise InputError("must be a list here; `htnav send` writes a file out", "mission", "known_obstacles")
    return parse_mission(text)


def under_parameters(mission: Mission, parameters: Section, overruled: Container[str] = ()) -> Mission:
    """The mission, with what it leaves out taken from a node's parameters, but for those ``overruled``.

    Where both give one of the robot's figures, the more cautious holds: a mission written for a
    small, quick robot must not make a large, slow one unsafe.
    """
    sections = {
        name: _filled_in(getattr(mission.settings, name), getattr(parameters, name))
        for name in Settings.model_fields.keys() & type(parameters).model_fields.keys()
    }
    figures, limits = _given(mission.robot), _given(parameters).get("robot", {})
    limits = {name: value for name, value in limits.items() if f"robot.{name}" not in overruled}
    size = _size_of_all(figures, limits)
    for name, value in limits.items():
        both = [each for each in (value, figures.get(name)) if each is not None]
        figures[name] = (max if name in _LARGER_IS_CAUTIOUS else min)(both, default=None)
    return replace(
        mission,
        robot=validate(Robot, figures | size, "parameters", "robot"),
        settings=mission.settings.model_copy(update=sections),
    )


def _size_of_all(*robots: dict[str, Any]) -> dict[str, Any]:
    """Takes each radius and footprint out of ``robots``, and gives the one that holds them all."""
    sizes = [
        {key: size} for key in ("radius", "footprint") for each in robots if (size := each.pop(key, None))
    ]
    if not sizes:
        return {}
    bodies = [Robot(**size).body for size in sizes]
    whole = reduce(holding_both, bodies)
    holding = (size for size, body in zip(sizes, bodies, strict=True) if body is whole)
    return next(holding, {"footprint": whole.corners.tolist()})


def _filled_in(section: _Section, fallback: _Section) -> _Section:
    return fallback.model_copy(update=_given(section))


def _given(section: Section) -> dict[str, Any]:
    return section.model_dump(exclude_unset=True)


def _region_entry(region: Region) -> dict[str, Any]:
    shape = region.shape.as_dict() if isinstance(region.shape, Squircle) else {"polygon": region.shape}
    return shape | {key: getattr(region, key) for key in BESIDES_SHAPE}
