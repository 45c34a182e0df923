"""The scenario's faults of the base and the pose, and what the lidar cannot see or sees wrongly."""

import math

import numpy as np

from ht_common.geometry.plane import Floats, Pose
from ht_sim.scenario import FaultEntry, GlassEntry, LidarEntry, Scenario

_SUN_FAN, _SUN_RANGES = math.radians(40.0), (0.2, 1.0)


class Faults:
    def __init__(self, scenario: Scenario) -> None:
        self._entries = scenario.faults
        self._error = Pose()  # of the odometry's frame, from dead encoders and spinning wheels

    def active(self, kind: str, t: float) -> FaultEntry | None:
        return next(
            (e for e in self._entries if e.kind == kind and e.at - 1e-6 < t < e.at + e.duration - 1e-6), None
        )

    def count(self, t: float, before: Pose, after: Pose, wheels: Pose) -> None:
        """The robot has moved to ``after``, while its wheels' turning would have taken it to ``wheels``."""
        if self.active("dead_encoders", t):
            wheels = before._replace(theta=after.theta)
        if wheels != after:
            self._error = self._error.compose(wheels).compose(after.inverse())

    def reported(self, t: float, pose: Pose) -> Pose:
        pose = self._error.compose(pose) if any(self._error) else pose
        outlier = self.active("false_pose", t)
        return Pose(*outlier.position, pose.theta) if outlier and outlier.position else pose


def through_glass(pane: GlassEntry, x: Floats | float, y: Floats | float, angles: Floats) -> Floats:
    """Metres to the pane, for the rays that it returns."""
    start, end = complex(*pane.ends[0]), complex(*pane.ends[1])
    along = (end - start) / abs(end - start)
    origins, rays = np.asarray((x + 1.0j * y - start) / along), np.exp(1.0j * angles) / along
    with np.errstate(divide="ignore", invalid="ignore"):
        ranges = -origins.imag / rays.imag
        places = origins.real + ranges * rays.real
    returns = (ranges > 0.0) & (places >= 0.0) & (places <= abs(end - start))
    return np.where(returns & (np.abs(rays.imag) >= math.cos(math.radians(pane.angle_deg))), ranges, np.inf)


def add_false_returns(
    entry: LidarEntry, angles: Floats, headings: Floats, ranges: Floats, random: np.random.Generator
) -> None:
    """The floor before a tilted lidar, and a sun that stands along the map's x axis."""
    if entry.floor:
        np.minimum(ranges, entry.floor / np.maximum(np.cos(angles), 1e-9), out=ranges)
    lit = np.flatnonzero(np.cos(headings) > math.cos(_SUN_FAN / 2))
    if entry.sunlight and len(lit):
        beams = random.choice(lit, random.integers(1, entry.sunlight + 1))
        ranges[beams] = np.minimum(ranges[beams], random.uniform(*_SUN_RANGES, len(beams)))
