"""Files that outlast a power cut."""

import os
from pathlib import Path

from ht_common.errors import InputError
from ht_common.settings.nodes import StateSettings


class StateFile:
    """Whenever the power goes, the file holds either all of one text or all of the next."""

    def __init__(self, settings: StateSettings, suffix: str = "") -> None:
        """Raises InputError if it cannot be written."""
        self.path = Path(settings.state_file + suffix).expanduser()
        self.is_resumed = settings.resume and self.path.exists()
        self._keeps_old = not settings.resume
        self._draft = self.path.with_name(f".partial-{self.path.name}")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._draft.touch()
            self._draft.unlink()
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", str(self.path), "state_file") from None

    def write(self, text: str) -> str:
        """Returns what went wrong, if anything: a full disk must not stop the robot."""
        try:
            with self._draft.open("w", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            if self._keeps_old and self.path.exists():  # someone may have forgotten to ask for it
                self.path.replace(self.path.with_name(f"{self.path.name}.previous"))
            self._keeps_old = False
            self._draft.replace(self.path)
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        except OSError as error:
            return f"{self.path} cannot be written: {error.strerror}"
        return ""
