"""One sweep of a planar lidar, read by the rules of REP 117."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ht_common.errors import InputError
from ht_common.geometry.plane import Flags, Floats, Pose
from ht_common.kernels.compiled import kernel
from ht_common.sensing.faults import Fault

MOST_BEAMS = 100_000
_NO_MOTION = np.empty((0, 3))


class Beams(NamedTuple):
    """A scan placed in the world, one entry a beam, in the scan's own order."""

    origins: Floats  # where the lidar was, of shape (n, 2)
    angles: Floats
    free: Floats  # metres seen to be empty along each beam; 0 where the beam says nothing
    hit: Flags  # whether something stands at the end of ``free``

    @property
    def origin(self) -> Floats:
        """Where the lidar was in the middle of the sweep."""
        return np.asarray(self.origins[len(self.origins) // 2] if len(self.origins) else np.full(2, np.nan))

    @property
    def ends(self) -> Floats:
        """Where each beam's ``free`` stretch ends, of shape (n, 2)."""
        return ends_of(self.origins, self.angles, self.free)

    @property
    def points(self) -> Floats:
        """The returns, of shape (n, 2)."""
        return self.ends[self.hit]

    def moved(self, by: Pose) -> "Beams":
        return self._replace(origins=by.to_world(self.origins), angles=self.angles + by.theta)


@dataclass(frozen=True, eq=False)
class Scan:
    """The fields of a `sensor_msgs/LaserScan`, and where the lidar sits on the robot.

    Args:
        ranges: Up to 100,000 distances in metres. Zero and NaN say nothing, +inf means that the beam met
            nothing, and −inf that something is too close to measure.
        angle_min: The first beam's angle in the lidar's frame, in radians anticlockwise.
        angle_increment: Radians from one beam to the next. It may be negative.
        range_min: The shortest distance that the lidar measures, in metres.
        range_max: The longest, in metres. A range of this or more means that the beam met nothing.
        mount: The lidar's x and y in metres and its yaw in radians, in the robot's frame.
        upside_down: Whether the lidar is mounted upside down, which mirrors its angles.
        stamp: When the first beam was measured, in seconds on the clock of `Navigator.step`. None means
            that the whole scan was taken at the pose that is given with it.
        time_increment: Seconds from one beam to the next. With a stamp, it corrects for the robot's motion.
        sensor: The name of a further sensor. The main lidar's is "".

    Raises:
        InputError: A value is of the wrong kind, or there are too many beams.
    """

    ranges: ArrayLike
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    mount: tuple[float, float, float] = field(default=Pose())
    upside_down: bool = False
    stamp: float | None = None
    time_increment: float = 0.0
    sensor: str = ""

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
        if not isinstance(self.sensor, str):
            raise InputError(f"must be a name, not {self.sensor!r}", "scan", "sensor")

    def beams(self, pose: Pose, body_radius: float = 0.0) -> Beams:
        """The scan as seen from the robot at ``pose``.

        A range of ``range_max`` or more, +inf included, clears up to ``range_max``. Zero, NaN, a range
        below ``range_min``, and a return within ``body_radius`` of the robot's centre say nothing.
        −inf is a return at ``range_min``.
        """
        frames = (*map(float, pose), *self.mount)
        limits = (self.range_min, self.range_max, float(body_radius))
        angles = -self.angles if self.upside_down else self.angles
        return Beams(*_beams(np.asarray(self.ranges), angles, self._motion(), frames, limits))

    @cached_property
    def angles(self) -> Floats:
        """Each beam's angle in the scan's own frame."""
        return self.angle_min + self.angle_increment * np.arange(np.size(self.ranges), dtype=np.float64)

    def _motion(self) -> Floats:
        return _NO_MOTION


@dataclass(frozen=True, eq=False)
class CorrectedScan(Scan):
    """A scan with what ``ht_common.sensing`` has worked out of it. Internal."""

    motion: Floats | None = None  # (n, 3): the robot's pose at each beam, relative to the scan's pose
    blind: float = 0.0  # m from the lidar within which it sees nothing
    masked: Flags | None = None  # beams that never say anything
    needs_turn: bool = False  # only a turn can tell whether something close by is part of the robot
    on_floor: Flags | None = None  # beams that are free up to their range, with nothing there
    on_glass: Flags | None = None  # returns from a pane, or put in where one must be
    sight: float = math.inf  # m within which it sees in every direction that it looks in
    jump: Pose | None = None  # moves what was seen before to where it is, now that the pose has jumped
    fault: Fault | None = None

    @classmethod
    def of(cls, scan: Scan, **changes: Any) -> "CorrectedScan":
        """A copy, without the checks that ``scan`` has passed. Its angles cannot be changed."""
        copy = object.__new__(cls)
        copy.__dict__.update(
            {"blind": scan.range_min if scan.range_min > 0.0 else 0.0}, **vars(scan) | changes
        )
        return copy

    def beams(self, pose: Pose, body_radius: float = 0.0) -> Beams:
        beams = super().beams(pose, body_radius)
        return beams if self.on_floor is None else beams._replace(hit=beams.hit & ~self.on_floor)

    def _motion(self) -> Floats:
        return _NO_MOTION if self.motion is None else self.motion


@kernel
def ends_of(origins: Floats, angles: Floats, lengths: Floats) -> Floats:
    ends = np.empty((len(angles), 2))
    for i in range(len(angles)):
        ends[i, 0] = origins[i, 0] + lengths[i] * math.cos(angles[i])
        ends[i, 1] = origins[i, 1] + lengths[i] * math.sin(angles[i])
    return ends


@kernel
def _beams(
    ranges: Floats, own_angles: Floats, motion: Floats, frames: tuple[float, ...], limits: tuple[float, ...]
) -> tuple[Floats, Floats, Floats, Flags]:
    (x, y, theta, ahead, left, yaw), (range_min, range_max, body_radius) = frames, limits
    count, cos, sin = len(ranges), math.cos(theta), math.sin(theta)
    origins, angles = np.empty((count, 2)), np.empty(count)
    free, hit, farthest = np.zeros(count), np.zeros(count, np.bool_), 0.0
    # Many drivers report "no return" as range_max, rounded to single precision, or a little more.
    clear_from = range_max * (1.0 - 1e-6)
    for i in range(count):
        dx, dy, turn = (motion[i, 0], motion[i, 1], motion[i, 2]) if len(motion) else (0.0, 0.0, 0.0)
        out_x, out_y = ahead, left  # from the robot's centre to the lidar, in the frame of the scan's pose
        if turn and (ahead or left):
            out_x = math.cos(turn) * ahead - math.sin(turn) * left
            out_y = math.sin(turn) * ahead + math.cos(turn) * left
        origins[i, 0] = x + cos * (dx + out_x) - sin * (dy + out_y)
        origins[i, 1] = y + sin * (dx + out_x) + cos * (dy + out_y)
        angles[i] = theta + turn + yaw + own_angles[i]
        length = range_min if ranges[i] == -np.inf else ranges[i]
        if length >= clear_from:
            free[i] = np.inf
        elif length > 0.0 and range_min <= length < range_max and math.isfinite(angles[i]):
            hit[i] = True
            if length < body_radius + abs(ahead) + abs(left):
                angle = yaw + own_angles[i]
                from_centre = math.hypot(ahead + length * math.cos(angle), left + length * math.sin(angle))
                hit[i] = from_centre >= body_radius
            free[i] = length if hit[i] else 0.0
            farthest = max(farthest, free[i])
    for i in range(count):
        if free[i] == np.inf:
            free[i] = range_max if 0.0 <= range_max < np.inf else farthest
    return origins, angles, free, hit
