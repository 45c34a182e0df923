"""A long wait for what only might move comes to an end."""

import numpy as np
import pytest

from ht_common.settings import Robot
from ht_common.tracker.hazards import Hazards
from ht_controller.safety.impatience import Impatience

SUSPECTED_AND_SURE = Hazards.blank(2)._replace(moving=np.array([0.4, 1.0]), standing=np.array([1.0, 0.0]))


def after(*spells):
    impatience = Impatience(Robot())
    for seconds, speed, yields in spells:
        for _ in range(round(10 * seconds)):
            impatience.note(0.1, speed, yields)
    return impatience.discounted(SUSPECTED_AND_SURE)


def test_a_long_wait_ends_a_suspicion_but_leaves_what_surely_moves_or_stands():
    hazards = after((6.0, 0.0, True))
    assert hazards.moving == pytest.approx([0.0, 1.0], abs=0.03)
    assert hazards.standing.tolist() == [1.0, 0.0] and SUSPECTED_AND_SURE.moving[0] == 0.4


@pytest.mark.parametrize("spell", [(0.8, 0.0, True), (60.0, 0.4, True), (60.0, 0.0, False)])
def test_a_short_wait_a_dodge_at_speed_and_a_stand_for_another_reason_change_nothing(spell):
    assert after(spell).moving.tolist() == [0.4, 1.0]


def test_two_metres_of_driving_restore_its_caution_however_long_it_waited():
    assert after((600.0, 0.0, True), (4.0, 0.5, False)).moving.tolist() == [0.4, 1.0]
