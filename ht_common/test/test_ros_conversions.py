"""What goes into a message comes out again, after it has been through the wire format."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

pytest.importorskip("rclpy")

from rclpy.serialization import deserialize_message, serialize_message

from ht_common import InputError, Pose, Scan, Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route, Waypoint
from ht_common.mission.file import parse_mission
from ht_common.mission.region import Region
from ht_common.ros import conversions, missions
from ht_common.ros.freshness import Freshness
from ht_common.sensing import messages
from ht_common.sensing.timing import SweepClock
from ht_common.sensing.transforms import Transform
from ht_common.settings import ControllerSettings, LidarSettings, Robot
from ht_common.settings.nodes import NodeSettings

HEADER = conversions.header(12.5, "map")
MISSION = """
workspace: {center: [0, 0], size: [9, 7], theta: 1e-5}
regions:
  Küche 🍳: {center: [1, 1], radius: 0.3, heading: 1}
  "null": {polygon: [[0, 0], [1, 0], [0, 1]]}
task: F "Küche 🍳"
robot: {radius: 0.1, max_speed: 0.2}
known_obstacles: [{center: [2, 2], size: [1, 0.5], kappa: 0}]
settings: {controller: {latency: 0.3}}
simulation: {start: [0, 0, 0]}
"""
numbers, lengths = st.floats(-1e3, 1e3), st.floats(1e-3, 50)
shapes = st.builds(
    Squircle, st.tuples(numbers, numbers), st.tuples(lengths, lengths), numbers, st.floats(0, 1)
)


def wire(message):
    return deserialize_message(serialize_message(message), type(message))


@given(st.floats(0, 2e9))
def test_stamps(seconds):
    stamp = wire(conversions.to_stamp(seconds))
    assert stamp.nanosec < 10**9
    assert messages.to_seconds(stamp) == pytest.approx(seconds, rel=1e-15, abs=1e-9)


@given(st.dictionaries(st.integers(0, 2**62), shapes, max_size=5), shapes)
def test_obstacles_that_stay_are_the_same_objects(first, added):
    old = conversions.to_obstacles(wire(conversions.obstacles_message(ObstacleMap(3, first), HEADER)))
    assert (old.version, old.shapes) == (3, first)
    message = wire(conversions.obstacles_message(ObstacleMap(4, {**first, -1: added}), HEADER))
    new = conversions.to_obstacles(message, old)
    assert all(new.shapes[key] is old.shapes[key] for key in first)
    assert new.changes_since(old) == ({}, {-1: added})


def test_a_route_and_its_path():
    rug = Region.disc("rug", (0.0, 0.0), 1.0)
    waypoints = (Waypoint(1, 3), Waypoint(np.float64(4), 3, 0.0, 0.1, True))
    route = Route(7, (1, 2), waypoints, (rug,), False, "why")
    assert vars(conversions.to_route(wire(conversions.route_message(route, HEADER)), {"rug": rug})) == vars(
        route
    )
    path = wire(conversions.path_message(route, HEADER))
    poses = [messages.to_transform(each.pose.position, each.pose.orientation).planar for each in path.poses]
    assert np.allclose(poses, [(1, 2, math.pi / 2), (1, 3, 0), (4, 3, 0)])
    assert not conversions.path_message(Route(), HEADER).poses


def test_a_scan_keeps_its_special_ranges_and_gets_its_mount():
    scan = Scan([1.5, 0, math.inf, -math.inf, math.nan], 3, -0.5, 0.125, 4, (0.1, 0.0, 2.0), upside_down=True)
    link = wire(
        conversions.transform_message(HEADER, "lidar", Transform.from_pose(scan.mount, True))
    ).transform
    message = wire(conversions.scan_message(scan, HEADER))
    back = messages.to_scan(message, messages.to_transform(link.translation, link.rotation))
    for ours, theirs in zip(scan.beams(Pose(1, 2, 3)), back.beams(Pose(1, 2, 3)), strict=True):
        assert np.allclose(ours, theirs)
    message.time_increment = 0.05
    times = messages.sweep_times(message, SweepClock(LidarSettings()), 12.7)
    assert (message.angle_max, *times) == pytest.approx((1.0, 12.5, 12.7))


@pytest.mark.parametrize("stamp", [None, HEADER])
def test_velocities(stamp):
    message = wire(conversions.velocity_message(1, -0.5, stamp))
    assert isinstance(message, conversions.velocity_type(stamp is not None))
    assert conversions.to_velocity(message) == (1.0, -0.5)


def test_a_mission_travels_without_its_truth():
    mission = parse_mission(MISSION)
    arrived = missions.from_text(missions.to_text(mission))
    assert arrived == replace(mission, simulation=None)
    assert arrived.robot.model_fields_set == {"radius", "max_speed"}


def test_a_mission_from_the_network_opens_no_file(tmp_path):
    (file := tmp_path / "obstacles.json").write_text("[]")
    with pytest.raises(InputError, match="must be a list"):
        missions.from_text(MISSION.replace("[{center: [2, 2], size: [1, 0.5], kappa: 0}]", str(file)))


def test_parameters_fill_a_mission_in_and_keep_it_cautious():
    class Own(NodeSettings):
        controller: ControllerSettings = ControllerSettings()

    own = Own(
        robot={"radius": 0.3, "max_speed": 0.4, "max_accel": 2}, controller={"latency": 0, "timeout": 1}
    )
    mission = missions.under_parameters(parse_mission(MISSION), own)
    assert mission.robot == Robot(radius=0.3, max_speed=0.2, max_accel=2)
    assert mission.settings.controller == ControllerSettings(latency=0.3, timeout=1)
    assert missions.under_parameters(parse_mission(MISSION), Own()) == parse_mission(MISSION)


@pytest.mark.parametrize(
    ("stamp", "arrival", "now", "words"),
    [
        (9.9, 10.0, 10.1, ""),
        (10.0, 10.0, 100.0, "no scan in the last 0.3 s"),
        (9.0, 10.0, 10.0, "the scan comes late"),
        (11.0, 10.0, 10.0, "the scan comes early"),
        (1.7e9, 3600.0, 3600.0, "mixed clocks"),
        (3600.0, 1.7e9, 1.7e9, "mixed clocks"),
    ],
)
def test_staleness_is_explained(stamp, arrival, now, words):
    freshness = Freshness("scan")
    freshness.note(stamp, arrival)
    problem = freshness.problem(now, timeout=0.3, lead=0.3)
    assert (problem.startswith(words), bool(problem)) == (True, bool(words))
