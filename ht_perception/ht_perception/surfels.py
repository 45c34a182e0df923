"""Surfels: the points of surface that the lidar has found, each the running mean of many returns."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ht_common.geometry.plane import Floats, Ints
from ht_common.kernels.compiled import borrows, kernel
from ht_perception.scales import PerceptionScales
from ht_perception.shape import COS, CX, CY, HALF_U, HALF_V, SIN

# FACE is the mean direction to the lidar, WEIGHT the number of scans averaged, EVIDENCE hits less
# misses, LIFE the scans left unless it is hit again, and OWNER the slot of the piece that covers it.
X, Y, FACE_X, FACE_Y, WEIGHT, EVIDENCE, LIFE, OWNER = range(8)
SURFEL_COLUMNS = 8
NOBODY = -1
_MEAN_SLACK, _RETURN_SLACK = 0.6, 2.3  # tolerances; together just under the 3 that a return may lie off
_BUCKETS = 256  # each way; the index wraps round, so that its size does not depend on the map's


class SurfelIndex(NamedTuple):
    """The surfels, chained by square buckets."""

    table: Floats
    first: NDArray[np.int32]  # of each bucket
    following: NDArray[np.int32]  # of each surfel; −1 ends a chain
    per_metre: float


class Surfels:
    """The table of surfels. Row numbers hold from one :meth:`reindex` to the next."""

    def __init__(self, scales: PerceptionScales) -> None:
        self.count = 0
        first = np.full((_BUCKETS, _BUCKETS), -1, np.int32)
        self.index = SurfelIndex(
            np.empty((0, SURFEL_COLUMNS)), first, np.empty(0, np.int32), 1 / scales.probe
        )

    @property
    def table(self) -> Floats:
        return self.index.table[: self.count]

    def extend(self, rows: Floats) -> None:
        count = self.count + len(rows)
        if count > len(self.index.table):
            table = np.empty((2 * count, SURFEL_COLUMNS))
            table[: self.count] = self.table
            self.index = self.index._replace(table=table, following=np.empty(2 * count, np.int32))
        self.index.table[self.count : count] = rows
        self.count = count

    def reindex(self) -> None:
        """Drop the surfels whose evidence is spent, and chain the rest."""
        self.index.first.fill(-1)
        self.count = _reindex(self.index, self.count)


@kernel
def slack(weight: float, tolerance: float) -> float:
    """How far outside its shape a surfel may lie. One noisy return may lie farther than a mean."""
    return tolerance * (_MEAN_SLACK + _RETURN_SLACK / weight)


@kernel
def _reindex(index: SurfelIndex, count: int) -> int:
    table, kept = index.table, 0
    for i in range(count):
        if table[i, EVIDENCE] <= 0.0:
            continue
        if kept < i:
            for column in range(SURFEL_COLUMNS):
                table[kept, column] = table[i, column]
        a = math.floor(table[kept, X] * index.per_metre) % _BUCKETS
        b = math.floor(table[kept, Y] * index.per_metre) % _BUCKETS
        index.following[kept], index.first[a, b] = index.first[a, b], kept
        kept += 1
    return kept


@borrows
@kernel
def any_within(index: SurfelIndex, x: float, y: float, radius: float) -> bool:
    table, scale = index.table, index.per_metre
    for a in range(math.floor((x - radius) * scale), math.floor((x + radius) * scale) + 1):
        for b in range(math.floor((y - radius) * scale), math.floor((y + radius) * scale) + 1):
            i = index.first[a % _BUCKETS, b % _BUCKETS]
            while i >= 0:
                if (table[i, X] - x) ** 2 + (table[i, Y] - y) ** 2 <= radius * radius:
                    return True
                i = index.following[i]
    return False


@kernel
def around(index: SurfelIndex, shape: Floats, margin: float) -> Ints:
    """The surfels in the shape's own box, grown by ``margin``."""
    table, scale, cos, sin = index.table, index.per_metre, shape[COS], shape[SIN]
    half_u, half_v = shape[HALF_U] + margin, shape[HALF_V] + margin
    reach_x, reach_y = half_u * abs(cos) + half_v * abs(sin), half_u * abs(sin) + half_v * abs(cos)
    low_a, low_b = math.floor((shape[CX] - reach_x) * scale), math.floor((shape[CY] - reach_y) * scale)
    found, count = np.empty(len(table), np.int64), 0
    for a in range(low_a, min(math.floor((shape[CX] + reach_x) * scale) + 1, low_a + _BUCKETS)):
        for b in range(low_b, min(math.floor((shape[CY] + reach_y) * scale) + 1, low_b + _BUCKETS)):
            i = index.first[a % _BUCKETS, b % _BUCKETS]
            while i >= 0:
                dx, dy = table[i, X] - shape[CX], table[i, Y] - shape[CY]
                if abs(cos * dx + sin * dy) <= half_u and abs(cos * dy - sin * dx) <= half_v:
                    found[count] = i
                    count += 1
                i = index.following[i]
    return found[:count].copy()
