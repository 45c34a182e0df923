"""The one rollout: a policy's commands, after those already on their way, through the learned base."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.body import Body
from ht_common.geometry.plane import Floats, nearest_turn
from ht_common.kernels.compiled import borrows, kernel
from ht_common.settings import CONTROL_PERIOD
from ht_controller.base_model import BaseModel, Motion, command_at, respond
from ht_controller.safety.way import Way, free_along

HORIZON = 3.2  # s for which a way is followed
FOLLOWED_STEPS = round(HORIZON / CONTROL_PERIOD)
# A path's columns. SWEEP is the speed of the outline's fastest point; TO_GO the metres left along the way.
X, Y, THETA, T, V, SWEEP, TO_GO = range(7)
FOLLOW, BRAKE, BRAKE_STRAIGHT = range(3)

_MOST_STEPS = 400
_RESTING = 0.01  # m/s
_EFFORT = 0.9  # of an acceleration limit; the rest is a reserve
_PREVIEW = 0.55  # s of the way ahead, at which a policy aims
_SIDEWAYS_PACE = 0.6  # of the speed, while the aim is abeam
_TURN_GAIN = 3.5  # 1/s


class Policy(NamedTuple):
    """Send (v, w), unless that is NaN, and ``then`` brake or follow a way.

    To follow is to head ``angle`` off the way at ``speed`` for ``hold`` seconds, and then go on beside it.
    """

    v: float = math.nan
    w: float = math.nan
    then: int = FOLLOW
    angle: float = 0.0
    speed: float = 0.0
    hold: float = 0.0


class RobotState(NamedTuple):
    """The robot now."""

    t: float
    motion: Motion
    commands: Floats  # rows of time, v and w
    model: BaseModel
    body: Body
    top_speed: float
    top_turn_rate: float


@kernel
def roll_out(start: RobotState, policy: Policy, way: Way) -> tuple[Floats, float, float]:
    """The path, until the robot rests, or the horizon, or the way's end; and the policy's first command."""
    model, motion, swing = start.model, start.motion, start.body.reach - start.body.rounding
    path = np.empty((FOLLOWED_STEPS if policy.then == FOLLOW else _MOST_STEPS, TO_GO + 1))
    dt = CONTROL_PERIOD if policy.then == FOLLOW else CONTROL_PERIOD / 2
    v, w = command_at(start.commands, start.t)
    first_v, first_w, periods, abreast, offset = policy.v, policy.w, 0, 0, 0.0
    hold = policy.hold
    for step in range(len(path)):
        path[step, X], path[step, Y], path[step, THETA] = motion.x, motion.y, motion.theta
        path[step, T], path[step, V], path[step, SWEEP] = (
            step * dt,
            motion.v,
            abs(motion.v) + swing * abs(motion.w),
        )
        if policy.then == FOLLOW:
            abreast, aside, path[step, TO_GO] = place_on(way, abreast, motion.x, motion.y)
            # A dodge that comes by the way's end arrives there, whatever it meant to do.
            hold *= not path[step, TO_GO] < start.body.half_width < path[0, TO_GO]
        since = (step + 0.5) * dt - model.delay
        if since >= periods * CONTROL_PERIOD:
            if periods == 0 and not math.isnan(policy.v):
                v, w = policy.v, policy.w
            elif policy.then != FOLLOW:
                v, w = _braking(model, policy, periods * CONTROL_PERIOD)
            else:
                holds = since < hold
                offset = aside if holds else offset
                to_v, to_w = _following(start, policy, way, motion, abreast, offset, holds)
                if periods == 0:
                    first_v, first_w = to_v, to_w
                v += _within(to_v - v, model.max_accel * CONTROL_PERIOD)
                w += _within(to_w - w, model.max_turn_accel * CONTROL_PERIOD)
            periods += 1
        if policy.then != FOLLOW and periods and v == 0.0 == swing * w and path[step, SWEEP] < _RESTING:
            return path[: step + 1], first_v, first_w
        acting = (v, w) if periods else command_at(start.commands, start.t + since)
        motion = respond(model, motion, acting[0], acting[1], dt)
    return path, first_v, first_w


@kernel
def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@kernel
def _braking(model: BaseModel, policy: Policy, braked: float) -> tuple[float, float]:
    """The command after ``braked`` seconds, on the first command's arc or out of it."""
    v = math.copysign(max(abs(policy.v) - _EFFORT * model.max_accel * braked, 0.0), policy.v)
    share = 0.0 if policy.then == BRAKE_STRAIGHT or policy.v == 0.0 else v / policy.v
    turn_rate = max(abs(policy.w) * share, abs(policy.w) - model.max_turn_accel * braked)
    return v, math.copysign(turn_rate, policy.w)


@borrows
@kernel
def place_on(way: Way, abreast: int, x: float, y: float) -> tuple[int, float, float]:
    """The point abreast, no earlier than ``abreast``; the metres to its left; and those to the end."""
    last = len(way.points) - 1
    while True:
        dx, dy = x - way.points[abreast, 0], y - way.points[abreast, 1]
        past = dx * way.normals[abreast, 1] - dy * way.normals[abreast, 0]
        if abreast == last or past < way.spacing / 2:
            break
        abreast += 1
    aside = dx * way.normals[abreast, 0] + dy * way.normals[abreast, 1]
    return abreast, aside, math.sqrt(((last - abreast) * way.spacing - past) ** 2 + aside**2)


@borrows
@kernel
def _following(
    start: RobotState, policy: Policy, way: Way, motion: Motion, abreast: int, offset: float, holds: bool
) -> tuple[float, float]:
    model, last = start.model, len(way.points) - 1
    preview = max(abs(motion.v) * _PREVIEW, start.body.half_width)
    aim = min(abreast + math.ceil(preview / way.spacing), last)
    left, room = (last - aim) * way.spacing, way.room[aim, int(policy.angle > 0.0)]
    heading = math.atan2(-way.normals[abreast, 0], way.normals[abreast, 1]) + policy.angle
    if (
        not holds
        or policy.angle == 0.0
        or offset * math.copysign(1.0, policy.angle) + preview * abs(math.sin(policy.angle)) > room
    ):
        offset = math.copysign(room, policy.angle) if holds and policy.angle else _within(offset, left)
        offset = min(max(offset, -way.room[aim, 0]), way.room[aim, 1])
        dx = way.points[aim, 0] + offset * way.normals[aim, 0] - motion.x
        dy = way.points[aim, 1] + offset * way.normals[aim, 1] - motion.y
        heading, left = math.atan2(dy, dx), left + math.hypot(dx, dy)
    else:
        left = np.inf
    facing = motion.theta + model.lag * motion.w + (math.pi if way.gear < 0.0 else 0.0)
    error = nearest_turn(heading - facing)
    speed = policy.speed if holds else start.top_speed
    sense, coasting = math.copysign(1.0, speed), model.lag * abs(motion.v)
    braking = _EFFORT * model.max_accel
    most = speed * speed / braking + coasting
    free = free_along(way, motion.x, motion.y, sense * math.cos(facing), sense * math.sin(facing), most)
    free = max(min(free, left if speed > 0.0 else np.inf) - coasting, 0.0)
    pace = min(
        abs(speed) * min(max(_SIDEWAYS_PACE + math.cos(error), 0.0), 1.0), math.sqrt(1.5 * braking * free)
    )
    turn = min(
        _TURN_GAIN * abs(error), math.sqrt(1.5 * model.max_turn_accel * abs(error)), start.top_turn_rate
    )
    return way.gear * sense * pace, math.copysign(turn, error) / model.turn_gain
