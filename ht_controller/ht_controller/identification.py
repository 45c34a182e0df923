"""Learns the base's delay, lag, strength and gain, by a histogram filter over candidate models."""

import math

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import kernel
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller.base_model import SUBSTEP, BaseModel, command_at, lag_share, speed_change
from ht_controller.side_slip import SideSlip
from ht_controller.understeer import Understeer

_DELAYS = np.concatenate((np.arange(0.0, 0.4, 0.025), np.arange(0.4, 1.01, 0.05)))  # s
LONGEST_DELAY = 0.97  # s; a belief beyond this is at the end of the candidates
_LAGS = np.array((0.0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.25, 0.3, 0.4, 0.55, 0.8))  # s
# Shares of a declared acceleration, with which it speeds up and brakes; and the prior of each.
_STRENGTHS = np.array([(1.0, 1.0), (0.75, 0.75), (0.55, 0.55), (0.4, 0.4), (1.0, 0.6), (1.0, 0.4)])
_STRENGTH_PRIOR = 1.0, 0.02, 0.02, 0.02, 0.01, 0.01
_SPEEDING_UP, _BRAKING = range(2)  # the columns of a strength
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

    Driving and turning share a delay and a lag, but each has its own strength. So the arrays have an entry
    for each pair of delay and lag, for each strength, and for each of the two axes.
    Errors are weighed by Student's t, so that a correction of the pose counts for little.
    """

    def __init__(self, robot: Robot, latency: float) -> None:
        self._robot, self.slip, self._understeer = robot, SideSlip(robot), Understeer(robot)
        pairs = np.column_stack([grid.ravel() for grid in np.meshgrid(_DELAYS, _LAGS)])
        self._pairs = pairs[np.argsort(pairs.sum(axis=1), kind="stable")]
        self._accels = np.multiply.outer(_STRENGTHS, (robot.max_accel, robot.max_turn_accel))
        remoteness = np.abs(self._pairs - (latency, 0.0)) @ (1 / _DELAY_DOUBT, 1 / _LAG_DOUBT)
        prior = np.outer(np.exp(-remoteness), _STRENGTH_PRIOR)
        self._prior = prior / prior.sum()
        self._belief = np.stack((self._prior, self._prior), axis=2)
        self._velocities = np.zeros_like(self._belief)
        self._full_step = CONTROL_PERIOD * np.array((robot.max_speed, robot.max_turn_rate))
        self._fit = np.array([[0.0, 0.0], [0.0, 0.0], [1.0, 1.0]])
        self.noise = 2 * _LEAST_NOISE * self._full_step  # of one step's length and turn, m and rad
        self._summarise()

    @property
    def velocity(self) -> Floats:
        """The speed and turn rate that the commands so far should have given."""
        return _expected(self._belief, self._velocities)

    @property
    def misfit(self) -> float:
        """How many times worse than a well-behaved base it follows its model in turns; at least 1."""
        return min(max(float(self.noise[1] / (2 * _LEAST_NOISE * self._full_step[1])), 1.0), _WORST_MISFIT)

    def assume(self, v: float, w: float) -> None:
        """That the base moves so now."""
        self._velocities[:] = v, w

    def advance(self, commands: Floats, start: float, duration: float, measured: Floats | None) -> Floats:
        """Learn from the length and turn ``measured`` over an interval. Returns the expected ones."""
        before, gains = self._velocities.copy(), self._fit[_GAIN]
        steps = _predict(self._pairs, self._accels, gains, self._velocities, commands, start, duration)
        if measured is not None:
            _weigh(self._belief, self._prior, steps, measured, self.noise, self._full_step)
        expected = _expected(self._belief, steps)
        if measured is not None:
            _learn_gain_and_noise(self._fit, self.noise, self._full_step, expected, measured)
            change = float(_expected(self._belief, self._velocities - before)[0])
            effort = abs(change) / (self.model.max_accel * duration)
            self._understeer.observe(min(effort, 1.0), float(expected[1]), float(measured[1]))
        self._summarise()
        return expected

    def _summarise(self) -> None:
        delay, lag, slowest, *accels = _summary(self._belief, self._pairs, self._accels)
        rest = (lag, *self._fit[_GAIN].tolist(), *accels, *self.slip.fitted, self._understeer.loss)
        self.model, self.cautious = BaseModel(delay, *rest), BaseModel(max(delay, slowest - lag), *rest)


@kernel
def _expected(belief: Floats, values: Floats) -> Floats:
    driving = turning = 0.0
    for i in range(belief.shape[0]):
        for k in range(belief.shape[1]):
            driving += belief[i, k, 0] * values[i, k, 0]
            turning += belief[i, k, 1] * values[i, k, 1]
    return np.array((driving, turning))


@kernel
def _weigh(
    belief: Floats, prior: Floats, steps: Floats, measured: Floats, noise: Floats, full_step: Floats
) -> None:
    (pairs, strengths, _), change = belief.shape, 0.0
    for axis in range(2):
        # Large errors, such as a wheel's slip, last for several steps, and must not count at each. The
        # commands that cancel them seem to do nothing, as on a very slow base.
        worth = min(_INDEPENDENT_NOISE * full_step[axis] / noise[axis], 1.0) ** 2
        is_telling = steps[:, :, axis].max() - steps[:, :, axis].min() > _TELLING * noise[axis]
        if not is_telling:  # nothing is forgotten then, or a long rest would make weak brakes seem strong
            continue
        change = _CHANGE
        for i in range(pairs):
            before = after = 0.0
            for k in range(strengths):
                misfit = 1.0 + ((measured[axis] - steps[i, k, axis]) / noise[axis]) ** 2 / 3
                before += belief[i, k, axis]
                belief[i, k, axis] /= misfit * misfit if worth == 1.0 else misfit ** (2 * worth)
                after += belief[i, k, axis]
            for k in range(strengths):
                belief[i, k, 1 - axis] *= after / before
    kept = (1 - change) * 2 / belief.sum()
    for i in range(pairs):
        for k in range(strengths):
            for axis in range(2):
                belief[i, k, axis] = kept * belief[i, k, axis] + change * prior[i, k]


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
def _summary(belief: Floats, pairs: Floats, accels: Floats) -> tuple[float, float, float, float, float]:
    """The mean delay and lag, their sum in the slowest likely pair, and how hard each axis brakes.

    The quickest pair comes first.
    """
    delay = lag = slowest = accel = turn_accel = share = 0.0
    for i in range(len(pairs)):
        if share < _SURE:
            slowest = pairs[i, 0] + pairs[i, 1]
        for k in range(len(accels)):
            chance = belief[i, k, 0]
            share, delay, lag = share + chance, delay + chance * pairs[i, 0], lag + chance * pairs[i, 1]
            accel += chance * accels[k, _BRAKING, 0]
            turn_accel += belief[i, k, 1] * accels[k, _BRAKING, 1]
    return delay, lag, slowest, accel, turn_accel


@kernel
def _predict(
    pairs: Floats,
    accels: Floats,
    gains: Floats,
    velocities: Floats,
    commands: Floats,
    start: float,
    duration: float,
) -> Floats:
    """Each candidate's length and turn over the interval. Moves its velocity on."""
    steps, count = np.zeros_like(velocities), max(math.ceil(duration / SUBSTEP - 1e-6), 1)
    dt = duration / count
    for i in range(len(pairs)):
        share = lag_share(pairs[i, 1], dt)
        for step in range(count):
            asked = command_at(commands, start + (step + 0.5) * dt - pairs[i, 0])
            for k in range(len(accels)):
                for axis in range(2):
                    speed, commanded = velocities[i, k, axis], gains[axis] * asked[axis]
                    column = _BRAKING if (commanded - speed) * speed < 0.0 else _SPEEDING_UP
                    change = speed_change(speed, commanded, share, accels[k, column, axis] * dt)
                    velocities[i, k, axis] += change
                    steps[i, k, axis] += (speed + change / 2) * dt
        for k in range(len(accels)):
            steps[i, k, 0] *= max(1.0 - steps[i, k, 1] ** 2 / 24, 0.0)  # the arc's chord
    return steps
