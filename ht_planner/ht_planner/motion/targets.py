"""The points at which a leg may end: well inside a region, or just outside it."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from ht_common.geometry.plane import Floats
from ht_common.mission.region import Region
from ht_common.settings import Robot

# The cost of each metre short of the wanted depth. Above 1, so that going deeper pays, and below
# the cost of a tight metre, so that it does not pay to press against a wall.
_SHORTFALL = 1.8
_DEEPEST, _INNERMOST_RING = 0.7, 0.8  # of the inradius; any deeper leaves no choice of where to end
_SHALLOWEST = 0.025  # metres; about the error of a pose
_MAX_POINTS = 400  # in one ring or grid
_WELL_OUTSIDE = 0.15  # metres


def entry_points(region: Region, robot: Robot) -> Floats:
    """Rows of (x, y, the cost of ending there), the cheapest first.

    The robot should get in far enough to stop there from full speed; where a heading is fixed, to the
    centre. Shallower rings and a grid serve when obstacles cover those places.
    """
    inradius = region.inradius
    braking = robot.stopping_distance(robot.max_speed)
    wanted = inradius if region.heading is not None else min(_DEEPEST * inradius, max(robot.scale, braking))
    shallowest = min(_SHALLOWEST, wanted / 3)
    rings = [np.array([[*region.center, 0.0]]), _grid(region, robot.scale, wanted)]
    insets = np.linspace(min(wanted, _INNERMOST_RING * inradius), shallowest, 4)
    areas = shapely.buffer(region.polygon, -insets, quad_segs=16)
    rings.append(_rings(areas, min(robot.scale, inradius / 2), _SHORTFALL * (wanted - insets)))
    rows = np.concatenate(rings)
    return rows[np.argsort(rows[:, 2], kind="stable")]


def exit_points(region: Region, robot: Robot) -> Floats:
    """Like :func:`entry_points`, for leaving the region."""
    offsets = (_WELL_OUTSIDE, _WELL_OUTSIDE + 3 * robot.scale, _WELL_OUTSIDE / 2)
    costs = _SHORTFALL * np.maximum(np.subtract(_WELL_OUTSIDE, offsets), 0.0)
    return _rings(shapely.buffer(region.polygon, offsets), robot.scale / 2, costs)


def _grid(region: Region, spacing: float, wanted: float) -> Floats:
    """Points at least ``spacing`` deep, from the centre outwards. A room's rim may be all walls."""
    left, bottom, right, top = region.polygon.bounds
    step = max(2 * spacing, math.sqrt((right - left) * (top - bottom) / _MAX_POINTS))
    points = np.mgrid[left + step / 2 : right : step, bottom + step / 2 : top : step].reshape(2, -1).T
    points = points[np.argsort(np.linalg.norm(points - region.center, axis=1), kind="stable")]
    depths = np.asarray(shapely.distance(region.polygon.exterior, shapely.points(points)))
    deep = shapely.contains_xy(region.polygon, points[:, 0], points[:, 1]) & (depths >= spacing)
    return np.column_stack((points[deep], _SHORTFALL * np.maximum(wanted - depths[deep], 0.0)))


def _rings(areas: NDArray[np.object_], spacing: float, costs: Floats) -> Floats:
    """Points evenly round each area, with that area's cost."""
    parts, area_of_part = shapely.get_parts(areas, return_index=True)
    rims, part_of_rim = shapely.get_rings(parts, return_index=True)
    area = area_of_part[part_of_rim]
    spacings = np.maximum(spacing, shapely.length(areas) / _MAX_POINTS)
    counts = np.ceil(shapely.length(rims) / spacings[area]).astype(np.int64)
    rim = np.repeat(np.arange(len(rims)), counts)
    fractions = (np.arange(len(rim)) - (np.cumsum(counts) - counts)[rim]) / counts[rim]
    points = shapely.get_coordinates(shapely.line_interpolate_point(rims[rim], fractions, normalized=True))
    return np.column_stack((points, costs[area[rim]]))
