"""The predictive safety layer: a command goes out only if the robot could still stop safely after it."""

import math
from collections.abc import Callable

import numpy as np

from ht_common.clearances import Clearances
from ht_common.compiled import kernel
from ht_common.geometry import Floats, Pose
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller.base_model import BaseModel, Motion, command_at, respond
from ht_controller.estimator import Estimator
from ht_controller.limits import Velocity, feasible
from ht_controller.surroundings import Surroundings

_STEP = 0.05  # s
_MOST_STEPS = 400
_RESTING = 0.01  # m/s
_SPEED_SHARES = (1.0, 0.6, 0.3, 0.0)  # of the way from the hardest braking to the wanted speed
_TURN_SHARES = (0.0, -0.5, 0.5, -1.0, 1.0)  # of a period's change of the turn rate
_NOISE_SHARE = 0.7  # of the ranges' deviation; the nearest of several returns errs on the near side anyway
# The error of a prediction, m: the model's, and a correction of the pose.
_ERROR_PER_METRE, _LARGEST_ERROR = 0.12, 0.035
_BRAKING_EFFORT = 0.9  # the rest is a reserve
_TOWARDS = 0.05  # m/s
_MOVER_ERROR = 0.1  # m; one who seems to be abreast may be this far ahead
_MOVER_GAP, _MOVER_GAP_GROWTH = 0.06, 0.15  # m and m/s
_NOSE = 0.5  # radii ahead of the resting place at which an alternative's potential is read


class SafetyLayer:
    """Rolls commands forward through the learned model of the base, against the returns round the robot."""

    def __init__(self, robot: Robot, estimator: Estimator, surroundings: Surroundings) -> None:
        self._robot, self._estimator, self._surroundings = robot, estimator, surroundings
        self._clearance = Clearances.of(robot).safety
        self.movers: Floats = np.empty((0, 7))  # where they are now; see ``Avoidance.near``
        self._stop((0.0, 0.0))  # compiles

    def check(
        self, last: Velocity, command: Velocity, period: float, potential: Callable[[Floats], Floats] | None
    ) -> Velocity:
        """``command`` if it is safe; else the safe one within reach of ``last`` that ends lowest; else brake.

        After Ögren and Leonard's convergent dynamic window.
        """
        if self._stop(command)[0] <= 0.0 or not (command[0] or last[0]):
            return command
        robot, least = self._robot, tuple(self._estimator.deadband.least.tolist())
        slowest, change = max(last[0] - robot.max_accel * period, 0.0), robot.max_turn_accel * period
        # The verified way to stop is always among these: on its arc, or straightening.
        turns = (
            [
                command[1],
                last[1] * slowest / last[0],
                0.0,
                *(last[1] + share * change for share in _TURN_SHARES),
            ]
            if last[0]
            else [command[1]]
        )
        wanted = [
            (slowest + share * (command[0] - slowest), turn) for share in _SPEED_SHARES for turn in turns
        ]
        options = list(dict.fromkeys(feasible(robot, least, last, each, period) for each in wanted))
        intrusions, ends = zip(*map(self._stop, options), strict=True)
        safe = [i for i, intrusion in enumerate(intrusions) if intrusion <= 0.0]
        if not safe or potential is None:  # the slowest, and of those the least intruding
            return min(zip(intrusions, options, strict=True), key=lambda each: (each[1][0], each[0]))[1]
        noses = np.array([ends[i].compose(Pose(_NOSE * robot.radius)).position for i in safe])
        return options[safe[int(np.argmin(potential(noses)))]]

    def _stop(self, command: Velocity) -> tuple[float, Pose]:
        """How far the robot would intrude on its clearance, by one period of ``command`` and then a stop."""
        estimator, surroundings, best = self._estimator, self._surroundings, (math.inf, Pose())
        model, view = estimator.identification.cautious, surroundings.view
        for straighten in (False, True):
            path = _stopping_path(
                model, estimator.motion, estimator.commands, estimator.t, *command, straighten
            )
            end = Pose(*path[-1, :3].tolist())
            intrusion = _intrusion(
                path, surroundings.points, self._clearance + _NOISE_SHARE * surroundings.noise
            )
            intrusion = max(intrusion, _onto_movers(path, self.movers, self._robot.radius))
            moves = command[0] > 0.0
            unseen = math.dist(
                view.origin, end.position
            ) + self._robot.radius > view.range or not view.covers(path[0, 2])
            best = min(best, (intrusion + (moves and unseen) * self._robot.radius, end))
            if best[0] <= 0.0:
                break
        return best


@kernel
def _stopping_path(
    model: BaseModel, motion: Motion, commands: Floats, t: float, v: float, w: float, straighten: bool
) -> Floats:
    """Rows of (x, y, θ, v): the commands on their way, (v, w), and then braking on its arc or out of it."""
    path = np.empty((_MOST_STEPS, 4))
    for step in range(_MOST_STEPS):
        path[step, 0], path[step, 1], path[step, 2], path[step, 3] = (
            motion.x,
            motion.y,
            motion.theta,
            motion.v,
        )
        since = (step + 0.5) * _STEP - model.delay
        if since < 0.0:
            speed, turn = command_at(commands, t + since)
        else:
            braked = math.floor(since / CONTROL_PERIOD) * CONTROL_PERIOD
            speed = max(v - _BRAKING_EFFORT * model.max_accel * braked, 0.0)
            share = 0.0 if straighten or v <= 0.0 else speed / v
            turn = math.copysign(max(abs(w) * share, abs(w) - model.max_turn_accel * braked), w)
            if speed == 0.0 and abs(motion.v) < _RESTING:
                return path[: step + 1]
        motion = respond(model, motion, speed, turn, _STEP)
    return path


@kernel
def _intrusion(path: Floats, points: Floats, clearance: float) -> float:
    """The most by which the path comes too near a point. One that is too near already may only recede."""
    driven = _STEP * np.cumsum(np.abs(path[:, 3]))
    needed = clearance + np.minimum(_ERROR_PER_METRE * driven, _LARGEST_ERROR)
    worst, reach = 0.0, needed[-1] + driven[-1]
    for i in range(len(points)):
        now = math.sqrt((points[i, 0] - path[0, 0]) ** 2 + (points[i, 1] - path[0, 1]) ** 2)
        for step in range(1, len(path) if now < reach else 0):
            distance = math.sqrt((points[i, 0] - path[step, 0]) ** 2 + (points[i, 1] - path[step, 1]) ** 2)
            worst = max(worst, min(needed[step], now) - distance - 1e-9)
    return worst


@kernel
def _onto_movers(path: Floats, movers: Floats, radius: float) -> float:
    """The most by which the robot comes too near a mover while it is still moving towards it."""
    worst = 0.0
    for i in range(len(movers)):
        for step in range(1, len(path)):
            t = step * _STEP
            dx, dy = (
                movers[i, 0] + t * movers[i, 2] - path[step, 0],
                movers[i, 1] + t * movers[i, 3] - path[step, 1],
            )
            distance = math.sqrt(dx * dx + dy * dy)
            ahead = dx * math.cos(path[step, 2]) + dy * math.sin(path[step, 2]) + _MOVER_ERROR
            if path[step, 3] * ahead > _TOWARDS * distance:
                worst = max(worst, radius + movers[i, 4] + _MOVER_GAP + _MOVER_GAP_GROWTH * t - distance)
    return worst
