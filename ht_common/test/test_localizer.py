import math

import pytest

from ht_common.geometry.plane import Pose
from ht_common.sensing.localizer import Localizer
from ht_common.sensing.transforms import NotYetError, Transform, TransformError
from ht_common.settings.nodes import PoseSettings


def at(x, y=0.0, theta=0.0):
    return Transform.from_pose(Pose(x, y, theta))


def test_a_late_correction_delays_nothing_but_late_motion_does():
    localizer = Localizer(PoseSettings())
    localizer.transforms.add("map", "odom", at(10.0, theta=math.pi / 2), 0.5)
    localizer.transforms.add("base_footprint", "base_link", at(0.0), None)
    for t in (1.0, 2.0):
        localizer.transforms.add("odom", "base_footprint", at(t), t)
    assert (localizer.latest(), localizer.latest_correction()) == (2.0, 0.5)
    assert localizer.pose(1.5) == pytest.approx((10.0, 1.5, math.pi / 2))
    with pytest.raises(NotYetError):
        localizer.pose(2.1)


def test_odometry_fills_in_between_fixes():
    localizer = Localizer(PoseSettings(pose_source="pose"))
    for t in (0.0, 1.0, 2.0):
        localizer.add_odometry("odom", at(t), t)
    with pytest.raises(TransformError, match="'map' to 'odom'"):
        localizer.pose(2.0)
    localizer.add_fix(at(5.0, 5.0, math.pi / 2), 0.5)
    assert localizer.pose(2.0) == pytest.approx((5.0, 6.5, math.pi / 2))
    assert localizer.latest_correction() == math.inf

    localizer.add_fix(at(0.0), 2.5)  # before the odometry of its time
    assert localizer.pose(2.0).x == pytest.approx(5.0)
    localizer.add_odometry("odom", at(3.0), 3.0)
    assert localizer.pose(3.0) == pytest.approx((0.5, 0.0, 0.0))


def test_fixes_alone_serve_as_motion():
    localizer = Localizer(PoseSettings(pose_source="pose"))
    with pytest.raises(TransformError, match="pose topic"):
        localizer.latest()
    localizer.add_fix(at(1.0), 1.0)
    localizer.add_fix(at(2.0), 2.0)
    assert (localizer.latest(), localizer.pose(1.25).x) == (2.0, 1.25)


def test_odometry_alone_is_the_global_frame():
    localizer = Localizer(PoseSettings(pose_source="odometry"))
    localizer.add_odometry("odom", at(3.0), 1.0)
    assert localizer.pose(1.0) == (3.0, 0.0, 0.0)
    localizer.clear()
    with pytest.raises(TransformError, match="odom topic"):
        localizer.latest()


@pytest.mark.parametrize("odom", ["odom", "tb1/odom", "wheels"])
def test_a_fixed_link_that_comes_as_if_it_moved_does_not_hide_the_odometry(odom):
    localizer = Localizer(PoseSettings())
    localizer.transforms.add("map", odom, at(10.0), 0.5)
    for t in (1.0, 2.0):
        localizer.transforms.add(odom, "base_footprint", at(t), t)
        localizer.transforms.add("base_footprint", "base_link", at(0.0), t)
    assert localizer.pose(1.25).x == pytest.approx(11.25)
