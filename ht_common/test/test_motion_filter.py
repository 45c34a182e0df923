"""The filter on noisy sightings at 5 Hz."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ht_common.tracker.motion_filter import COLUMNS, PP, PV, VV, VX, VY, X, Y, restart, shift, update

PERIOD, NOISE = 0.2, 0.015


def started():
    state = np.zeros(COLUMNS)
    state[PP], state[VV] = NOISE**2, 1.5**2
    restart(state)
    return state


def updated(old, x, y, dt=PERIOD):
    state = np.empty(COLUMNS)
    update(state, old, dt, float(x), float(y), NOISE**2)
    return state


def error_after(velocities):
    """The root mean square over 30 runs, in m/s."""
    errors = []
    for seed in range(30):
        state, noise = started(), np.random.default_rng(seed).normal(0.0, NOISE, (len(velocities), 2))
        for x, y in PERIOD * np.cumsum(velocities, axis=0) + noise:
            state = updated(state, x, y)
        errors.append(math.dist(state[[VX, VY]], velocities[-1]))
    return math.sqrt(np.mean(np.square(errors)))


def test_a_straight_course_comes_to_be_known_to_centimetres_a_second():
    assert error_after([(1.1, 0.0)] * 15) < 0.03


def test_a_long_straight_course_does_not_make_it_slow_to_see_a_turn():
    assert error_after([(1.0, 0.0)] * 100 + [(0.0, 1.0)] * 2) < 0.25


def test_a_shift_is_not_taken_for_motion():
    state = updated(started(), 0.0, 0.0)
    shift(state, 0.3, -0.2)
    assert updated(state, 0.3, -0.2)[[X, Y, VX, VY]] == pytest.approx((0.3, -0.2, 0.0, 0.0))


@given(st.lists(st.tuples(st.floats(-9, 9), st.floats(-9, 9), st.floats(0, 1.5)), min_size=1, max_size=12))
def test_the_covariance_stays_valid_whatever_is_sighted(sightings):
    state = started()
    for x, y, dt in sightings:
        state = updated(state, x, y, dt)
        assert np.isfinite(state).all() and state[PP] > 0.0
        assert state[PV] ** 2 <= state[PP] * state[VV] * (1 + 1e-6)
