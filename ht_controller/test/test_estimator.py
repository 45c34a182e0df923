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
        return self.drive(lambda t: (0.3 + 0.2 * math.sin(t), math.sin(2.3 * t)), seconds, **truth)

    def stop_and_go(self, seconds, **truth):
        return self.drive(lambda t: (0.5 * (t % 4 < 2), 1.5 * (t % 4 > 2.5)), seconds, **truth)

    def slalom(self, seconds, **truth):
        return self.drive(lambda t: (0.5, 1.2 * math.sin(t)), seconds, **truth)

    def drive(self, commands, seconds, **truth):
        """From rest and to rest."""
        scenario, random = Scenario(start=(0, 0, 0), **truth), np.random.default_rng(0)
        drive, localization = Drive(ROBOT, scenario, random), Localization(scenario, random, random)
        for step in range(10 * seconds + 25):
            self.estimator.observe(self.t, localization.measure(self.pose, self.driven))
            wanted = commands(self.t) if step < 10 * seconds else (0.0, 0.0)
            self.last = feasible(self.estimator.robot, self.last, wanted, 0.1)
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


@pytest.mark.parametrize(
    ("truth", "accel", "turn_accel"),
    [
        ({}, 1.0, 4.0),
        ({"max_accel": 0.5}, 0.5, 4.0),
        ({"max_braking": 0.4}, 0.4, 4.0),
        ({"max_turn_accel": 2.0}, 1.0, 2.0),
        ({"max_accel": 5.0, "max_turn_accel": 20.0}, 1.0, 4.0),
    ],
)
def test_weak_accelerations_are_learned_apart_from_the_lag(truth, accel, turn_accel):
    rig = Rig()
    model = rig.stop_and_go(12, command_delay=0.1, command_lag=0.15, **truth).model
    learned = rig.estimator.as_learned
    assert (learned.max_accel, learned.max_turn_accel) == pytest.approx((accel, turn_accel), rel=0.15)
    assert model.delay + model.lag == pytest.approx(0.25, abs=0.05)


def test_weak_brakes_are_not_forgotten_in_a_long_rest():
    rig = Rig()
    rig.stop_and_go(12, max_braking=0.4)
    for step in range(3000):
        rig.estimator.observe(rig.t + step / 10, rig.pose)
    assert rig.estimator.as_learned.max_accel == pytest.approx(0.4, abs=0.03)


@pytest.mark.parametrize("limit", [0.3, 0.4, 0.5])
def test_the_top_speed_of_the_wheels_is_learned_and_does_not_pass_for_a_low_gain(limit):
    rig = Rig()
    model = rig.slalom(12, command_delay=0.1, command_lag=0.15, max_wheel_speed=limit).model
    assert rig.estimator.robot.max_wheel_speed == pytest.approx(limit, rel=0.05)
    assert (model.speed_gain, model.turn_gain) == pytest.approx((1.0, 1.0), abs=0.1)


@pytest.mark.parametrize(
    "truth", [{"wheel_slip": 0.05}, {"command_delay": 0.5}, {"max_accel": 0.4}, {"pose_correction": 0.08}]
)
def test_other_shortcomings_do_not_pass_for_a_limit_of_the_wheels(truth):
    rig = Rig()
    rig.slalom(30, **truth)
    assert rig.estimator.robot.max_wheel_speed is None


@given(st.floats(0, 0.2), st.floats(-2, 2), st.floats(0, 1), st.floats(-5, 5))
def test_commands_respect_the_wheels_and_the_deadband(last_v, last_w, v, w):
    robot = Robot(
        max_speed=0.22, max_wheel_speed=0.21, wheel_separation=0.16, min_speed=0.03, min_turn_rate=0.2
    )
    last = (min(last_v, robot.speed_at(last_w)), last_w)
    v, w = feasible(robot, last, (v, w), 0.1)
    assert v + abs(w) * 0.08 <= 0.21 + 1e-9
    assert v == 0.0 or v >= 0.03
