"""How the drivers of the robots that have presets present them: frames, topics and the lidar's habits."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ht_common.mission.model import Mission
from ht_common.sensing.scan import Scan


class Drivers(NamedTuple):
    lidar: Mapping[str, Any]  # as in a mission file. Its sweep begins at ``first_angle`` in its frame
    lidar_frame: str = "base_scan"
    first_angle: float = -math.pi
    scan_topic: str = "scan"
    beam_counts: tuple[int, int] | None = None  # the range in which the count varies
    no_return: float = math.inf
    limits: tuple[float, float] | None = None  # range_min and range_max as the driver gives them, if untrue
    footprint_frame: str = ""  # between odometry and the base
    shares_tf: bool = False  # TF is global, and a namespace goes before each frame
    timeout: float = math.inf  # s, after which the base stops by itself

    def world_of(self, mission: Mission) -> Mission:
        """With this lidar. The simulated one sweeps from behind, so it is turned to begin where this does."""
        x, y, yaw = self.lidar["mount"]
        lidar = {"sweep": True, "noise": 0.01, **self.lidar, "mount": (x, y, yaw + self._turn)}
        return replace(mission, simulation={**(mission.simulation or {}), "lidar": lidar})

    def as_sent(self, scan: Scan, random: np.random.Generator) -> Scan:
        """In the lidar's own frame, and with no word of which way it sweeps."""
        ranges, step, between = np.asarray(scan.ranges), scan.angle_increment, abs(scan.time_increment)
        if self.beam_counts:
            stride = len(ranges) / random.integers(*self.beam_counts)
            ranges = ranges[np.arange(0.0, len(ranges) - 0.5, stride).round().astype(np.int64)]
            step, between = step * stride, between * stride
        ranges = np.where(np.isposinf(ranges), self.no_return, ranges)
        range_min, range_max = self.limits or (scan.range_min, scan.range_max)
        return replace(
            scan,
            range_min=range_min,
            range_max=range_max,
            ranges=ranges,
            angle_min=scan.angle_min + self._turn,
            angle_increment=step,
            time_increment=between,
        )

    @property
    def _turn(self) -> float:
        return self.first_angle + math.pi


def _turtlebot3(lidar_x: float) -> Drivers:
    """With an LDS-02."""
    lidar = {
        "mount": (lidar_x, 0, 0),
        "range": 8,
        "range_min": 0.16,
        "too_close": "nan",
        "beams": 1440,
        "rate": 5,
    }
    return Drivers(
        lidar | {"clockwise": True},
        first_angle=0.0,
        beam_counts=(220, 260),
        no_return=math.nan,
        limits=(0.0, 100.0),
        footprint_frame="base_footprint",
        shares_tf=True,
    )


DRIVERS = {
    "turtlebot3": _turtlebot3(-0.032),
    "turtlebot3_waffle": _turtlebot3(-0.064),
    "turtlebot4": Drivers(
        {
            "mount": (-0.04, 0, math.pi / 2),
            "range": 12,
            "range_min": 0.15,
            "too_close": "inf",
            "beams": 720,
            "rate": 7.5,
            "clockwise": True,
        },
        "rplidar_link",
        timeout=0.5,
    ),
    "jackal": Drivers(
        {"mount": (0.12, 0, 0), "range": 10, "fov_deg": 270, "beams": 720, "rate": 10, "sweep": False},
        "lidar2d_0_laser",
        scan_topic="sensors/lidar2d_0/scan",
        timeout=0.5,
    ),
}
