"""People who walk between random places in a building, round its walls and each other, but not the robot."""

import math
from collections.abc import Callable

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ht_common.errors import InputError
from ht_common.geometry.plane import Floats, Point
from ht_sim.crowd import NEAREST_APPEARANCE, Crowd
from ht_sim.scenario import WalkersEntry

_CELL, _MOST_CELLS = 0.1, 150_000  # m; a larger building gets coarser cells
_COMFORT = 0.35  # m from a wall, beyond which a walker does not mind it
_AHEAD = 0.6  # m along its way at which a walker aims
_RELAXATION = 0.4  # s
_PERSONAL_SPACE = 0.6  # m between bodies
_THINKING = 0.1  # s between decisions
_PATIENCE = 5.0  # s without progress, after which a walker goes somewhere else


class Walkers(Crowd):
    def __init__(
        self,
        entry: WalkersEntry,
        bounds: tuple[float, ...],
        clearance: Callable[[float, float, float], float],
        start: Point,
        random: np.random.Generator,
    ) -> None:
        super().__init__(entry.radius, entry.legs)
        self._speed, self._random, self._clearance = entry.speed, random, clearance
        left, bottom, right, top = bounds
        self._cell = cell = max(_CELL, math.sqrt((right - left) * (top - bottom) / _MOST_CELLS))
        grid = np.moveaxis(np.mgrid[left:right:cell, bottom:top:cell], 0, -1)
        gaps = (
            np.array(
                [clearance(x, y, entry.radius + _COMFORT) for x, y in grid.reshape(-1, 2).tolist()]
            ).reshape(grid.shape[:2])
            - entry.radius
        )
        rooms, _ = ndimage.label(gaps > 0.02)
        # The nearest open cell to the start is on the robot's side of the walls.
        nearest = np.argmin(np.where(rooms > 0, np.hypot(*np.moveaxis(grid - start, -1, 0)), np.inf))
        open_cells = (rooms == rooms.flat[nearest]) & (rooms > 0)
        self._places = grid[open_cells]
        far = np.flatnonzero(np.hypot(*(self._places - start).T) > NEAREST_APPEARANCE)
        if len(far) < entry.count:
            raise InputError(
                f"have no room more than {NEAREST_APPEARANCE} m from the start", key="simulation.walkers"
            )
        self._graph = _graph(open_cells, 1.0 + 4.0 * (1.0 - gaps / _COMFORT) ** 2)
        self.most_at_once = entry.count
        self.ids, self.positions = (
            np.arange(entry.count),
            self._places[random.choice(far, entry.count, replace=False)],
        )
        self.velocities, self._wanted = np.zeros((entry.count, 2)), np.zeros((entry.count, 2))
        self._ways: list[Floats] = [np.empty((0, 2))] * entry.count
        self._progressed_at, self._thought_at = np.zeros(entry.count), -math.inf

    def advance(self, t: float, dt: float, robot: Point) -> None:
        if t - self._thought_at >= _THINKING - 1e-6:
            self._thought_at = t
            self._wanted = np.array([self._decide(i, t) for i in range(len(self.ids))]).reshape(-1, 2)
        self.velocities += (self._wanted - self.velocities) * min(dt / _RELAXATION, 1.0)
        moved = self.positions + dt * self.velocities
        before, after = (np.hypot(*(self.positions - at[:, None]).T) for at in (self.positions, moved))
        bumps = (after < np.minimum(before, 2 * self.radius)).any(axis=0).tolist()
        for i, (x, y) in enumerate(moved.tolist()):
            if bumps[i] or self._clearance(x, y, self.radius) < self.radius:
                moved[i], self.velocities[i] = self.positions[i], 0.0
        self.positions = moved

    def _decide(self, i: int, t: float) -> Floats:
        here, way = self.positions[i], self._ways[i]
        if len(way) < 3 or t - self._progressed_at[i] > _PATIENCE:
            way, self._progressed_at[i] = self._new_way(here), t
        if passed := int(np.argmin(np.hypot(*(way[:10] - here).T))):
            self._progressed_at[i] = t
        self._ways[i] = way = way[passed:]
        stopped = not self.velocities[i].any()
        direction = way[min(1 if stopped else round(_AHEAD / self._cell), len(way) - 1)] - here
        direction = direction / max(float(np.hypot(*direction)), 1e-9)
        away = here - np.delete(self.positions, i, axis=0)
        distances = np.maximum(np.hypot(*away.T), 1e-9)
        push = (
            away
            * (np.maximum(1.0 - (distances - 2 * self.radius) / _PERSONAL_SPACE, 0.0) / distances)[:, None]
        ).sum(axis=0)
        # Two who meet both keep to the right.
        direction = direction + 1.5 * push + 0.8 * np.array((-push[1], push[0]))
        return np.asarray(self._speed * direction / max(float(np.hypot(*direction)), 1.0))

    def _new_way(self, here: Floats) -> Floats:
        node, goal = (
            int(np.argmin(np.hypot(*(self._places - here).T))),
            int(self._random.integers(len(self._places))),
        )
        towards = dijkstra(self._graph, directed=False, indices=[goal], return_predecessors=True)[1][0]
        nodes = [node]
        while (node := towards[node]) >= 0:
            nodes.append(node)
        return np.asarray(self._places[nodes])


def _graph(open_cells: np.ndarray, weights: Floats) -> "coo_array[np.float64, tuple[int, int]]":
    """Each open cell is joined to its eight neighbours."""
    numbers = np.pad(
        np.where(open_cells, np.cumsum(open_cells).reshape(open_cells.shape) - 1, -1), 1, constant_values=-1
    )
    edges = []
    for shift in ((1, 0), (0, 1), (1, 1), (1, -1)):
        others = np.roll(numbers, shift, axis=(0, 1))[1:-1, 1:-1]
        both = open_cells & (others >= 0)
        edges.append((weights[both] * math.hypot(*shift), numbers[1:-1, 1:-1][both], others[both]))
    costs, starts, ends = map(np.concatenate, zip(*edges, strict=True))
    return coo_array((costs, (starts, ends)), shape=(int(open_cells.sum()),) * 2)
