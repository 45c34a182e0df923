"""Where the robot is and how it moves, now and when a new command will take effect."""

import copy
import math
from collections import deque

import numpy as np

from ht_common.geometry.plane import Floats, Pose, arc_step, wrap_angle
from ht_common.sensing.poses import is_impossible
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller.base_model import Motion, command_at, play
from ht_controller.deadband import Deadband
from ht_controller.identification import Identification
from ht_controller.wheel_limit import WheelLimit

_COMMAND_MEMORY = 2.5  # s; longer than any delay and step together
_LONGEST_STEP = 1.0  # s between poses that still say something of the base
_SETTLED_LAGS = 3.0  # after which under 5% of a speed is left
_LONGEST_STOP = 10.0  # s
_RESTING = 0.001, 0.001  # m/s and rad/s
_QUIET = 0.004, 0.006  # m and rad of noise a step, below which a pose is believed as it is
_SAVED_EVERY = 20  # steps of driving between two copies of what has been learned
_SHORTEST_STEP = 0.7 * CONTROL_PERIOD  # over a few shorter ones, any wheel seems to be at a steady speed
_NEW_LIMIT = 0.9  # of the wheels' last limit; a smaller fall only refines it
_CORRECTION = 4.0  # times the noise: a larger change of the pose is believed at once


