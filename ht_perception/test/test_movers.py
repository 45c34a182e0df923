"""Tracking what moves."""

import math

import numpy as np
import pytest
from scenes import ROOM, Scene, box, disc, line

from ht_common import Pose
from ht_common.sensing.scan_filter import ScanFilter
from ht_common.settings import LidarSettings, PerceptionSettings, Robot
from ht_io.recordings.reader import open_recording
from ht_io.recordings.recording import Choices
from ht_perception.perception import Perception


def body(x, y, t):
    return [disc(x, y, 0.2)]


def legs(x, y, t):
    swing = 0.22 * math.sin(5.5 * t)
    return [disc(x + swing, y + 0.09, 0.06), disc(x - swing, y - 0.09, 0.06)]


def walk(scene, person, seconds, furniture=(), stop_at=math.inf):
    """From (−2.4, 1.2) along x at 1 m/s. Yields the true x and the movers after each scan."""
    scene.shapes = [ROOM, *furniture]
    scene.stand(10)
    for t in np.arange(0.0, seconds, 0.1):
        x = -2.4 + min(t, stop_at)
        scene.shapes = [ROOM, *furniture, *person(x, 1.2, t)]
        scene.stand(1)
        yield x, scene.perception.movers.moving


@pytest.mark.parametrize("person", [body, legs])
def test_a_walker_is_one_track_and_never_enters_the_map(person):
    scene, ids, errors = Scene([]), set(), []
    for x, movers in walk(scene, person, 4.5):
        assert scene.clearance((-2.4, 1.2), (2.4, 1.2)) > 0.5
        if x > -1.7:
            (mover,) = movers
            ids.add(mover.id)
            errors.append((math.dist((mover.x, mover.y), (x, 1.2)), math.dist((mover.vx, mover.vy), (1, 0))))
    assert len(ids) == 1
    assert (np.median(errors, axis=0) < (0.15, 0.25)).all()


def test_a_track_lasts_through_a_short_occlusion():
    tracks = [movers for x, movers in walk(Scene([]), body, 4.5, [box(0, 0.6, 0.45, 0.1)]) if x > -1.5]
    assert all(len(movers) == 1 for movers in tracks)
    assert len({movers[0].id for movers in tracks}) == 1
    assert max(movers[0].position_error for movers in tracks) > 2 * tracks[0][0].position_error


def cart(x, y, t):
    return [box(x, y, 1.0, 0.6)]


def test_a_cart_is_kept_out_of_the_map_until_it_stops():
    scene = Scene([])
    for x, movers in walk(scene, cart, 7.0, stop_at=4.0):
        if -1.2 < x < -0.8:
            assert movers and all(mover.vx == pytest.approx(1.0, abs=0.3) for mover in movers)
            assert scene.clearance((x + 0.5, 1.2)) > 0.2
    assert not movers and scene.clearance((1.6, 0.9)) < 0.05 and scene.clearance((-2, 0.9), (0.5, 0.9)) > 0.4


def test_two_who_part_get_an_id_each():
    *_, (_, movers) = walk(Scene([]), lambda x, y, t: [disc(x, y, 0.2), disc(x, y - 0.4 - t / 2, 0.2)], 1.8)
    assert len({mover.id for mover in movers}) == len(movers) == 2


def test_one_who_had_stopped_leaves_the_map_once_out_of_sight():
    scene = Scene([])
    *_, (x, _) = walk(scene, body, 6.0, stop_at=2.0)
    scene.shapes = [ROOM, box(0, 0.5, 2.5, 0.05)]
    scene.stand(20)
    assert not scene.perception.movers.tracks and scene.clearance((x, 1.0)) > 0.3


def test_one_who_stops_becomes_an_obstacle():
    scene = Scene([])
    *_, (x, movers) = walk(scene, body, 6.0, stop_at=2.0)
    assert not movers and scene.perception.movers.tracks[0].standing > 0
    assert scene.clearance((x, 1.0)) < 0.05


def test_walls_and_posts_are_no_movers_under_a_noisy_pose():
    scene, random = (
        Scene([ROOM, disc(0, 1, 0.15), disc(1, -1, 0.2), box(-1, -1, 0.3, 0.3)]),
        np.random.default_rng(1),
    )
    for pose in line((-2.3, 0, 0), (2.3, 0, 2), 90):
        scene.drive([pose], random.normal(0.0, (0.02, 0.02, 0.01)))
        assert not scene.perception.movers.tracks


def test_the_real_walkers_of_a_bag_are_tracked(data_dir):
    robot = Robot(radius=0.1)
    perception, scans, ways = Perception(robot, PerceptionSettings()), ScanFilter(robot, LidarSettings()), {}
    for t, pose, scan in open_recording(data_dir / "bags" / "people_stationary_ros1.bag", Choices()):
        perception.update(t, pose, scans.apply(Pose(*pose), scan))
        for mover in perception.movers.moving:
            ways.setdefault(mover.id, []).append((mover.x, mover.y))
    assert sum(np.ptp(way, axis=0).max() > 2.0 for way in ways.values()) >= 2


def test_chair_legs_that_show_by_turns_beside_a_desk_are_no_mover():
    desk, posts = box(1.5, 1.3, 1.6, 0.1), [disc(1.0 + 0.13 * k, 1.0, 0.04) for k in range(3)]
    scene = Scene([ROOM, desk], beams=720)
    scene.stand(10)
    for post in (*posts, posts[2], posts[2]):
        scene.shapes = [ROOM, desk, post]
        scene.stand(1)
        assert not scene.perception.movers.tracks


def test_someone_who_walks_along_a_wall_is_tracked():
    tracks = [movers for x, movers in walk(Scene([]), body, 4.0, [box(0, 1.55, 5.5, 0.1)]) if x > -1.5]
    assert all(len(movers) == 1 for movers in tracks)
