"""What the doctor says of a base, from the controller's figures."""

import pytest

from ht_bringup.ros.advice import on_base
from ht_common.settings import ControllerSettings, Robot
from ht_controller.controller import Controller
from ht_controller.node import ControllerParameters


def advice(**changed):
    learned = Controller(Robot(), ControllerSettings()).learned() | {"delay": 0.1} | changed
    figures = {"steps driving": "100"} | {f"base {name}": str(value) for name, value in learned.items()}
    return [each.text for each in on_base(figures, ControllerParameters()) if each.is_advice]


def test_a_base_that_is_as_declared_needs_no_advice():
    assert advice() == []


@pytest.mark.parametrize("name", ["max_accel", "max_turn_accel", "max_wheel_speed", "min_speed"])
def test_a_limit_that_differs_is_given_as_its_setting(name):
    [text] = advice(**{name: 0.4})
    assert f"robot.{name}: 0.40" in text
