"""The smallest commands that move the base: as declared, or larger if small ones are seen to do nothing."""

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.settings import Robot
from ht_controller.identification import Identification

_LARGEST = 0.35  # of the top speed; a base that ignores more is stuck, not sticky
_GROWTH = 1.4
_TRIAL = 0.4  # s, beyond the base's reaction
_IGNORED = 0.25  # the share of the expected motion below which a command did nothing


class Deadband:
    """``least`` holds a speed and a turn rate."""

    def __init__(self, robot: Robot) -> None:
        self.least: Floats = np.array((robot.min_speed, robot.min_turn_rate))
        self._most = (_LARGEST * robot.max_speed, _LARGEST * robot.max_turn_rate)
        self._trials = np.zeros((2, 4))  # for each: seconds, expected, measured, the largest command

    def observe(
        self, elapsed: float, commands: Floats, expected: Floats, measured: Floats, base: Identification
    ) -> None:
        v, w = commands[-1, 1:].tolist() if len(commands) else (0.0, 0.0)
        # Under way, a turn that only cancels a wheel's slip also seems to do nothing.
        for axis, command in enumerate((v, 0.0 if v else w)):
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
                    self.least[axis] = max(self.least[axis], min(_GROWTH * abs(trial[3]), self._most[axis]))
                trial[:] = 0.0
