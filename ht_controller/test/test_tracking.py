"""The speed that the tracking law chooses for a heading error."""

import math

import numpy as np
import pytest

from ht_common import Pose
from ht_common.geometry.plane import arc_lengths
from ht_common.settings import Robot
from ht_controller.tracking import speed_for_error, track
from ht_potentials.route_field import Curve

ROBOT = Robot(max_speed=2.0, max_accel=2.5)


def gentle_bend(heading):
    """Its near chord is just right of ``heading``, and its far one just left."""
    headings = heading + np.linspace(-0.1, 0.5, 40)
    points = np.cumsum(0.05 * np.column_stack((np.cos(headings), np.sin(headings))), axis=0)
    return Curve(points, arc_lengths(points), np.full(40, 1.0), False, None)


@pytest.mark.parametrize(("heading", "speed"), [(0.0, 2.0), (math.pi, 0.0)])
def test_a_bend_to_both_sides_is_no_error_if_it_is_ahead_but_is_one_behind(heading, speed):
    assert track(ROBOT, gentle_bend(heading), Pose(), 2.0, 0.35, False, ROBOT.scale)[0] == speed


def test_in_a_tight_place_it_turns_further_before_it_sets_off():
    tight, roomy = (speed_for_error(ROBOT, math.radians(50), gap) for gap in (0.08, 0.4))
    assert tight < 0.03 and roomy > 0.25
    assert speed_for_error(ROBOT, math.radians(5), 0.08) > 1.5
