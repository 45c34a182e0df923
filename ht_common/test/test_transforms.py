import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ht_common.geometry.plane import Pose, wrap_angle
from ht_common.sensing.transforms import NotYetError, Transform, TransformBuffer, TransformError

poses = st.builds(Pose, st.floats(-50, 50), st.floats(-50, 50), st.floats(-math.pi, math.pi))


def assert_same(found, expected):
    assert np.allclose([*np.subtract(found[:2], expected[:2]), wrap_angle(found[2] - expected[2])], 0)


def at(x, y=0.0, theta=0.0):
    return Transform.from_pose(Pose(x, y, theta))


@given(poses, poses, poses)
def test_a_chain_composes_as_planar_poses_do(odom, base, lidar):
    buffer = TransformBuffer()
    buffer.add("map", "odom", Transform.from_pose(odom), 1.0)
    buffer.add("odom", "base", Transform.from_pose(base), 1.0)
    buffer.add("/base", "/lidar", Transform.from_pose(lidar), None)
    assert_same(buffer.lookup("map", "lidar", 1.0).planar, odom.compose(base).compose(lidar))
    assert_same(base.compose(buffer.lookup("base", "odom").planar), Pose())
    assert (buffer.root("lidar"), buffer.moves_in("lidar")) == ("map", "odom")


@given(poses)
def test_an_upside_down_frame_keeps_its_direction(pose):
    flipped = Transform.from_pose(pose, upside_down=True)
    assert_same(flipped.planar, pose)
    assert flipped.upside_down
    assert not flipped.compose(flipped).upside_down


def test_interpolation_takes_the_shorter_turn_whatever_the_order_of_arrival():
    buffer = TransformBuffer()
    buffer.add("odom", "base", at(2.0, theta=-3.0), 2.0)
    buffer.add("odom", "base", at(0.0, theta=3.0), 1.0)
    assert_same(buffer.lookup("odom", "base", 1.5).planar, Pose(1.0, 0.0, math.pi))


def test_errors_tell_waiting_from_giving_up():
    buffer = TransformBuffer(history=1.0)
    for tick in range(100):
        buffer.add("odom", "base", at(tick), tick / 10)
    assert buffer.latest("odom", "base") == 9.9
    with pytest.raises(NotYetError):
        buffer.lookup("odom", "base", 10.0)
    with pytest.raises(TransformError, match="too late"):
        buffer.lookup("odom", "base", 5.0)
    with pytest.raises(TransformError, match="heard of: base, odom"):
        buffer.lookup("map", "base")


def test_time_may_start_again():
    buffer = TransformBuffer()
    buffer.add("base", "lidar", at(0.1), None)
    buffer.add("odom", "base", at(5.0), 100.0)
    for tick in range(10):
        buffer.add("odom", "base", at(1.0), 3.0 + tick / 50)
    assert buffer.lookup("odom", "lidar").planar.x == pytest.approx(1.1)
    buffer.clear()
    assert buffer.frames == ["base", "lidar"]


def test_loops_and_broken_numbers_are_ignored():
    buffer = TransformBuffer()
    buffer.add("odom", "base", at(1.0), 1.0)
    buffer.add("base", "odom", at(7.0), 1.0)
    buffer.add("odom", "base", at(math.nan), 2.0)
    buffer.add("odom", "base", Transform(rotation=(0.0, 0.0, 0.0, 0.0)), 3.0)
    assert buffer.lookup("odom", "base") == at(1.0)


def test_a_late_transform_is_slotted_in_or_ignored_and_wipes_nothing():
    buffer = TransformBuffer()
    for t in range(20, 31):
        buffer.add("odom", "base", at(t), t)
    buffer.add("odom", "base", at(0.0), 26.5)
    buffer.add("odom", "base", at(0.0), 5.0)
    buffer.add("another", "base", at(0.0), 29.0)
    assert [buffer.lookup("odom", "base", t).planar.x for t in (21.5, 26.5, None)] == [21.5, 0.0, 30.0]


@given(st.permutations(range(8)), st.integers(0, 7))
def test_neither_the_order_of_arrival_nor_a_repeat_matters(order, again):
    buffer = TransformBuffer()
    for t in [*order, again]:
        buffer.add("odom", "base", at(t * t), t)
    assert [buffer.lookup("odom", "base", t).planar.x for t in range(8)] == [t * t for t in range(8)]


def test_the_latest_time_is_the_last_that_every_moving_link_has():
    buffer = TransformBuffer()
    buffer.add("base", "lidar", at(0.1), None)
    buffer.add("map", "odom", at(0.0), 1.0)
    buffer.add("map", "odom", at(4.0), 5.0)
    buffer.add("odom", "base", at(1.0), 2.0)
    assert buffer.lookup("map", "lidar").planar.x == pytest.approx(2.1)
    with pytest.raises(TransformError):
        buffer.lookup("odom", "base", 1.9)  # one transform serves only its own time
    assert buffer.lookup("nowhere", "nowhere", 7.0) == Transform()


def test_a_frame_may_change_its_parent_or_become_static_and_back():
    buffer = TransformBuffer()
    buffer.add("table", "cup", at(1.0), 1.0)
    buffer.add("hand", "cup", at(2.0), 2.0)
    assert buffer.root("cup") == "hand"
    buffer.add("hand", "cup", at(3.0), None)
    assert buffer.lookup("hand", "cup", -5.0) == at(3.0)
    buffer.add("hand", "cup", at(4.0), 3.0)
    assert (buffer.latest("hand", "cup"), buffer.lookup("hand", "cup")) == (3.0, at(4.0))


@pytest.mark.parametrize(("parent", "child"), [("a", "a"), ("", "a"), ("a", ""), ("/a", "a")])
def test_nameless_frames_and_a_frame_in_itself_are_ignored(parent, child):
    buffer = TransformBuffer()
    buffer.add(parent, child, at(1.0), 1.0)
    assert buffer.frames == []
