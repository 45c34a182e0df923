"""What a user of the package sees."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from hard_worlds import WORKSPACE, bar, crossing_bars

from ht_common import InputError
from ht_potentials import ObstacleMap, Potentials, Squircle, UnreachableError, forest
from ht_potentials.field import Field, FieldScales
from ht_potentials.pullback import map_points
from ht_potentials.transforms import POINT, SPHERE, STAR

BOX = [bar((2, 2), (4, 2)), bar((4, 2), (4, 4)), bar((4, 4), (2, 4)), bar((2, 4), (2, 2))]


def follow(field, start, step=0.005):
    """The field's curve until it is within 2 cm of the goal, and its last heading."""
    point, path = np.array(start, dtype=float), []
    while math.dist(point, field.goal[:2]) > 0.02:
        samples = field.sample(point)
        assert samples.free[0] and len(path) < 6000
        point = point + step * samples.direction[0]
        path.append(point)
    return np.array(path), samples.heading[0]


@pytest.mark.parametrize("goal", [(3.0, 2.0), (9.0, 3.0), (0.05, 3.0)])
def test_a_blocked_goal_is_reported(goal):
    with pytest.raises(UnreachableError) as raised:
        Potentials(WORKSPACE, BOX, 0.1).field(goal)
    assert raised.value.goal == goal


@pytest.mark.parametrize("obstacles, clearance", [([], 5.0), ([Squircle((4, 3), (20, 20))], 0.0)])
def test_a_workspace_with_no_room_has_no_goal(obstacles, clearance):
    with pytest.raises(UnreachableError):
        Potentials(WORKSPACE, obstacles, clearance).field((4, 3))


def test_a_ring_parts_inside_from_outside():
    potentials, inside, outside = Potentials(WORKSPACE, BOX), (3.2, 3.0), (6.0, 3.0)
    assert potentials.field((3, 3)).sample([inside, outside]).free.tolist() == [True, False]
    assert potentials.field((1, 1)).sample([inside, outside]).free.tolist() == [False, True]


def test_inside_a_solid_the_field_leads_out():
    samples = Potentials(WORKSPACE, BOX, 0.1).field((6, 3)).sample((4.12, 3.0))
    assert (samples.free[0], samples.value[0]) == (False, 1.0)
    assert samples.heading[0] == pytest.approx(0.0, abs=0.05)


@pytest.mark.parametrize("heading", np.linspace(-3, 3, 5))
@pytest.mark.parametrize("start", [(0.5, 0.5), (3.0, 3.0), (7.5, 5.0)])
def test_curves_arrive_with_the_heading_and_keep_off_the_outlines(start, heading):
    cup = [*BOX[:3], bar((5.5, 6), (5.5, 4))]
    path, arrival = follow(Potentials(WORKSPACE, cup, 0.1).field((6.0, 2.5, heading)), start)
    assert abs(math.remainder(arrival - heading, math.tau)) < 0.1
    assert min(shape.distance(path).min() for shape in cup) > 0.13


def test_each_stage_sends_an_outline_where_it_should():
    field = Potentials(WORKSPACE, BOX[:2]).field((6, 5))
    trees = field._forest
    starts, ends = np.hsplit(trees.outline[np.ptp(trees.outline[:, ::2] - 3, axis=1) < 3], 2)
    near = np.abs(starts - 3).max(axis=1) < 1.5
    normals = (ends - starts) @ [[0, 1], [-1, 0]]
    points = ((starts + ends) / 2 + 1e-8 * normals / np.linalg.norm(normals, axis=1)[:, None])[near]
    star, sphere, point = (
        map_points(trees, field._collars, world, points)[:, :2] for world in (STAR, SPHERE, POINT)
    )
    root = trees.corners[trees.starts[-2] :]
    assert len(trees.boxes) > 1 and len(points) > 8
    assert np.abs(forest.polygon_distances(root, star.copy())).max() < 1e-5
    assert np.linalg.norm(sphere - trees.centers[-1], axis=1) == pytest.approx(trees.radii[-1], abs=1e-5)
    assert np.abs(point - field._charges).max() < 1e-5


def test_the_potential_is_harmonic_outside_the_collars():
    posts = Potentials(WORKSPACE, [Squircle((3, 2), (0.4, 0.4)), Squircle((5, 2), (0.4, 0.4))])
    field = Field(
        posts.field((6, 4))._forest, (6, 4), FieldScales(0.2, 0.1, standoff=2.0, orienting_range=0.0)
    )
    step = 1e-3
    values = field.sample(np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)]) * step + (3.1, 2.6)).value
    middle, east, west, north, south = np.log(values / (1 - values)) / step**2
    assert abs(east + west - 2 * middle) > 0.5
    assert east + west + north + south - 4 * middle == pytest.approx(0.0, abs=1e-4)


def test_only_the_touched_tree_is_grown_again(monkeypatch):
    shapes = dict(enumerate(crossing_bars(np.random.default_rng(0))))
    potentials = Potentials(WORKSPACE, shapes.values())
    before = potentials.field((4, 3))
    kept = before.sample((4.1, 3.0)).value
    grown, grow_tree = [], forest.grow_tree
    monkeypatch.setattr(forest, "grow_tree", lambda *a, **k: grown.append(a) or grow_tree(*a, **k))
    potentials.field((4.05, 3, 1.0))
    assert not grown
    potentials.update(ObstacleMap(1, {**shapes, 99: Squircle(before._forest.points[0], (0.5, 0.5))}))
    potentials.field((4, 3))
    assert len(grown) == 1
    assert before.sample((4.1, 3.0)).value == kept


def test_far_from_the_origin_the_field_is_the_same():
    east, north = 500_000.0, 4_000_000.0
    moved = [
        Squircle((s.center[0] + east, s.center[1] + north), s.size, s.theta, s.kappa)
        for s in [WORKSPACE, *BOX[:3]]
    ]
    field = Potentials(moved[0], moved[1:], 0.1).field((east + 6, north + 2.5, 0.0))
    path, arrival = follow(field, (east + 3, north + 3))
    assert len(path) * 0.005 < 12 and abs(arrival) < 0.1


@pytest.mark.parametrize("points", [[(1, math.nan)], [1, 2, 3]])
def test_bad_points_are_refused(points):
    with pytest.raises(InputError, match="points"):
        Potentials(WORKSPACE).field((4, 3)).sample(points)


def test_the_example_draws_a_field(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "draw_field.py"))
    assert (tmp_path / "field.png").stat().st_size > 20_000
