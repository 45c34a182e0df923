"""The checks of the pose against the scans, on scans that are made here."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ht_common import Pose, Scan, Squircle
from ht_common.interfaces.feedback import Feedback
from ht_common.sensing.faults import FaultKind
from ht_common.sensing.pipeline import Sensing
from ht_common.sensing.poses import PoseHistory
from ht_common.sensing.scan_matching import match, surfaces_of
from ht_common.settings import Robot, Settings
from ht_sim.surfaces import Surfaces

ANGLES = np.linspace(-math.pi, math.pi, 360, endpoint=False)
ROOM, CORRIDOR, HALL = (
    Surfaces.of_polygons([Squircle((0, 0), size, kappa=1.0).outline()])
    for size in ((7, 5), (80, 2), (80, 80))
)


def scan_in(world, pose, seed=0):
    ranges = world.cast(pose.x, pose.y, pose.theta + ANGLES, 8.0) + np.random.default_rng(seed).normal(
        0, 0.01, 360
    )
    return Scan(ranges, -math.pi, math.tau / 360, 0.05, 8.0)


def surfaces(world, pose, seed):
    return surfaces_of(scan_in(world, pose, seed).beams(Pose()).points, math.tau / 360)


def sensed(world, poses, claimed=lambda i, pose: pose, speed=0.0):
    sensing, results = Sensing(Robot(), Settings()), []
    sensing.feedback = Feedback(at_rest=False, speed=speed)
    for i, pose in enumerate(poses):
        sensing.take_pose(i / 10, claimed(i, pose))
        results.append(sensing.take_scan(sensing.place(i / 10, scan_in(world, pose, i))))
    return sensing, results


AHEAD = [Pose(0.05 * i - 1, 0.2, 0.0) for i in range(30)]


@given(st.floats(-0.15, 0.15), st.floats(-0.15, 0.15), st.floats(-0.08, 0.08))
def test_a_motion_in_a_room_is_found_from_no_guess(x, y, theta):
    start = Pose(0.5, -0.4, 0.3)
    found = match(
        surfaces(ROOM, start, 0), surfaces(ROOM, start.compose(Pose(x, y, theta)), 1), (0.0,) * 3, (0.0,) * 3
    )
    assert found[:3] == pytest.approx((x, y, theta), abs=0.01) and found.inliers > 0.9


@pytest.mark.parametrize("world", [CORRIDOR, HALL])
def test_where_the_scans_cannot_tell_nothing_is_found(world):
    for claimed in (lambda i, pose: pose, lambda i, pose: AHEAD[0]):
        sensing, results = sensed(world, AHEAD, claimed)
        assert sensing.fault is None and not any(each.scan.jump for each in results)


def test_what_dead_odometry_loses_is_made_up_until_the_pose_itself_is_put_right():
    sensing, results = sensed(ROOM, AHEAD, lambda i, pose: AHEAD[min(i, 10)])
    assert sensing.fault.kind is FaultKind.DEAD_ODOMETRY
    assert results[-1].pose.x == pytest.approx(AHEAD[-1].x, abs=0.1)
    poses = [sensing.take_pose(3.0 + i / 10, AHEAD[-1]) for i in range(20)]
    assert poses[0] is None and poses[-1] == AHEAD[-1]


def corridor_with_pillar(x):
    shapes = Squircle((0, 0), (80, 2), kappa=1.0), Squircle((x, -0.75), (0.5, 0.5), kappa=1.0)
    return Surfaces.of_polygons([shape.outline() for shape in shapes])


def test_one_pillar_shows_dead_odometry_if_the_commands_say_the_same():
    scene = corridor_with_pillar(2.0), AHEAD, lambda i, pose: AHEAD[min(i, 10)]
    assert sensed(*scene)[0].fault is None
    sensing, results = sensed(*scene, speed=0.5)
    assert sensing.fault.kind is FaultKind.DEAD_ODOMETRY
    assert results[-1].pose.x == pytest.approx(AHEAD[-1].x, abs=0.1)


def test_once_the_odometry_is_known_to_be_dead_the_commands_fill_in_what_the_scans_cannot_tell():
    poses = [Pose(0.05 * i - 1, 0.2, 0.0) for i in range(60)]
    sensing, _ = sensed(corridor_with_pillar(2.0), poses[:25], lambda i, pose: poses[min(i, 10)], speed=0.5)
    for i in range(25, 60):
        sensing.take_pose(i / 10, poses[10])
        result = sensing.take_scan(sensing.place(i / 10, scan_in(CORRIDOR, poses[i], i)))
    assert result.pose.x == pytest.approx(poses[-1].x, abs=0.15)


@pytest.mark.parametrize("world", [ROOM, CORRIDOR, HALL, corridor_with_pillar(2.0)])
@pytest.mark.parametrize("heading", [0.0, 0.2, 0.8])
def test_a_base_that_is_held_is_not_taken_to_drive_as_it_is_told(world, heading):
    sensing, results = sensed(world, [Pose(0.0, 0.2, heading)] * 60, speed=0.5)
    assert sensing.fault is None and not any(each.scan.jump or each.pose.x for each in results)


def test_a_lidar_that_is_turned_round_is_named_within_a_few_scans_even_at_speed():
    poses = [Pose(0.2 * i - 1, 0.2, 0.0) for i in range(4)]
    sensing, _ = sensed(ROOM, [pose._replace(theta=math.pi) for pose in poses], lambda i, _: poses[i])
    assert (sensing.fault.kind, sensing.fault.amount) == (FaultKind.TURNED, 180)


def with_cart(world, size, places, poses, at_rest=False):
    sensing, faults = Sensing(Robot(), Settings()), []
    sensing.feedback = Feedback(at_rest=at_rest)
    for i, (place, pose) in enumerate(zip(places, poses, strict=True)):
        outlines = [Squircle(*each, kappa=1.0).outline() for each in (((0, 0), world), (place, size))]
        sensing.take_pose(i / 10, pose)
        sensing.take_scan(sensing.place(i / 10, scan_in(Surfaces.of_polygons(outlines), pose, i)))
        faults.append(sensing.fault)
    return any(faults), sensing.correction


def test_a_wide_cart_that_comes_up_to_a_resting_robot_in_an_empty_hall_is_not_dead_odometry():
    scene = (80, 80), (1.0, 2.5), [(3.0 - 0.05 * i, 0.0) for i in range(30)], [Pose()] * 30
    assert with_cart(*scene, at_rest=True) == (False, Pose())
    assert with_cart(*scene)[0]  # pose and scans alone cannot tell


def test_a_doubt_does_not_outlast_the_robots_coming_to_rest():
    sensing, _ = sensed(ROOM, AHEAD[:13], lambda i, pose: AHEAD[min(i, 10)])
    assert sensing.doubts_pose
    sensing.feedback = Feedback(at_rest=True)
    for i in range(13, 20):
        sensing.take_pose(i / 10, AHEAD[10])
        sensing.take_scan(sensing.place(i / 10, scan_in(ROOM, AHEAD[12], i)))
    assert not sensing.doubts_pose


def test_a_cart_that_moves_off_sideways_is_not_dead_odometry():
    places = [(0.0, 1.5 + 0.05 * i) for i in range(30)]
    assert with_cart((80, 80), (3.0, 1.0), places, [Pose()] * 30) == (False, Pose())


def test_a_cart_that_is_all_there_is_to_see_is_no_jump_of_the_pose():
    sensing = Sensing(Robot(), Settings())
    for i, pose in enumerate(AHEAD):
        hall = Surfaces.of_polygons([Squircle((2.5, 3.5 - 0.08 * i), (1.2, 2.0), kappa=1.0).outline()])
        sensing.take_pose(i / 10, pose)
        assert sensing.take_scan(sensing.place(i / 10, scan_in(hall, pose, i))).scan.jump is None


def test_a_forklift_that_leads_the_way_along_a_bare_corridor_is_no_sign_of_slipping_wheels():
    places = [(pose.x + 2.0, 0.0) for pose in AHEAD]
    assert with_cart((80, 2), (2.4, 1.1), places, AHEAD) == (False, Pose())


@pytest.mark.parametrize("jump", [Pose(0.04, 0.02, 0.0), Pose(0.0, 0.0, 0.04), Pose(0.1, -0.1, 0.15)])
def test_a_jump_is_measured_and_is_no_fault(jump):
    sensing, results = sensed(ROOM, AHEAD, lambda i, pose: jump.compose(pose) if i >= 15 else pose)
    assert [i for i, each in enumerate(results) if each.scan.jump] == [15] and sensing.fault is None
    assert results[15].scan.jump == pytest.approx(jump, abs=0.01)


def test_one_wild_pose_costs_one_step_and_one_that_stays_must_hold():
    def usable(wild):
        history = PoseHistory(Robot())
        return [history.add(i / 10, Pose(5.0 * (i in wild))) or history.is_usable for i in range(30)]

    assert np.flatnonzero(np.logical_not(usable([5]))).tolist() == [5]
    assert np.flatnonzero(np.logical_not(usable(range(5, 30)))).tolist() == list(range(5, 20))


def test_a_jump_that_first_passes_for_a_turn_is_not_then_taken_for_the_opposite_one():
    history = PoseHistory(Robot())
    for i, heading in enumerate((0.0, 0.0, 0.0, 0.075, 0.05, 0.025)):
        history.add(i / 10, Pose(theta=heading))
    assert history.jumps.theta == pytest.approx(0.075)


@pytest.mark.parametrize("speed", [-0.5, 0.2, 0.5, 1.0])
def test_a_cart_in_a_corridor_is_neither_a_jump_of_the_pose_nor_a_fault(speed):
    sensing = Sensing(Robot(), Settings())
    for i, pose in enumerate(AHEAD):
        cart = Squircle((3.0 + speed * i / 10, -0.2), (1.2, 1.0), kappa=1.0)
        world = Surfaces.of_polygons([Squircle((0, 0), (80, 2), kappa=1.0).outline(), cart.outline()])
        sensing.take_pose(i / 10, pose)
        scan = sensing.take_scan(sensing.place(i / 10, scan_in(world, pose, i))).scan
        assert scan.jump is None and sensing.fault is None


def test_a_wall_that_is_driven_along_is_not_the_floor():
    assert not sensed(CORRIDOR, AHEAD)[0].notes()
