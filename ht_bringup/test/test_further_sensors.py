"""Whole runs with a depth camera, a second lidar and a bumper."""

import math
from dataclasses import replace

import made_bags as made
import numpy as np
import pytest
from benchmarks.faults.heights import HAZARDS, hazard_room
from benchmarks.harness.variants import in_world, with_settings
from ros_rig import hosted, room

from ht_bringup import InputError, Navigator, Scan
from ht_bringup.ros.doctor import Doctor
from ht_bringup.runs.replay import Replay
from ht_bringup.runs.runner import simulate
from ht_common import Pose
from ht_common.mission.file import parse_mission
from ht_common.mission.region import Region
from ht_io.recordings.reader import open_recording
from ht_io.recordings.recording import Choices
from ht_sim.simulator import Simulator


def run(mission, navigator=None, observers=()):
    return simulate(mission, navigator or Navigator(mission), observers)


@pytest.mark.parametrize("hazard", HAZARDS)
def test_the_camera_shows_what_the_lidar_misses(hazard):
    seeing, blind = run(hazard_room(hazard, 0)), run(in_world(hazard_room(hazard, 0), camera=None))
    assert seeing.status == "succeeded" and seeing.simulator.held_for == 0.0 and seeing.time < 22
    assert blind.simulator.held_for > 0.0 or blind.referee.collisions


def test_a_crate_that_has_left_the_picture_is_remembered_whatever_the_lidar_says():
    result = run(hazard_room("crate", 1))
    centre = np.array(result.mission.simulation["low_obstacles"][0]["center"], float)
    assert min(shape.distance(centre)[0] for shape in result.trace.obstacles.shapes.values()) < 0.35


@pytest.mark.parametrize("reverse", [0.0, 0.2])
def test_after_a_bump_it_backs_off_if_it_may_and_goes_round(reverse):
    mission = in_world(hazard_room("crate", 0), camera=None, bumper=True)
    result = run(replace(mission, robot=mission.robot.model_copy(update={"max_reverse_speed": reverse})))
    assert result.status == "succeeded" and result.time < 30 and not result.trace.faults
    assert "bumped" in result.trace.states and (result.trace.table[:, 4].min() < 0.0) == bool(reverse)


class WithRearLidar(Navigator):
    """Gets the back half of each scan as another sensor's, until ``silent_from``."""

    silent_from = math.inf

    def step(self, t, pose, scan=None):
        if scan is None:
            return super().step(t, pose, [])
        ranges, step = np.roll(scan.ranges, -90), math.tau / 360
        front = Scan(ranges[:180], -math.pi / 2, step, 0.01, scan.range_max)
        rear = Scan(ranges[180:], -math.pi / 2, step, 0.01, scan.range_max, (0, 0, math.pi), sensor="rear")
        return super().step(t, pose, [rear, front] if t < self.silent_from else [front])


def halves(silent_from=math.inf, **sensors):
    world = {"camera": None, "low_obstacles": [], "realistic": False, "time_limit": 20}
    mission, steps = with_settings(in_world(hazard_room("crate", 0), **world), sensors=sensors), []
    navigator = WithRearLidar(mission)
    navigator.silent_from = silent_from
    return run(mission, navigator, [steps.append]), steps


def test_a_second_lidar_maps_what_is_behind():
    result, steps = halves()
    assert result.status == "succeeded"
    assert min(shape.distance((0.0, 3.0))[0] for shape in steps[0].obstacles.shapes.values()) < 0.03


def test_a_silent_sensor_slows_the_robot_or_stops_it_as_set():
    slowed, stopped = halves(2.0)[1][50], halves(2.0, required=["rear"])[1][50]
    assert slowed.v == pytest.approx(0.15, abs=0.01) and "the sensor rear says nothing" in slowed.reason
    assert stopped.v == 0.0 and stopped.reason.startswith("stopped: the sensor rear")


def test_bad_arguments_are_named():
    mission = hazard_room("crate", 0)
    navigator, scan = Navigator(mission), Simulator(mission).scan()
    for call, key in (
        (lambda: navigator.step(0.0, (1, 3, 0), [scan, 7]), "scan"),
        (lambda: navigator.bump(math.nan), "bearing"),
        (lambda: replace(scan, sensor=None), "sensor"),
        (
            lambda: navigator.step(0.0, (1, 3, 0), [replace(scan, sensor=f"s{i}") for i in range(40)]),
            "sensor",
        ),
    ):
        with pytest.raises(InputError) as raised:
            call()
        assert raised.value.key == key


CRATE = "  low_obstacles: [{center: [1.9, 1.4], size: [0.1, 1.6]}]\n"


@pytest.mark.long
def test_the_nodes_take_a_cloud_and_the_doctor_checks_each_sensor():
    just_past_the_crate = {"b": Region.disc("b", (2.6, 2.3), 0.25)}
    mission = replace(room("F b", CRATE + "  camera: {}\n"), regions=just_past_the_crate)
    with hosted(mission, **{"sensors.topics": ["camera/points", "sonar"]}) as rig:
        doctor = rig.stack.add(Doctor, "doctor")
        rig.start()
        rig.wait(3.0)
        found = {each.text: each.is_fine for each in doctor.findings() if each.subject == "sensor"}
        assert list(found.values()) == [True, False] and "no message on sonar has come" in found
        rig.until_success()
        assert rig.world.simulator.held_for == 0.0 and max(v for _, v, _ in rig.commands) < 0.16


def test_the_nodes_take_a_bumper():
    with hosted(room("F b", CRATE + "  bumper: true\n"), **{"sensors.bumpers": ["bump"]}) as rig:
        rig.start()
        rig.until(lambda: "touched something" in rig.status.reason)
        rig.until_success()


def test_a_replay_reads_the_sensors_that_its_mission_names(tmp_path):
    low = made.scans(
        "/low", "low_laser", path=lambda t: Pose(made.true_pose(t).x + 1.0, *made.true_pose(t)[1:])
    )
    entries = (made.scans(), low, made.link("odom", "base_link"), made.fixed(), made.fixed(child="low_laser"))
    made.write_ros2(tmp_path / "bag", [entry for each in entries for entry in each])
    mission = parse_mission(
        "{workspace: {center: [0, 0], size: [9, 9]}, regions: {}, task: 'true', "
        "settings: {sensors: {topics: [low, gone]}}}"
    )
    replay = Replay(open_recording(tmp_path / "bag", Choices(settings=mission.settings)), mission)
    assert len(list(replay.steps())) == 40 and "on /gone" in replay.warnings[0]
    for x in (2.0, 3.0):  # the wall, as the low lidar and the main one have it
        assert min(shape.distance((x, 0.0))[0] for shape in replay.trace.obstacles.shapes.values()) < 0.05
