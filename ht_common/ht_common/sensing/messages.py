"""Reads standard ROS messages by their fields alone, so that it serves live nodes and bags alike."""

import math
from typing import Any

import numpy as np

from ht_common.geometry import quaternions
from ht_common.sensing.cloud import Cloud
from ht_common.sensing.scan import Scan
from ht_common.sensing.timing import SweepClock, SweepTimes
from ht_common.sensing.transforms import Transform

READINGS = ("sensor_msgs/msg/LaserScan", "sensor_msgs/msg/PointCloud2", "sensor_msgs/msg/Range")
_CONE_STEP = math.radians(2.0)
_LEVEL = math.sin(math.radians(20.0))  # a range sensor that looks down more steeply watches the floor
_BUMP, _CLIFF = 1, 2  # among the Create 3's hazards


def to_seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def to_transform(position: Any, rotation: Any) -> Transform:
    """From the two halves of a ``geometry_msgs`` Pose or Transform."""
    return Transform((position.x, position.y, position.z), (rotation.x, rotation.y, rotation.z, rotation.w))


def to_scan(message: Any, mount: Transform, sensor: str = "") -> Scan:
    return Scan(
        message.ranges,
        message.angle_min,
        message.angle_increment,
        message.range_min,
        message.range_max,
        mount.planar,
        mount.upside_down,
        sensor=sensor,
    )


def sweep_times(message: Any, clock: SweepClock, arrived: float) -> SweepTimes:
    return clock.times(to_seconds(message.header.stamp), message.time_increment, len(message.ranges), arrived)


def to_reading(message: Any, mount: Transform, sensor: str) -> Scan | Cloud:
    """From a LaserScan, a PointCloud2 or a Range. Raises InputError for one that is malformed."""
    if hasattr(message, "ranges"):
        return to_scan(message, mount, sensor)
    if hasattr(message, "fields"):
        return Cloud.from_message(message, mount, sensor)
    if quaternions.rotate(quaternions.unit(mount.rotation), (1.0, 0.0, 0.0))[2] < -_LEVEL:
        return Cloud([(np.clip(message.range, message.min_range, message.max_range), 0, 0)], *mount, sensor)
    # It does not say where in its cone the thing is.
    cone = message.field_of_view if _CONE_STEP < message.field_of_view <= math.pi else _CONE_STEP
    steps = round(cone / _CONE_STEP)
    limits = (message.min_range, message.max_range)
    return Scan(
        np.full(steps + 1, message.range), -cone / 2, cone / steps, *limits, mount.planar, sensor=sensor
    )


def bump_frames(message: Any) -> list[str]:
    """Where a Bool or a HazardDetectionVector says that the body can go no farther; "" is the front."""
    if hasattr(message, "detections"):
        return [each.header.frame_id for each in message.detections if each.type in (_BUMP, _CLIFF)]
    return [""] * bool(message.data)
