"""The guarantee, on worlds of every kind."""

import numpy as np
import pytest
from hard_worlds import KINDS, WORKSPACE, anything, crowd
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ht_potentials import ObstacleMap, Potentials, UnreachableError
from ht_potentials.pullback import map_points, nearest_outline
from ht_potentials.transforms import POINT

each_kind = pytest.mark.parametrize("kind", KINDS)
seeds = st.integers(0, 2**32)
clearances = st.sampled_from([0.0, 0.1])
few = settings(max_examples=8, phases=[Phase.generate])  # a smaller seed is no simpler world


def random_points(rng, count):
    return rng.uniform((-0.2, -0.2), (8.2, 6.2), (count, 2))


def random_field(potentials, rng):
    while True:
        try:
            return potentials.field((*random_points(rng, 1)[0], rng.uniform(-3, 3)))
        except UnreachableError:
            continue


def build(kind, seed, clearance):
    rng = np.random.default_rng(seed)
    return random_field(Potentials(WORKSPACE, kind(rng), clearance), rng), rng


def beside_outlines(field, gap):
    """A point ``gap`` from the middle of each edge of free space, and the edge's normal."""
    starts, ends = field._forest.outline[:, :2], field._forest.outline[:, 2:]
    normals = (ends - starts) @ [[0, 1], [-1, 0]]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    points = (starts + ends) / 2 + gap * normals
    beyond = points + 9 * gap * normals
    alone = np.array([nearest_outline(field._forest.outline, x, y)[0] for x, y in beyond]) > 9.9 * gap
    return points[alone], normals[alone]


def assert_no_fold(field, points):
    samples = field.sample(points)
    assert np.isfinite(samples._table).all()
    assert ((samples.value >= 0) & (samples.value <= 1)).all()
    images = map_points(field._forest, field._collars, POINT, points[samples.free])
    assert len(images) > 0
    assert (images[:, 6] > 0).all()
    size = np.sum(images[:, 2:6] ** 2, axis=1)
    np.testing.assert_allclose(
        np.linalg.det(images[:, 2:6].reshape(-1, 2, 2)) / size, images[:, 6] / size, atol=1e-12
    )


@each_kind
@few
@given(seeds, clearances)
def test_the_map_never_folds_and_all_is_finite(kind, seed, clearance):
    field, rng = build(kind, seed, clearance)
    assert_no_fold(field, np.vstack((random_points(rng, 3000), beside_outlines(field, 1e-3)[0])))


def test_thousands_of_obstacles():
    field, rng = build(crowd, 1, 0.0)
    assert len(field._forest.points) > 1000
    assert_no_fold(field, random_points(rng, 1000))


@each_kind
@few
@given(seeds, clearances)
def test_free_space_is_exactly_what_is_clear_and_connected(kind, seed, clearance):
    rng = np.random.default_rng(seed)
    shapes = kind(rng)
    potentials = Potentials(WORKSPACE, shapes, clearance)
    field, points = random_field(potentials, rng), random_points(rng, 400)
    gaps = np.min([shape.distance(points) for shape in shapes] + [-WORKSPACE.distance(points)], axis=0)
    free = field.sample(points).free
    assert (gaps[free] >= clearance - 3e-4).all()
    room_at = potentials._free_space.room_at
    assert free.tolist() == [room_at(point) == room_at(field.goal[:2]) for point in points]
    assert all(room_at(point) is not None for point in points[gaps > clearance + 0.011])


@each_kind
@few
@given(seeds, clearances)
def test_the_field_points_away_from_every_boundary(kind, seed, clearance):
    field, _ = build(kind, seed, clearance)
    points, normals = beside_outlines(field, 1e-7)
    samples = field.sample(points)
    assert samples.free.all()
    assert (np.sum(samples.direction * normals, axis=1) > 0).all()


@each_kind
@few
@given(seeds, clearances)
def test_the_field_descends_the_potential(kind, seed, clearance):
    field, rng = build(kind, seed, clearance)
    samples = field.sample(random_points(rng, 2000))
    rounding = 1e-12 * np.linalg.norm(samples.gradient, axis=1)
    assert (np.sum(samples.direction * samples.gradient, axis=1) < rounding)[samples.free].all()


@each_kind
@few
@given(seeds, clearances)
def test_derivatives_match_finite_differences(kind, seed, clearance):
    field, rng = build(kind, seed, clearance)
    points = random_points(rng, 300)
    here = field.sample(points)

    def differences(shift):
        ahead, behind = field.sample(points + shift), field.sample(points - shift)
        turn = np.angle(np.exp(1j * (ahead.heading - behind.heading)))
        return np.column_stack((ahead.value - behind.value, turn))[here.free] / (2 * np.linalg.norm(shift))

    for axis in (0, 1):
        coarse, fine = (differences(step * np.eye(2)[axis]) for step in (4e-7, 1e-7))
        exact = np.column_stack((here.gradient[:, axis], here.heading_gradient[:, axis]))[here.free]
        # Deep in a tree's collars the differences have errors of their own, which two step sizes reveal.
        own_error = np.abs(coarse - fine)
        assert (np.abs(fine - exact) <= 1e-3 * np.abs(exact) + 1e-4 + own_error).all()
        assert np.mean(own_error <= 1e-3 * np.abs(exact) + 1e-4) > 0.95


@each_kind
@few
@given(seeds, clearances)
def test_updates_give_the_same_field_as_a_build_from_scratch(kind, seed, clearance):
    rng = np.random.default_rng(seed)
    shapes = dict(enumerate(kind(rng)))
    potentials = Potentials(WORKSPACE, shapes.values(), clearance)
    for version in range(1, 7):
        random_field(potentials, rng)
        chosen = int(rng.choice(list(shapes)))
        if version % 3 == 0:
            del shapes[chosen]
        else:  # one overlaps or replaces an old piece
            shapes[chosen if version % 3 == 1 else 1000 + version] = anything(rng, shapes[chosen].center)
        potentials.update(ObstacleMap(version, dict(shapes)))
    updated, points = random_field(potentials, rng), random_points(rng, 500)
    fresh = Potentials(WORKSPACE, reversed(shapes.values()), clearance).field(updated.goal)
    assert potentials.version == 6
    np.testing.assert_allclose(
        updated.sample(points)._table, fresh.sample(points)._table, rtol=1e-9, atol=1e-9
    )
