"""Reads the maps of ROS's map_server: a YAML file and the image that it names."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from pydantic import BeforeValidator, ConfigDict, Field

from ht_common.errors import InputError
from ht_common.files.validation import validate
from ht_common.files.yaml_file import read_yaml
from ht_common.geometry.plane import Floats, Pose
from ht_common.mission.shape_entries import Placement
from ht_common.settings import Section

MAX_CELLS = 36_000_000

Cells = NDArray[np.bool_]
_Share = Annotated[float, Field(ge=0.0, le=1.0)]
_AnyCase = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
_UNKNOWN_GREY = 205  # as map_saver writes it, whatever thresholds it gives


class _MapEntry(Section):
    model_config = ConfigDict(extra="ignore")  # as map_server does; other tools add keys of their own

    image: str
    resolution: Annotated[float, Field(ge=1e-3, le=10.0)]
    origin: Placement
    negate: bool = False
    occupied_thresh: _Share = 0.65
    free_thresh: _Share = 0.196
    mode: Annotated[Literal["trinary", "scale", "raw"], _AnyCase] = "trinary"


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """Cells by [row, column], with row 0 at the bottom. One that is neither free nor occupied is unknown."""

    free: Cells
    occupied: Cells
    resolution: float  # metres a cell
    origin: Pose  # of the outer corner of cell [0, 0]
    percent: NDArray[np.int8] | None = None  # each cell's value as map_server would send it, if asked for

    def to_world(self, points: Floats) -> Floats:
        """(column, row) positions of shape (n, 2), in metres. Cell [0, 0] has its centre at (0.5, 0.5)."""
        return self.origin.to_world(points * self.resolution)

    def is_free(self, x: float, y: float) -> bool:
        column, row = np.floor(self.origin.to_local(np.array([[x, y]]))[0] / self.resolution)
        rows, columns = self.free.shape
        return bool(0 <= row < rows and 0 <= column < columns and self.free[int(row), int(column)])


def load_map(path: Path, with_values: bool = False) -> OccupancyMap:
    """Read a map's YAML file and its image: PGM, PNG or BMP, in grey or colour."""
    entry = validate(_MapEntry, read_yaml(path), str(path))
    if entry.free_thresh > entry.occupied_thresh:
        raise InputError("must not be above occupied_thresh", str(path), "free_thresh")
    image = path.parent / entry.image
    try:
        shade, known = _read_image(image)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {image}: {cause}", str(path), "image") from None
    occupancy = shade if entry.negate else 1.0 - shade
    if entry.mode == "raw":  # the pixel is the occupancy in per cent
        occupancy = np.round(shade * 255) / 100
        known &= occupancy <= 1.0
    if entry.mode == "trinary":
        known &= np.round((1.0 - occupancy) * 255) != _UNKNOWN_GREY
    free, occupied = known & (occupancy < entry.free_thresh), known & (occupancy > entry.occupied_thresh)
    percent = None
    if with_values:
        scaled = np.interp(occupancy, (entry.free_thresh, entry.occupied_thresh), (0.0, 1.0))
        shares = {"raw": occupancy, "scale": scaled, "trinary": occupied}[entry.mode]
        percent = np.rint(100 * shares * known).astype(np.int8)[::-1]
    return OccupancyMap(free[::-1], occupied[::-1], entry.resolution, Pose(*entry.origin), percent)


def _read_image(path: Path) -> tuple[NDArray[np.float32], Cells]:
    """Each pixel's shade, from 0 (black) to 1 (white), and whether it is opaque."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        opened = Image.open(path, formats=("PPM", "PNG", "BMP"))
    with opened as image:
        if image.width * image.height > MAX_CELLS:
            raise ValueError(f"{image.width} × {image.height} is more than the limit of {MAX_CELLS:,} cells")
        if image.mode.startswith("I"):  # 16 bits a pixel
            shade = (np.asarray(image) / 65535).astype(np.float32)
            return shade, np.ones(shade.shape, dtype=np.bool_)
        pixels = np.asarray(image.convert("RGBA"))
    return pixels[..., :3].mean(axis=2, dtype=np.float32) / np.float32(255), pixels[..., 3] == 255
