"""Reads mission files. docs/mission-file.md describes the format."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, RootModel, field_validator

from ht_common.errors import InputError
from ht_common.mission import Mission
from ht_common.settings import Robot, Section, Settings
from ht_common.shape_entries import NoneIsEmpty, RegionEntry, ShapeEntry
from ht_common.squircle import Squircle
from ht_common.validation import validate
from ht_common.yaml_file import parse_yaml, read_text, read_yaml

FORMAT_VERSION = 1
MAX_REGIONS = 1000
MAX_NAME_LENGTH = 100


class _ShapeList(RootModel[list[ShapeEntry]]):
    """What obstacles.json holds."""


class _MissionEntry(Section):
    version: int = FORMAT_VERSION
    workspace: ShapeEntry
    regions: Annotated[dict[str, RegionEntry], Field(max_length=MAX_REGIONS)]
    task: str
    robot: Robot = Robot()
    known_obstacles: Annotated[tuple[ShapeEntry, ...], NoneIsEmpty] = ()
    settings: Settings = Settings()
    simulation: dict[str, Any] | None = None

    @field_validator("regions")
    @classmethod
    def _names_fit_in_a_formula(cls, regions: dict[str, RegionEntry]) -> dict[str, RegionEntry]:
        for name in regions:
            if not (name.strip() and name.isprintable()) or len(name) > MAX_NAME_LENGTH or {*name} & {*'"\\'}:
                raise ValueError(
                    f"{name[:MAX_NAME_LENGTH]!r} cannot be a name: "
                    f'use 1 to {MAX_NAME_LENGTH} printable characters other than " and \\'
                )
        return regions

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
    saved: tuple[Squircle, ...] = ()
    if isinstance(data.get("known_obstacles"), str):
        try:
            saved = load_shapes(path.parent / data.pop("known_obstacles"))
        except InputError as error:
            raise InputError(str(error), name, "known_obstacles") from None
    entry = validate(_MissionEntry, data, name)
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
    )


def load_shapes(path: Path) -> tuple[Squircle, ...]:
    """Read a list of shapes, such as the obstacles.json of an earlier run."""
    return tuple(shape.squircle() for shape in validate(_ShapeList, read_yaml(path), str(path)).root)
