"""How the peers allow for the base: they are told its true delay and lag, which ours has to learn."""

import math
from collections import deque

import numpy as np

from ht_common.geometry.plane import Pose
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller.base_model import BaseModel, Motion, play


class LagPredictor:
    """Call :meth:`predicted` and then :meth:`note_command` every period."""

    def __init__(self, robot: Robot, delay: float, lag: float) -> None:
        self._model = BaseModel(delay, lag, 1.0, 1.0, robot.max_accel, robot.max_turn_accel)
        self._commands = deque([(-math.inf, 0.0, 0.0)], maxlen=math.ceil(delay / CONTROL_PERIOD) + 3)
        self._velocity = (0.0, 0.0)

    def predicted(self, t: float, pose: Pose) -> Pose:
        """The pose from which a new command acts as on an ideal base."""
        model, commands = self._model, np.array(self._commands)
        if not (model.delay or model.lag):
            return pose
        before = Motion(0.0, 0.0, 0.0, *self._velocity)
        self._velocity = play(model, before, commands, t - CONTROL_PERIOD, CONTROL_PERIOD)[3:]
        x, y, theta, v, w = play(model, Motion(*pose, *self._velocity), commands, t, model.delay)
        return (
            Pose(x, y, theta)
            .compose(Pose(theta=w * model.lag / 2))
            .compose(Pose(v * model.lag, 0.0, w * model.lag / 2))
        )

    def note_command(self, t: float, v: float, w: float) -> None:
        self._commands.append((t, v, w))
