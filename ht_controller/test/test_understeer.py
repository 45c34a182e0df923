"""The loss of turning under hard acceleration: what is learned, and what the base's model makes of it."""

import numpy as np
import pytest

from ht_common.settings import Robot
from ht_controller.base_model import BaseModel, Motion, respond
from ht_controller.understeer import Understeer


def learned(steps):
    understeer = Understeer(Robot())
    for step in steps:
        understeer.observe(*step)
    return understeer.loss


def test_a_few_steps_with_no_turn_at_full_acceleration_are_believed_and_remembered():
    lost = [(1.0, 0.03, 0.0)] * 4
    assert learned(lost) == 1.0 and learned(lost + [(1.0, 0.1, 0.1)] * 20) > 0.7
    assert learned(lost + [(1.0, 0.1, 0.1)] * 400) < 0.05


def test_noise_and_a_low_gain_at_a_steady_speed_are_no_understeer():
    noise = np.random.default_rng(0).normal(0.0, 0.005, 200)
    assert learned([(1.0, 0.05, 0.05 + each) for each in noise]) == 0.0
    assert learned([(0.0, 0.1, 0.02)] * 50) == 0.0


@pytest.mark.parametrize(("speed", "turn_rate"), [(0.0, 0.0), (1.0, 0.5)])
def test_such_a_base_turns_at_a_steady_speed_but_not_while_it_brakes(speed, turn_rate):
    model = BaseModel(0.0, 0.0, 1.0, 1.0, 2.0, 10.0, understeer=1.0)
    assert respond(model, Motion(0.0, 0.0, 0.0, 1.0, 0.0), speed, 0.5, 0.1).w == pytest.approx(turn_rate)
