"""Reads mission files. docs/reference/mission-file.md describes the format."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, RootModel, ValidationInfo, field_validator

from ht_common.errors import InputError
from ht_common.files.validation import unknown_name, validate
from ht_common.files.yaml_file import parse_yaml, read_text, read_yaml
from ht_common.geometry.squircle import Squircle
from ht_common.mission.model import Mission, SoftTask
from ht_common.mission.shape_entries import MAX_NAME_LENGTH, NoneIsEmpty, RegionEntry, ShapeEntry, check_name
from ht_common.mission.signal_sources import SignalSource
from ht_common.settings import Robot, Section, Settings

FORMAT_VERSION = 1
MAX_REGIONS = 1000
MAX_SIGNALS = 64
MAX_SOFT_TASKS = 8
_SIGNAL_NAME = r"[A-Za-z](_?[A-Za-z0-9])*"  # it must do as a topic's name too
_SIMULATED = ("start", "obstacles", "map", "doors", "people", "walkers", "events", "realistic", "time_limit")


class _ShapeList(RootModel[list[ShapeEntry]]):
    """What obstacles.json holds."""


class _SoftTaskEntry(Section):
    task: str
    cost: Annotated[float, Field(ge=0.0, le=1e5)]


class _MissionEntry(Section):
    version: int = FORMAT_VERSION
    workspace: ShapeEntry
    regions: Annotated[dict[str, RegionEntry], Field(max_length=MAX_REGIONS)]
    task: str
    signals: Annotated[tuple[str, ...], Field(max_length=MAX_SIGNALS), NoneIsEmpty] = ()
    soft_tasks: Annotated[tuple[_SoftTaskEntry, ...], Field(max_length=MAX_SOFT_TASKS), NoneIsEmpty] = ()
    robot: Robot = Robot()
    known_obstacles: Annotated[tuple[ShapeEntry, ...], NoneIsEmpty] = ()
    settings: Settings = Settings()
    simulation: dict[str, Any] | None = None

    @field_validator("regions")
    @classmethod
    def _names_fit_in_a_formula(cls, regions: dict[str, RegionEntry]) -> dict[str, RegionEntry]:
        for name in regions:
            check_name(name)
        return regions

    @field_validator("signals")
    @classmethod
    def _are_names_of_their_own(cls, signals: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        for index, name in enumerate(signals):
            if len(name) > MAX_NAME_LENGTH or not re.fullmatch(_SIGNAL_NAME, name):
                raise ValueError(
                    f"{name[:MAX_NAME_LENGTH]!r} cannot be a signal's name: "
                    "start with a letter, and use the letters a to z, digits and single underscores"
                )
            if name in signals[:index] or name in info.data.get("regions", ()):
                raise ValueError(f"{name!r} is already the name of a region or a signal")
        return signals

    @field_validator("task")
    @classmethod
    def _says_something(cls, task: str) -> str:
        if not task.strip():
            raise ValueError("is empty; write an LTL formula such as 'F kitchen'")
        return task.strip()

    @field_validator("settings", mode="before")
    @classmethod
    def _may_be_left_empty(cls, settings: Any) -> Any:
        if isinstance(settings, dict):
            return {name: {} if section is None else section for name, section in settings.items()}
        return {} if settings is None else settings


def load_mission(path: str | os.PathLike[str]) -> Mission:
    """Read a mission file. Raises InputError, which names the file, the key and the cause."""
    return parse_mission(read_text(Path(path)), path)


def parse_mission(text: str, source: str | os.PathLike[str] = "mission") -> Mission:
    """Read a mission from ``text``. Messages name ``source``, and relative paths start beside it."""
    path, name = Path(source), str(source)
    data = parse_yaml(text, name)
    if not isinstance(data, dict):
        found = "is empty" if data is None else "is not a mission file"
        raise InputError(f"{found}; a mission has the keys workspace, regions, task and robot", name)
    # Checked first, since a later format may have keys that we would call misspelt.
    if data.get("version", str(FORMAT_VERSION)) not in (f"{FORMAT_VERSION}", f"{FORMAT_VERSION}.0"):
        raise InputError(f"this release reads only version {FORMAT_VERSION}", name, "version")
    if misplaced := next((key for key in _SIMULATED if key in data), None):
        raise InputError("belongs under simulation; indent it there", name, misplaced)
    saved: tuple[Squircle, ...] = ()
    if isinstance(data.get("known_obstacles"), str):
        try:
            saved = load_shapes(path.parent / data.pop("known_obstacles"))
        except InputError as error:
            raise InputError(str(error), name, "known_obstacles") from None
    sources = {}
    if isinstance(signals := data.get("signals"), dict):
        data["signals"] = list(signals)
        sources = {
            key: validate(SignalSource, each, name, f"signals.{key}") for key, each in signals.items() if each
        }
    entry = validate(_MissionEntry, data, name)
    for label, region in entry.regions.items():
        if region.wait_while is not None and region.wait_while not in entry.signals:
            raise InputError(
                unknown_name("signal", region.wait_while, entry.signals), name, f"regions.{label}.wait_while"
            )
    workspace = entry.workspace.squircle()
    if entry.robot.footprint and "radius" in entry.robot.model_fields_set:
        raise InputError("takes the place of robot.radius; give only one of them", name, "robot.footprint")
    if min(workspace.size) <= (width := 2 * entry.robot.body.half_width):
        size = f"{width:g} m wide" if entry.robot.footprint else f"of radius {entry.robot.radius:g} m"
        raise InputError(f"too small for a robot {size}", name, "workspace.size")
    return Mission(
        workspace=workspace,
        regions={label: region.region(label) for label, region in entry.regions.items()},
        task=entry.task,
        robot=entry.robot,
        known_obstacles=saved or tuple(shape.squircle() for shape in entry.known_obstacles),
        settings=entry.settings,
        simulation=entry.simulation,
        source=path,
        signals=entry.signals,
        soft_tasks=tuple(SoftTask(each.task.strip(), each.cost) for each in entry.soft_tasks),
        signal_sources=sources,
    )


def load_shapes(path: Path) -> tuple[Squircle, ...]:
    """Read a list of shapes, such as the obstacles.json of an earlier run."""
    return tuple(shape.squircle() for shape in validate(_ShapeList, read_yaml(path), str(path)).root)
