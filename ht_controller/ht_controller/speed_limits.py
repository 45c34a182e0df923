"""The regions' own speed limits, which the robot must be down to when it enters them."""

import math
from collections.abc import Iterable

import numpy as np
import shapely

from ht_common.geometry.plane import Floats, Point
from ht_common.mission.region import Region
from ht_common.settings import Robot
from ht_controller.base_model import BaseModel

_EFFORT = 0.8  # of the braking limit
_POSE_ERROR = 0.08  # m
_SETTLING_LAGS = 3.0  # a lag's tail is under 5% after so many


class SpeedLimits:
    def __init__(self, robot: Robot, regions: Iterable[Region]) -> None:
        self._robot = robot
        slow = [each for each in regions if each.max_speed is not None and each.max_speed < robot.max_speed]
        self._zones = shapely.STRtree([each.polygon.buffer(_POSE_ERROR) for each in slow]) if slow else None
        self._speeds = np.array([each.max_speed for each in slow])

    def along(self, here: Point, points: Floats, arcs: Floats, model: BaseModel) -> float:
        """The most that may be commanded now, on a way that starts where that command will act."""
        if self._zones is None:
            return math.inf
        on_way, zones = self._zones.query(shapely.points(np.vstack((here, points))), "intersects")
        return self._before(zones, np.append(0.0, arcs)[on_way], model)

    def around(self, here: Point, model: BaseModel) -> float:
        """The same, whichever way it turns."""
        if self._zones is None:
            return math.inf
        distances = shapely.distance(self._zones.geometries, shapely.Point(here))
        late = self._robot.max_speed * (model.delay + model.lag)
        return self._before(np.arange(len(distances)), distances - late, model)

    def _before(self, zones: np.ndarray, distances: Floats, model: BaseModel) -> float:
        speeds = self._speeds[zones]
        room = np.maximum(distances - speeds * (_SETTLING_LAGS * model.lag + 0.2), 0.0)
        limit = np.sqrt(speeds**2 + 2 * _EFFORT * self._robot.max_accel * room).min(initial=math.inf)
        return float(limit) / max(model.speed_gain, 1.0)
