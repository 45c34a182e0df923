"""Learning what turns cost."""

import math

import numpy as np
import pytest

from ht_common import Pose
from ht_common.settings import Robot
from ht_planner.motion.learning import PRIOR, DrivenLeg, LegTimer, TurnWeights


def learned(true, noise=0.0, count=200):
    random, weights = np.random.default_rng(0), TurnWeights()
    for first, second in random.uniform(-2, 2, (count, 2)):
        cost = 2.0 + true[0] * abs(first) + true[1] * abs(second) + random.normal(0, noise)
        weights.learn(DrivenLeg(Pose(0, 0, first), Pose(2, 0, second), cost))
    return weights.value


def test_the_weights_converge_on_the_true_ones():
    assert learned((0.4, 0.15), noise=0.05) == pytest.approx((0.4, 0.15), abs=0.02)


def test_the_weights_stay_positive_where_plain_least_squares_would_not():
    first, second = learned((0.5, -0.2))
    assert 0.0 < second < 0.03
    assert 0.2 < first < 0.5


def test_legs_that_say_nothing_of_a_weight_leave_it_at_the_prior():
    weights = TurnWeights()
    for _ in range(50):
        weights.learn(DrivenLeg(Pose(0, 0, 1.0), Pose(2, 0, 0.0), 2.5))
    assert weights.value == pytest.approx((0.5, PRIOR[1]), abs=0.02)


@pytest.mark.parametrize(("wait", "jump", "counts"), [(0, 0.0, True), (300, 0.0, False), (0, 1.0, False)])
def test_a_leg_counts_unless_the_robot_was_held_up_or_its_pose_jumped(wait, jump, counts):
    timer = LegTimer(Robot(max_speed=0.5))
    places = [0.0] * (1 + wait) + [0.04 * step + jump for step in range(1, 51)]
    for step, x in enumerate(places):
        timer.observe(0.1 * step, Pose(x, 0.0, 0.0))
        if step == 0:
            timer.lap()
    leg = timer.lap()
    assert (leg is not None) == counts
    assert timer.speed == pytest.approx(0.4)
    assert leg is None or math.isclose(leg.cost, 2.5)
