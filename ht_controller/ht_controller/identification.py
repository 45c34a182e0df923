"""Learns the base's delay, lag and gain while it drives, by a histogram filter over candidate models."""

import math

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import kernel
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller.base_model import SUBSTEP, BaseModel, Motion, command_at, speed_changes
from ht_controller.side_slip import SideSlip
from ht_controller.understeer import Understeer

_DELAYS = np.concatenate((np.arange(0.0, 0.4, 0.025), np.arange(0.4, 1.01, 0.05)))  # s
LONGEST_DELAY = 0.97  # s; a belief beyond this is at the end of the candidates
_LAGS = np.array((0.0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.25, 0.3, 0.4, 0.55, 0.8))  # s
_DELAY_DOUBT, _LAG_DOUBT = 0.12, 0.12  # s; the widths of the prior
_CHANGE = 1e-4  # the chance, each step, that the base has become another, as when Wi-Fi slows
_SURE = 0.95  # the share of the belief that the cautious model is no quicker than
_LEAST_NOISE = 0.02  # of a period at top speed; no base fits its model better
_INDEPENDENT_NOISE = 0.03  # likewise; up to this, each step is evidence of its own
_TELLING = 4.0  # times the noise, by which the candidates must differ for a step to count
_WORST_MISFIT = 3.0  # beyond that it is the pose that is noisy
_NOISE_RATE = 0.1  # the estimate of the noise moves by this share a step, towards the median error
_GAIN_MEMORY = 0.98
_GAIN_PRIOR = 5.0  # periods at top speed that the guess of 1 is worth
_LEAST_GAIN, _MOST_GAIN = 0.5, 1.5
_PRODUCTS, _SQUARES, _GAIN = range(3)  # the rows of a least-squares fit of the gain, for speed and turn rate


class Identification:
    """Every candidate is given the same commands, and is weighed by how well it predicts each step.

    Errors are weighed by Student's t, so that a correction of the pose counts for little.
    """

    def __init__(self, robot: Robot, latency: float) -> None:
        self._robot, self.slip, self._understeer = robot, SideSlip(robot), Understeer(robot)
        delays, lags = (grid.ravel() for grid in np.meshgrid(_DELAYS, _LAGS))
        order = np.argsort(delays + lags, kind="stable")
        self._candidates = np.column_stack((delays, lags))[order]
        prior = np.exp(-np.abs(delays - latency) / _DELAY_DOUBT - lags / _LAG_DOUBT)[order]
        self._prior, self._belief = prior / prior.sum(), prior / prior.sum()
        self._velocities = np.zeros((len(order), 2))
        self._full_step = CONTROL_PERIOD * np.array((robot.max_speed, robot.max_turn_rate))
        self._fit = np.array([[0.0, 0.0], [0.0, 0.0], [1.0, 1.0]])
        self.noise = 2 * _LEAST_NOISE * self._full_step  # of one step's length and turn, m and rad
        self._summarise()

    @property
    def velocity(self) -> Floats:
        """The speed and turn rate that the commands so far should have given."""
        return np.asarray(self._belief @ self._velocities)

    @property
    def misfit(self) -> float:
        """How many times worse than a well-behaved base it follows its model in turns; at least 1."""
        return min(max(float(self.noise[1] / (2 * _LEAST_NOISE * self._full_step[1])), 1.0), _WORST_MISFIT)

    def assume(self, v: float, w: float) -> None:
        """That the base moves so now."""
        self._velocities[:] = v, w

    def advance(self, commands: Floats, start: float, duration: float, measured: Floats | None) -> Floats:
        """Learn from the length and turn ``measured`` over an interval. Returns the expected ones."""
        speeds = self._velocities[:, 0].copy()
        steps = _predict(self.model, self._candidates, self._velocities, commands, start, duration)
        if measured is not None:
            _weigh(self._belief, self._prior, steps, measured, self.noise, self._full_step)
        expected: Floats = self._belief @ steps
        if measured is not None:
            _learn_gain_and_noise(self._fit, self.noise, self._full_step, expected, measured)
            change = float(self._belief @ (self._velocities[:, 0] - speeds))
            effort = abs(change) / (self._robot.max_accel * duration)
            self._understeer.observe(effort, float(expected[1]), float(measured[1]))
        self._summarise()
        return expected

    def _summarise(self) -> None:
        delay, lag, slowest = _mean_and_slowest(self._belief, self._candidates)
        rest = (
            lag,
            *self._fit[_GAIN].tolist(),
            self._robot.max_accel,
            self._robot.max_turn_accel,
            *self.slip.fitted,
            self._understeer.loss,
        )
        self.model, self.cautious = BaseModel(delay, *rest), BaseModel(max(delay, slowest - lag), *rest)


