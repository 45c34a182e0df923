"""A search over position and heading with full knowledge. It shares no code with the planner."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import signal

from ht_common.geometry.plane import Floats, Ints, Pose
from ht_common.geometry.squircle import Squircle
from ht_common.kernels.compiled import kernel
from ht_common.settings import Robot

SPARE = 0.08  # m all round the body
_CELL, _HEADINGS = 0.025, 72
_STEP = 6  # cells, so that rounding a step to the grid bends it by under 7°

Flags = NDArray[np.bool_]


class Reference:
    """The poses on a grid at which the body has ``spare`` metres, joined by turns on the spot and steps."""

    def __init__(self, room: Squircle, obstacles: list[Squircle], robot: Robot, spare: float) -> None:
        solids = shapely.union_all([shapely.Polygon(each.outline(spare, 0.001)) for each in obstacles])
        x, y = _CELL * np.mgrid[: round(room.size[0] / _CELL), : round(room.size[1] / _CELL)]
        solid = ~shapely.contains_xy(room.interior(spare) - solids, x, y)
        reach = math.ceil(robot.body.reach / _CELL) + 1
        u, v = _CELL * np.mgrid[-reach : reach + 1, -reach : reach + 1]
        padded = np.pad(solid, reach, constant_values=True).astype(np.float32)
        self._free = np.empty((*solid.shape, _HEADINGS), np.bool_)
        for k in range(_HEADINGS):
            # Grown by half a cell, since an outline may lie between two nodes.
            body = shapely.Polygon(robot.body.outline(Pose(theta=k * math.tau / _HEADINGS))).buffer(_CELL / 2)
            mask = shapely.contains_xy(body, -u, -v).astype(np.float32)
            self._free[:, :, k] = signal.fftconvolve(padded, mask, "valid") < 0.5
        self._reverses = robot.max_reverse_speed > 0.0

    def draw_tour(self, random: np.random.Generator, stops: int, near: float, apart: float) -> list[Pose]:
        """A start, and stops that can be reached in turn, each ``apart`` from the last; or nothing."""
        states = np.argwhere(self._free)
        if not len(states):
            return []
        sources = states[[random.integers(len(states))]]
        tour = [sources[0]]
        for _ in range(stops):
            states = np.argwhere(_reached(self._free, sources, self._reverses))
            # By place and not by pose, or places with room to turn would be favoured.
            places = states[np.append(True, np.diff(states[:, :2], axis=0).any(axis=1))]
            places = places[_distances(places, tour[-1]) > apart]
            if not len(places):
                return []
            tour.append(places[random.integers(len(places))])
            sources = states[_distances(states, tour[-1]) <= near]
        return [Pose(_CELL * i, _CELL * j, math.tau * k / _HEADINGS) for i, j, k in np.array(tour).tolist()]


def _distances(states: Ints, state: Ints) -> Floats:
    return np.asarray(_CELL * np.hypot(*(states[:, :2] - state[:2]).T))


@kernel
def _reached(free: Flags, sources: Ints, reverses: bool) -> Flags:
    reached, stack = np.zeros_like(free), [(i, j, k) for i, j, k in sources]
    for i, j, k in stack:
        reached[i, j, k] = True
    while stack:
        i, j, k = stack.pop()
        di, dj = _STEP * math.cos(k * math.tau / _HEADINGS), _STEP * math.sin(k * math.tau / _HEADINGS)
        for move in range(4 if reverses else 3):
            gear, turn = (0, 0, 1, -1)[move], (1, -1, 0, 0)[move]
            a, b, c = i + round(gear * di), j + round(gear * dj), (k + turn) % _HEADINGS
            inside = 0 <= a < free.shape[0] and 0 <= b < free.shape[1]
            if inside and free[a, b, c] and free[(i + a) // 2, (j + b) // 2, c] and not reached[a, b, c]:
                reached[a, b, c] = True
                stack.append((a, b, c))
    return reached
