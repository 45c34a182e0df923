"""The walls of an occupancy map, as known obstacles."""

import math

import numpy as np
import shapely

from ht_common.errors import InputError
from ht_common.geometry.plane import Floats, Pose
from ht_common.geometry.squircle import Squircle
from ht_common.maps.covering import WallCovering, frame_of
from ht_common.maps.occupancy_map import OccupancyMap
from ht_common.maps.passages import Passages

LONGEST_WALLS = 400_000  # cells of boundary, counted at 5 cm if they are larger

_SPARE = 2e-4  # m on each side, so that rounding uncovers nothing


def known_obstacles(grid: OccupancyMap, unknown_is_free: bool = False) -> list[Squircle]:
    """Rectangles that hold every solid cell that touches a free one, by an edge or a corner.

    None stands out into free space by more than about a cell, nor narrows a passage.
    """
    free = ~grid.occupied if unknown_is_free else grid.free
    solid = np.pad(~free, 1, constant_values=not unknown_is_free)  # beyond the map is unknown too
    edges = np.count_nonzero(np.diff(solid, axis=0)) + np.count_nonzero(np.diff(solid, axis=1))
    if not free.any():
        raise InputError("the map has no free cell; check negate and free_thresh")
    if edges * max(1.0, grid.resolution / 0.05) > LONGEST_WALLS:
        limit = LONGEST_WALLS * min(grid.resolution, 0.05) / 1000
        raise InputError(
            f"its walls are {edges * grid.resolution / 1000:.1f} km long; the limit is {limit:g} km"
        )
    if not edges:
        return []
    covering, slack = WallCovering(solid, grid.resolution), 1.05 * min(max(grid.resolution, 0.03), 0.1)
    open_space, passages = shapely.buffer(covering.free, -slack, quad_segs=2), Passages(covering.free, slack)
    shapely.prepare(open_space)
    boxes = covering.boxes(lambda box: not open_space.intersects(box) and not passages.narrowed_by(box))
    return [_placed(box, grid.origin) for box in boxes]


def _placed(box: Floats, origin: Pose) -> Squircle:
    frame, (width, height) = frame_of(box)
    x, y, theta = origin.compose(frame)
    size = (round(width + 2 * _SPARE, 4), round(height + 2 * _SPARE, 4))
    return Squircle(
        (round(x, 4), round(y, 4)), size, round(math.remainder(theta, math.pi), 7) + 0.0, kappa=1.0
    )
