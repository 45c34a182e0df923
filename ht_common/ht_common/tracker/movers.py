"""The tracks that have surely moved, as one disc for each person."""

import math
from collections.abc import Callable

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Pose
from ht_common.interfaces.movers import Mover, Movers
from ht_common.tracker.motion_filter import PP, PV, VV, VX, VY, X, Y
from ht_common.tracker.tracks import BEARING, ID, MOVED_AT, RADIUS, STANDING, T

_LEAST_RADIUS, _DEPTH = 0.15, math.pi / 4  # m; radii from the mean of a disc's near side to its centre
_SAME_PERSON, _STRIDE = 0.35, 0.65  # m between two tracks: that are surely one; that may stay one
_MISSED = 0.3  # s for which one may be missing from plain view


class MoverList:
    def __init__(self) -> None:
        self._last_id = 0

    def of(self, t: float, tracks: Floats, are_hidden: Callable[[Floats], Flags], frame: Pose) -> Movers:
        """Writes the ids into ``tracks``, which are in ``frame``."""
        if not len(rows := np.flatnonzero(tracks[:, MOVED_AT] > -math.inf)):
            return Movers(t)
        found, unseen = tracks[rows], np.abs(t - tracks[rows, T])
        places = found[:, (X, Y)] + unseen[:, None] * found[:, (VX, VY)]
        is_there = (unseen < _MISSED) | are_hidden(np.ascontiguousarray(places))
        rays = np.column_stack((np.cos(found[:, BEARING]), np.sin(found[:, BEARING])))
        figures = np.column_stack(
            (
                frame.to_world(places + _DEPTH * found[:, [RADIUS]] * rays),
                Pose(theta=frame.theta).to_world(found[:, (VX, VY)]),
                np.maximum(found[:, RADIUS], _LEAST_RADIUS),
                np.sqrt(found[:, PP] + unseen * (2 * found[:, PV] + unseen * found[:, VV])),
                np.sqrt(found[:, VV]),
                np.maximum(t - found[:, MOVED_AT] - STANDING, 0.0),
            )
        )[is_there]
        ids = tracks[rows[is_there], ID] = self._ids(found[is_there, ID], places[is_there])
        # A person's two legs can have a track each. The longer unseen, the less one counts.
        named, weights = np.unique(ids), np.exp(-((unseen[is_there] / _MISSED) ** 2)) + 1e-9
        shares = (named[:, None] == ids) * weights
        means = shares @ figures[:, :-1] / shares.sum(axis=1, keepdims=True)
        standing = np.where(shares > 0.0, figures[:, -1], math.inf).min(axis=1, initial=math.inf)
        listed = zip(named.tolist(), means.tolist(), standing.tolist(), strict=True)
        return Movers(t, tuple(Mover._make((int(name), *mean, stood)) for name, mean, stood in listed))

    def _ids(self, before: Floats, places: Floats) -> Floats:
        """Tracks that part get an id each, and a new one takes that of a track close beside it."""
        ids, apart = before.copy(), np.linalg.norm(places[:, None] - places, axis=2)
        ids[np.tril((ids[:, None] == ids) & (apart > _STRIDE)).any(axis=1)] = 0.0
        for row in np.flatnonzero(ids == 0.0):
            ids[row] = ids[apart[row] < _SAME_PERSON].max()
            if not ids[row]:
                ids[row] = self._last_id = self._last_id + 1
        return ids
