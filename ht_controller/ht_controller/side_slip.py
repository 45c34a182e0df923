"""Learns how the base slides sideways when it turns, by least squares."""

import numpy as np

from ht_common.settings import Robot

_MEMORY = 10.0  # radians of turning over which the fit forgets
_PRIOR = 0.03  # rad²; the squared turns that the guess of no slip is worth
_LARGEST_SURPRISE = 0.004  # m in a step, and half the body's reach a radian; more is a correction of the pose


class SideSlip:
    """In a turn through θ at speed v, the axle moves (pivot + slide·v)·θ to the outside."""

    def __init__(self, robot: Robot) -> None:
        self._reach, self._top = robot.body.reach, robot.max_speed
        self._squares, self._products, self._fit = np.zeros((2, 2)), np.zeros(2), np.zeros(2)
        self.fitted = (0.0, 0.0)  # the pivot, m, and the slide, s

    def observe(self, speed: float, turn: float, aside: float) -> None:
        """A step in which the robot turned through ``turn``, and its axle moved ``aside`` to the left."""
        if abs(turn) < 0.005:
            return
        causes = -turn * np.array((1.0, speed / self._top))
        expected, most = float(causes @ self._fit), _LARGEST_SURPRISE + abs(turn) * self._reach / 2
        kept = max(1.0 - abs(turn) / _MEMORY, 0.0)
        self._squares = kept * self._squares + np.outer(causes, causes)
        self._products = kept * self._products + causes * (expected + min(max(aside - expected, -most), most))
        self._fit = np.linalg.solve(self._squares + _PRIOR * np.eye(2), self._products).clip(
            -self._reach, self._reach
        )
        self.fitted = (float(self._fit[0]), float(self._fit[1]) / self._top)
