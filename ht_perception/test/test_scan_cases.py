"""What real lidars and their drivers send."""

import math

import numpy as np
import pytest
from scenes import ROOM, Scene, box, disc, line

from ht_common import InputError, Pose, Scan
from ht_io.recordings.reader import open_recording
from ht_io.recordings.recording import Choices

FURNISHED = [ROOM, box(1.5, 0.0, 0.4, 0.8), box(-1.5, 0.0, 0.3, 1.0, 0.2), disc(0.2, 1.2, 0.1)]


def uniform(value, beams=360, range_max=8.0):
    return Scan(np.full(beams, value), -math.pi, math.tau / beams, 0.12, range_max)


def assert_same_obstacles(scene):
    """As a centred, forward lidar finds them: every return is covered, and the floor is clear."""
    reference = Scene(FURNISHED, noise=0.0)
    reference.stand(3)
    returns = reference.scan().beams(Pose()).points
    near = returns[np.hypot(*returns.T) < 1.8]
    assert np.abs(scene.distances(near)).max() < 0.04
    assert scene.distances(np.vstack((0.5 * returns, 0.85 * returns))).min() > 0.03


def test_zeros_do_not_mark():
    scene = Scene([])
    scene.feed(Scan([1.9, 0, 0, 1.5], 0.0, 0.5, 0.12, 3.5))
    assert len(scene.found) == 2
    assert scene.clearance((1.9, 0)) < 0.01
    assert scene.clearance((0, 0)) > 1.4


@pytest.mark.parametrize("silent", [0.0, math.nan, 0.05, -1.0])
def test_silent_beams_neither_mark_nor_clear(silent):
    scene = Scene(FURNISHED)
    before = scene.stand(10)
    ranges = np.full(360, silent)
    ranges[90] = 2.0  # the wall, so that the scan is not ignored whole
    for _ in range(30):
        scene.feed(Scan(ranges, -math.pi, math.tau / 360, 0.12, 8.0))
    assert scene.perception.obstacles.shapes == before.shapes


@pytest.mark.parametrize("nothing", [math.inf, 8.0, float(np.float32(7.9999999)), 9.0])
def test_no_return_clears_and_leaves_no_arc(nothing):
    scene = Scene(FURNISHED)
    scene.stand(10)
    for _ in range(6):
        scene.feed(uniform(nothing))
    assert scene.found == []


def test_minus_infinity_is_an_obstacle_at_the_least_range():
    scene = Scene([])
    scene.feed(Scan([-math.inf] * 5, -0.04, 0.02, 0.3, 8.0))
    assert scene.clearance((0.3, 0)) < 0.02


def test_a_shorter_range_max_neither_draws_an_arc_nor_clears_beyond_itself():
    scene = Scene([ROOM])
    before = scene.stand(10)
    for _ in range(10):
        scene.feed(Scan(scene.scan().ranges, -math.pi, math.tau / 360, 0.12, 1.5))
    assert scene.perception.obstacles.shapes == before.shapes


@pytest.mark.parametrize("upside_down", [False, True])
@pytest.mark.parametrize("mount", [(0, 0, math.pi / 2), (0, 0, math.pi), (0.1, -0.05, 0.3)])
@pytest.mark.parametrize(("start", "sign"), [(-math.pi, 1), (0.0, 1), (math.pi, -1)])
def test_mount_and_sweep_do_not_change_the_obstacles(mount, upside_down, start, sign):
    scene, pose, step = Scene(FURNISHED), Pose(0, 0, 0.7), sign * math.tau / 360
    angles = (start + step * np.arange(360)) * (-1 if upside_down else 1)
    for _ in range(5):
        ranges = scene.ranges(pose.compose(Pose(*mount)), angles)
        scene.feed(Scan(ranges, start, step, 0.12, 8.0, mount, upside_down), pose)
    assert_same_obstacles(scene)


@pytest.mark.parametrize("beams", [360, 361])
def test_an_obstacle_across_the_seam_is_one_and_can_be_cleared(beams):
    scene, step = Scene([box(1.5, 0, 0.2, 1.0)]), math.tau / 360
    for _ in range(5):
        scene.feed(Scan(scene.ranges(Pose(), step * np.arange(beams)), 0.0, step, 0.12, 8.0))
    (face,) = scene.found
    assert face.size[0] == pytest.approx(1.0, abs=0.05)
    for _ in range(6):
        scene.feed(Scan([math.inf] * beams, 0.0, step, 0.12, 8.0))
    assert scene.found == []


def test_each_message_is_read_by_its_own_header():
    scene = Scene(FURNISHED)
    for scene.beams in (451, 456, 36, 451, 1, 36):
        scene.stand(2)
    before = scene.perception.obstacles
    assert scene.feed(Scan([], 0.0, 0.01, 0.12, 8.0)) is before
    assert_same_obstacles(scene)


def test_returns_from_the_robots_body_are_dropped():
    scene, mount, angles = Scene([disc(-0.1, 0.08, 0.02)], noise=0.005), (0.1, 0, 0), np.arange(628) / 100
    ranges = scene.ranges(Pose(*mount), angles)
    assert np.isfinite(ranges).any()
    scene.feed(Scan(ranges, 0.0, 0.01, 0.02, 8.0, mount))
    assert scene.found == []


def test_a_half_circle_lidar_keeps_what_is_behind_it():
    scene, angles = Scene([box(1.5, 0, 0.2, 1.0)]), np.radians(np.arange(-90, 91))
    for pose in [Pose()] * 3 + [Pose(0, 0, math.pi)] * 40:
        scene.feed(Scan(scene.ranges(pose, angles), angles[0], math.radians(1), 0.12, 8.0), pose)
    assert scene.distances(np.linspace((1.4, -0.48), (1.4, 0.48))).max() < 0.02


