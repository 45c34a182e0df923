"""The map is tight, complete, compact and stable."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scenes import ROOM, Scene, box, disc, line, orbit

from ht_common import Pose, Squircle
from ht_common.mission.region import Region
from ht_perception.shape import signed_distance, to_row
from ht_perception.sweep import _bearing

sizes = st.floats(0.15, 1.2)
squircles = st.builds(
    Squircle, st.just((0, 0)), st.tuples(sizes, sizes), st.floats(0, math.pi), st.floats(0, 1)
)


def along(shape, offset=0.0):
    return shapely.get_coordinates(shapely.LinearRing(shape.outline(offset, 0.0005)).segmentize(0.02))


@given(squircles, st.floats(0.0, 0.02))
def test_the_kernels_distance_is_in_metres(shape, offset):
    row = to_row(shape)
    distances = np.array([signed_distance(row, x, y) for x, y in along(shape, offset)])
    assert distances.max() < offset + 0.001
    assert distances.min() > 0.65 * offset - 0.001


@settings(max_examples=25)
@given(squircles)
@example(Squircle((0, 0), (0.75, 0.15), kappa=0.0))  # a circle fits its tip
def test_any_squircle_seen_all_round_is_covered_and_takes_no_room(shape):
    scene = Scene([shape])
    scene.drive(orbit(1.4))
    assert scene.distances(along(shape)).max() < 0.025
    assert scene.distances(along(shape, 0.2)).min() > 0.2 - 0.03


@pytest.mark.parametrize(
    "shape",
    [
        disc(0, 0, 0.075),
        disc(0, 0, 0.5),
        box(0, 0, 1.2, 0.5, 0.4),
        Squircle((0, 0), (1.2, 0.6), 0.5, 0.0),
        Squircle((0, 0), (1.0, 0.7), 1.0, 0.6),
        Squircle((0, 0), (1.2, 0.8), 2.0, 0.9),
    ],
)
def test_centre_size_rotation_and_kappa_are_recovered(shape):
    scene = Scene([shape])
    scene.drive(orbit(1.4) * 2)
    (fit,) = scene.found
    assert fit.center == pytest.approx(shape.center, abs=0.015)
    assert sorted(fit.size) == pytest.approx(sorted(shape.size), abs=0.035)
    assert fit.kappa**2 == pytest.approx(shape.kappa**2, abs=0.15)
    assert np.abs(fit.distance(along(shape))).max() < 0.02


@pytest.mark.parametrize("depth", [0.05, 0.3])
def test_the_minimum_depth_goes_behind_the_seen_face(depth):
    scene = Scene([box(2.0, 0, 2.0, 1.5)], settings={"min_depth": depth})
    scene.stand(10)
    (face,) = scene.found
    assert (face.bounds[0], face.bounds[2]) == pytest.approx((1.0, 1.0 + depth), abs=0.015)


def test_the_minimum_depth_gives_way_to_beams():
    scene = Scene([box(0, 0, 0.04, 1.5)], settings={"min_depth": 0.3})
    scene.drive(orbit(1.2))
    assert scene.clearance((-0.1, -0.7), (-0.1, 0.7)) > 0.04
    assert scene.clearance((0.1, -0.7), (0.1, 0.7)) > 0.04


def test_a_fit_keeps_out_of_a_region():
    region = Region.disc("behind", (1.3, 0), 0.15)
    scene = Scene([box(1.02, 0, 0.04, 1.5)], settings={"min_depth": 0.4}, regions=[region])
    scene.stand(10)
    assert scene.clearance(region.center) > 0.14
    assert scene.clearance((1.0, 0)) < 0.02


def test_a_room_is_decomposed_into_its_walls_and_never_covers_the_robot():
    scene = Scene([ROOM])
    scene.stand(1)
    assert scene.clearance((0, 0)) > 1.95
    scene.stand(25)
    assert len(scene.found) <= 5


def test_a_long_wall_is_covered_to_its_corners():
    wall = box(0, 1.0, 8.0, 0.2)
    scene = Scene([wall], reach=1.5)
    scene.drive(line((-4.5, 0, 0), (4.5, 0, 0), 180))
    assert scene.distances(np.linspace((-4, 0.9), (4, 0.9), 400)).max() < 0.02


def test_a_wall_keeps_its_id_as_it_grows_and_its_pieces_merge():
    scene = Scene([box(0, 1.0, 20, 0.2)], reach=1.5)
    (first,) = scene.drive([Pose(-3, 0, 0)] * 5).shapes
    scene.t += 5.0
    assert len(scene.drive([Pose(1, 0, 0)] * 3).shapes) == 2
    scene.t += 5.0
    (last,) = scene.drive(line((-3, 0, 0), (3, 0, 0), 120)).shapes
    assert last == first
    assert scene.found[0].size[0] > 8.0


@pytest.mark.parametrize("gap", [0.12, 0.2, 0.45])
def test_a_gap_that_beams_pass_through_stays_open(gap):
    scene = Scene([box(1.0, side * (1 + gap / 2), 0.1, 2.0) for side in (-1, 1)])
    scene.drive(line((0, -1, 0), (0, 1, 0), 40))
    assert scene.clearance((0, 0), (2, 0)) > gap / 2 - 0.03


def test_a_wall_is_not_worn_away_by_grazing_beams():
    scene = Scene([box(0, 0.3, 6.0, 0.04)])
    scene.drive(line((-3, 0, 0), (7, 0.26, 0), 150) + line((7, 0.26, 0), (7, 0.34, 0.2), 60))
    assert scene.distances(np.linspace((-2.9, 0.28), (2.9, 0.28), 300)).max() < 0.03


def test_a_still_scene_neither_changes_nor_creeps_nor_grows_in_memory():
    scene = Scene([ROOM, disc(1, 1, 0.1), box(-1, -1, 0.5, 0.5, 0.3)])
    settled = scene.stand(100)
    surfels = scene.perception._layers[""].mapper.surfels.count
    later = scene.stand(600)
    assert later.version - settled.version <= 12
    assert (
        sum(later.shapes.get(key) is shape for key, shape in settled.shapes.items()) >= len(later.shapes) - 2
    )
    assert scene.clearance((-2.5, -1.8), (2.5, -1.8)) > 0.18
    assert scene.perception._layers[""].mapper.surfels.count < 1.1 * surfels


def test_only_what_changed_is_refitted():
    scene = Scene([ROOM], noise=0.0)
    before = scene.stand(30)
    assert scene.stand(1) is before
    scene.shapes.append(disc(1, 0, 0.1))
    gone, came = scene.stand(1).changes_since(before)
    assert not gone
    assert all(math.dist(shape.center, (1, 0)) < 0.1 for shape in came.values())
    assert came


def test_a_noisy_pose_does_not_fragment_the_walls():
    scene = Scene([ROOM])
    for pose in orbit(1.0, 300):
        scene.drive([pose], error=scene.random.normal(0, (0.02, 0.02, 0.005)))
    assert len(scene.found) <= 12
    assert scene.distances(along(box(0, 0, 5.6, 3.6))).min() > 0.1


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.sampled_from([0.0, 0.01, 0.04]))
def test_every_return_is_within_5_cm_of_the_map_and_the_robot_is_outside_it(seed, noise):
    random = np.random.default_rng(seed)
    places = random.uniform((-3, 0.9), (3, 2), (14, 2)) * np.where(np.arange(14)[:, None] % 2, 1, -1)
    clutter = [Squircle(place, random.uniform(0.03, 0.7, 2), *random.uniform(0, 1, 2)) for place in places]
    scene = Scene([ROOM, *clutter], noise=noise, seed=seed)
    for pose in line((-2, 0, 0), (2, 0, 2), 12):
        scan = scene.scan(pose)
        scene.feed(scan, pose)
        assert scene.distances(scan.beams(pose).points).max() < 0.05
        assert scene.clearance(pose.position) > 0.18


def test_the_same_scans_give_the_same_map():
    first, second = (Scene([ROOM, disc(0, 0, 0.3)]).drive(orbit(1.2, 30)) for _ in range(2))
    assert first.shapes == second.shapes


def test_far_from_the_origin_works_alike():
    scene = Scene([ROOM])
    scene.drive([Pose()] * 25, error=(5e5, -4e6, 0))
    assert len(scene.found) <= 5
    assert scene.clearance((5e5, -4e6)) == pytest.approx(2.0, abs=0.02)


@pytest.mark.parametrize("aspect, kappa", [(1.0, 0.0), (0.6, 0.0), (0.7, 0.85)])
def test_a_lone_round_object_seen_by_half_is_one_squircle(aspect, kappa):
    whole = 0
    for seed in range(10):
        width = 0.4 + 0.1 * seed
        table = Squircle((0, 0), (width, aspect * width), 0.7 * seed, kappa)
        scene = Scene([table], seed=seed)
        scene.drive(line((-0.7, -1.6, 0), (0.7, -1.6, 0), 30))
        whole += len(scene.found) == 1
        assert max(table.distance(shape.outline()).max() for shape in scene.found) < 0.15
    assert whole >= 9


def test_an_inferred_back_gives_way_when_it_is_seen_not_to_be_there():
    arc = [disc(0.5 * math.cos(a), 0.5 * math.sin(a), 0.03) for a in np.linspace(-math.pi, 0, 60)]
    scene = Scene(arc)
    scene.drive(line((-0.7, -1.6, 0), (0.7, -1.6, 0), 30))
    assert scene.clearance((0, 0.2)) < 0
    scene.drive(line((1.5, -1.6, 0), (1.5, 1.5, 0), 40))
    assert scene.clearance((0, 0.2)) > 0.3


@given(st.floats(-math.pi, math.pi), st.floats(1e-6, 1e3))
def test_the_quick_bearing_is_atan2(angle, distance):
    dx, dy = distance * math.cos(angle), distance * math.sin(angle)
    assert _bearing(dx, dy) == pytest.approx(math.atan2(dy, dx), abs=1e-7)
