"""The walls of the map in which the robot is localised, as a map server publishes it."""

from typing import Any

import numpy as np

from ht_common.errors import InputError
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.maps.known_obstacles import known_obstacles
from ht_common.maps.occupancy_map import MAX_CELLS, OccupancyMap
from ht_common.sensing.messages import to_transform

_OCCUPIED = 65  # per cent


def walls_of(message: Any, frame: str) -> ObstacleMap:
    """From a ``nav_msgs/OccupancyGrid``. Unknown cells are left to the lidar. Raises InputError."""
    info, cells = message.info, np.asarray(message.data)
    origin = to_transform(info.origin.position, info.origin.orientation)
    if message.header.frame_id.lstrip("/") != frame:
        raise InputError(f"is in the frame {message.header.frame_id!r}, not in {frame!r}", "map")
    if not (
        0 < len(cells) == info.width * info.height <= MAX_CELLS and origin.valid and info.resolution >= 1e-3
    ):
        raise InputError(f"is malformed, or has more than {MAX_CELLS:,} cells", "map")
    occupied = cells.reshape(info.height, info.width) >= _OCCUPIED
    return ObstacleMap.of(
        known_obstacles(OccupancyMap(~occupied, occupied, info.resolution, origin.planar), True)
    )
