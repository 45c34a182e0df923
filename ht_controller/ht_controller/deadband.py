"""Learns the smallest commands that move the base, if small ones are seen to do nothing."""

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.settings import Robot
from ht_controller.identification import Identification

_LARGEST = 0.35  # of the top speed; a base that ignores more is stuck, not sticky
_GROWTH = 1.4
_TRIAL = 0.4  # s, beyond the base's reaction
_IGNORED = 0.25  # the share of the expected motion below which a command did nothing


class Deadband:
    def __init__(self, robot: Robot) -> None:
        self._most = (_LARGEST * robot.max_speed, _LARGEST * robot.max_turn_rate)
        self._trials = np.zeros((2, 4))  # for each: seconds, expected, measured, the largest command

    def observe(
        self,
        robot: Robot,
        elapsed: float,
        commands: Floats,
        expected: Floats,
        measured: Floats,
        base: Identification,
    ) -> Robot:
        """The robot, with a higher ``min_speed`` or ``min_turn_rate`` if this step calls for it."""
        v, w = commands[-1, 1:].tolist() if len(commands) else (0.0, 0.0)
        # Under way, a turn that only cancels a wheel's slip also seems to do nothing.
        for axis, (key, command) in enumerate((("min_speed", v), ("min_turn_rate", 0.0 if v else w))):
            trial = self._trials[axis]
            # Motion one way and then the other adds up to nothing, too.
            if not 0.0 < abs(command) < self._most[axis] or command * trial[3] < 0.0:
                trial[:] = 0.0
                continue
            trial[:3] += elapsed, expected[axis], measured[axis]
            trial[3] = max(trial[3], command, key=abs)
            if (
                trial[0] > base.cautious.delay + base.cautious.lag + _TRIAL
                and abs(trial[1]) > 8 * base.noise[axis]
            ):
                if abs(trial[2]) < _IGNORED * abs(trial[1]):
                    least = min(_GROWTH * abs(float(trial[3])), self._most[axis])
                    robot = robot.model_copy(update={key: max(getattr(robot, key), least)})
                trial[:] = 0.0
        return robot
