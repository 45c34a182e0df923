"""The one tracker. The safety layer gets everything with its doubt, and the map only what is likely."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Flags, Pose
from ht_common.interfaces.movers import Movers
from ht_common.kernels.compiled import kernel
from ht_common.sensing.scan import Beams, CorrectedScan, Scan
from ht_common.settings import Robot
from ht_common.tracker.hazards import Hazards
from ht_common.tracker.movers import MoverList
from ht_common.tracker.pieces import ScanPieces, cut_into_pieces
from ht_common.tracker.scene_flow import SceneFlow
from ht_common.tracker.slow_carts import SlowCarts
from ht_common.tracker.swerving import Swerving
from ht_common.tracker.tracks import NO_TRACKS, follow

SAME_SURFACE = 0.05  # m between neighbouring ranges
_FARTHEST = 10.0  # m
_GROUP = 3.0  # m of outline; a longer thing is not made of people
_NOISE_PER_CHANGE = 1.535  # a Gaussian's deviation, over the mean change that averaging three makes
_FEWEST_SAMPLES, _NOISE_SCANS = 10, 5
_WIDEST_NOISE = 3.6  # deviations between neighbours; with more, ragged walls would pass for ever more noise


class Tracked(NamedTuple):
    """What one scan has shown."""

    beams: Beams
    noise: float  # the standard deviation of a range, m
    hazards: Hazards
    movers: Movers
    on_movers: Flags  # the beams that hit one, or something that is likely to become one
    since_motion: float  # s since anything surely moved
    is_busy: bool  # so much has moved lately that anything small and new is likely to move too
    sharp_turns: float  # how far to expect them of people here, from 0 to 1


class Tracker:
    """For one sensor."""

    def __init__(self, robot: Robot) -> None:
        self._inradius, self._noise = robot.body.inradius, 0.0
        self._frame = Pose()  # its own; a jump of the pose must not make everything seem to move
        self._flow: SceneFlow | None = None
        self._tracks, self._movers, self._swerving = NO_TRACKS, MoverList(), Swerving()
        self._carts = SlowCarts(robot.max_speed)

    def observe(self, t: float, pose: Pose, scan: Scan) -> Tracked | None:
        """None if no beam says anything."""
        # Noise can put a surface that all but touches the robot inside it. The filter knows the robot's own.
        inside = min(SAME_SURFACE, self._inradius / 2) if isinstance(scan, CorrectedScan) else 0.0
        given = scan.beams(pose, self._inradius - inside)
        if isinstance(scan, CorrectedScan) and scan.jump:
            self._frame = scan.jump.compose(self._frame)
        if not (given.free.any() and math.isfinite(given.angles[-1] + given.origin.sum())):
            return None
        if not math.isnan(change := _roughness(given, max(SAME_SURFACE, _WIDEST_NOISE * self._noise))):
            self._noise += (_NOISE_PER_CHANGE * change - self._noise) / _NOISE_SCANS
        reach = min(_FARTHEST, scan.range_max)
        if self._flow is None or t < self._flow.t or reach > self._flow.reach:
            self._flow, self._tracks = SceneFlow(reach), NO_TRACKS
        flow, beams, is_busy = self._flow, given.moved(self._frame.inverse()), t < self._flow.busy_until
        between = scan.time_increment if math.isfinite(scan.time_increment) else 0.0
        times, ends = np.arange(len(beams.free)) * between, beams.ends
        pieces = cut_into_pieces(beams, ends, times.max() - times, flow.reach, self._noise)
        are_fixed = _on_glass(scan, pieces)
        seen, are_new = flow.observe(float(t), beams, ends, pieces, are_fixed, self._noise)
        self._tracks, likely = follow(seen, pieces, are_new, self._tracks, *beams.origin.tolist())
        likely[:-1] |= self._carts.observe(seen, beams.origin)
        if is_busy:  # the map would fill with glimpses of walkers
            likely[:-1] |= ~flow.have_stood(pieces) & (seen.lengths < _GROUP)
        likely[:-1] &= ~are_fixed
        movers = self._movers.of(t, self._tracks, flow.are_hidden, self._frame)
        self._swerving.observe(movers)
        if is_busy and movers.tracks:  # one that creeps or stands may be off again at any moment
            flow.stay_busy()
        return Tracked(
            given,
            self._noise,
            self._swerving.widened(flow.with_hidden(seen)).moved(self._frame),
            movers,
            likely[pieces.of_beam],
            t - flow.moved_at,
            is_busy,
            self._swerving.sharp_turns,
        )


def _on_glass(scan: Scan, pieces: ScanPieces) -> Flags:
    """For each piece. A pane comes from nowhere, and its end moves as more of it is found."""
    if not isinstance(scan, CorrectedScan) or scan.on_glass is None:
        return np.zeros(len(pieces.counts), np.bool_)
    returns = np.bincount(pieces.of_beam[scan.on_glass] + 1, minlength=len(pieces.counts) + 1)[1:]
    return returns > pieces.middles[:, 3] / 2


@kernel
def _roughness(beams: Beams, widest: float) -> float:
    """The mean change that averaging a range with its two neighbours makes; NaN if few have those.

    A neighbour differs by less than ``widest``.
    """
    free, hit, count, total = beams.free, beams.hit, 0, 0.0
    for i in range(1, len(free) - 1):
        left, right = free[i - 1] - free[i], free[i + 1] - free[i]
        if hit[i - 1] and hit[i] and hit[i + 1] and max(abs(left), abs(right)) < widest:
            count, total = count + 1, total + abs(left + right) / 3
    return total / count if count >= _FEWEST_SAMPLES else np.nan
