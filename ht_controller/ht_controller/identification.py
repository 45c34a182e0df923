"""Learns the base's delay, lag and gain while it drives, by a histogram filter over candidate models."""

import math

import numpy as np

from ht_common.compiled import kernel
from ht_common.geometry import Floats
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller.base_model import BaseModel, Motion, play

_DELAYS = np.concatenate((np.arange(0.0, 0.4, 0.025), np.arange(0.4, 1.01, 0.05)))  # s
_LAGS = np.array((0.0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.25, 0.3, 0.4, 0.55, 0.8))  # s
_DELAY_DOUBT, _LAG_DOUBT = 0.12, 0.12  # s; the widths of the prior
_CHANGE = 1e-4  # the chance, each step, that the base has become another, as when Wi-Fi slows
_SURE = 0.95  # the share of the belief that the cautious model is no quicker than
_LEAST_NOISE = 0.02  # of a period at top speed; no base fits its model better
_NOISE_RATE = 0.1  # the estimate of the noise moves by this share a step, towards the median error
_GAIN_MEMORY = 0.98
_GAIN_PRIOR = 5.0  # periods at top speed that the guess of 1 is worth
_LEAST_GAIN, _MOST_GAIN = 0.5, 1.5


class Identification:
    """Every candidate is given the same commands, and is weighed by how well it predicts each step.

    Errors are weighed by Student's t, so that a correction of the pose counts for little.
    """

    def __init__(self, robot: Robot, latency: float) -> None:
        self._robot = robot
        delays, lags = (grid.ravel() for grid in np.meshgrid(_DELAYS, _LAGS))
        order = np.argsort(delays + lags, kind="stable")
        self._candidates = np.column_stack((delays, lags))[order]
        prior = np.exp(-np.abs(delays - latency) / _DELAY_DOUBT - lags / _LAG_DOUBT)[order]
        self._belief = self._prior = prior / prior.sum()
        self._velocities = np.zeros((len(order), 2))
        self._full_step = CONTROL_PERIOD * np.array((robot.max_speed, robot.max_turn_rate))
        self._products, self._squares = np.zeros(2), np.zeros(2)
        self._gains = np.ones(2)
        self.noise = 2 * _LEAST_NOISE * self._full_step  # of one step's length and turn, m and rad
        self._summarise()

    @property
    def velocity(self) -> Floats:
        """The speed and turn rate that the commands so far should have given."""
        return np.asarray(self._belief @ self._velocities)

    def advance(self, commands: Floats, start: float, duration: float, measured: Floats | None) -> Floats:
        """Learn from the length and turn ``measured`` over an interval. Returns the expected ones."""
        steps = _predict(self.model, self._candidates, self._velocities, commands, start, duration)
        if measured is not None:
            errors = (measured - steps) / self.noise
            self._belief = self._belief / np.prod(1.0 + errors**2 / 3, axis=1) ** 2
            self._belief = (1 - _CHANGE) * self._belief / self._belief.sum() + _CHANGE * self._prior
        expected: Floats = self._belief @ steps
        if measured is not None:
            self._learn_gain_and_noise(expected, measured - expected)
        self._summarise()
        return expected

    def _learn_gain_and_noise(self, expected: Floats, error: Floats) -> None:
        asked = expected / self._gains / self._full_step
        trusted = (expected + np.clip(error, -3 * self.noise, 3 * self.noise)) / self._full_step
        memory = _GAIN_MEMORY ** np.abs(asked)  # standing still forgets nothing
        self._products = memory * self._products + asked * trusted
        self._squares = memory * self._squares + asked * asked
        self._gains = np.clip(
            (self._products + _GAIN_PRIOR) / (self._squares + _GAIN_PRIOR), _LEAST_GAIN, _MOST_GAIN
        )
        growth = np.exp(_NOISE_RATE * np.sign(1.5 * np.abs(error) - self.noise))  # σ is 1.5 medians
        self.noise = np.maximum(self.noise * growth, _LEAST_NOISE * self._full_step)

    def _summarise(self) -> None:
        rest = (*self._gains.tolist(), self._robot.max_accel, self._robot.max_turn_accel)
        slowest = min(int(np.searchsorted(np.cumsum(self._belief), _SURE)), len(self._belief) - 1)
        self.model = BaseModel(*(self._belief @ self._candidates).tolist(), *rest)
        doubt = max(math.fsum(self._candidates[slowest]) - self.model.delay - self.model.lag, 0.0)
        self.cautious = self.model._replace(delay=self.model.delay + doubt)


@kernel
def _predict(
    model: BaseModel, candidates: Floats, velocities: Floats, commands: Floats, start: float, duration: float
) -> Floats:
    """Each candidate's length and turn over the interval. Moves its velocity on."""
    steps = np.empty((len(candidates), 2))
    for i in range(len(candidates)):
        candidate = BaseModel(candidates[i, 0], candidates[i, 1], model[2], model[3], model[4], model[5])
        after = play(
            candidate, Motion(0.0, 0.0, 0.0, velocities[i, 0], velocities[i, 1]), commands, start, duration
        )
        steps[i, 0], steps[i, 1] = math.hypot(after.x, after.y) * np.sign(after.x), after.theta
        velocities[i, 0], velocities[i, 1] = after.v, after.w
    return steps
