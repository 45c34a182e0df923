"""Turns a cloud into a scan of what the robot cannot pass: things within its height, and drops."""

import math

import numpy as np
from numpy.typing import NDArray

from ht_common.geometry import quaternions
from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import kernel
from ht_common.sensing.cloud import Cloud
from ht_common.sensing.scan import CorrectedScan, Scan
from ht_common.settings import Robot, SensorSettings

_BEAMS = 360
_TILT = 0.01  # rad by which the floor may seem to rise or fall
_DENSE = 5000  # points, from which a lone one is noise


class Flattening:
    """One for each sensor. It learns how near the sensor sees the floor, and the robot's full height.

    Nothing nearer than that is cleared, since a crate or a table top leaves the picture as it comes close.
    """

    def __init__(self, robot: Robot, settings: SensorSettings) -> None:
        self._settings, self._body = settings, robot.body
        self._nearest_floor, self._steepest = math.inf, 0.0

    def apply(self, cloud: Cloud) -> CorrectedScan:
        settings, (x, y, z) = self._settings, map(float, cloud.position)
        turn, z = quaternions.unit(cloud.orientation), z + settings.base_height
        axes = np.array(
            [quaternions.rotate(turn, axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))], np.float64
        )
        points = np.asarray(cloud.points)
        limits = (z, settings.step_height, settings.robot_height, settings.cloud_range)
        (first, second, floor), nearest_floor, steepest = _by_direction(points, axes, limits)
        self._nearest_floor, self._steepest = (
            min(self._nearest_floor, nearest_floor),
            max(self._steepest, steepest),
        )
        obstacles = second if len(points) > _DENSE else first
        on_floor = np.isinf(obstacles) & (floor > 0.0)
        ranges = np.where(on_floor, floor, np.where(np.isinf(obstacles), np.nan, obstacles))
        scan = Scan(
            ranges, (1 / _BEAMS - 1) * math.pi, math.tau / _BEAMS, 0.0, 2 * settings.cloud_range, (x, y, 0.0)
        )
        ends = ranges[:, None] * np.column_stack((np.cos(scan.angles), np.sin(scan.angles))) + (x, y)
        ranges[self._body.gaps(ends) < 0.0] = np.nan
        overhead = (settings.robot_height - z) / self._steepest if self._steepest else 0.0
        blind = min(max(self._nearest_floor, overhead), settings.cloud_range / 2)
        return CorrectedScan.of(scan, ranges=ranges, on_floor=on_floor, blind=blind, sensor=cloud.sensor)


@kernel
def _by_direction(
    points: NDArray[np.float32], axes: Floats, limits: tuple[float, ...]
) -> tuple[Floats, float, float]:
    """By beam, the nearest two obstacles and the farthest floor; the nearest floor; the steepest ray."""
    (above, step, top, reach), nearest_floor, steepest = limits, np.inf, 0.0
    table = np.full((3, _BEAMS), np.inf)
    table[2] = 0.0
    for i in range(len(points)):
        a, b, c = points[i, 0], points[i, 1], points[i, 2]
        x, y = (
            a * axes[0, 0] + b * axes[1, 0] + c * axes[2, 0],
            a * axes[0, 1] + b * axes[1, 1] + c * axes[2, 1],
        )
        rise, away = a * axes[0, 2] + b * axes[1, 2] + c * axes[2, 2], math.sqrt(x * x + y * y)
        if not (1e-3 < away < np.inf and abs(rise) < np.inf):  # many drivers give 0 for no point
            continue
        height, tolerance, steepest = above + rise, step + _TILT * away, max(steepest, rise / away)
        if height < -tolerance and above > 0.0:  # the floor ends before this ray crosses its level
            away *= above / -rise
        if height > top or away > reach:
            continue
        beam = int((math.atan2(y, x) + math.pi) * (_BEAMS / math.tau)) % _BEAMS
        if abs(height) <= tolerance:
            table[2, beam], nearest_floor = max(table[2, beam], away), min(nearest_floor, away)
        elif away < table[1, beam]:
            table[0, beam], table[1, beam] = min(table[0, beam], away), max(table[0, beam], away)
    return table, nearest_floor, steepest
