"""A scan made ready for mapping: placed in the world, anticlockwise, and cut off at the horizon."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Pose
from ht_common.geometry.squircle import Squircle
from ht_common.kernels.compiled import borrows, kernel
from ht_common.sensing.scan import CorrectedScan, Scan, ends_of
from ht_perception.scales import PerceptionScales
from ht_perception.shape import CX, CY, HALF_U, HALF_V, to_rows, within

_BEYOND_WORKSPACE = 0.3  # m; returns farther out than this cannot matter to the robot
_FARTHEST_POSE = 1e8  # m from the origin; UTM coordinates stay well inside
_FINEST_STEP = 1e-5  # rad
_MOST_ITERATIONS = 5
# arctan(z) / z in falling powers of z², fitted on [0, 1]
_ARCTAN = (
    -0.003959998,
    0.021508348,
    -0.055380435,
    0.096015674,
    -0.138920078,
    0.199430748,
    -0.333295375,
    0.999999249,
)


class Sweep(NamedTuple):
    """Beams in anticlockwise order, each from where the lidar was at its time."""

    x: float  # the lidar, in the middle of the sweep
    y: float
    origins: Floats  # of shape (n, 2)
    angles: Floats  # rising
    step: float  # between them, on average
    moving: bool  # whether origins or steps differ
    blind: float  # m from the lidar within which it sees nothing
    free: Floats  # metres seen to be empty; 0 where the beam says nothing
    ends: Floats  # of shape (n, 2)
    hit: Flags
    mapped: Flags  # hits that the learned map must cover
    explained: Flags  # beams that need no new surfel; filled in as the scan is weighed
    body_x: float  # the robot's centre
    body_y: float

    def without(self, beams: Flags) -> "Sweep":
        """With these beams clearing up to their ends, but marking nothing there."""
        return self._replace(
            hit=self.hit & ~beams, mapped=self.mapped & ~beams, explained=self.explained | beams
        )


def anticlockwise(scan: Scan) -> slice:
    """Puts a scan's beams in a :class:`Sweep`'s order."""
    return slice(None, None, -1 if (scan.angle_increment < 0) != scan.upside_down else 1)


class SweepMaker:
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
        order = anticlockwise(scan)
        angles, free = np.ascontiguousarray(beams.angles[order]), np.minimum(beams.free[order], horizon)
        origins, hit = np.ascontiguousarray(beams.origins[order]), beams.hit[order] & (free < horizon)
        moving = isinstance(scan, CorrectedScan) and scan.motion is not None and len(angles) > 1
        if moving and (step := float(angles[-1] - angles[0]) / (len(angles) - 1)) < _FINEST_STEP:
            return None  # the robot turned as fast as the lidar, the other way
        ends = ends_of(origins, angles, free)
        x, y = beams.origin.tolist()
        mapped = hit.copy()
        if len(self._workspace):
            mapped &= within(self._workspace, ends, _BEYOND_WORKSPACE)[1]
        if len(known := self._known):
            away = np.hypot(known[:, CX] - x, known[:, CY] - y) - known[:, HALF_U] - known[:, HALF_V]
            mapped[hit] &= ~within(known[away < free.max()], ends[hit], self._scales.cover)[1]
        blind = scan.blind if isinstance(scan, CorrectedScan) else max(scan.range_min, 0.0)
        return Sweep(
            x, y, origins, angles, step, moving, blind, free, ends, hit, mapped, ~mapped, pose.x, pose.y
        )


@borrows
@kernel
def locate(sweep: Sweep, x: float, y: float) -> tuple[float, float, float]:
    """The fractional number of the beam that points at (x, y), and the vector from its origin to there.

    The number rounds to the beam count or more if no beam does.
    """
    dx, dy, count = x - sweep.x, y - sweep.y, len(sweep.angles)
    place = _within_a_turn(_bearing(dx, dy) - sweep.angles[0] + sweep.step / 2) / sweep.step - 0.5
    for _ in range(_MOST_ITERATIONS if sweep.moving else 0):
        beam = min(max(math.floor(place + 0.5), 0), count - 1)
        dx, dy = x - sweep.origins[beam, 0], y - sweep.origins[beam, 1]
        aside = (_within_a_turn(_bearing(dx, dy) - sweep.angles[beam] + math.pi) - math.pi) / sweep.step
        place = beam + aside
        if abs(aside) <= 1.0:
            break
    return place if place >= -0.5 else float(count), dx, dy


@kernel
def _within_a_turn(angle: float) -> float:
    """``angle % tau``, several times faster."""
    return float(angle - math.tau * np.floor(angle / math.tau))


@kernel
def _bearing(dx: float, dy: float) -> float:
    """``atan2(dy, dx)`` to 0.1 µrad, several times faster. Every scan needs thousands."""
    z, series = min(abs(dx), abs(dy)) / max(abs(dx), abs(dy), 1e-300), 0.0
    for coefficient in _ARCTAN:
        series = series * (z * z) + coefficient
    angle = series * z if abs(dx) >= abs(dy) else math.pi / 2 - series * z
    return math.copysign(angle if dx >= 0.0 else math.pi - angle, dy)
