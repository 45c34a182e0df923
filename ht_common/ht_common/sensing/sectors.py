"""What is fixed in the lidar's own frame: masked sectors, and parts of the robot."""

import math

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Ints, Pose, wrap_angle
from ht_common.sensing.poses import differ

BINS = 360  # round the lidar, since the number of beams may change from scan to scan

_NARROWEST_MASK = 8  # bins
_LOST_RETURNS, _LOSING_SCANS = 20, 2  # a sector in which this many known points vanished is masked
_WIDEST_PART = 30  # bins; anything wider beside the robot is the world
_STEADY = 0.7  # the share of scans in which a part of the robot shows
_SAME_PLACE, _SCANS_A_PLACE = (0.05, 0.05), 10  # m and rad; a long stand by a post must not make it a part
_TURN_BEYOND = 0.15  # rad, past a part's width


def bins_of(angles: Floats) -> Ints:
    return np.floor(angles * (BINS / math.tau) + 0.5).astype(np.int64) % BINS


def _runs(flags: Flags) -> list[Ints]:
    """The bins of each run of True, which may wrap round."""
    first = int(np.argmin(flags))
    turned = np.concatenate(([False], flags[first:], flags[:first], [False]))
    edges = (turned[1:] != turned[:-1]).nonzero()[0].reshape(-1, 2).tolist()
    return [(np.arange(start, end) + first) % BINS for start, end in edges]


def sectors_of(flags: Flags) -> list[float]:
    """The angles at which each run of True begins and ends, as ``lidar.masked_sectors`` takes them."""
    edges = (edge for run in _runs(flags) for edge in (run[0] - 0.5, run[-1] + 0.5))
    return [round(wrap_angle(float(edge) * math.tau / BINS), 2) for edge in edges]


class MaskedSectors:
    """A sector that has never had a return, and into which things vanish as the robot turns, is masked."""

    def __init__(self) -> None:
        self.masked = np.zeros(BINS, np.bool_)
        self._returned = np.zeros(BINS, np.bool_)
        self._lost = np.zeros(BINS)
        self._losing_scans = 0
        self.is_settled = False  # every direction has had a return, so nothing is left to learn

    def update(self, returns: Ints, expected: Ints) -> None:
        """The bins of this scan's returns, and those in which it should have found the last scan's."""
        self._returned[returns] = True
        self.masked[:] = False
        if not len(returns) and not len(expected):
            # On open floor nothing would ever correct a mask that was learned from something driving off.
            self._lost[:], self._losing_scans = 0.0, 0
        counts = np.bincount(expected, minlength=BINS)
        for run in _runs(~self._returned):
            if len(run) < _NARROWEST_MASK:
                self._returned[run] = True  # only between the beams of a coarse lidar
                continue
            lost = counts[run[1:-1]]
            self._lost[run[1:-1]] += lost
            self._losing_scans += bool(lost.any())
            self.masked[run] = self._lost[run].sum() >= _LOST_RETURNS and self._losing_scans >= _LOSING_SCANS
        self.is_settled = bool(self._returned.all())


class OwnParts:
    """Narrow things beside the body that have been there from the start, and stay put as it turns."""

    def __init__(self) -> None:
        self.steady = np.zeros(BINS, np.bool_)  # something has always been close there, narrow or not
        self.bins = np.zeros(BINS, np.bool_)
        self.needs_turn = False
        self._close, self._read = np.zeros(BINS), np.zeros(BINS)
        self._heading: float | None = None
        self._place, self._scans_here = Pose(), 0
        self._turned = self._leftmost = self._rightmost = 0.0

    def update(self, pose: Pose, read: Ints, close: Ints) -> None:
        """The bins in which the scan said anything, and those in which it found something by the body."""
        if differ(pose, self._place, *_SAME_PLACE):
            self._place, self._scans_here = pose, 0
        self._scans_here += 1
        if self._scans_here > _SCANS_A_PLACE:
            return
        self._turned += wrap_angle(pose.theta - (pose.theta if self._heading is None else self._heading))
        self._heading = pose.theta
        self._leftmost, self._rightmost = (
            max(self._leftmost, self._turned),
            min(self._rightmost, self._turned),
        )
        self._read[read] += 1
        if not (len(close) or self._close.any()):
            return
        self._close[close] += 1
        self.steady = steady = self._close > _STEADY * self._read
        self.bins[:], self.needs_turn = False, False
        if steady.any():
            for run in _runs(steady | np.roll(steady, 1) | np.roll(steady, -1)):
                if len(run) <= _WIDEST_PART:
                    self.bins[run] = True
                    self.needs_turn |= (
                        self._leftmost - self._rightmost < len(run) * math.tau / BINS + _TURN_BEYOND
                    )
