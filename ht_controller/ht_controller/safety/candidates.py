"""What the robot could do in place of the field's command."""

import math

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.settings import Robot
from ht_controller.limits import Velocity, approach
from ht_controller.safety.rollout import HORIZON

_ANGLES = (0, 12, 25, 45, 70, 100, 140)  # degrees off the way, to either side
_SPEEDS = (1.0, 0.65, 0.3, 0.0)  # shares of the top speed
_HOLDS = (0.6, 1.4, HORIZON)  # s
_BRAKING_SHARES = (1.0, 0.6, 0.3, 0.0)  # of the way from the hardest braking to the wanted speed
_TURN_SHARES = (0.0, -0.5, 0.5, -1.0, 1.0)  # of a period's change of the turn rate


def dodges(robot: Robot, gear: float) -> Floats:
    """Rows of angle, speed and hold; see ``Policy``. While it backs up, a robot only slows or waits."""
    top = robot.speed_at(0.0) if gear > 0.0 else robot.max_reverse_speed
    angles = (
        sorted({side * math.radians(angle) for angle in _ANGLES for side in (-1, 1)}) if gear > 0.0 else [0.0]
    )
    rows = [(angle, share * top, hold) for angle in angles for share in _SPEEDS for hold in _HOLDS]
    if gear > 0.0 and robot.max_reverse_speed:
        rows += [(0.0, -robot.max_reverse_speed, hold) for hold in _HOLDS]
    return np.array(rows)


def braking(robot: Robot, last: Velocity, command: Velocity, period: float, steering: bool) -> list[Velocity]:
    """Commands between ``command`` and the hardest braking. The last verified stop is always among them."""
    slowest, change = approach(last[0], 0.0, robot.max_accel * period), robot.max_turn_accel * period
    turns = [command[1]]
    if steering:
        on_arc = last[1] * slowest / last[0] if last[0] else 0.0
        turns += [on_arc, 0.0, *(last[1] + share * change for share in _TURN_SHARES)]
    return [(slowest + share * (command[0] - slowest), turn) for share in _BRAKING_SHARES for turn in turns]


def turning_less(robot: Robot, last: Velocity, command: Velocity, period: float) -> list[Velocity]:
    """The hardest braking, with turn rates between the command's and the calmest."""
    slowest = approach(last[0], 0.0, robot.max_accel * period)
    calmest = approach(last[1], 0.0, robot.max_turn_accel * period)
    return [(slowest, calmest + share * (command[1] - calmest)) for share in _BRAKING_SHARES]
