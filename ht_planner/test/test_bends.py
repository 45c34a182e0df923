"""Rounding a polyline's corners."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from ht_common import Squircle
from ht_common.geometry.plane import densified
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.settings import Robot
from ht_planner.motion.bends import ROUNDED, bend_radius, rounded
from ht_planner.motion.clearance import clearances
from ht_planner.motion.clearance_map import ClearanceMap

ROBOT = Robot(radius=0.15)
RADIUS = bend_radius(ROBOT)
INTO = np.array([[-3.0, 0.0], [0.0, 0.0]])


def space_with(*shapes):
    free = ClearanceMap(Squircle((0, 0), (30, 12)), ROBOT)
    free.update(ObstacleMap.of(shapes))
    return free.space


OPEN = space_with()


def onward_at(angle):
    return np.array([[0.0, 0.0], [3 * math.cos(angle), 3 * math.sin(angle)]])


def headings_of(points):
    return np.unwrap(np.arctan2(*np.diff(points, axis=0).T[::-1]))


@settings(max_examples=40)
@given(st.floats(-math.pi, math.pi))
def test_any_turn_at_a_stop_is_within_the_turn_rate_and_costs_little(angle):
    into, onward = rounded(OPEN, INTO, onward_at(angle), math.nan, RADIUS)
    assert into[[0, -1]] == pytest.approx(INTO) and onward[[0, -1]] == pytest.approx(onward_at(angle))
    whole = np.concatenate((into, onward[1:]))
    assert np.abs(np.diff(headings_of(whole))).max(initial=0.0) < 0.56  # the points are half a radius apart
    assert shapely.LineString(whole).length < 6.0 + 1.5 * RADIUS


def test_it_sets_out_the_way_that_the_robot_is_going():
    into, _ = rounded(OPEN, INTO, INTO[1:], 1.2, RADIUS)
    assert headings_of(into)[0] > 0.6
    assert rounded(OPEN, INTO, INTO[1:], math.nan, RADIUS)[0] == pytest.approx(INTO)


@settings(max_examples=20)
@given(st.floats(0.19, 0.6))
def test_in_a_dead_end_it_swings_out_only_as_far_as_there_is_room(half_width):
    space = space_with(*(Squircle((-1, side * (half_width + 0.5)), (6, 1), kappa=1.0) for side in (-1, 1)))
    for curve in rounded(space, INTO, INTO[::-1], math.nan, RADIUS):
        assert clearances(space, densified(curve, 0.01)).min() >= space.least


def test_a_far_corner_is_left_for_later():
    far = np.array([[-14.0, 0.0], [ROUNDED * RADIUS - 12.0, 0.0], [0.0, 4.0]])
    assert rounded(OPEN, far, far[-1:], math.nan, RADIUS)[0][-2:] == pytest.approx(far[1:])
