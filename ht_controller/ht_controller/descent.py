"""Slows a robot that is not descending its potential, as when it overshoots a narrow valley."""

import math

from ht_common.geometry import Point
from ht_common.settings import Robot
from ht_potentials.field import Field

_LEVELS = 4.0  # at most, the speed falls to e⁻⁴ of the robot's top speed


class DescentLimiter:
    """The field's own curves always descend, and the slower a robot goes the better it keeps to them."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._field: Field | None = None
        self._position: Point = (0.0, 0.0)
        self._lowest = math.inf
        self._level = 0.0

    @property
    def speed(self) -> float:
        return self._robot.max_speed * math.exp(-self._level)

    def note(self, field: Field, position: Point, potential: float) -> None:
        """A radius driven in vain slows the robot by a factor e; half a radius downhill undoes that."""
        radii = math.dist(position, self._position) / self._robot.radius if self._field else 0.0
        if field is not self._field:
            self._lowest = math.inf
        self._level = min(
            _LEVELS, max(0.0, self._level + (-2 * radii if potential < self._lowest else radii))
        )
        self._field, self._position, self._lowest = field, position, min(self._lowest, potential)
