"""The predictive safety layer: a command goes out only if the robot could still stop safely after it."""

import math
from collections.abc import Callable

import numpy as np

from ht_common.body import Body, gap_to
from ht_common.clearances import Clearances
from ht_common.compiled import kernel
from ht_common.geometry import Floats, Point, Pose
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller.base_model import BaseModel, Motion, command_at, respond
from ht_controller.estimator import Estimator
from ht_controller.limits import Velocity, approach, feasible
from ht_controller.surroundings import Surroundings

_STEP = 0.05  # s
_MOST_STEPS = 400
_RESTING = 0.01  # m/s
_SPEED_SHARES = (1.0, 0.6, 0.3, 0.0)  # of the way from the hardest braking to the wanted speed
_TURN_SHARES = (0.0, -0.5, 0.5, -1.0, 1.0)  # of a period's change of the turn rate
_NOISE_SHARE = 0.7  # of the ranges' deviation; the nearest of several returns errs on the near side anyway
# The error of a prediction, m: the model's, and a correction of the pose.
_ERROR_PER_METRE, _LARGEST_ERROR = 0.12, 0.035
_CORNER_ERROR = 0.025  # rad: the heading's error, and an edge that lies between two beams
_BRAKING_EFFORT = 0.9  # the rest is a reserve
_TOWARDS = 0.05  # m/s
_MOVER_ERROR = 0.1  # m; one who seems to be abreast may be this far ahead
_MOVER_GAP, _MOVER_GAP_GROWTH = 0.06, 0.15  # m and m/s
_NOSE = 0.5  # radii ahead of the resting place at which an alternative's potential is read


