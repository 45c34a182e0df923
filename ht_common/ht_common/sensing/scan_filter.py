"""Takes out of each scan what is not the world."""

import math
from functools import lru_cache

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Ints, Point, Pose, polygon_distance
from ht_common.kernels.compiled import kernel
from ht_common.sensing.edges import with_blind_ring, without_artefacts
from ht_common.sensing.floor import Floor
from ht_common.sensing.glare import Glare
from ht_common.sensing.scan import CorrectedScan, Scan
from ht_common.sensing.sectors import BINS, MaskedSectors, OwnParts, bins_of, sectors_of
from ht_common.settings import LidarSettings, Robot

_PART_REACH = 0.03  # m beyond the body at which a cable or a post may stand, noise included
_DEEP_INSIDE = 0.05  # m; noise puts no wall this far inside the body
_ABOVE_FLOOR = 0.95  # of the range at which a beam meets the floor, to which it is surely free
_SURELY_IN_RANGE = 0.85  # of the lidar's range


class ScanFilter:
    """Learns from every scan, so it must see them in order."""

    def __init__(self, robot: Robot, settings: LidarSettings) -> None:
        self.robot, self.settings = robot, settings
        self._masks, self._parts = MaskedSectors(), OwnParts()
        self._floor, self._glare = Floor(), Glare()
        self._limits = settings.model_dump(include={"range_min", "range_max"}, exclude_none=True)
        self._last_returns = np.empty((0, 2))
        self._start: Point | None = None
        self.has_moved = False
        self._blind_zone = 0.0

    @property
    def sees_floor(self) -> bool:
        return self._floor.line is not None

    def apply(self, pose: Pose, scan: Scan) -> CorrectedScan:
        """The scan with NaN wherever it says nothing to be trusted, and +inf for no return.

        ``pose`` may be in any frame in which it does not jump.
        """
        if limits := self._limits:
            scan = CorrectedScan.of(
                scan, **limits, blind=limits.get("range_min", CorrectedScan.of(scan).blind)
            )
        angles, raw, result = scan.angles, np.asarray(scan.ranges), CorrectedScan.of(scan)
        step = abs(scan.angle_increment)
        if len(raw) < 2 or not math.isfinite(angles[-1] + sum(scan.mount)):
            return result
        beams = CorrectedScan.of(scan, motion=None).beams(Pose())
        bins = _bins(scan.angle_min, scan.angle_increment, len(raw))
        body, invalid_is_empty = (
            self.robot.body,
            self.settings.invalid_is_empty and math.isfinite(scan.range_max),
        )
        gaps = body.gaps(beams.ends)
        ranges, close = _read(raw, beams.free, beams.hit, gaps, invalid_is_empty)
        self._parts.update(pose, bins[~np.isnan(ranges)], bins[close])
        beside = False  # whether something outside the body is taken for a part of it
        if close.any():
            outside, parts = close & (gaps >= 0.0), self._parts.bins[bins]
            own = close & np.where(outside, parts, self._parts.steady[bins] | parts)
            ranges[own | (beams.hit & (gaps < -_DEEP_INSIDE) & ~np.isneginf(raw))] = np.nan
            beside = bool((own & outside).any())
        masked = self._masked(pose, result, bins, np.isfinite(ranges))
        ranges[masked] = np.nan

        ranges = without_artefacts(ranges, step, (len(raw) + 1.5) * step > math.tau)
        ranges[self._glare.false_returns(ranges, result.beams(pose).ends)] = np.nan
        lidar, turned = pose.compose(Pose(*scan.mount)), -angles if scan.upside_down else angles
        on_floor = self._floor.beams_on(lidar, turned, ranges.copy(), scan.range_max) if step else None
        if on_floor is not None:
            ranges[on_floor] *= _ABOVE_FLOOR
            result = CorrectedScan.of(result, on_floor=on_floor, sight=_ABOVE_FLOOR * self._floor.distance)
        self._start = self._start or pose.position
        self.has_moved |= math.dist(self._start, pose.position) > self.robot.scale / 2
        overhang = result.blind + polygon_distance(body.corners, *scan.mount[:2]) - body.rounding
        if overhang > _PART_REACH and result.blind > self.robot.scale / 2 and not scan.sensor:
            self._blind_zone = overhang
            measured = np.isfinite(ranges)
            ranges = with_blind_ring(ranges, angles, result.blind, scan.range_max, not self.has_moved)
            if not self.has_moved:  # nothing is inferred where the body is
                ends = CorrectedScan.of(scan, ranges=ranges, range_min=0.0, motion=None).beams(Pose()).ends
                ranges[np.isfinite(ranges) & ~measured & (body.gaps(ends) < _PART_REACH)] = np.nan
            ranges[masked] = np.nan
        needs_turn = self._parts.needs_turn and beside
        return CorrectedScan.of(result, ranges=ranges, range_min=0.0, masked=masked, needs_turn=needs_turn)

    def notes(self) -> list[str]:
        """What has been found out about the lidar, in sentences."""
        masked, parts, zone = self._masks.masked, self._parts.bins, self._blind_zone
        found = {
            f"the lidar's blind ring (range_min) reaches {zone:.2f} m past the body": zone,
            f"{_degrees(masked)}° of the scan never return, and are taken as masked "
            f"(lidar.masked_sectors: {sectors_of(masked)})": masked.any(),
            f"parts of the robot hide {_degrees(parts)}° of the scan "
            f"(lidar.masked_sectors: {sectors_of(parts)})": parts.any() and not self._parts.needs_turn,
            f"the lidar is tilted, and sees the floor {self._floor.distance:.1f} m away": self.sees_floor,
        }
        return [note for note, holds in found.items() if holds]

    def _masked(self, pose: Pose, scan: CorrectedScan, bins: Ints, hit: Flags) -> Flags:
        if not self._masks.is_settled:
            self._masks.update(bins[hit], self._expected(pose, scan, bins))
            self._last_returns = scan.beams(pose).ends[hit]
        masked = self._masks.masked[bins]
        edges = self.settings.masked_sectors or ()
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            masked |= (scan.angles - start) % math.tau <= (end - start) % math.tau
        return masked

    def _expected(self, pose: Pose, scan: CorrectedScan, bins: Ints) -> Ints:
        """The bins in which this scan should find the last one's returns."""
        local: Floats = pose.compose(Pose(*scan.mount)).to_local(self._last_returns)
        distances = np.hypot(*local.T)
        local = local[
            (distances > scan.blind / _SURELY_IN_RANGE) & (distances < _SURELY_IN_RANGE * scan.range_max)
        ]
        expected = bins_of(np.arctan2(-local[:, 1] if scan.upside_down else local[:, 1], local[:, 0]))
        return expected[np.bincount(bins, minlength=BINS)[expected] > 0]


@lru_cache(maxsize=64)
def _bins(first: float, step: float, count: int) -> Ints:
    return bins_of(first + step * np.arange(count, dtype=np.float64))


@kernel
def _read(
    raw: Floats, free: Floats, hit: Flags, gaps: Floats, invalid_is_empty: bool
) -> tuple[Floats, Flags]:
    """The ranges, with NaN for nothing said and +inf for no return; and which returns are by the body."""
    ranges, close = np.empty(len(raw)), np.empty(len(raw), np.bool_)
    for i in range(len(raw)):
        empty = free[i] > 0.0 or (invalid_is_empty and (math.isnan(raw[i]) or raw[i] == 0.0))
        ranges[i] = free[i] if hit[i] else np.inf if empty else np.nan
        close[i] = hit[i] and (gaps[i] < _PART_REACH or raw[i] == -np.inf)
    return ranges, close


def _degrees(bins: Flags) -> int:
    return 360 * int(bins.sum()) // BINS
