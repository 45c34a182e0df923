"""The tracking law, and the rules that choose its speed. Each is a small function of the robot's limits."""

import math

from ht_common.geometry import Floats
from ht_common.settings import CONTROL_PERIOD, Robot

# Plans use these shares of the turning and braking limits, and leave the rest for correcting errors.
EFFORT, _BRAKING_EFFORT = 0.8, 0.9
_WIDEST_ERROR = math.radians(75.0)  # beyond it the robot turns on the spot


def turn_rate(robot: Robot, preview: float, error: float, bend: float) -> float:
    """ω = k_ω·e + v·(∇θ_Υ·Θ), cut to a rate that the robot can shed in time: the paper's `eq:control`.

    k_ω is 1/``preview``, and e the wrapped angle from the robot's heading to the field's. The field's
    curvature ∇θ_Υ·Θ is averaged over the next v/k_ω metres, along which it turns by ``bend``: the
    wheels cannot follow anything finer.
    """
    ahead = error + bend
    can_shed = math.sqrt(1.5 * robot.max_turn_accel * abs(ahead))
    return math.copysign(min(abs(ahead) / preview, can_shed), ahead)


def speed_for_clearance(robot: Robot, clearance: Floats) -> Floats:
    """Tracking errors grow with speed, so tight places are taken slowly."""
    return (clearance + robot.margin) / (1.5 * CONTROL_PERIOD)


def speed_for_error(robot: Robot, error: float, clearance: float) -> float:
    """The speed at which correcting a heading error drifts sideways by half the clearance."""
    error = abs(error)
    if error >= _WIDEST_ERROR:
        return 0.0
    drift_per_speed = math.sin(error) * turn_time(robot, error) / 2
    facing = 1.0 - (error / _WIDEST_ERROR) ** 4
    return facing * min(robot.max_speed, (clearance + robot.margin) / 2 / max(drift_per_speed, 1e-9))


def speed_for_curvature(robot: Robot, curvature: float) -> float:
    return EFFORT * robot.max_turn_rate / max(abs(curvature), 1e-9)


def speed_before(robot: Robot, later_speed: float, distance: float) -> float:
    """The speed from which the robot can slow to ``later_speed`` within ``distance``, on held commands."""
    braking = _BRAKING_EFFORT * robot.max_accel
    lag = braking * CONTROL_PERIOD / 2
    return max(later_speed, math.sqrt(lag**2 + later_speed**2 + 2 * braking * max(distance, 0.0)) - lag)


def braking_distance(robot: Robot, speed: float) -> float:
    return robot.stopping_distance(speed, CONTROL_PERIOD, _BRAKING_EFFORT)


def turn_time(robot: Robot, angle: float) -> float:
    """Seconds to turn through ``angle``, from and to a turn rate of zero."""
    rate = min(robot.max_turn_rate, math.sqrt(angle * robot.max_turn_accel))
    return angle / max(rate, 1e-9) + rate / robot.max_turn_accel


def approach(present: float, wanted: float, step: float) -> float:
    """``wanted``, or as near to it as a change of ``step`` gets."""
    return min(present + step, max(present - step, wanted))
