"""A scan made ready for mapping: placed in the world, anticlockwise, and cut off at the horizon."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ht_common.geometry import Floats, Pose
from ht_common.scan import Scan
from ht_common.squircle import Squircle
from ht_perception.scales import PerceptionScales
from ht_perception.shape import CX, CY, HALF_U, HALF_V, to_rows, within

_BEYOND_WORKSPACE = 0.3  # m; returns farther out than this cannot matter to the robot
_FARTHEST_POSE = 1e8  # m from the origin; UTM coordinates stay well inside
_FINEST_STEP = 1e-5  # rad


class Sweep(NamedTuple):
    """Beams from (x, y), at the angles ``start``, ``start + step`` and so on."""

    x: float
    y: float
    start: float
    step: float
    free: Floats  # metres seen to be empty; 0 where the beam says nothing
    ends: Floats  # of shape (n, 2)
    hit: NDArray[np.bool_]
    mapped: NDArray[np.bool_]  # hits that the learned map must cover
    explained: NDArray[np.bool_]  # beams that need no new surfel; filled in as the scan is weighed
    body_x: float  # the robot's centre
    body_y: float


class ScanFilter:
    """Returns on known obstacles, or well outside the workspace, are not mapped."""

    def __init__(
        self,
        body_radius: float,
        scales: PerceptionScales,
        known: Sequence[Squircle],
        workspace: Squircle | None,
    ) -> None:
        self._body_radius = body_radius
        self._scales = scales
        self._known = to_rows(known)
        self._workspace = to_rows([] if workspace is None else [workspace])

    def sweep(self, pose: Pose, scan: Scan) -> Sweep | None:
        """None if the scan says nothing, or cannot be placed."""
        step, horizon = abs(scan.angle_increment), self._scales.horizon
        if not (math.hypot(*pose, *scan.mount, scan.angle_min) < _FARTHEST_POSE and _FINEST_STEP < step < 7):
            return None
        beams = scan.beams(pose, self._body_radius)
        if not beams.free.any():
            return None
        order = slice(None, None, -1 if (scan.angle_increment < 0) != scan.upside_down else 1)
        angles, free = beams.angles[order], np.minimum(beams.free[order], horizon)
        hit = beams.hit[order] & (free < horizon)
        ends = np.column_stack((free * np.cos(angles), free * np.sin(angles))) + beams.origin
        x, y = beams.origin.tolist()
        mapped = hit.copy()
        if len(self._workspace):
            mapped &= within(self._workspace, ends, _BEYOND_WORKSPACE)[1]
        if len(known := self._known):
            away = np.hypot(known[:, CX] - x, known[:, CY] - y) - known[:, HALF_U] - known[:, HALF_V]
            mapped[hit] &= ~within(known[away < free.max()], ends[hit], self._scales.cover)[1]
        return Sweep(x, y, float(angles[0]), step, free, ends, hit, mapped, ~mapped, pose.x, pose.y)
