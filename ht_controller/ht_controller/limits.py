"""From the command that is wanted to one that the base can carry out."""

import math

from ht_common.settings import Robot

Velocity = tuple[float, float]  # m/s and rad/s


def approach(present: float, wanted: float, step: float) -> float:
    """``wanted``, or as near to it as a change of ``step`` gets."""
    return min(present + step, max(present - step, wanted))


def feasible(robot: Robot, last: Velocity, wanted: Velocity, period: float) -> Velocity:
    """Within the accelerations from ``last``, within the wheels' limit, and outside the deadband.

    Where the outer wheel cannot do both, the turn comes first: the robot keeps to its path, more slowly.
    """
    w = approach(last[1], approach(0.0, wanted[1], robot.turn_rate_at(0.0)), robot.max_turn_accel * period)
    if abs(w) < (least := robot.min_turn_rate):
        w = math.copysign(least, w) if w * wanted[1] > 0.0 and abs(wanted[1]) > least / 2 else 0.0
    speed = approach(0.0, max(wanted[0], -robot.max_reverse_speed), robot.speed_at(w))
    v = approach(last[0], speed, robot.max_accel * period)
    if abs(v) < (least := robot.min_speed):
        v = math.copysign(least, speed) if v * speed > 0.0 and least <= robot.speed_at(w) else 0.0
    return v, approach(0.0, w, robot.turn_rate_at(v))
