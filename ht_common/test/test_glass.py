"""What is taken for a pane of glass, and what removes one."""

import math

import numpy as np
import pytest

from ht_common import Pose, Scan
from ht_common.sensing.glass import GlassPanes
from ht_common.sensing.scan import CorrectedScan
from ht_common.settings import Robot

ANGLES = np.radians(np.arange(-180, 180))
NOTHING = np.full(360, np.inf)


def glass(away, degrees):
    """On the left, along the robot's way."""
    off_normal = ANGLES - math.pi / 2
    return np.where(np.abs(off_normal) < math.radians(degrees), away / np.cos(off_normal), np.inf)


def disc(away, radius):
    along, aside = away * np.sin(ANGLES), away * np.cos(ANGLES)
    is_met = (along > 0.0) & (np.abs(aside) < radius)
    return np.where(is_met, along - np.sqrt(np.abs(radius**2 - aside**2)), np.inf)


def show(panes, step, x, ranges):
    noisy = ranges + np.random.default_rng(step).normal(0.0, 0.015, 360)
    scan = CorrectedScan.of(Scan(noisy, -math.pi, math.tau / 360, 0.1, 8.0))
    return panes.apply(0.2 * step, Pose(x), scan)


def driven_past(ranges, steps=20):
    panes = GlassPanes(Robot())
    for step in range(steps):
        show(panes, step, 0.1 * step, ranges)
    return panes


@pytest.mark.parametrize(("away", "degrees"), [(0.5, 5.5), (0.5, 20.5), (2.0, 5.5), (2.0, 10.5)])
def test_a_flat_patch_that_slides_along_is_a_pane_and_stops_the_other_beams(away, degrees):
    panes = driven_past(glass(away, degrees), steps=6)
    assert [pane.offset for pane in panes.panes] == pytest.approx([away], abs=0.03)
    assert show(panes, 6, 0.6, glass(away, degrees)).on_glass.any()


@pytest.mark.parametrize("away", [0.4, 0.7, 1.2])
def test_a_small_round_robot_that_keeps_pace_is_not(away):
    assert not driven_past(disc(away, 0.1)).panes


@pytest.mark.parametrize("degrees", [5.5, 20.5])
def test_head_on_beams_that_pass_remove_a_pane_however_narrow(degrees):
    panes = driven_past(glass(0.5, degrees), steps=4)
    assert panes.panes
    for step in (4, 5):
        show(panes, step, 0.3, NOTHING)
    assert not panes.panes
