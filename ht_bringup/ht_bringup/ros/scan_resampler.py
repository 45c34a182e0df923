"""Republishes ``scan`` with the same beams every time, since slam_toolbox drops one with another count."""

import contextlib
import copy
import math
from array import array
from typing import Any, NamedTuple

import numpy as np
import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

_FIRST_SCANS = 3
_FULL_TURN = math.radians(340.0)  # a wider sweep is a whole turn that begins and ends where it happens to


class Fan(NamedTuple):
    """Evenly spaced directions."""

    first: float
    step: float
    beams: int

    @classmethod
    def like(cls, scan: Any) -> "Fan":
        step, count = scan.angle_increment, len(scan.ranges)
        if abs(step) * count > _FULL_TURN:
            count = round(math.tau / abs(step))
            step = math.copysign(math.tau / count, step)
        return cls(scan.angle_min, step, count)


def resampled(scan: Any, fan: Fan) -> Any:
    """Each direction takes the nearest beam's range, since a mean of two may lie in thin air; or NaN."""
    step, ranges = scan.angle_increment, np.append(np.asarray(scan.ranges, np.float32), np.float32("nan"))
    turns = (fan.first + fan.step * np.arange(fan.beams) - scan.angle_min + step / 2) % math.copysign(
        math.tau, step
    )
    result = copy.copy(scan)
    result.ranges = array("f", ranges[np.minimum((turns / step).astype(np.int64), len(ranges) - 1)].tobytes())
    result.intensities = array("f")
    result.angle_min, result.angle_increment = fan.first, fan.step
    result.angle_max = fan.first + fan.step * (fan.beams - 1)
    result.time_increment = scan.time_increment * fan.step / step
    return result


class ScanResampler(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("scan_resampler", start_parameter_services=False, **options)
        self._fan: Fan | None = None
        self._publisher = self.create_publisher(LaserScan, "scan_for_slam", 5)
        self.create_subscription(LaserScan, "scan", self._pass_on, qos_profile_sensor_data)
        self._first: list[Fan] = []

    def _pass_on(self, scan: Any) -> None:
        if (
            len(scan.ranges) < 2
            or not math.isfinite(scan.angle_min)
            or not 1e-5 < abs(scan.angle_increment) < 1.0
        ):
            return
        if self._fan is None:  # a lidar that is spinning up gives a part of a turn
            self._first.append(Fan.like(scan))
            if len(self._first) < _FIRST_SCANS:
                return
            self._fan = max(reversed(self._first), key=lambda fan: round(abs(fan.step) * fan.beams, 2))
        self._publisher.publish(resampled(scan, self._fan))


def main() -> None:
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(ScanResampler())
