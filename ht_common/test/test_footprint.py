import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from ht_common import InputError, Pose, Scan
from ht_common.geometry.body import body_of, holding_both
from ht_common.mission.file import parse_mission
from ht_common.ros.missions import from_text, to_text, under_parameters
from ht_common.sensing.scan_filter import ScanFilter
from ht_common.settings import LidarSettings, Robot
from ht_common.settings.nodes import NodeSettings

CART = ((0.75, 0.3), (-0.25, 0.3), (-0.25, -0.3), (0.75, -0.3))
FORK = ((0.8, 0.3), (-0.2, 0.3), (-0.2, -0.3), (0.8, -0.3), (0.8, -0.2), (0.2, -0.2), (0.2, 0.2), (0.8, 0.2))


def mission(robot):
    return parse_mission(
        "workspace: {center: [0, 0], size: [6, 6]}\nregions: {a: {center: [1, 1], radius: 0.2}}\n"
        f"task: F a\nrobot: {robot}",
        "cart.yaml",
    )


@pytest.mark.parametrize(
    "spelling",
    [
        "[[0.75, 0.3], [-0.25, 0.3], [-0.25, -0.3], [0.75, -0.3]]",
        '"[ [0.75, 0.3], [-0.25, 0.3], [-0.25, -0.3], [0.75, -0.3] ]"',
        "[[.75, 3e-1], [-0.25, 0.3], [-0.25, -0.3], [0.75, -0.3], [0.75, 0.3]]",
    ],
)
def test_spellings_of_one_footprint(spelling):
    cart = mission(f"{{footprint: {spelling}}}")
    assert set(cart.robot.footprint) == set(CART)
    assert from_text(to_text(cart)).robot == cart.robot
    assert cart.robot.body[2:6] == pytest.approx((0.25, 0.3, math.hypot(0.75, 0.3), 0.6))


@pytest.mark.parametrize(
    ("footprint", "cause"),
    [
        ("[[1, 0], [0, 1]]", "at least 3"),
        ("[[1, 1], [-1, -1], [1, -1], [-1, 1]]", "crosses itself"),
        ("[[1, 1], [2, 1], [2, 2]]", "middle of the axle"),
        ("[[475, 275], [-475, 275], [0, -275]]", "the unit is the metre"),
        ("[[1, 1, 0], [-1, 1], [0, -1]]", "corner 1 must be two numbers"),
        ("[[1, nan], [-1, 1], [0, -1]]", "corner 1"),
        ("[1, 1, -1, 1, 0, -1]", "list of corners"),
        ('"[[1, 1], [-1, 1], [0, -1]"', "list of corners"),
        ("[[1, 0.01], [-1, 0.01], [-1, -0.01], [1, -0.01]]", "to each side"),
        ("[[1, 1], [-1, 1], [0, -1]], radius: 0.3", "only one"),
    ],
)
def test_a_bad_footprint_is_refused_by_file_key_and_cause(footprint, cause):
    with pytest.raises(InputError, match=f"cart.yaml.*robot.footprint.*{cause}"):
        mission(f"{{footprint: {footprint}}}")


@given(st.sampled_from([CART, FORK]), st.floats(-2, 2), st.floats(-2, 2))
def test_gaps_are_signed_distances(corners, x, y):
    polygon, point = shapely.Polygon(corners), shapely.Point(x, y)
    expected = polygon.exterior.distance(point) * (-1 if polygon.contains(point) else 1)
    assert body_of(0.0, corners).gaps(np.array([(x, y)]))[0] == pytest.approx(expected, abs=1e-9)


@given(st.floats(0.05, 1.0))
def test_a_body_that_holds_both_holds_both(radius):
    disc, cart = body_of(radius, None), body_of(0.0, CART)
    assert holding_both(disc, cart).gaps(np.vstack((disc.outline(), cart.outline()))).max() < 1e-9


def test_a_mission_cannot_shrink_the_footprint_of_the_parameters():
    parameters = NodeSettings(robot=Robot(footprint=str([list(corner) for corner in CART])))
    assert under_parameters(mission("{radius: 0.1}"), parameters).robot.footprint == CART
    assert under_parameters(mission("{radius: 0.9}"), parameters).robot == Robot(radius=0.9)


def test_hits_on_the_body_are_dropped_and_a_wall_beside_it_is_kept():
    scan = Scan(np.full(360, 3.0), -math.pi, math.tau / 360, 0.05, 8.0)
    ranges = np.array(scan.ranges)
    ranges[150:210], ranges[260:280] = 0.55, 0.42  # a load ahead, and a wall to the left
    result = ScanFilter(Robot(footprint=CART), LidarSettings()).apply(Pose(), replace(scan, ranges=ranges))
    assert np.isnan(result.ranges[152:208]).all()
    assert np.isfinite(result.ranges[262:278]).all()
