"""How a base answers its commands: after a delay, through a first-order lag, and with a gain and a slip."""

import math
from typing import NamedTuple

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel

SUBSTEP = 0.025  # s


class BaseModel(NamedTuple):
    """Seconds, ratios, and accelerations."""

    delay: float
    lag: float
    speed_gain: float
    turn_gain: float
    max_accel: float
    max_turn_accel: float
    pivot: float = 0.0  # m ahead of the axle, about which it really turns, as a skid steer does
    slide: float = 0.0  # s; it slides outwards at this times v·ω
    understeer: float = 0.0  # the share of a turn that is lost at the top acceleration


class Motion(NamedTuple):
    """A pose, with the forward speed and turn rate there."""

    x: float
    y: float
    theta: float
    v: float
    w: float


@kernel
def lag_share(lag: float, dt: float) -> float:
    """The share of the way to a commanded speed that is made in ``dt``."""
    return 1.0 - math.exp(-dt / lag) if lag > 0.0 else 1.0


@kernel
def speed_change(speed: float, commanded: float, share: float, most: float) -> float:
    return min(most, max(-most, share * (commanded - speed)))


@kernel
def respond(model: BaseModel, motion: Motion, v: float, w: float, dt: float) -> Motion:
    """The motion ``dt`` later, with the command (v, w) at the motors."""
    share = lag_share(model.lag, dt)
    dv = speed_change(motion.v, model.speed_gain * v, share, model.max_accel * dt)
    w *= 1.0 - model.understeer * (dv / (model.max_accel * dt)) ** 2
    dw = speed_change(motion.w, model.turn_gain * w, share, model.max_turn_accel * dt)
    length, turn = (motion.v + dv / 2) * dt, (motion.w + dw / 2) * dt
    aside = -turn * (model.pivot + model.slide * motion.v)
    cos, sin = math.cos(motion.theta + turn / 2), math.sin(motion.theta + turn / 2)
    x, y = motion.x + length * cos - aside * sin, motion.y + length * sin + aside * cos
    return Motion(x, y, motion.theta + turn, motion.v + dv, motion.w + dw)


@borrows
@kernel
def command_at(commands: Floats, t: float) -> tuple[float, float]:
    """The last of the rows (time, v, w) that was sent by ``t``."""
    for i in range(len(commands) - 1, -1, -1):
        if commands[i, 0] <= t:
            return commands[i, 1], commands[i, 2]
    return 0.0, 0.0


@borrows
@kernel
def play(model: BaseModel, motion: Motion, commands: Floats, start: float, duration: float) -> Motion:
    """The motion ``duration`` after ``start``, under commands that have been sent."""
    steps = math.ceil(duration / SUBSTEP - 1e-6)
    for step in range(steps):
        v, w = command_at(commands, start + (step + 0.5) * duration / steps - model.delay)
        motion = respond(model, motion, v, w, duration / steps)
    return motion
