import math

import numpy as np
import pytest

from ht_common.interfaces.movers import Mover, Movers
from ht_common.tracker.hazards import Hazards
from ht_common.tracker.swerving import Swerving


def watch(swerving, turn_rate, start=0.0, seconds=20.0, position_error=0.03):
    """Three people at 1 m/s, each on a circle."""
    for t in np.arange(start, start + seconds, 0.2):
        cos, sin = math.cos(turn_rate * t), math.sin(turn_rate * t)
        people = (
            Mover(i, sin / turn_rate, i + (1 - cos) / turn_rate, cos, sin, 0.2, position_error, 0.1)
            for i in (1, 2, 3)
        )
        swerving.observe(Movers(t, tuple(people)))
    return swerving


def test_people_who_walk_straight_add_no_doubt_and_the_more_they_turn_the_more_is_added():
    straight, bending, turning = (watch(Swerving(), rate).variance for rate in (0.01, 0.8, 1.6))
    assert straight == 0.0 < bending < turning
    assert turning == pytest.approx(
        (0.75**2 - 0.27**2) / 2, rel=0.2
    )  # the circle leaves its tangent by 0.75 m


def test_sharp_turns_are_expected_until_people_have_been_seen_to_walk_straight():
    assert Swerving().sharp_turns == watch(Swerving(), 1.6).sharp_turns == 1.0
    assert watch(Swerving(), 0.01, seconds=10.0).sharp_turns < 0.1


def test_it_forgets_once_people_walk_straight_again():
    assert watch(watch(Swerving(), 1.6), 0.01, start=30.0, seconds=90.0).variance == 0.0


def test_tracks_that_are_out_of_sight_teach_nothing():
    assert watch(Swerving(), 1.6, position_error=0.3).variance == 0.0


def test_it_goes_on_learning_after_the_clock_has_jumped_back():
    assert watch(watch(Swerving(), 0.01, start=100.0), 1.6).variance > 0.05


def test_the_doubt_grows_most_for_someone_who_walks():
    swerving, hazards = watch(Swerving(), 1.6), Hazards.blank(2)
    hazards.velocities[0] = (0.0, 1.2)
    walking, standing = swerving.widened(hazards).doubts
    assert walking == pytest.approx((swerving.variance, 0.0, swerving.variance))
    assert 0.0 < standing[0] < walking[0] / 5 and not hazards.doubts.any()