class SafetyLayer:
    """Rolls commands forward through the learned model of the base, against the returns round the robot."""

    def __init__(self, robot: Robot, estimator: Estimator, surroundings: Surroundings) -> None:
        self._robot, self._estimator, self._surroundings = robot, estimator, surroundings
        self._clearance = Clearances.of(robot).safety + _CORNER_ERROR * (
            robot.body.reach - robot.body.half_width
        )
        self.movers: Floats = np.empty((0, 7))  # where they are now; see ``Avoidance.near``
        self.obstruction: Point | None = None  # what the last command that was refused would have met

    def check(
        self, last: Velocity, command: Velocity, period: float, potential: Callable[[Floats], Floats] | None
    ) -> Velocity:
        """``command`` if it is safe; else the safe one within reach of ``last`` that ends lowest; else brake.

        After Ögren and Leonard's convergent dynamic window.
        """
        robot, least = self._robot, tuple(self._estimator.deadband.least.tolist())
        if not (command[0] or last[0] or (command[1] and not robot.body.is_round)):
            return command
        intrusion, _, self.obstruction = self._stop(command)
        if intrusion <= 0.0:
            return command
        slowest, change = approach(last[0], 0.0, robot.max_accel * period), robot.max_turn_accel * period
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
        if not robot.body.is_round:  # for which a turn on the spot may be what is unsafe
            calmest = approach(last[1], 0.0, change)
            wanted += [(slowest, calmest + share * (command[1] - calmest)) for share in _SPEED_SHARES]
        options = list(dict.fromkeys(feasible(robot, least, last, each, period) for each in wanted))
        intrusions, ends, _ = zip(*map(self._stop, options), strict=True)
        safe = [i for i, intrusion in enumerate(intrusions) if intrusion <= 0.0]
        if safe and not robot.body.is_round:
            # The potential knows nothing of headings, so this body keeps to the field's turn, more slowly.
            def departure(option: Velocity) -> float:
                return abs(option[0] - command[0]) + 2 * robot.body.reach * abs(option[1] - command[1])

            return min((options[i] for i in safe), key=departure)
        if not safe or potential is None:  # the slowest, and of those the least intruding
            pairs = zip(intrusions, options, strict=True)
            return min(pairs, key=lambda each: (abs(each[1][0]), each[0], abs(each[1][1] - command[1])))[1]
        noses = np.array([ends[i].compose(Pose(_NOSE * robot.scale)).position for i in safe])
        return options[safe[int(np.argmin(potential(noses)))]]

    def _stop(self, command: Velocity) -> tuple[float, Pose, Point | None]:
        """One period of ``command``, then a stop: how far it intrudes, where it ends, and what it meets."""
        estimator, surroundings, body = self._estimator, self._surroundings, self._robot.body
        clearance = self._clearance + _NOISE_SHARE * surroundings.noise
        outcomes = []
        for straighten in (False, True):
            model, motion = estimator.identification.cautious, estimator.motion
            path = _stopping_path(model, motion, estimator.commands, estimator.t, *command, straighten, body)
            end = Pose(*path[-1, :3].tolist())
            intrusion, worst = _intrusion(path, body, surroundings.points, clearance)
            met = tuple(surroundings.points[worst].tolist()) if intrusion > 0.0 else None
            intrusion = max(intrusion, _onto_movers(path, body, self.movers))
            if command[0] < 0.0 and len(unseen := surroundings.seen.unseen_under(end)):
                intrusion, met = intrusion + body.reach, tuple(unseen[len(unseen) // 2].tolist())
            elif command[0] > 0.0:
                view = surroundings.view
                too_far = math.dist(view.origin, end.position) + body.reach > view.range
                intrusion += body.reach * (too_far or not view.covers(path[0, 2]))
            outcomes.append((intrusion, end, met))
            if intrusion <= 0.0:
                break
        return min(outcomes, key=lambda outcome: outcome[:2])


@kernel
def _stopping_path(
    model: BaseModel,
    motion: Motion,
    commands: Floats,
    t: float,
    v: float,
    w: float,
    straighten: bool,
    body: Body,
) -> Floats:
    """The commands on their way, (v, w), and then braking on its arc or out of it.

    Rows of (x, y, θ, v, the speed of the outline's fastest point).
    """
    path, swing = np.empty((_MOST_STEPS, 5)), body.reach - body.rounding
    for step in range(_MOST_STEPS):
        path[step, 0], path[step, 1], path[step, 2], path[step, 3] = (
            motion.x,
            motion.y,
            motion.theta,
            motion.v,
        )
        path[step, 4] = abs(motion.v) + swing * abs(motion.w)
        since = (step + 0.5) * _STEP - model.delay
        if since < 0.0:
            speed, turn = command_at(commands, t + since)
        else:
            braked = math.floor(since / CONTROL_PERIOD) * CONTROL_PERIOD
            speed = math.copysign(max(abs(v) - _BRAKING_EFFORT * model.max_accel * braked, 0.0), v)
            share = 0.0 if straighten or v == 0.0 else speed / v
            turn = math.copysign(max(abs(w) * share, abs(w) - model.max_turn_accel * braked), w)
            if speed == 0.0 and swing * turn == 0.0 and path[step, 4] < _RESTING:
                return path[: step + 1]
        motion = respond(model, motion, speed, turn, _STEP)
    return path


@kernel
def _intrusion(path: Floats, body: Body, points: Floats, clearance: float) -> tuple[float, int]:
    """The most by which the body comes too near a point, and which. One that is too near may only recede."""
    moved, cos, sin = _STEP * np.cumsum(path[:, 4]), np.cos(path[:, 2]), np.sin(path[:, 2])
    needed = clearance + np.minimum(_ERROR_PER_METRE * moved, _LARGEST_ERROR)
    worst, which, reach = 0.0, 0, needed[-1] + moved[-1]
    for i in range(len(points)):
        now = gap_to(body, points[i, 0] - path[0, 0], points[i, 1] - path[0, 1], cos[0], sin[0])
        for step in range(1, len(path) if now < reach else 0):
            gap = gap_to(
                body, points[i, 0] - path[step, 0], points[i, 1] - path[step, 1], cos[step], sin[step]
            )
            intrusion = min(needed[step], now) - gap - 1e-9
            if intrusion > worst:
                worst, which = intrusion, i
    return worst, which


@kernel
def gaps_along(body: Body, curve: Floats, gear: float, points: Floats, most: float) -> Floats:
    """From the points to a body that drives along a curve, up to ``most``."""
    gaps = np.full(len(curve), most)
    for k in range(len(curve)):
        before, after = max(k - 1, 0), min(k + 1, len(curve) - 1)
        dx, dy = curve[after, 0] - curve[before, 0], curve[after, 1] - curve[before, 1]
        per_length = gear / max(math.hypot(dx, dy), 1e-12)
        for i in range(len(points)):
            x, y = points[i, 0] - curve[k, 0], points[i, 1] - curve[k, 1]
            if x * x + y * y < (body.reach + gaps[k]) ** 2 and (dx or dy):
                gaps[k] = min(gaps[k], gap_to(body, x, y, dx * per_length, dy * per_length))
    return gaps


@kernel
def _onto_movers(path: Floats, body: Body, movers: Floats) -> float:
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
            v, cos, sin = path[step, 3], math.cos(path[step, 2]), math.sin(path[step, 2])
            gap = gap_to(body, dx, dy, cos, sin)
            towards = v * (dx * cos + dy * sin) + abs(v) * _MOVER_ERROR > _TOWARDS * distance
            if not towards and path[step, 4] > abs(v):  # a corner may swing at it
                turned = path[step - 1, 2]
                towards = gap_to(body, dx, dy, math.cos(turned), math.sin(turned)) - gap > _TOWARDS * _STEP
            if towards:
                worst = max(worst, movers[i, 4] + _MOVER_GAP + _MOVER_GAP_GROWTH * t - gap)
    return worst
