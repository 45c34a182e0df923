"""When a robot that gets nowhere gives up."""

import pytest

from ht_common import Pose, Squircle
from ht_common.interfaces.feedback import Feedback
from ht_common.mission.model import Mission
from ht_common.settings import Robot
from ht_planner.stall import StallWatch


def seconds_until_stuck(feedback):
    watch = StallWatch(Mission(Squircle((0, 0), (8, 6)), {}, "", Robot(radius=0.15)))
    for second in range(1, 600):
        watch.note(1.0, Pose(), feedback)
        if watch.verdict:
            return second
    return None


def test_it_is_more_patient_in_traffic_and_waits_for_missing_inputs():
    assert seconds_until_stuck(Feedback()) == pytest.approx(30, abs=1)
    assert seconds_until_stuck(Feedback(among_movers=True)) == pytest.approx(120, abs=1)
    assert seconds_until_stuck(Feedback(waiting_for_input=True)) is None
