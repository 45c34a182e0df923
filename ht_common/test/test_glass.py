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
    assert [pane.frame.y for pane in panes.panes] == pytest.approx([away], abs=0.03)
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


def driven_along(glass_ends=(), walls=(), steps=20, away=0.8, moving=0.0, rests=False, panes=None):
    """Stretches of the line ``away`` to the left. The walls move along it by ``moving`` metres a step."""
    panes, is_left = panes or GlassPanes(Robot()), np.sin(ANGLES) > 0.1
    for step in steps if isinstance(steps, list) else range(steps):
        ranges, places = NOTHING.copy(), 0.1 * step + away / np.tan(np.where(is_left, ANGLES, 1.0))
        for low, high in glass_ends:
            ranges = np.where((low < places) & (places < high), glass(away, 10.5), ranges)
        for low, high in np.add(walls, moving * step).reshape(-1, 2):
            ranges = np.where(is_left & (low < places) & (places < high), glass(away, 89.0), ranges)
        panes.count = getattr(panes, "count", -1) + 1
        noisy = ranges + np.random.default_rng(panes.count).normal(0.0, 0.01, 360)
        scan = CorrectedScan.of(Scan(noisy, -math.pi, math.tau / 360, 0.1, 8.0))
        scan = panes.apply(0.2 * panes.count, Pose(0.1 * step), scan, rests)
    returns = scan.beams(Pose(0.1 * step)).points
    return panes, lambda x: bool((np.hypot(*(returns - (x, away)).T) < 0.06).any())


def test_one_edge_suffices_where_the_glint_runs_into_a_wall():
    panes, is_solid = driven_along([(0.25, 5.0)], walls=[(-1.0, 0.25)], steps=5, away=1.5)
    assert len(panes.panes) == 1 and is_solid(0.9)


def test_a_cart_whose_corner_keeps_its_bearing_is_no_pane():
    assert not driven_along(walls=[(-0.15, 1.0)], moving=0.1)[0].panes


def test_nor_is_a_row_of_posts_that_take_each_others_places():
    assert not driven_along(walls=[(x, x + 0.12) for x in np.arange(-1.0, 3.0, 0.2)])[0].panes


def test_a_pane_does_not_creep_along_a_wall_and_shut_the_door_beyond():
    _, is_solid = driven_along([(-1.0, 0.6)], walls=[(0.6, 2.0)], steps=18)
    assert is_solid(0.4) and not is_solid(2.3)


def test_glass_is_taken_to_go_on_past_a_doorway_that_the_robot_fits():
    _, is_solid = driven_along([(-1.0, 1.0)], steps=13)
    assert is_solid(0.8) and not is_solid(1.3) and is_solid(1.8)
    _, is_solid = driven_along([(-1.0, 1.0)], steps=26)
    assert not any(map(is_solid, np.arange(1.2, 3.5, 0.1)))


def test_what_was_only_guessed_goes_when_the_robot_stands():
    panes, is_solid = driven_along([(-1.0, 5.0)], steps=10)
    assert is_solid(1.35)
    _, is_solid = driven_along([(-1.0, 5.0)], steps=[9] * 10, rests=True, panes=panes)
    assert is_solid(0.5) and not is_solid(1.35)


def test_a_door_that_opens_in_a_glass_wall_leaves_the_rest_standing():
    panes, _ = driven_along([(-1.0, 5.0)], steps=30)
    _, is_solid = driven_along([(-1.0, 1.0), (2.0, 5.0)], steps=[15, 15, 15], panes=panes)
    assert is_solid(0.6) and not is_solid(1.2) and not is_solid(1.8) and is_solid(2.4)


@pytest.mark.parametrize(("t", "place"), [(1.2, 0.9), (60.0, 0.5)])
def test_a_pane_moves_with_a_jump_of_the_pose_only_if_it_was_lately_seen(t, place):
    panes, jump = driven_past(glass(0.5, 10.5), steps=6), Pose(0.0, 0.4)
    scan = CorrectedScan.of(Scan(glass(0.5, 10.5), -math.pi, math.tau / 360, 0.1, 8.0), jump=jump)
    panes.apply(t, jump.compose(Pose(0.6)), scan)
    assert [pane.frame.y for pane in panes.panes] == pytest.approx([place], abs=0.03)
