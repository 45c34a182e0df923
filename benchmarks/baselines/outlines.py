"""What the two methods that transform the workspace share: its outlines, and following a field through it."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import contourpy
import numpy as np
import shapely
from numpy.typing import NDArray

from benchmarks.baselines.costmap import Costmap, clearance_at
from benchmarks.baselines.tuning import Tuning
from ht_common.geometry.plane import Floats, Point, Pose
from ht_common.settings import Robot

Complexes = NDArray[np.complex128]
Direction = Callable[[complex], complex]  # in which a field leads from a point

_MOST_POINTS = 1500  # on all the outlines; a larger space gets a coarser spacing
_FEWEST_POINTS = 12  # on one
_LONGEST = 3.0  # times the side of the map, for a path


class Transformation(Protocol):
    def __init__(self, rings: Sequence[Complexes], goal: complex) -> None: ...

    def fields(self) -> list[Direction]:
        """Fields that lead to the goal, to be tried in turn."""


def rings_of(free: shapely.Polygon, spacing: float, most: float = _MOST_POINTS) -> list[Complexes]:
    """The outer outline and then the holes, open, each with the free space on its left."""
    spacing, rings = max(spacing, free.length / most), list[Complexes]()
    for ring in shapely.get_rings(shapely.orient_polygons(free)):
        shares = np.linspace(0.0, 1.0, max(math.ceil(ring.length / spacing), _FEWEST_POINTS), endpoint=False)
        points = shapely.get_coordinates(ring.interpolate(shares, normalized=True))
        rings.append(points.view(np.complex128).ravel())
    return rings


def integral_curve(
    direction: Direction, start: complex, goal: complex, step: float, most: float
) -> Floats | None:
    """By the midpoint rule; None if it comes to rest elsewhere, or is longer than ``most``."""
    points = [start]
    while abs(points[-1] - goal) > step:
        first = direction(points[-1])
        second = (
            direction(points[-1] + step / 2 * first / abs(first)) if 0.0 < abs(first) < math.inf else first
        )
        rests = len(points) > 20 and abs(points[-1] - points[-20]) < 2 * step
        if rests or not 0.0 < abs(second) < math.inf or len(points) * step > most:
            return None
        points.append(points[-1] + step * second / abs(second))
    return np.array([*points, goal]).view(np.float64).reshape(-1, 2)


class FieldPlanner:
    """Transforms the costmap's free space, with the wanted gap or else the least, and follows the field."""

    def __init__(self, kind: type[Transformation], costmap: Costmap, robot: Robot, tuning: Tuning) -> None:
        self._kind, self._map = kind, costmap
        self._radius, self._spacing = robot.body.reach, tuning.spacing * robot.body.reach
        self._clearances = tuning.clearances(robot)[::-1]

    def path(self, start: Pose, goal: Point) -> Floats | None:
        costmap = self._map
        for clearance in self._clearances:
            # The ends must not lie on an outline.
            first, last = (
                costmap.nearest_clear(end, clearance + costmap.cell) for end in (start.position, goal)
            )
            if first is None or last is None:
                continue
            contours = contourpy.contour_generator(z=costmap.clearance.T, fill_type="OuterOffset")
            for points, offsets in zip(*contours.filled(clearance / costmap.cell, math.inf), strict=True):
                shell, *holes = np.split(points, offsets[1:-1])
                free = shapely.Polygon(shell, holes)
                if shapely.contains_xy(free, *np.transpose([first, last])).all() and (
                    (cells := self._solve(free, complex(*first), complex(*last))) is not None
                ):
                    return costmap.to_world(cells)
        return None

    def _solve(self, free: shapely.Polygon, start: complex, goal: complex) -> Floats | None:
        """In cells."""
        grid, cell = self._map.clearance, self._map.cell
        for field in self._kind(rings_of(free, self._spacing / cell), goal).fields():

            def while_clear(z: complex, field: Direction = field) -> complex:
                return field(z) if clearance_at(grid, z.real, z.imag) * cell > self._radius else 0j

            if (
                cells := integral_curve(while_clear, start, goal, 1.0, _LONGEST * sum(grid.shape))
            ) is not None:
                return cells
        return None
