"""The robot's pose from TF, odometry or a pose topic, with no need of ROS."""

import math
from collections.abc import Callable

from ht_common.geometry.plane import Pose
from ht_common.sensing.scan import Scan
from ht_common.sensing.timing import PlacedScan, SweepTimes, deskew
from ht_common.sensing.transforms import NotYetError, Transform, TransformBuffer, TransformError
from ht_common.settings.nodes import PoseSettings

_ROUNDING = 1e-4  # s; a sweep's length has single precision, and must not seem to outlast the latest pose
_BASE = "the base"  # the one moving frame of the buffers that topics fill


def place(scan: Scan, times: SweepTimes, pose_at: Callable[[float], Pose]) -> PlacedScan:
    """At the end of its sweep, with each beam at its own time."""
    if times.first == times.last:
        return PlacedScan(times.end, pose_at(times.end), scan)
    end = times.end - _ROUNDING
    pose = pose_at(end)

    def during(t: float) -> Pose:
        try:
            return pose if t >= end else pose_at(t)
        except TransformError:  # the first sweep may begin before the first pose
            return pose

    return PlacedScan(end, pose, deskew(scan, times, pose, during))


class Localizer:
    """The pose as motion, which is quick and smooth, under a correction, which is slow and may jump.

    Motion is interpolated to the time asked for. The latest correction holds for all times, so a
    late one delays nothing. Methods raise :class:`TransformError`, which says what is missing.
    """

    def __init__(self, settings: PoseSettings) -> None:
        self._settings = settings
        self.transforms = TransformBuffer()
        self.clear()

    def clear(self) -> None:
        """Forget all that depends on the clock."""
        self.transforms.clear()
        self._odometry, self._fixes = TransformBuffer(), TransformBuffer()
        self._new_fix: tuple[float, Transform] | None = None
        self._fixed_correction: Pose | None = None

    def add_odometry(self, frame: str, pose: Transform, stamp: float) -> None:
        self._odometry.add(frame, _BASE, pose, stamp)

    def add_fix(self, pose: Transform, stamp: float) -> None:
        """Take in a pose in the global frame, as SLAM or motion capture gives it."""
        if pose.valid:
            self._fixes.add(self._settings.global_frame, _BASE, pose, stamp)
            self._new_fix = (stamp, pose)

    def latest(self) -> float:
        """The last time at which the pose is known."""
        buffer, frame, base = self._motion()
        return buffer.latest(frame, base)

    def latest_correction(self) -> float:
        """When TF last spoke of the correction; infinite where that is not expected of it."""
        buffer, frame, _ = self._motion()
        if not self._corrected_by_tf(buffer):
            return math.inf
        return self.transforms.latest(self._settings.global_frame, frame)

    def pose(self, stamp: float) -> Pose:
        buffer, frame, base = self._motion()
        if self._new_fix and buffer is not self._fixes:
            self._take_fix(*self._new_fix)
        if self._corrected_by_tf(buffer):
            correction = self.transforms.lookup(self._settings.global_frame, frame).planar
        else:
            correction = self._fixed_correction or Pose()
        return correction.compose(buffer.lookup(frame, base, stamp).planar)

    def mount(self, frame: str) -> Transform:
        """Where a sensor's frame is on the robot."""
        return self.transforms.lookup(self._settings.base_frame, frame)

    def _motion(self) -> tuple[TransformBuffer, str, str]:
        """The buffer that has the robot's motion, and the names of the two frames in it."""
        source, base = self._settings.pose_source, self._settings.base_frame
        if frame := self._odometry.moves_in(_BASE):
            return self._odometry, frame, _BASE
        if source == "odometry":
            raise TransformError("no message on the odom topic")
        if frame := self.transforms.moves_in(base, self._settings.odom_frame):
            return self.transforms, frame, base
        if source == "tf":
            return self.transforms, self._settings.global_frame, base
        if frame := self._fixes.moves_in(_BASE):
            return self._fixes, frame, _BASE
        raise TransformError("no message on the pose topic")

    def _corrected_by_tf(self, motion: TransformBuffer) -> bool:
        # A SLAM pose topic is silent while the robot stands, so TF serves until it first speaks.
        return (
            self._settings.pose_source != "odometry"
            and motion is not self._fixes
            and self._fixed_correction is None
            and self._new_fix is None
        )

    def _take_fix(self, stamp: float, fix: Transform) -> None:
        buffer, frame, base = self._motion()
        try:
            moved = buffer.lookup(frame, base, stamp)
        except NotYetError:
            if self._fixed_correction is not None and stamp - buffer.latest(frame, base) < 1.0:
                return
            moved = buffer.lookup(frame, base)
        except TransformError:  # an old, latched fix: had the robot moved since, there would be a newer one
            moved = buffer.lookup(frame, base)
        self._fixed_correction = fix.planar.compose(moved.inverse().planar)
        self._new_fix = None
