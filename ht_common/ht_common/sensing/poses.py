"""The last few seconds of the pose, and its jumps, as when SLAM corrects it or a localiser goes astray."""

import math
from collections import deque

import numpy as np

from ht_common.geometry.plane import Pose, wrap_angle
from ht_common.settings import Robot

_HISTORY = 3.0  # s
_LEAP = 0.2, 0.3  # m and rad beyond what the robot can drive; well above any localiser's noise
_JUMP = 0.04, 0.02  # m and rad beyond what it can accelerate
_NOISY, _NOISE_RATE = 2.5, 0.1  # times the mean error of a prediction, besides; and that mean's rate
_LONGEST_STEP = 0.6  # s between poses from which the next is predicted
_RATE_OVER = 0.1  # s
_HOLD_AFTER_JUMP, _HOLD_AFTER_LEAP = 0.5, 1.5  # s


def is_impossible(robot: Robot, before: Pose, after: Pose, elapsed: float) -> bool:
    """Whether the pose moved by far more than the robot can drive in ``elapsed`` seconds."""
    return differ(
        before, after, robot.max_speed * elapsed + _LEAP[0], robot.max_turn_rate * elapsed + _LEAP[1]
    )


def differ(one: Pose, other: Pose, shift: float, turn: float) -> bool:
    return math.dist(one.position, other.position) > shift or abs(wrap_angle(one.theta - other.theta)) > turn


class PoseHistory:
    """When the pose jumps, the frame has moved and not the robot, so the earlier poses are moved with it.

    After an impossible jump the pose is not to be used until it has held, or has come back.
    After a lesser one it may be driven by, but does not yet count as entering a region.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._poses: deque[tuple[float, Pose]] = deque()
        self.jumps = Pose()  # all of them together: from a frame in which the pose is smooth, to the world
        self.has_leapt = False  # whether the last pose ended the wait after an impossible jump, elsewhere
        self._jumped_at = self._leapt_at = -math.inf
        self._noise = np.zeros(2)
        self._trusted: tuple[float, Pose] | None = None

    @property
    def is_usable(self) -> bool:
        return self._leapt_at == -math.inf

    @property
    def has_held(self) -> bool:
        return self.is_usable and self._poses[-1][0] >= self._jumped_at + _HOLD_AFTER_JUMP

    def add(self, t: float, pose: Pose) -> None:
        poses, self.has_leapt = self._poses, False
        if poses and t < poses[-1][0]:
            poses.clear()
            self._jumped_at = self._leapt_at = -math.inf
        if poses and is_impossible(self._robot, poses[-1][1], pose, t - poses[-1][0]):
            self._move_frame(pose, self._expected(t) or poses[-1][1])
            then, trusted = self._trusted or poses[-1]
            is_back = not self.is_usable and not is_impossible(self._robot, trusted, pose, t - then)
            self._leapt_at = -math.inf if is_back else t
        elif expected := self._expected(t):
            squared = 1.5 * (t - poses[-1][0]) * (t - poses[-2][0]) / 2
            shift, turn = self._robot.max_accel * squared, self._robot.max_turn_accel * squared
            limits = np.add((shift, turn), _JUMP) + _NOISY * self._noise
            errors = np.array(
                (math.dist(pose.position, expected.position), abs(wrap_angle(pose.theta - expected.theta)))
            )
            self._noise += _NOISE_RATE * (np.minimum(errors, limits) - self._noise)
            # A prediction from a prediction would never return to noisy poses.
            if poses[-1][0] > self._jumped_at and (errors > limits).any():
                self._take_jump(t, pose, expected)
        if poses and t == poses[-1][0]:
            poses.pop()
        poses.append((t, pose))
        while poses[0][0] < t - _HISTORY:
            poses.popleft()
        if not self.is_usable and t >= self._leapt_at + _HOLD_AFTER_LEAP - 1e-6:
            self._leapt_at, self.has_leapt = -math.inf, True
        if self.is_usable:
            self._trusted = (t, pose)

    def at(self, t: float) -> Pose:
        """Interpolated; before the first pose and after the last, the robot is taken to have stood."""
        until, after = math.inf, self._poses[-1][1]
        for since, before in reversed(self._poses):
            if since <= t:
                return _between(before, after, (t - since) / (until - since))
            until, after = since, before
        return after

    def ahead(self, t: float) -> Pose:
        """Like ``at``, but after the last pose the robot is taken to go on as it did."""
        last, pose = self._poses[-1]
        return (
            self.at(t)
            if t <= last
            else _between(self.at(last - _RATE_OVER), pose, 1 + (t - last) / _RATE_OVER)
        )

    def turn_rate(self, t: float) -> float:
        return (
            wrap_angle(self.ahead(t + _RATE_OVER / 2).theta - self.ahead(t - _RATE_OVER / 2).theta)
            / _RATE_OVER
        )

    def _expected(self, t: float) -> Pose | None:
        """At the velocity between the last two poses."""
        if len(self._poses) < 2:
            return None
        (t0, first), (t1, last) = self._poses[-2], self._poses[-1]
        is_regular = 0.0 < t - t1 <= min(_LONGEST_STEP, 3 * (t1 - t0))
        return _between(first, last, (t - t0) / (t1 - t0)) if is_regular else None

    def _take_jump(self, t: float, pose: Pose, expected: Pose) -> None:
        """A jump that passed for a hard turn a step ago has spoilt the prediction, and shows only now."""
        last = self._poses.pop()
        foreseen, onward = self._expected(last[0]), self._expected(t)
        after_jump = foreseen and onward and last[1].compose(foreseen.inverse()).compose(onward)
        if foreseen and after_jump and _apart(pose, after_jump) < _apart(pose, expected) / 2:
            self._move_frame(last[1], foreseen)
            self._poses.append(last)
        else:
            self._poses.append(last)
            self._move_frame(pose, expected)
        self._jumped_at = t

    def _move_frame(self, pose: Pose, expected: Pose) -> None:
        jump = pose.compose(expected.inverse())
        self.jumps = jump.compose(self.jumps)
        for _ in range(len(self._poses)):
            when, old = self._poses.popleft()
            self._poses.append((when, jump.compose(old)))


def _apart(one: Pose, other: Pose) -> float:
    """Metres, for what is a metre from the robot."""
    return math.dist(one.position, other.position) + abs(wrap_angle(one.theta - other.theta))


def _between(before: Pose, after: Pose, share: float) -> Pose:
    return Pose(
        before.x + share * (after.x - before.x),
        before.y + share * (after.y - before.y),
        before.theta + share * wrap_angle(after.theta - before.theta),
    )
