"""Keeps the mission and its progress in the state file."""

import json
from typing import Any

from ht_interfaces.msg import ActiveMission

from ht_common.errors import InputError
from ht_common.ros.missions import from_text
from ht_common.ros.state_file import StateFile
from ht_common.settings.nodes import StateSettings
from ht_planner.logic.saved import read_progress

_FORMAT = 1
_LARGEST = 32_000_000  # bytes
_KEYS = ("id", "text", "progress")


class MissionStore:
    """With no ``state_file``, it does nothing."""

    def __init__(self, settings: StateSettings) -> None:
        self._file = StateFile(settings) if settings.state_file else None
        self.problem = ""

    def read(self) -> Any:
        """The ``ActiveMission`` to resume, or None. Raises InputError, and leaves the file as it is."""
        if not (self._file and self._file.is_resumed):
            return None
        try:
            with self._file.path.open("rb") as file:
                state = json.loads(file.read(_LARGEST))
            if state["format"] != _FORMAT or not all(isinstance(state[key], str) for key in _KEYS):
                raise ValueError(f"this release reads only format {_FORMAT}")
            read_progress(state["progress"], from_text(state["text"]))
        except (OSError, ValueError, KeyError, TypeError, RecursionError, InputError) as error:
            raise InputError(f"cannot be resumed: {error}", str(self._file.path), "state_file") from None
        return ActiveMission(**{key: state[key] for key in _KEYS})

    def write(self, mission: Any) -> None:
        if self._file and mission.id:
            state = {"format": _FORMAT} | {key: getattr(mission, key) for key in _KEYS}
            self.problem = self._file.write(json.dumps(state))