@pytest.mark.parametrize("distance", [1.0, 5.0])
@pytest.mark.parametrize("afterwards", [math.inf, 0.0])
def test_a_stray_return_does_not_persist(distance, afterwards):
    scene, ranges = Scene([]), np.full(360, math.inf)
    ranges[180] = distance
    scene.feed(Scan(ranges, -math.pi, math.tau / 360, 0.12, 8.0))
    assert len(scene.found) == 1
    ranges[170:190] = afterwards
    for _ in range(1 if afterwards else 20):
        scene.feed(Scan(ranges, -math.pi, math.tau / 360, 0.12, 8.0))
    assert scene.found == []


@pytest.mark.parametrize("seed", range(6))
def test_a_chair_leg_is_never_ignored(seed):
    scene, leg = Scene([box(0, 0, 14, 4)], seed=seed), (2.0, 0.3 + 0.013 * seed)
    scene.shapes.append(disc(*leg, 0.015))
    for pose in line((-2, 0, 0), (5, 0, 0.3 * seed), 140):
        scan = scene.scan(pose)
        scene.feed(scan, pose)
        was_hit = np.hypot(*(scan.beams(pose).points - leg).T).min() < 0.06
        if was_hit or pose.x > 0.0:
            assert scene.clearance(leg) < 0.05, pose


def test_a_person_appears_and_leaves_no_trail():
    scene = Scene([ROOM])
    scene.stand(5)
    for y in np.arange(-1.5, 1.5, 0.1):
        scene.shapes = [ROOM, disc(1.5, y, 0.2)]
        scene.stand(1)
        tracked = any(math.dist((1.5, y), mover[1:3]) < 0.15 for mover in scene.perception.movers.moving)
        assert tracked or y < -1.25
    scene.shapes = [ROOM]
    scene.stand(5)
    assert scene.clearance((1.5, -1.5), (1.5, 1.5)) > 0.4


def test_a_walkers_trail_goes_even_if_the_lidar_never_looks_there_again():
    scene, angles = Scene([ROOM]), np.radians(np.arange(-90, 91))
    walk = [(Pose(), [disc(x, 0, 0.2)]) for x in np.arange(2.5, 0.8, -0.1)]  # its own body hides its trail
    for pose, people in [(Pose(), [])] * 3 + walk + [(Pose(0, 0, math.pi), [])] * 35:
        scene.shapes = [ROOM, *people]
        scene.feed(Scan(scene.ranges(pose, angles), angles[0], math.radians(1), 0.12, 8.0), pose)
    assert scene.clearance((0, 0), (2.5, 0)) > 0.4
    assert scene.clearance((3, 0)) < 0.02


@pytest.mark.parametrize("away", [1.0, 6.0])
def test_a_door_closes_then_opens(away):
    walls = [box(away, 1.45, 0.1, 2.0), box(away, -1.45, 0.1, 2.0)]
    scene, way = Scene(walls), ((0, 0), (away + 1, 0))
    scene.stand(10)
    assert scene.clearance(*way) > 0.4
    scene.shapes = [*walls, box(away, 0, 0.1, 0.9)]
    for _ in range(60):
        scene.stand(1)
        assert scene.clearance(*way) < 0.05
    scene.shapes = walls
    scene.drive(line((0, 0, 0), (0.1, 0.03, 0.05), 8))
    assert scene.clearance(*way) > 0.4
    assert scene.clearance((away - 0.05, 1.0)) < 0.05


@pytest.mark.parametrize("pose", [(math.nan, 0, 0), (0, 0, math.inf), (1e300, 0, 0)])
def test_a_scan_that_cannot_be_placed_is_ignored(pose):
    assert Scene([]).feed(uniform(1.0), pose).shapes == {}


@pytest.mark.parametrize("key", ["angle_min", "angle_increment", "range_min", "range_max"])
@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, 0.0, -1.0, 1e-300, 1e300])
def test_an_absurd_header_does_no_harm(key, value):
    header = {"angle_min": 0.0, "angle_increment": 0.01, "range_min": 0.1, "range_max": 8.0} | {key: value}
    scene = Scene([])
    for _ in range(2):
        scene.feed(Scan([1.0, math.inf, -math.inf, 2.0] * 20, **header))
    assert all(math.hypot(*shape.center) < 2.1 for shape in scene.found)


@pytest.mark.parametrize(
    ("key", "value"),
    [("ranges", ["far"]), ("ranges", np.ones(100_001)), ("range_max", None), ("mount", (0, 0))],
)
def test_a_malformed_scan_is_refused_by_name(key, value):
    fields = {"ranges": [1], "angle_min": 0, "angle_increment": 1, "range_min": 0, "range_max": 8}
    with pytest.raises(InputError, match=f"scan: {key}: "):
        Scan(**fields | {key: value})


def test_real_walkers_leave_nothing_behind(data_dir):
    scans = list(open_recording(data_dir / "bags" / "people_stationary_ros1.bag", Choices()))[-400:]
    scene, floor = Scene([]), np.mgrid[1:3.3:0.05, -0.5:2:0.05].reshape(2, -1).T
    crossings = 0
    for index, placed in enumerate(scans):
        scene.perception.update(*placed)
        walkers = [
            mover for mover in scene.perception.movers.tracks if np.hypot(*(floor - mover[1:3]).T).min() < 0.2
        ]
        crossings += index % 20 == 0 and bool(walkers)
    assert crossings > 5
    assert scene.distances(floor).min() > 0.1