class Estimator:
    """Call :meth:`observe` and then :meth:`note_command` every period."""

    def __init__(self, robot: Robot, latency: float) -> None:
        self._robot, self._latency = robot, latency
        self.robot = robot  # with the deadband and the wheels' limit that have been learned
        self.identification = Identification(robot, latency)
        self._deadband, self._wheel_limit = Deadband(robot), WheelLimit()
        self._saved = deque([self._copy()] * 2, 2)
        self._steps_driven = self._moving_steps = 0
        self.reset()

    def reset(self) -> None:
        """Forget what depends on the clock, but not what has been learned."""
        self.t, self.motion = math.nan, Motion(0.0, 0.0, 0.0, 0.0, 0.0)
        self.commands: Floats = np.empty((0, 3))  # rows of time, v and w
        self._measured: Pose | None = None
        self._surprises: deque[list[float]] = deque([[0.0, 0.0]] * 3, 3)  # measured less expected speeds
        self._driven_at = -math.inf

    @property
    def pose(self) -> Pose:
        return Pose(*self.motion[:3])

    @property
    def as_learned(self) -> Robot:
        """With the learned accelerations too. Commands ramp as declared, to go on testing those."""
        model = self.identification.model
        return self.robot.model_copy(
            update={"max_accel": model.max_accel, "max_turn_accel": model.max_turn_accel}
        )

    @property
    def moves(self) -> bool:
        """Whether the last poses have shown it to."""
        return self._moving_steps > _SAVED_EVERY / 2

    @property
    def at_rest(self) -> bool:
        """Whether the last command to move has surely died away, and the poses agree."""
        model = self.identification.cautious
        still = abs(self.motion.v) < _RESTING[0] and abs(self.motion.w) < _RESTING[1]
        return still and self.t - self._driven_at > model.delay + _SETTLED_LAGS * model.lag

    @property
    def commanded_speed(self) -> float:
        """By the commands alone, and by what was known of the base before any fault of the pose."""
        model = self._saved[0][0].model
        return model.speed_gain * command_at(self.commands, self.t - model.delay - model.lag)[0]

    def observe(self, t: float, pose: Pose | None) -> None:
        t = float(t)
        if t < self.t:
            self.reset()
        start, before, self.t, self._measured = self.t, self._measured, t, pose
        elapsed, measured = t - start, None
        if (
            pose
            and before
            and 0.0 < elapsed <= _LONGEST_STEP
            and not is_impossible(self._robot, before, pose, elapsed)
        ):
            step = before.inverse().compose(pose)
            measured = np.array(
                (step.x * math.cos(step.theta / 2) + step.y * math.sin(step.theta / 2), step.theta)
            )
            aside = step.y * math.cos(step.theta / 2) - step.x * math.sin(step.theta / 2)
            self.identification.slip.observe(self.motion.v, self.motion.w * elapsed, aside)
        if elapsed > 0.0:
            duration = min(elapsed, _COMMAND_MEMORY)
            expected = self.identification.advance(self.commands, t - duration, duration, measured)
        if pose and measured is not None:
            self._save(bool((np.abs(measured) > 2 * self.identification.noise).any()))
            self._surprises.append(((measured - expected) / elapsed).tolist())
            pose = self._smoothed(pose, expected)
            self._learn_limits(elapsed, expected, measured)
        if pose:
            # The median ignores one correction of the pose; what is left is a push, a slope or a stall.
            surprises = (sorted(each)[1] for each in zip(*self._surprises, strict=True))
            velocity, noises = self.identification.velocity.tolist(), self.identification.noise.tolist()
            v, w = (
                modelled + math.copysign(max(abs(surprise) - 2 * noise / CONTROL_PERIOD, 0.0), surprise)
                for modelled, surprise, noise in zip(velocity, surprises, noises, strict=True)
            )
            self.motion = Motion(float(pose.x), float(pose.y), float(pose.theta), v, w)

    def unlearn(self) -> None:
        """Go back to what was known before a fault began. A base that is held is not a slow one."""
        self._saved.append(self._saved[0])
        self.identification, robot = self._saved[0]
        self.identification = self._copy()[0]
        self.identification.assume(self.motion.v, self.motion.w)
        # The wheels' limit shows only at speed, so no fault has taught it.
        self.robot = robot.model_copy(update={"max_wheel_speed": self.robot.max_wheel_speed})

    def _learn_limits(self, elapsed: float, expected: Floats, measured: Floats) -> None:
        known = self.identification
        self.robot = self._deadband.observe(self.robot, elapsed, self.commands, expected, measured, known)
        if elapsed < _SHORTEST_STEP:
            return
        last_limit = self.robot.max_wheel_speed or math.inf
        asked = expected / elapsed / (known.model.speed_gain, known.model.turn_gain)
        self.robot = self._wheel_limit.observe(self.robot, asked.tolist(), (measured / elapsed).tolist())
        if (self.robot.max_wheel_speed or math.inf) < _NEW_LIMIT * last_limit:
            # What was learned at the limit made the base seem weak and late.
            self.identification = Identification(self._robot, self._latency)
            self.identification.assume(*(measured / elapsed))

    def _copy(self) -> tuple[Identification, Robot]:
        return copy.deepcopy(self.identification, {id(self._robot): self._robot}), self.robot

    def _save(self, has_moved: bool) -> None:
        self._steps_driven, self._moving_steps = (
            self._steps_driven + has_moved,
            (self._moving_steps + 1) * has_moved,
        )
        if has_moved and self._steps_driven % _SAVED_EVERY == 0:
            self._saved.append(self._copy())

    def note_command(self, v: float, w: float) -> None:
        recent = self.commands[max(self.commands[:, 0].searchsorted(self.t - _COMMAND_MEMORY) - 1, 0) :]
        if v or w or (len(recent) and recent[-1, 1:].any()):
            self._driven_at = self.t
        self.commands = np.concatenate((recent, [(self.t, v, w)]))

    def predicted(self) -> Pose:
        """The pose from which a new command acts as on an ideal base.

        That is the pose after the delay, moved on by the lag: d(θ + lag·ω)/dt is the command itself.
        """
        model = self.identification.model
        x, y, theta, v, w = play(model, self.motion, self.commands, self.t, model.delay)
        return Pose(x, y, theta).compose(arc_step(v * model.lag, w * model.lag))

    def expected_motion(self, t: float) -> Pose | None:
        """From the last step to ``t``, by the model. None at rest, or if ``t`` does not follow that."""
        if self.at_rest or not 0.0 <= t - self.t <= _LONGEST_STEP:
            return None
        start = self.motion._replace(x=0.0, y=0.0, theta=0.0)
        return Pose(*play(self.identification.model, start, self.commands, self.t, float(t - self.t))[:3])

    def resting_heading(self) -> float:
        """Where the robot would come to face if it were told to stop now."""
        model, stop = self.identification.model, np.vstack((self.commands, (self.t, 0.0, 0.0)))
        duration = (
            model.delay + 2 * _SETTLED_LAGS * model.lag + self._robot.max_turn_rate / model.max_turn_accel
        )
        return play(model, self.motion, stop, self.t, min(duration, _LONGEST_STOP)).theta

    def _smoothed(self, pose: Pose, expected: Floats) -> Pose:
        """The noisier the poses, the more the model is trusted over them."""
        (length, turn), noise = expected.tolist(), self.identification.noise.tolist()
        guess = self.pose.compose(arc_step(length, turn))
        errors = math.dist(pose.position, guess.position), wrap_angle(pose.theta - guess.theta)
        shift, twist = (
            1.0 if abs(error) > _CORRECTION * sigma else min(max(quiet / sigma, 0.25), 1.0)
            for error, sigma, quiet in zip(errors, noise, _QUIET, strict=True)
        )
        return Pose(
            guess.x + shift * (pose.x - guess.x),
            guess.y + shift * (pose.y - guess.y),
            wrap_angle(guess.theta + twist * errors[1]),
        )
