"""Each of the paper's baselines has the properties that its own paper claims."""

import math

import numpy as np
import pytest
import shapely
from benchmarks.baselines.conformal_map import ConformalMap
from benchmarks.baselines.costmap import Costmap
from benchmarks.baselines.dubins import DubinsRrtStar, shortest_curve
from benchmarks.baselines.harmonic_map import HarmonicMap
from benchmarks.baselines.outlines import integral_curve, rings_of
from benchmarks.baselines.tuning import TUNINGS
from hypothesis import given
from hypothesis import strategies as st
from ompl import base

from ht_common import Pose
from ht_common.geometry.squircle import Squircle
from ht_common.settings import Robot

# A room with a partition, a post and a U that opens away from the goal.
U = shapely.box(3.5, 1, 4.5, 3) - shapely.box(3.4, 1.3, 4.2, 2.7)
ROOM = shapely.box(0, 0, 6, 4) - shapely.box(1.9, -1, 2.1, 1.5) - shapely.Point(1, 3).buffer(0.3) - U
GOAL = 5.3 + 2j
INSIDE = [complex(x, y) for x, y in np.random.default_rng(0).uniform(0, (6, 4), (60, 2))]
INSIDE = [z for z in INSIDE if shapely.contains_xy(ROOM.buffer(-0.1), z.real, z.imag)]


def circle(centre, radius, count=200):
    return centre + radius * np.exp(1j * np.linspace(0, math.tau, count, endpoint=False))


def test_the_harmonic_map_of_an_annulus_is_the_exact_one():
    annulus = HarmonicMap([circle(0, 2), circle(0, 1)[::-1]], 1.5)
    assert annulus.punctures == pytest.approx([0], abs=1e-6)
    assert annulus.at(1.5j)[0] == pytest.approx(1j * (1.5 - 1 / 1.5) / (2 - 1 / 2), abs=1e-3)


def test_the_harmonic_map_is_one_to_one_on_to_the_punctured_disc():
    rings = rings_of(ROOM, 0.05)
    room = HarmonicMap(rings, GOAL)
    for image, by_x, by_y in map(room.at, INSIDE):
        assert abs(image) < 1
        assert (by_x.conjugate() * by_y).imag > 0
    for ring, puncture in zip(rings[1:], room.punctures, strict=True):
        assert room.at((ring[3] + ring[4]) / 2)[0] == pytest.approx(puncture, abs=1e-6)


def test_the_conformal_map_keeps_the_modulus_of_an_eccentric_annulus():
    """The Möbius map (z − a)/(1 − a·z) takes a concentric annulus to it."""
    hole = circle(0, 0.3)[::-1]
    annulus = ConformalMap([circle(0, 1), (hole + 0.5) / (1 + 0.5 * hole)], -0.5)
    outer, inner = annulus.images
    near, far = np.abs(inner).min(), np.abs(inner).max()
    assert np.abs(outer) == pytest.approx(1, abs=1e-6)
    assert math.tanh((math.atanh(far) - math.atanh(near)) / 2) == pytest.approx(0.3, abs=1e-3)


def test_the_conformal_map_gives_a_sphere_world_and_keeps_angles():
    room = ConformalMap(rings_of(ROOM, 0.05), GOAL)
    assert room.at(GOAL)[0] == pytest.approx(0, abs=1e-9)
    for image in room.images:
        outline = shapely.Polygon(np.column_stack((image.real, image.imag)))
        assert 4 * math.pi * outline.area / outline.length**2 > 0.97
    for z in INSIDE:
        image, derivative = room.at(z)
        for step in (1e-4, 1e-4j):
            assert (room.at(z + step)[0] - image) / step == pytest.approx(derivative, rel=0.01)


@pytest.mark.parametrize("kind", [HarmonicMap, ConformalMap])
def test_the_field_leads_to_the_goal_from_everywhere(kind):
    fields = kind(rings_of(ROOM, 0.05), GOAL).fields()
    for start in [*INSIDE[:15], 4 + 2.05j]:
        curves = (integral_curve(field, start, GOAL, 0.02, 30.0) for field in fields)
        assert ROOM.buffer(0.02).contains(shapely.LineString(next(c for c in curves if c is not None)))


@given(st.integers(0, 10**6))
def test_the_curve_that_is_checked_is_ompl_s(seed):
    dx, dy, start, end = np.random.default_rng(seed).uniform(-3.1, 3.1, 4).tolist()
    space = base.DubinsStateSpace(1.0)
    a, b = space.allocState(), space.allocState()
    for state, (x, y, yaw) in ((a, (0, 0, start)), (b, (dx, dy, end))):
        state.setXY(x, y)
        state.setYaw(yaw)
    assert sum(shortest_curve(dx, dy, start, end)[1:]) == pytest.approx(space.distance(a, b), abs=1e-5)


def test_a_dubins_path_sets_out_ahead_and_never_turns_tighter_than_its_radius():
    tuning, costmap = TUNINGS["dubins_rrt_star"], Costmap(Squircle((0, 0), (5, 5), kappa=1.0), 0.2)
    path = DubinsRrtStar(costmap, Robot(radius=0.2), tuning).path(Pose(1, 0, 0), (-1, 0))
    steps = np.diff(path @ (1, 1j))
    steps = steps[np.abs(steps) > 1e-9]
    assert abs(np.angle(steps[0])) < 0.1
    turns = np.abs(np.angle(steps[1:] / steps[:-1])) / ((np.abs(steps[1:]) + np.abs(steps[:-1])) / 2)
    assert turns.max() < 1.01 / (0.2 * tuning.turn_radius)
    assert path[-1] == pytest.approx((-1, 0), abs=0.05)
