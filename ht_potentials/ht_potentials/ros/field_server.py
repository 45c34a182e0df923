"""The ``sample_field`` service."""

import math
from array import array
from typing import Any

import numpy as np
from ht_interfaces.msg import Failure
from ht_interfaces.srv import SampleField

from ht_common.errors import InputError
from ht_common.geometry.clearances import Clearances
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_potentials import Potentials, UnreachableError
from ht_potentials.route_field import RouteField

MAX_POINTS = 250_000


class FieldServer:
    """Answers requests. The whole workspace's forest is brought up to date only when one comes."""

    def __init__(self) -> None:
        self._built_for: object = None

    def answer(
        self, request: Any, mission: Mission, obstacles: ObstacleMap, steering: RouteField | None
    ) -> Any:
        response = SampleField.Response(obstacles_version=obstacles.version)
        try:
            if not len(request.x) == len(request.y) <= MAX_POINTS:
                raise InputError(f"must be equally long, with at most {MAX_POINTS:,} entries", key="x and y")
            goal = (request.goal.x, request.goal.y, request.goal.theta)
            if not request.steering:
                field: Any = self._forest(mission, obstacles).field(goal[:2] if math.isnan(goal[2]) else goal)
            elif (field := steering) is None:
                response.failure = Failure(code=Failure.NOT_READY, message="no field steers the robot now")
                return response
            samples = field.sample(np.column_stack((request.x, request.y)))
        except (InputError, UnreachableError) as error:
            code = Failure.BAD_INPUT if isinstance(error, InputError) else Failure.UNREACHABLE
            response.failure = Failure(code=code, message=str(error))
            return response
        response.free = samples.free.tolist()
        columns = (samples.value, *samples.gradient.T, *samples.direction.T)
        names = ("value", "gradient_x", "gradient_y", "direction_x", "direction_y")
        for name, column in zip(names, columns, strict=True):
            setattr(response, name, array("d", column.tobytes()))
        return response

    def _forest(self, mission: Mission, obstacles: ObstacleMap) -> Potentials:
        clearance = Clearances.of(mission.robot).field
        if (mission.workspace, clearance) != self._built_for:
            self._potentials = Potentials(mission.workspace, (), clearance)
            self._built_for = (mission.workspace, clearance)
        self._potentials.update(obstacles)
        return self._potentials
