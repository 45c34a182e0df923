"""Learning the turn weights from the legs driven."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, Pose, wrap_angle
from ht_common.settings import Robot

PRIOR = (0.1, 0.1)  # the paper's initial weights, m/rad
_PRIOR_STRENGTH = 1.0  # rad²: as much as one leg with a turn of one radian
_MEMORY = 0.99  # each leg counts this much less with every later one
_FLOOR = 0.02  # turning is never free, or routes would zigzag


class DrivenLeg(NamedTuple):
    """The poses at which the robot passed two waypoints, and γ*: its duration times the top speed."""

    start: Pose
    end: Pose
    cost: float


def turns(start: Pose, end: Pose) -> Floats:
    """The paper's Q: the angles between a leg and the headings at its two ends."""
    direction = math.atan2(end.y - start.y, end.x - start.x)
    return np.abs([wrap_angle(direction - start.theta), wrap_angle(direction - end.theta)])


class TurnWeights:
    """The w ≥ 0.02 that minimises Σ (γ* − d − Q·w)² + λ·|w − prior|², over the legs driven."""

    def __init__(self, prior: tuple[float, float] = PRIOR) -> None:
        self.value = prior
        self._prior = np.array(prior)
        self._gram = np.zeros((2, 2))
        self._moment = np.zeros(2)

    def predict(self, start: Pose, end: Pose) -> float:
        """The cost, in metres, of the leg between two poses."""
        return math.dist(start.position, end.position) + float(turns(start, end) @ self.value)

    def learn(self, leg: DrivenLeg) -> None:
        start, end, cost = leg
        angles = turns(start, end)
        self._gram = _MEMORY * self._gram + np.outer(angles, angles)
        self._moment = _MEMORY * self._moment + angles * (cost - math.dist(start.position, end.position))
        gram = self._gram + _PRIOR_STRENGTH * np.eye(2)
        moment = self._moment + _PRIOR_STRENGTH * self._prior - gram.sum(axis=1) * _FLOOR
        w1, w2 = _least_above_zero(gram, moment)
        self.value = (_FLOOR + w1, _FLOOR + w2)


def _least_above_zero(gram: Floats, moment: Floats) -> tuple[float, float]:
    """The w ≥ 0 that minimises wᵀ·gram·w − 2·moment·w: the free minimum, or else the best on an axis."""
    ((a, b), (_, d)), (p, q) = gram.tolist(), moment.tolist()
    free = (d * p - b * q) / (a * d - b * b), (a * q - b * p) / (a * d - b * b)
    if min(free) >= 0.0:
        return free
    p, q = max(p, 0.0), max(q, 0.0)
    return (p / a, 0.0) if p * p / a >= q * q / d else (0.0, q / d)


class LegTimer:
    """Watches the robot's poses: its speed, and the time that it takes from one waypoint to the next."""

    def __init__(self, robot: Robot) -> None:
        self.speed = 0.0
        self.pose = Pose()
        self.t = -math.inf
        self._robot = robot
        self._began: tuple[float, Pose] | None = None
        self._driven = 0.0

    def observe(self, t: float, pose: Pose) -> None:
        elapsed, moved = t - self.t, math.dist(pose.position, self.pose.position)
        if 0.0 <= elapsed < 1.0 and moved <= 2 * self._robot.max_speed * elapsed + self._robot.scale:
            if elapsed > 0.0:
                self.speed += (min(moved / elapsed, self._robot.max_speed) - self.speed) / 2
            self._driven += moved
        else:
            self.speed = 0.0
            self.abandon()
        self.t, self.pose = t, pose

    def abandon(self) -> None:
        """The leg under way will say nothing about what turns cost."""
        self._began = None

    def lap(self) -> DrivenLeg | None:
        """Begin a leg here. Returns the one that ends, unless the robot was held up or led astray on it."""
        began, driven = self._began, self._driven
        self._began, self._driven = (self.t, self.pose), 0.0
        if began is None:
            return None
        robot, (since, start) = self._robot, began
        length, cost = math.dist(start.position, self.pose.position), (self.t - since) * robot.max_speed
        stop_and_turn = robot.max_speed * (robot.max_speed / robot.max_accel + math.tau / robot.max_turn_rate)
        if length < robot.scale or driven > 1.3 * length + robot.scale or cost > 3 * length + stop_and_turn:
            return None
        return DrivenLeg(start, self.pose, cost)
