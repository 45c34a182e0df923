"""Opens a recording of any kind."""

from collections.abc import Callable
from pathlib import Path

from ht_io.recordings.bag import Bag
from ht_io.recordings.bag_recording import BagRecording
from ht_io.recordings.carmen import CarmenLog
from ht_io.recordings.recording import Choices, Recording


def open_recording(
    path: Path, choices: Choices | None = None, progress: Callable[[int], None] = lambda _: None
) -> Recording:
    """Reads it through once, telling ``progress`` how many messages it has seen. Raises InputError."""
    choices = choices or Choices()
    return BagRecording(path, choices, progress) if Bag.is_at(path) else CarmenLog(path, choices)
