"""The end of a route: when the robot is there, and how it turns on the spot."""

import math

from ht_common.geometry.clearances import Clearances
from ht_common.geometry.plane import Pose, wrap_angle
from ht_common.interfaces.route import Waypoint
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller import tracking
from ht_controller.estimator import Estimator

# A noisy pose must not set the robot off again, so each test is looser once it has been met.
_ARRIVED, _DRIFTED = 0.3, 0.9  # of the distance at which the planner accepts an arrival
_ALIGNED, _MISALIGNED = 0.01, 0.03  # rad
_TURN_GAIN = 4.0  # 1/s
_ABREAST = 0.06, 0.12  # scales short of a manoeuvre's end
_LINED_UP = 0.35, 0.025, 0.7  # the share of its gap by which a corner may be off; and at least and most, rad


def is_at(robot: Robot, pose: Pose, goal: Waypoint, already: bool) -> bool:
    accepted = min(goal.reach, Clearances.of(robot).arrival)
    near = max((_DRIFTED if already else _ARRIVED) * accepted, robot.min_speed * CONTROL_PERIOD)
    return math.dist(pose.position, goal.position) <= near


def is_abreast(robot: Robot, past: float, already: bool) -> bool:
    """Whether a manoeuvre is over, ``past`` metres beyond its end. It cannot mend an error to one side."""
    return -past <= max(_ABREAST[already] * robot.scale, robot.min_speed * CONTROL_PERIOD)


def is_lined_up(robot: Robot, error: float, gap: float) -> bool:
    """Whether the rest of a manoeuvre's first turn can be made on the move."""
    share, least, most = _LINED_UP
    least = max(least, robot.min_turn_rate * CONTROL_PERIOD)
    return abs(error) <= min(max(share * gap / robot.body.reach, least), most)


def remaining_turn(estimator: Estimator, pose: Pose, goal: Waypoint, already: bool) -> float:
    """The angle to the goal's heading; 0 if it has none, or the robot is aligned."""
    if not goal.stop or goal.heading is None:
        return 0.0
    error, least = wrap_angle(goal.heading - pose.theta), estimator.robot.min_turn_rate
    if abs(tracking.turn_rate(estimator.robot, error, _TURN_GAIN)) < least:
        # The base cannot turn that slowly, so it is given pulses, by where each would leave it.
        error = wrap_angle(goal.heading - estimator.resting_heading())
    allowed = max(_MISALIGNED if already else _ALIGNED, min(least * CONTROL_PERIOD / 2, _MISALIGNED))
    return error if abs(error) > allowed else 0.0


def spot_turn_rate(robot: Robot, angle: float, top: float) -> float:
    rate = min(abs(tracking.turn_rate(robot, angle, _TURN_GAIN)), top)
    return math.copysign(max(rate, robot.min_turn_rate), angle)
