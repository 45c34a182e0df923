"""The mission as the page has edited it, and the one folder in which it may be opened and saved."""

import json
from pathlib import Path
from typing import Any

import yaml

from ht_common.errors import InputError
from ht_common.files.yaml_file import parse_yaml, read_text, read_yaml
from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission
from ht_common.mission.shape_entries import RegionEntry, ShapeEntry
from ht_common.ros.missions import to_text
from ht_common.settings import Section
from ht_io.mission_editing import with_values, write

_SUFFIXES = (".yaml", ".yml", ".json")
_MOST_LISTED = 200


class DrawnRegion(Section):
    name: str
    entry: dict[str, Any]
    saved_as: str | None = None  # its name in the file, so that a renamed region keeps its comments


class Edits(Section):
    """The parts of a mission that the page can change."""

    workspace: dict[str, Any]
    regions: list[DrawnRegion]
    signals: list[str]
    task: str


class Draft:
    """A file's bytes and the edits to them. Always a valid mission, though its formula may not be one."""

    def __init__(self, path: Path, template: str | None = None) -> None:
        """Reads ``path``; or, with a ``template``, begins a mission that is not in any file yet."""
        text = read_text(path) if template is None else template
        self.mission = parse_mission(text, path)
        self.path, self.is_new = path, template is not None
        self._raw = text.encode() if self.is_new else path.read_bytes()
        self._data = data = parse_yaml(text, str(path))
        self.edits = self._saved = Edits(
            workspace=_typed(ShapeEntry, data["workspace"]),
            regions=[
                DrawnRegion(name=name, entry=_typed(RegionEntry, entry), saved_as=name)
                for name, entry in data["regions"].items()
            ],
            signals=list(self.mission.signals),
            task="" if self.mission.task == "true" else self.mission.task,
        )

    @classmethod
    def of(cls, mission: Mission, path: Path) -> "Draft":
        data = {
            key: value for key, value in json.loads(to_text(mission)).items() if value or key == "regions"
        }
        for name, entry in data["regions"].items():
            data["regions"][name] = {key: value for key, value in entry.items() if value is not None}
        return cls(path, yaml.safe_dump(data, default_flow_style=None, sort_keys=False, allow_unicode=True))

    @property
    def unsaved(self) -> dict[str, Any]:
        """The file's keys that the edits change, with their new values."""
        saved = self._values(self._saved)
        return {key: value for key, value in self._values(self.edits).items() if value != saved[key]}

    def edit(self, edits: Edits) -> None:
        names = [region.name for region in edits.regions]
        if len({*names}) < len(names) or "<<" in names:
            raise InputError("each needs a name of its own, other than <<", self.path.name, "regions")
        text = json.dumps(self._data | self._values(edits), ensure_ascii=False)
        self.mission, self.edits = parse_mission(text, self.path), edits

    def neighbours(self) -> list[str]:
        paths = (path for path in self.path.parent.iterdir() if _is_plain(path) and path.is_file())
        return sorted(path.name for path in paths)[:_MOST_LISTED]

    def beside(self, name: str) -> Path:
        if name == self.path.name and not self.is_new:
            return self.path
        path = self.path.parent / name
        if path.name != name or not name.isprintable() or len(name.encode()) > 200 or not _is_plain(path):
            cause = "must be a plain file name that ends in .yaml, .yml or .json, and not a link"
            raise InputError(cause, name[:100])
        return path

    def conflict(self, path: Path) -> str:
        """What saving there would overwrite, other than the file as it was opened."""
        if not path.exists():
            return ""
        if path == self.path and not self.is_new:
            is_same = path.stat().st_size == len(self._raw) and path.read_bytes() == self._raw
            return "" if is_same else f"{path.name} has been changed since it was opened."
        if not (path.is_file() and isinstance(other := read_yaml(path), dict) and "workspace" in other):
            raise InputError("is there already and is not a mission file; choose another name", str(path))
        return f"{path.name} is there already."

    def save(self, path: Path) -> "Draft":
        renamed = {region.saved_as: region.name for region in self.edits.regions if region.saved_as}
        write(path, with_values(self._raw, path, self.unsaved, renamed))
        return Draft(path)

    def _values(self, edits: Edits) -> dict[str, Any]:
        sources = self._data.get("signals")
        return {
            "workspace": edits.workspace,
            "regions": {region.name: region.entry for region in edits.regions},
            "signals": {name: sources.get(name) for name in edits.signals}
            if isinstance(sources, dict)
            else edits.signals,
            "task": edits.task.strip() or "true",
        }


def _typed(model: type[Section], entry: Any) -> dict[str, Any]:
    return model.model_validate(entry).model_dump(mode="json", exclude_unset=True)


def _is_plain(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES and not path.name.startswith(".") and not path.is_symlink()
