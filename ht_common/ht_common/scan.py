"""One sweep of a planar lidar, read by the rules of REP 117."""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ht_common.errors import InputError
from ht_common.geometry import Floats, Pose

MOST_BEAMS = 100_000


class Beams(NamedTuple):
    """A scan placed in the world, one entry a beam, in the scan's own order."""

    origins: Floats  # where the lidar was, of shape (n, 2)
    angles: Floats
    free: Floats  # metres seen to be empty along each beam; 0 where the beam says nothing
    hit: NDArray[np.bool_]  # whether something stands at the end of ``free``

    @property
    def origin(self) -> Floats:
        """Where the lidar was in the middle of the sweep."""
        return np.asarray(self.origins[len(self.origins) // 2] if len(self.origins) else np.full(2, np.nan))

    @property
    def ends(self) -> Floats:
        """Where each beam's ``free`` stretch ends, of shape (n, 2)."""
        directions = np.column_stack((np.cos(self.angles), np.sin(self.angles)))
        return np.asarray(self.origins + self.free[:, None] * directions)

    @property
    def points(self) -> Floats:
        """The returns, of shape (n, 2)."""
        return self.ends[self.hit]


@dataclass(frozen=True, eq=False)
class Scan:
    """The fields of a ``sensor_msgs/LaserScan``, and where the lidar sits on the robot."""

    ranges: ArrayLike
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    mount: tuple[float, float, float] = field(default=Pose())  # x, y and yaw in the robot's frame
    upside_down: bool = False
    stamp: float | None = None  # when the first beam was measured; None for a scan taken at one moment, now
    time_increment: float = 0.0  # seconds from one beam to the next

    def __post_init__(self) -> None:
        try:
            ranges = np.array(self.ranges, dtype=np.float64).reshape(-1)
        except (TypeError, ValueError):
            raise InputError("must be a list of numbers", "scan", "ranges") from None
        if len(ranges) > MOST_BEAMS:
            raise InputError(f"may hold {MOST_BEAMS:,} beams, not {len(ranges):,}", "scan", "ranges")
        self.__dict__["ranges"] = ranges
        for key in ("angle_min", "angle_increment", "range_min", "range_max", "time_increment", "stamp"):
            if key == "stamp" and self.stamp is None:
                continue
            try:
                self.__dict__[key] = float(getattr(self, key))
            except (TypeError, ValueError):
                raise InputError(f"must be a number, not {getattr(self, key)!r}", "scan", key) from None
        try:
            x, y, yaw = map(float, self.mount)
        except (TypeError, ValueError):
            raise InputError("must be three numbers: x, y and yaw", "scan", "mount") from None
        self.__dict__["mount"] = Pose(x, y, yaw)

    def beams(self, pose: Pose, body_radius: float = 0.0) -> Beams:
        """The scan as seen from the robot at ``pose``.

        A range of ``range_max`` or more, +inf included, clears up to ``range_max``. Zero, NaN, a range
        below ``range_min``, and a return within ``body_radius`` of the robot's centre say nothing.
        −inf is a return at ``range_min``.
        """
        ranges = np.asarray(self.ranges, dtype=np.float64)
        (x, y, theta), (ahead, left, yaw) = self._poses(pose), self.mount
        cos, sin = np.cos(theta), np.sin(theta)
        out_x, out_y = cos * ahead - sin * left, sin * ahead + cos * left
        angles = theta + yaw + (-self.angles if self.upside_down else self.angles)
        ranges = np.where(np.isneginf(ranges), self.range_min, ranges)
        # Many drivers report "no return" as range_max, rounded to single precision, or a little more.
        clear = ranges >= self.range_max * (1.0 - 1e-6)
        hit = (ranges > 0.0) & (ranges >= self.range_min) & (ranges < self.range_max) & ~clear
        hit &= np.isfinite(angles)
        free = np.where(hit, ranges, 0.0)
        if body_radius:
            hit &= np.hypot(out_x + free * np.cos(angles), out_y + free * np.sin(angles)) >= body_radius
            free[~hit] = 0.0
        free[clear] = self.range_max if 0.0 <= self.range_max < math.inf else free.max(initial=0.0)
        origins = np.empty((len(ranges), 2))
        origins[:, 0], origins[:, 1] = x + out_x, y + out_y
        return Beams(origins, angles, free, hit)

    @cached_property
    def angles(self) -> Floats:
        """Each beam's angle in the scan's own frame."""
        return self.angle_min + self.angle_increment * np.arange(np.size(self.ranges), dtype=np.float64)

    def _poses(self, pose: Pose) -> tuple[Any, Any, Any]:
        return pose


@dataclass(frozen=True, eq=False)
class CorrectedScan(Scan):
    """A scan with what ``ht_common.lidar`` has worked out of it. Internal."""

    motion: Floats | None = None  # (n, 3): the robot's pose at each beam, relative to the scan's pose
    blind: float = 0.0  # m from the lidar within which it sees nothing
    masked: NDArray[np.bool_] | None = None  # beams that never say anything
    needs_turn: bool = False  # only a turn can tell whether something close by is part of the robot

    @classmethod
    def of(cls, scan: Scan, **changes: Any) -> "CorrectedScan":
        given = {each.name: getattr(scan, each.name) for each in fields(scan)}
        return cls(**{"blind": scan.range_min if scan.range_min > 0.0 else 0.0, **given, **changes})

    def _poses(self, pose: Pose) -> tuple[Any, Any, Any]:
        if self.motion is None:
            return pose
        x, y = pose.to_world(self.motion[:, :2]).T
        return x, y, pose.theta + self.motion[:, 2]
