"""Points in space, from a depth camera or a 3D lidar."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ht_common.errors import InputError
from ht_common.sensing.transforms import Transform

MOST_POINTS = 20_000_000
_POINTS_USED = 80_000  # a finer cloud is thinned; that leaves a camera's points 1 cm apart at 2 m
_FLOATS = {7: "f4", 8: "f8"}  # PointField's FLOAT32 and FLOAT64


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points from a depth camera or a 3D lidar, taken at the pose that is given with them.

    Args:
        points: Metres in the sensor's frame, of shape (n, 3) or (rows, columns, 3). NaN is no point.
        position: The sensor's x, y and z in the robot's frame, in metres.
        orientation: The sensor's rotation in the robot's frame, as a quaternion (x, y, z, w).
        sensor: The sensor's name, which must not be empty.

    Raises:
        InputError: The points have another shape, the mount is not finite, or the name is empty.
    """

    points: ArrayLike
    position: tuple[float, float, float] = (0.0, 0.0, 0.0)
    orientation: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    sensor: str = "cloud"

    def __post_init__(self) -> None:
        try:
            points = np.asarray(self.points)
            if points.size and (points.shape[-1] != 3 or points.ndim > 3 or points.dtype.kind not in "fiu"):
                raise ValueError
        except (IndexError, ValueError):
            raise InputError("must be rows of three numbers", "cloud", "points") from None
        self.__dict__["points"] = _thinned(points) if points.size else np.empty((0, 3), np.float32)
        if len(self.position) != 3 or len(self.orientation) != 4 or not self.mount.valid:
            raise InputError("must be a finite position and a quaternion", "cloud", "position")
        if not (self.sensor and isinstance(self.sensor, str)):
            raise InputError('must be a name; "" is the main lidar', "cloud", "sensor")

    @property
    def mount(self) -> Transform:
        return Transform(self.position, self.orientation)

    @classmethod
    def from_message(cls, message: Any, mount: Transform, sensor: str) -> "Cloud":
        """From a ``sensor_msgs/PointCloud2``. Raises InputError for one that is malformed or too large."""
        rows, columns, step = message.height, message.width, message.point_step
        if rows * columns > MOST_POINTS:
            raise InputError(f"a cloud may hold {MOST_POINTS:,} points, not {rows * columns:,}", sensor)
        if not rows * columns:
            return cls((), *mount, sensor)
        row_step, data = message.row_step or columns * step, np.frombuffer(message.data, np.uint8)
        if (rows > 1 and row_step < columns * step) or len(data) < (rows - 1) * row_step + columns * step:
            raise InputError(
                f"{len(data):,} bytes do not hold {columns} × {rows} points of {step} bytes", sensor
            )
        fields, axes = {each.name: each for each in message.fields}, []
        for name in "xyz":
            if name not in fields or fields[name].datatype not in _FLOATS:
                raise InputError("must be there, as FLOAT32 or FLOAT64", sensor, f"the field {name}")
            kind = np.dtype(("<", ">")[bool(message.is_bigendian)] + _FLOATS[fields[name].datatype])
            if fields[name].offset + kind.itemsize > step:
                raise InputError(f"lies beyond the point's {step} bytes", sensor, f"the field {name}")
            axis = np.ndarray((rows, columns), kind, data.data, fields[name].offset, (row_step, step))
            axes.append(axis[_strides(rows, columns)])
        return cls(np.stack(axes, axis=-1), *mount, sensor)


def _strides(rows: int, columns: int) -> tuple[slice, slice]:
    surplus = rows * columns / _POINTS_USED
    if rows < 100:  # a 3D lidar has no ring to spare; and an even stride would keep to some rings of a list
        return slice(None), slice(None, None, math.ceil(surplus) | (rows == 1))
    return (slice(None, None, math.ceil(math.sqrt(surplus))),) * 2


def _thinned(points: np.ndarray) -> np.ndarray:
    grid = points.reshape((1,) * (3 - points.ndim) + points.shape)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array(grid[_strides(*grid.shape[:2])], np.float32).reshape(-1, 3)
