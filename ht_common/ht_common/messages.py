"""Reads standard ROS messages by their fields alone, so that it serves live nodes and bags alike."""

from typing import Any

from ht_common.scan import Scan
from ht_common.sensing.timing import SweepClock, SweepTimes
from ht_common.transforms import Transform


def to_seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def to_transform(position: Any, rotation: Any) -> Transform:
    """From the two halves of a ``geometry_msgs`` Pose or Transform."""
    return Transform((position.x, position.y, position.z), (rotation.x, rotation.y, rotation.z, rotation.w))


def to_scan(message: Any, mount: Transform) -> Scan:
    return Scan(
        message.ranges,
        message.angle_min,
        message.angle_increment,
        message.range_min,
        message.range_max,
        mount.planar,
        mount.upside_down,
    )


def sweep_times(message: Any, clock: SweepClock, arrived: float) -> SweepTimes:
    return clock.times(to_seconds(message.header.stamp), message.time_increment, len(message.ranges), arrived)
