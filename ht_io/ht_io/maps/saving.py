"""The file of shapes that ``import-map`` and ``save-map`` write."""

from collections.abc import Collection
from pathlib import Path

from ht_common.errors import InputError
from ht_common.geometry.squircle import Squircle
from ht_io.outputs import prepare_folder, write_shapes


def prepare_map_file(path: Path) -> None:
    if path.suffix.lower() != ".json":  # so that a slip cannot replace a mission or a map's image
        raise InputError("must end in .json", str(path))
    prepare_folder(path.parent)


def save_map(path: Path, shapes: Collection[Squircle]) -> str:
    """Write the file, and say how to use it."""
    write_shapes(path, shapes)
    return f"{len(shapes):,} obstacles; in the mission file, write\nknown_obstacles: {path.absolute()}"
