"""What is taken for a part of the robot, and for a shadow from inside the blind ring."""

import math

import numpy as np
import pytest

from ht_common import Pose
from ht_common.sensing.edges import with_blind_ring
from ht_common.sensing.sectors import BINS, OwnParts

ALL, NONE, POST = np.arange(BINS), np.arange(0), np.arange(40, 45)
ANGLES = np.linspace(-math.pi, math.pi, 360, endpoint=False)


def test_what_stays_beside_the_robot_as_it_turns_is_a_part_of_it():
    parts = OwnParts()
    for heading in np.linspace(0.0, 1.0, 20):
        parts.update(Pose(theta=heading), ALL, POST)
    assert parts.bins[POST].all() and not parts.needs_turn


def test_a_post_that_it_has_driven_up_to_is_not_however_long_it_stands_there():
    parts = OwnParts()
    for x in np.linspace(0.0, 1.0, 20):
        parts.update(Pose(x), ALL, NONE)
    for _ in range(1000):
        parts.update(Pose(1.0), ALL, POST)
    assert not parts.bins.any()


@pytest.mark.parametrize("is_aisle", [False, True])
def test_a_gap_in_a_wall_is_a_shadow_but_the_far_end_of_an_aisle_is_not(is_aisle):
    ranges = (
        np.minimum(0.27 / np.maximum(np.abs(np.sin(ANGLES)), 1e-9), 4.4) if is_aisle else np.full(360, 4.4)
    )
    ranges[np.abs(ANGLES) < 0.06] = np.inf
    assert (with_blind_ring(ranges, ANGLES, 0.3, 6.0, infer=True)[180] < 0.3) != is_aisle
