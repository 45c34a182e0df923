"""A differential drive with its limits, a deadband, command delay and lag, and wheel slip."""

import math
from collections import deque

import numpy as np

from ht_common.geometry.plane import Pose
from ht_common.settings import Robot
from ht_sim.scenario import Scenario

_SLIP_PERIOD = 0.5  # seconds for which a wheel keeps its grip
_TRUE_LIMITS = {"min_speed", "min_turn_rate", "max_wheel_speed", "max_accel", "max_turn_accel"}


class Drive:
    """Each wheel loses a share of its speed, drawn evenly from 0 to twice ``wheel_slip``."""

    def __init__(self, robot: Robot, scenario: Scenario, random: np.random.Generator) -> None:
        self.velocity = (0.0, 0.0)  # over the ground
        true_limits = scenario.model_dump(include=_TRUE_LIMITS, exclude_none=True)
        self._robot, self._scenario, self._random = robot.model_copy(update=true_limits), scenario, random
        self._on_the_way: deque[tuple[float, float, float]] = deque()
        self._wanted = self._at_wheels = (0.0, 0.0)
        self._grip, self._grip_until = [1.0, 1.0], 0.0

    def command(self, t: float, v: float, w: float) -> None:
        if not math.isfinite(v + w):
            raise ValueError(f"a velocity command must be finite, not {(v, w)}")
        robot = self._robot
        v = _clip(v, robot.max_speed) if abs(v) >= robot.min_speed else 0.0
        w = _clip(w, robot.max_turn_rate) if abs(w) >= robot.min_turn_rate else 0.0
        if robot.max_wheel_speed:  # each motor saturates by itself, which bends the path
            left, right = (_clip(v + side * w * robot.track / 2, robot.max_wheel_speed) for side in (-1, 1))
            v, w = (left + right) / 2, (right - left) / robot.track
        self._on_the_way.append((t + self._scenario.command_delay, v, w))

    def move(self, pose: Pose, t: float, dt: float) -> Pose:
        """Where the robot would be ``dt`` seconds after ``t``, with nothing in the way."""
        while self._on_the_way and self._on_the_way[0][0] < t + dt / 2:
            self._wanted = self._on_the_way.popleft()[1:]
        v, w = self._at_wheels
        lag = self._scenario.command_lag
        share = 1.0 - math.exp(-dt / lag) if lag else 1.0
        braking = self._scenario.max_braking if (self._wanted[0] - v) * v < 0.0 else None
        v += _clip(share * (self._wanted[0] - v), (braking or self._robot.max_accel) * dt)
        w += _clip(share * (self._wanted[1] - w), self._robot.max_turn_accel * dt)
        self._at_wheels = (v, w)
        before, self.velocity = self.velocity, self._over_the_ground(t, v, w)
        length, turn = (before[0] + self.velocity[0]) * dt / 2, (before[1] + self.velocity[1]) * dt / 2
        aside = -self._scenario.pivot * turn
        cos, sin = math.cos(turn / 2), math.sin(turn / 2)
        return pose.compose(Pose(length * cos - aside * sin, length * sin + aside * cos, turn))

    def bump(self) -> None:
        """Lose all forward speed at once."""
        self._at_wheels, self.velocity = (0.0, self._at_wheels[1]), (0.0, self.velocity[1])

    def _over_the_ground(self, t: float, v: float, w: float) -> tuple[float, float]:
        if not self._scenario.wheel_slip:
            return v, w
        if t >= self._grip_until:
            self._grip = (1.0 - self._random.uniform(0.0, 2 * self._scenario.wheel_slip, 2)).tolist()
            self._grip_until = t + _SLIP_PERIOD
        track = self._robot.track
        left, right = self._grip[0] * (v - w * track / 2), self._grip[1] * (v + w * track / 2)
        return (left + right) / 2, (right - left) / track


def _clip(value: float, limit: float) -> float:
    return max(-limit, min(limit, float(value)))
