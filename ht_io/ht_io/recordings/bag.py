"""The messages of a ROS 1 or ROS 2 bag, in one file or a folder of them."""

import re
from collections.abc import Iterator
from pathlib import Path

from ht_common.errors import InputError
from ht_common.files.yaml_file import read_yaml
from ht_io.recordings.formats import mcap_file, ros1_file, sqlite_file
from ht_io.recordings.formats.message import Message
from ht_io.recordings.formats.streams import UNREADABLE, describe, open_stream, read_up_to

_MAGIC = {"mcap": mcap_file.MAGIC, "sqlite3": sqlite_file.MAGIC, "ros1": ros1_file.MAGIC}
_PART = re.compile(r"[^.].*\.(mcap|db3)(\.zstd)?")
_METADATA = "metadata.yaml"


def bag_format(path: Path) -> str | None:
    """By the file's content: "mcap", "sqlite3", "ros1", or None for anything else."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("is not a regular file", str(path))
        with open_stream(path) as stream:
            start = read_up_to(stream, 16)
    except UNREADABLE as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", str(path)) from None
    return next((name for name, magic in _MAGIC.items() if start.startswith(magic)), None)


class Bag:
    """Reads what it can, and notes in ``damage`` what it could not."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.damage: dict[str, None] = {}  # a set that keeps its order
        folder = path.parent if path.name == _METADATA else path
        self._files = {
            file: bag_format(file) for file in (self._parts(folder) if folder.is_dir() else [path])
        }
        self.format = next(filter(None, self._files.values()), "")
        if not self.format:
            raise InputError("is not a ROS 2 bag (MCAP or sqlite3) or a ROS 1 bag", str(path))

    @staticmethod
    def is_at(path: Path) -> bool:
        """Whether ``path`` is meant as a bag."""
        return path.name == _METADATA or path.is_dir() or bag_format(path) is not None

    def messages(self) -> Iterator[Message]:
        """In the order in which they were written."""
        for file, kind in self._files.items():

            def warn(cause: str, name: str = file.name) -> None:
                self.damage[f"{name}: {cause}"] = None

            try:
                if kind == "sqlite3":
                    yield from sqlite_file.read_messages(file, warn)
                elif kind:
                    with open_stream(file) as stream:
                        yield from (mcap_file if kind == "mcap" else ros1_file).read_messages(stream, warn)
                else:
                    warn("it is empty or damaged")
            except UNREADABLE as error:
                warn(describe(error))

    def _parts(self, folder: Path) -> list[Path]:
        """A crashed recorder writes no metadata, so the folder's content counts and that only checks it."""
        try:
            names = {file.name for file in folder.iterdir() if _PART.fullmatch(file.name)}
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", str(folder)) from None
        names -= {f"{name}.zstd" for name in names}  # `ros2 bag play` leaves a decompressed copy
        if not names:
            raise InputError("is a folder with no .mcap or .db3 file; name the bag itself", str(folder))
        present = {name.removesuffix(".zstd") for name in names}
        for name in _listed(folder):
            if name.removesuffix(".zstd") not in present:
                self.damage[f"{name}: it is missing"] = None
        return [folder / name for name in sorted(names, key=_by_number)]


def _listed(folder: Path) -> list[str]:
    try:
        paths = read_yaml(folder / _METADATA)["rosbag2_bagfile_information"]["relative_file_paths"]
        return [Path(path).name for path in paths]
    except (InputError, KeyError, TypeError):
        return []


def _by_number(name: str) -> str:
    """Sorts bag_2 before bag_10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name) + name
