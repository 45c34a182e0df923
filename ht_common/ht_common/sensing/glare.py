"""Sunlight makes lone returns near the lidar. Unlike a thin leg, they do not come twice from one place."""

from collections import deque

import numpy as np

from ht_common.geometry.plane import Floats, Ints
from ht_common.kernels.compiled import kernel

_FARTHEST, _APART = 1.5, 0.1  # m from the lidar; and in front of both neighbours
_SAME_PLACE = 0.045  # m
_SCANS, _NEEDED = 4, 2  # of the last so many scans, in so many a return must have been in its place
_GLARING, _RATE = 0.3, 0.2  # unrepeated returns a scan, in a running mean; and that mean's rate


class Glare:
    """Until there is glare, every return counts from its first sighting."""

    def __init__(self) -> None:
        self._recent: deque[np.ndarray] = deque(maxlen=_SCANS)
        self._unrepeated = 0.0

    @property
    def is_present(self) -> bool:
        return self._unrepeated > _GLARING

    def false_returns(self, ranges: Floats, ends: Floats) -> Ints:
        """``ends`` are in a frame with no jumps."""
        lone = _lone(ranges)
        repeats = np.zeros(len(lone))
        for earlier in self._recent if len(lone) else ():
            repeats += (np.abs(ends[lone] @ (1.0, 1.0j) - earlier[:, None]) < _SAME_PLACE).any(axis=0)
        self._unrepeated += _RATE * (min(int(np.count_nonzero(repeats == 0)), 3) - self._unrepeated)
        self._recent.append(ends[ranges < _FARTHEST + 0.5] @ (1.0, 1.0j))
        return lone[(repeats < _NEEDED) & self.is_present]


@kernel
def _lone(ranges: Floats) -> Ints:
    """Near returns that stand in front of both neighbours."""
    said = np.flatnonzero(~np.isnan(ranges))
    lone, count = np.empty(len(said), np.int64), 0
    for k in range(len(said)):
        before, here, after = ranges[said[k - 1]], ranges[said[k]], ranges[said[(k + 1) % len(said)]]
        if here < _FARTHEST and min(before, after) > here + _APART:
            lone[count], count = said[k], count + 1
    return lone[:count]
