"""Learning the base, against the simulator's drive."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ht_common import Pose
from ht_common.settings import Robot
from ht_controller.estimator import Estimator
from ht_controller.limits import feasible
from ht_sim.drive import Drive
from ht_sim.localization import Localization
from ht_sim.scenario import Scenario

ROBOT = Robot()


class Rig:
    def __init__(self):
        self.estimator, self.pose, self.t, self.driven, self.last = (
            Estimator(ROBOT, 0.1),
            Pose(),
            0.0,
            0.0,
            (0, 0),
        )

    def weave(self, seconds, **truth):
        """From rest and to rest."""
        scenario, random = Scenario(start=(0, 0, 0), **truth), np.random.default_rng(0)
        drive, localization = Drive(ROBOT, scenario, random), Localization(scenario, random, random)
        for step in range(10 * seconds + 25):
            self.estimator.observe(self.t, localization.measure(self.pose, self.driven))
            wanted = (
                (0.3 + 0.2 * math.sin(self.t), math.sin(2.3 * self.t)) if step < 10 * seconds else (0.0, 0.0)
            )
            self.last = feasible(ROBOT, (0.0, 0.0), self.last, wanted, 0.1)
            self.estimator.note_command(*self.last)
            drive.command(self.t, *self.last)
            for _ in range(10):
                self.pose, self.t = drive.move(self.pose, self.t, 0.01), self.t + 0.01
                self.driven += 0.01 * drive.velocity[0]
        return self.estimator.identification


@settings(max_examples=15)
@given(st.floats(0.0, 0.4), st.floats(0.0, 0.3))
def test_delay_and_lag_are_learned_through_corrections_of_the_pose(delay, lag):
    model = Rig().weave(6, command_delay=delay, command_lag=lag, pose_correction=0.02).model
    assert model.delay + model.lag == pytest.approx(delay + lag, abs=0.04)
    assert model.delay == pytest.approx(delay, abs=0.06)


def test_it_is_cautious_until_it_knows():
    rig = Rig()
    assert sum(rig.estimator.identification.cautious[:2]) > 0.4
    assert sum(rig.weave(2).cautious[:2]) < 0.1


def test_it_follows_a_delay_that_changes():
    rig = Rig()
    assert rig.weave(20, command_delay=0.05).model.delay == pytest.approx(0.05, abs=0.03)
    assert rig.weave(2, command_delay=0.35).model.delay == pytest.approx(0.35, abs=0.05)


def test_the_gain_of_slipping_wheels_is_learned():
    assert Rig().weave(30, wheel_slip=0.15).model.speed_gain == pytest.approx(0.85, abs=0.06)


@given(st.floats(0, 0.2), st.floats(-2, 2), st.floats(0, 1), st.floats(-5, 5))
def test_commands_respect_the_wheels_and_the_deadband(last_v, last_w, v, w):
    robot = Robot(max_speed=0.22, max_wheel_speed=0.21, wheel_separation=0.16)
    last = (min(last_v, robot.speed_at(last_w)), last_w)
    v, w = feasible(robot, (0.03, 0.2), last, (v, w), 0.1)
    assert v + abs(w) * 0.08 <= 0.21 + 1e-9
    assert v == 0.0 or v >= 0.03
