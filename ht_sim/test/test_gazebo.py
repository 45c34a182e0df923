"""Gazebo's lidar, wheels and contacts can be trusted to judge a mission."""

import os
import signal
from dataclasses import replace

import numpy as np
import pytest

from ht_common.mission.file import parse_mission
from ht_sim.gazebo import server
from ht_sim.gazebo.installation import GazeboError
from ht_sim.gazebo.stepped import SteppedGazebo, stepped_gazebo
from ht_sim.rooms import cluttered_room
from ht_sim.simulator import Simulator

JACKAL = "footprint: [[0.254, 0.215], [-0.254, 0.215], [-0.254, -0.215], [0.254, -0.215]]"


def hall(body="radius: 0.15", **simulation):
    mission = parse_mission(
        f"""
        workspace: {{center: [0, 0], size: [8, 8]}}
        regions: {{a: {{center: [1, 0], radius: 0.2}}}}
        task: F a
        robot: {{{body}, max_speed: 0.6, max_turn_rate: 2, max_accel: 1, max_turn_accel: 4}}
        """
    )
    return replace(mission, simulation={"start": [0, 0, 0], **simulation})


@pytest.fixture
def start(gazebo, tmp_path):
    return lambda mission: stepped_gazebo(mission, tmp_path / "gazebo.log")


def assert_the_same_view(one, other):
    error = np.abs(np.minimum(one.scan().ranges, 99.0) - np.minimum(other.scan().ranges, 99.0))
    # A beam that grazes a surface makes much of a millimetre.
    assert np.median(error) < 0.002 and np.mean(error < 0.02) > 0.97


def test_gazebo_s_lidar_sees_what_our_ray_caster_sees(start):
    mission = cluttered_room(1)
    lidar = {"range": 12, "fov_deg": 270, "beams": 1000, "mount": [0.05, 0.02, 1.0]}
    mission = replace(mission, simulation={**mission.simulation, "lidar": lidar})
    with start(mission) as gazebo:
        assert_the_same_view(gazebo, Simulator(mission))


def test_the_lidar_sees_people_walk_and_doors_close_and_open(start):
    mission = hall(
        lidar={"range": 12, "beams": 1000},
        people=[
            {"path": [[1, -1], [1, 1]], "radius": 0.3},
            {"path": [[-1, 1], [-1, -1]], "radius": 0.3, "gives_way": False, "at": 0.5},
        ],
        walkers={"count": 2},
        doors=[{"center": [0, 2], "size": [2, 0.1], "kappa": 1, "closes_at": 0.5, "opens_at": 1.5}],
    )
    ours = Simulator(mission)
    with start(mission) as gazebo:
        for _ in range(10):
            assert_the_same_view(gazebo, ours)
            gazebo.advance(0.4)
            ours.advance(0.4)


@pytest.mark.parametrize(
    "body",
    [
        JACKAL,
        pytest.param("radius: 0.05", marks=pytest.mark.long),
        pytest.param("radius: 0.6", marks=pytest.mark.long),
    ],
)
def test_the_robot_follows_commands_late_and_within_its_limits(start, body):
    with start(hall(body, command_delay=0.2)) as gazebo:
        for command, seconds, velocity in [
            ((5.0, 0.0), 0.2, (0.0, 0.0)),
            ((5.0, 0.0), 0.3, (0.3, 0.0)),
            ((5.0, 0.0), 1.0, (0.6, 0.0)),
            ((0.4, 1.0), 1.0, (0.4, 1.0)),
            ((0.0, -5.0), 1.2, (0.0, -2.0)),
            ((0.0, 0.0), 1.0, (0.0, 0.0)),
        ]:
            gazebo.command(*command)
            gazebo.advance(seconds)
            assert gazebo.velocity == pytest.approx(velocity, abs=0.03)
        assert gazebo.referee.collisions == 0


def test_a_skid_steer_drives_true_but_turns_otherwise_than_told(start):
    with start(hall(JACKAL, skid_steer=True)) as gazebo:
        gazebo.command(0.5, 0.0)
        gazebo.advance(1.0)
        assert gazebo.velocity == pytest.approx((0.5, 0.0), abs=0.01)
        gazebo.command(0.0, 1.0)
        gazebo.advance(1.5)
        assert 0.01 < abs(gazebo.velocity[1] - 1.0) < 0.5 and gazebo.referee.collisions == 0


@pytest.mark.parametrize(
    "solid",
    [
        {"obstacles": [{"center": [1, 0], "size": [1, 1], "kappa": 0.0}]},
        {"obstacles": [{"center": [1, 0], "size": [1, 1], "kappa": 0.8}]},
        {"doors": [{"center": [1, 0], "size": [1, 1], "kappa": 1.0, "closes_at": 0.2}]},
    ],
    ids=["cylinder", "prism", "door"],
)
def test_a_deliberate_crash_stops_the_robot_and_is_felt(start, solid):
    with start(hall(**solid)) as gazebo:
        gazebo.command(0.3, 0.0)
        gazebo.advance(1.0)
        assert gazebo.contacts_felt == gazebo.referee.collisions == 0
        gazebo.advance(0.6)
        assert gazebo.contacts_felt > 0 and gazebo.referee.collisions == 1
        assert gazebo.pose.x == pytest.approx(0.35, abs=0.01)


def test_a_seed_repeats_a_run_exactly(start):
    def run():
        with start(hall(JACKAL, skid_steer=True, realistic=True, lidar={"range": 12})) as gazebo:
            for step in range(20):
                gazebo.command(0.5, np.sin(step))
                gazebo.advance(0.1)
            return gazebo.pose, gazebo.scan().ranges.tobytes()

    assert run() == run()


def test_a_gazebo_that_dies_is_reported_with_its_log(start):
    with pytest.raises(GazeboError, match=r"^Gazebo ended with status -9; its log is \S+gazebo\.log$"):  # noqa: SIM117
        with start(hall()) as gazebo:
            os.kill(gazebo.server.process.pid, signal.SIGKILL)
            gazebo.advance(1.0)


@pytest.mark.long
def test_a_gazebo_whose_scans_stop_as_it_starts_is_started_again(start, monkeypatch):
    hear, servers = SteppedGazebo._hear_scan, []

    def only_one_from_the_first_server(gazebo, message):
        if gazebo.server not in servers:
            servers.append(gazebo.server)
        elif gazebo.server is servers[0]:
            return
        hear(gazebo, message)

    monkeypatch.setattr(SteppedGazebo, "_hear_scan", only_one_from_the_first_server)
    with start(hall()) as gazebo:
        assert gazebo.server is servers[1] and servers[0].process.poll() is not None
        assert len(gazebo.scan().ranges)


def test_a_gazebo_that_cannot_render_is_reported(start, monkeypatch):
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", os.devnull)
    monkeypatch.setattr(server, "PATIENCE", 30.0)
    with pytest.raises(GazeboError, match=r"rendered no scan .*libegl-mesa0.*; its log is "), start(hall()):
        pass
