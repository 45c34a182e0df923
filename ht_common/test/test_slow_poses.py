"""Which repeated poses are moved on."""

import pytest

from ht_common import Pose
from ht_common.sensing.slow_poses import SlowPoses

STEP = Pose(0.05)


def presents(xs, expected=STEP):
    slow = SlowPoses()
    return [slow.present(i / 10, Pose(x), expected).x for i, x in enumerate(xs)]


@pytest.mark.parametrize("every", [2, 3])
def test_the_gaps_of_a_slow_source_are_filled_once_it_has_shown_itself(every):
    found = presents([0.05 * (i - i % every) for i in range(20)])
    assert found[every:] == pytest.approx([0.05 * i for i in range(every, 20)])


def test_the_pose_of_a_quick_source_that_stops_is_left_for_the_checks_to_see():
    xs = [0.05 * min(i, 10) for i in range(20)]
    assert presents(xs) == xs


def test_so_is_that_of_a_slow_one_soon_after():
    xs = [0.05 * min(i - i % 2, 10) for i in range(20)]
    assert presents(xs)[12:] == xs[12:]


def test_a_robot_that_is_not_driven_stays_where_it_is_said_to_be():
    xs = [0.05 * (i - i % 2) for i in range(20)]
    assert presents(xs, None) == xs