@kernel
def _weigh(
    belief: Floats, prior: Floats, steps: Floats, measured: Floats, noise: Floats, full_step: Floats
) -> None:
    for axis in range(2):
        # Large errors, such as a wheel's slip, last for several steps, and must not count at each. The
        # commands that cancel them seem to do nothing, as on a very slow base.
        worth = min(_INDEPENDENT_NOISE * full_step[axis] / noise[axis], 1.0) ** 2
        is_telling = steps[:, axis].max() - steps[:, axis].min() > _TELLING * noise[axis]
        for i in range(len(belief) if is_telling else 0):
            misfit = 1.0 + ((measured[axis] - steps[i, axis]) / noise[axis]) ** 2 / 3
            belief[i] /= misfit * misfit if worth == 1.0 else misfit ** (2 * worth)
    total = belief.sum()
    for i in range(len(belief)):
        belief[i] = (1 - _CHANGE) * belief[i] / total + _CHANGE * prior[i]


@kernel
def _learn_gain_and_noise(
    fit: Floats, noise: Floats, full_step: Floats, expected: Floats, measured: Floats
) -> None:
    for axis in range(2):
        asked, error = expected[axis] / fit[_GAIN, axis] / full_step[axis], measured[axis] - expected[axis]
        trusted = (expected[axis] + min(max(error, -3 * noise[axis]), 3 * noise[axis])) / full_step[axis]
        memory = _GAIN_MEMORY ** abs(asked)  # standing still forgets nothing
        fit[_PRODUCTS, axis] = memory * fit[_PRODUCTS, axis] + asked * trusted
        fit[_SQUARES, axis] = memory * fit[_SQUARES, axis] + asked * asked
        gain = (fit[_PRODUCTS, axis] + _GAIN_PRIOR) / (fit[_SQUARES, axis] + _GAIN_PRIOR)
        fit[_GAIN, axis] = min(max(gain, _LEAST_GAIN), _MOST_GAIN)
        growth = math.exp(_NOISE_RATE * np.sign(1.5 * abs(error) - noise[axis]))  # σ is 1.5 medians
        noise[axis] = max(noise[axis] * growth, _LEAST_NOISE * full_step[axis])


@kernel
def _mean_and_slowest(belief: Floats, candidates: Floats) -> tuple[float, float, float]:
    """The mean delay and lag, and their sum in the slowest likely candidate. The quickest comes first."""
    delay = lag = slowest = share = 0.0
    for i in range(len(belief)):
        if share < _SURE:
            slowest = candidates[i, 0] + candidates[i, 1]
        share += belief[i]
        delay, lag = delay + belief[i] * candidates[i, 0], lag + belief[i] * candidates[i, 1]
    return delay, lag, slowest


@kernel
def _predict(
    model: BaseModel, candidates: Floats, velocities: Floats, commands: Floats, start: float, duration: float
) -> Floats:
    """Each candidate's length and turn over the interval. Moves its velocity on."""
    steps, count = np.empty((len(candidates), 2)), max(math.ceil(duration / SUBSTEP - 1e-6), 1)
    dt = duration / count
    for i in range(len(candidates)):
        candidate = BaseModel(
            candidates[i, 0], candidates[i, 1], model[2], model[3], model[4], model[5], 0.0, 0.0, 0.0
        )
        v, w, length, turn = velocities[i, 0], velocities[i, 1], 0.0, 0.0
        for step in range(count):
            asked_v, asked_w = command_at(commands, start + (step + 0.5) * dt - candidate.delay)
            dv, dw = speed_changes(candidate, Motion(0.0, 0.0, 0.0, v, w), asked_v, asked_w, dt)
            v, w, length, turn = v + dv, w + dw, length + (v + dv / 2) * dt, turn + (w + dw / 2) * dt
        steps[i, 0], steps[i, 1] = length * np.sinc(turn / math.tau), turn  # the arc's chord
        velocities[i, 0], velocities[i, 1] = v, w
    return steps
