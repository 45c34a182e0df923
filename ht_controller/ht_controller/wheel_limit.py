"""Learns the wheels' top speed, if it is less than the commands ask. Such a base cannot turn at speed."""

import math
from collections import deque
from collections.abc import Sequence

from ht_common.settings import Robot

_STEPS = 6  # that are judged together; a correction of the pose may spoil one
_SHORTFALL = 0.15  # of the outer wheel's speed; it may lose less by slipping
_LEAST_TURN_RATE = 0.3  # rad/s
_LOST = 0.3  # of a turn; where the top speed is the wheels' own, half is lost
_STEADY = 0.08  # the share by which a speed at the limit may vary
_SLOWEST = 0.35  # of the top speed; a slower base is held, not limited


class WheelLimit:
    """A wheel at its limit costs speed and turn rate alike. A skid costs only the turn rate."""

    def __init__(self) -> None:
        self._steps: deque[tuple[float, float, bool]] = deque([(0.0, 0.0, False)] * _STEPS, _STEPS)
        self._fastest = 0.0  # m/s, of either wheel so far

    def observe(self, robot: Robot, asked: Sequence[float], measured: Sequence[float]) -> Robot:
        """Takes a step's speeds and turn rates. Returns the robot, with a lower limit if they show one."""
        (asked_v, asked_w), (v, w), half = asked, measured, robot.track / 2
        lost_v, lost_w = asked_v - v, abs(asked_w) - math.copysign(1.0, asked_w) * w
        loses_both = (
            lost_w > _LOST * max(abs(asked_w), _LEAST_TURN_RATE) and lost_v > (1.0 - _LOST) * lost_w * half
        )
        self._steps.append((v, v + abs(w) * half, loses_both and lost_v + lost_w * half > _SHORTFALL * v))
        speeds, outer_speeds, shortfalls = zip(*self._steps, strict=True)
        _, low, *_, high, _ = sorted(outer_speeds)
        self._fastest = max(self._fastest, low)
        is_at_top = low > max((1.0 - _STEADY) * max(high, self._fastest), _SLOWEST * robot.max_speed)
        speeds_up = v > (1.0 + _STEADY) * speeds[0]
        if is_at_top and not speeds_up and sum(shortfalls) >= _STEPS - 1:
            return robot.model_copy(update={"max_wheel_speed": min(high, robot.max_wheel_speed or high)})
        return robot
