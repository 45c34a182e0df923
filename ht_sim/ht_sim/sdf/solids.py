"""The floor plan as the upright boxes, cylinders and prisms that SDF has."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from ht_common.geometry.plane import Floats, Point, Pose
from ht_common.geometry.squircle import Squircle
from ht_common.maps.covering import WallCovering, frame_of
from ht_common.maps.occupancy_map import OccupancyMap

TOLERANCE = 0.002  # metres between an outline and the true shape
_WALL_THICKNESS = 0.1
_TOUCHING = np.ones((3, 3), dtype=np.bool_)


class Box(NamedTuple):
    pose: Pose
    size: Point


class Cylinder(NamedTuple):
    pose: Pose
    radius: float


class Prism(NamedTuple):
    pose: Pose
    corners: Floats  # in the frame of ``pose``


Solid = Box | Cylinder | Prism


def of_shape(shape: Squircle | tuple[Point, ...]) -> Solid:
    """A squircle or a polygon, as a primitive where one fits: those are cheaper for physics than a mesh."""
    if not isinstance(shape, Squircle):
        pose = Pose(*shape[0])
        return Prism(pose, pose.to_local(np.array(shape)))
    width, height = shape.size
    if shape.kappa == 0.0 and width == height:
        return Cylinder(shape.pose, width / 2)
    corner = shape.pose.to_world(np.array([[width / 2, height / 2]]))
    if shape.distance(corner)[0] <= TOLERANCE:
        return Box(shape.pose, shape.size)
    return Prism(shape.pose, shape.pose.to_local(_outline(shape)))


def walls_round(workspace: Squircle) -> Iterator[Box]:
    """A box outside each edge of the outline. It is convex, so no box reaches inside."""
    corners = _outline(workspace).tolist()
    for (ax, ay), (bx, by) in zip(corners, corners[1:] + corners[:1], strict=True):
        edge = Pose((ax + bx) / 2, (ay + by) / 2, math.atan2(by - ay, bx - ax))
        # A little too long, so that no beam slips through a joint.
        length = math.hypot(bx - ax, by - ay) + _WALL_THICKNESS
        yield Box(edge.compose(Pose(0.0, -_WALL_THICKNESS / 2)), (length, _WALL_THICKNESS))


def of_map(grid: OccupancyMap, start: Point) -> Iterator[Box]:
    """Boxes that cover every cell next to the free space round ``start``, and none of that space.

    The robot can neither see nor touch any other cell. What lies beyond the image is solid.
    """
    free = np.pad(grid.free, 1)
    rooms, _ = ndimage.label(free, _TOUCHING)
    column, row = (grid.origin.to_local(np.array([start]))[0] // grid.resolution + 1).astype(int)
    covering = WallCovering(rooms != rooms[row, column], grid.resolution)
    open_space = shapely.buffer(covering.free, -1e-6, join_style="mitre")
    shapely.prepare(open_space)
    for box in covering.boxes(lambda box: not open_space.intersects(box)):
        frame, size = frame_of(box)
        yield Box(grid.origin.compose(frame), size)


def _outline(shape: Squircle) -> Floats:
    """Anticlockwise, and without the tiny edges whose ends Gazebo would merge."""
    ring = shapely.LinearRing(shape.outline(0.0, TOLERANCE)).simplify(TOLERANCE / 10)
    return np.array(ring.coords)[:-1]
