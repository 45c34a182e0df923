"""A tilted lidar sees the floor as a wall that keeps its distance, however the robot moves."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Pose, wrap_angle
from ht_common.sensing.poses import differ

_STRETCH = 0.12, 0.18  # m and rad between two scans that are kept
_KEPT, _FEWEST = 6, 3  # scans; and those that must show it
_MOVED = 0.3, 0.5  # m towards it, or rad, after which a real wall would be elsewhere
_NARROWEST = math.radians(25.0)  # of it, that furniture must leave in view
_NEAREST = 0.7  # m; the noise hides the turning of a nearer wall
_NOISE, _WOBBLE = 0.05, 0.05  # m; and of the distance


class _KeptScan(NamedTuple):
    lidar: Pose
    angles: Floats
    ranges: Floats

    def at(self, angles: Floats) -> Floats:
        nearest = np.rint((angles - self.angles[0]) / (self.angles[1] - self.angles[0])).astype(np.int64)
        return np.asarray(self.ranges[nearest.clip(0, len(self.ranges) - 1)])


class Floor:
    """A plane meets the beams where 1/range = a·cos(angle) + b·sin(angle). ``line`` is (a, b)."""

    def __init__(self) -> None:
        self.line: Floats | None = None
        self._kept: deque[_KeptScan] = deque(maxlen=_KEPT)

    @property
    def distance(self) -> float:
        return math.inf if self.line is None else 1 / math.hypot(*self.line)

    def beams_on(self, lidar: Pose, angles: Floats, ranges: Floats, reach: float) -> Flags | None:
        """Those that end on the floor. ``lidar`` has no jumps, and ``angles`` run anticlockwise."""
        if self.line is None and (not self._kept or differ(self._kept[-1].lidar, lidar, *_STRETCH)):
            self._kept.append(_KeptScan(lidar, angles, ranges))
            self.line = _unmoved_line([*self._kept], reach) if len(self._kept) >= _FEWEST else None
        if self.line is None:
            return None
        on, beyond = _against(self.line, angles, ranges, reach)
        if np.count_nonzero(beyond) > 0.2 * np.count_nonzero(on) + 2:  # nothing is seen through a floor
            self.line = None
            self._kept.clear()
        return None if self.line is None else on


def _against(line: Floats, angles: Floats, ranges: Floats, reach: float) -> tuple[Flags, Flags]:
    """Which beams end on the line, and which pass it."""
    expected = line[0] * np.cos(angles) + line[1] * np.sin(angles)
    with np.errstate(divide="ignore", invalid="ignore"):
        excess = (expected - 1 / ranges) / (_WOBBLE * math.hypot(*line) + _NOISE * expected**2)
    return (np.abs(excess) < 1.0) & (ranges < math.inf), (excess > 2.0) & (expected * reach > 1.1)


def _unmoved_line(scans: list[_KeptScan], reach: float) -> Floats | None:
    """One on which beams have ended from several poses, and which none has passed."""
    angles = scans[-1].angles
    ranges, step = np.array([each.at(angles) for each in scans]), abs(angles[1] - angles[0])
    farthest, apart = np.fmax.reduce(ranges), max(round(_NARROWEST / 2 / step), 1)
    with np.errstate(invalid="ignore"):
        at_farthest = farthest - ranges < _NOISE + 0.01 * np.minimum(farthest, 10.0)
    repeated = at_farthest.sum(axis=0) >= _FEWEST
    if len(one := np.flatnonzero(repeated[:-apart] & repeated[apart:])) < apart / 2:
        return None
    (r1, r2), (t1, t2) = ((each[one], each[one + apart]) for each in (farthest, angles))
    lines = np.array((np.sin(t2) / r1 - np.sin(t1) / r2, np.cos(t1) / r2 - np.cos(t2) / r1)) / np.sin(t2 - t1)
    lines = lines[:, _would_move(lines, scans[0], scans[-1]) & (np.hypot(*lines) < 1 / _NEAREST)]
    if lines.shape[1] < apart / 2:
        return None
    on = _against(np.median(lines, axis=1), angles, farthest, reach)[0] & repeated
    directions = np.column_stack((np.cos(angles[on]), np.sin(angles[on])))
    line: Floats = np.linalg.lstsq(directions, 1 / farthest[on], rcond=None)[0]
    showing = np.flatnonzero((at_farthest & on & at_farthest[-1]).sum(axis=1) * step > _NARROWEST)
    if len(showing) < _FEWEST or _against(line, angles, ranges, reach)[1].sum() > len(scans):
        return None
    first, last = showing[0], showing[-1]
    with np.errstate(invalid="ignore"):
        change = np.abs(ranges[last] - ranges[first])
    others = change[~on & np.isfinite(change)]
    # If nothing else has moved nearly as far as the pose says, it is the pose that is wrong.
    claimed = math.dist(scans[first].lidar.position, scans[last].lidar.position)
    has_slipped = len(others) > 3 * apart and np.mean(others > max(2 * _NOISE, 0.7 * claimed)) < 0.15
    return line if _would_move(line, scans[first], scans[last]) and not has_slipped else None


def _would_move(lines: Floats, first: _KeptScan, last: _KeptScan) -> Flags:
    """If they were walls. One that the robot drives along keeps its distance too."""
    moved = first.lidar.inverse().compose(last.lidar)
    # By the course at both ends, since one that curves along a wall leads towards it at one of them only.
    back = last.lidar.inverse().compose(first.lidar)
    towards = np.minimum(np.abs(moved.position @ lines), np.abs(back.position @ lines))
    return np.asarray((towards > _MOVED[0] * np.hypot(*lines)) | (abs(wrap_angle(moved.theta)) > _MOVED[1]))
