"""Whole runs in which the pose, the base or the lidar lies."""

from dataclasses import replace

import numpy as np
import pytest
from benchmarks.faults.cases import outcome_of, run_case
from benchmarks.faults.worlds import CASES, faulty_room
from benchmarks.harness.variants import figures_of, in_world, realistic
from ros_rig import hosted, room

from ht_bringup import Navigator
from ht_bringup.ros.doctor import Doctor
from ht_bringup.runs.replay import Replay
from ht_bringup.runs.runner import simulate
from ht_io.recordings.reader import open_recording
from ht_io.recordings.recording import Choices
from ht_sim.rooms import cluttered_room
from ht_sim.simulator import Simulator


@pytest.mark.parametrize("case", CASES)
def test_each_fault_is_named_and_survived(case):
    outcome = outcome_of(case, 1)
    assert outcome[:4] == (CASES[case][0], True, False, False)


def test_the_wall_ahead_of_slipping_wheels_is_not_taken_for_the_floor():
    assert outcome_of("a low box, and the wheels slip", 15)[:4] == (True, True, False, False)


def changed(case, **world):
    mission, steps = in_world(faulty_room(case, 0), **world), []
    return simulate(mission, Navigator(mission), [steps.append]), steps


def test_with_dead_encoders_it_stops_within_a_metre_and_goes_on_when_they_count_again():
    run, steps = changed("no fault", faults=[{"kind": "dead_encoders", "at": 2, "duration": 8}])
    assert np.hypot(*np.subtract(steps[100].pose, steps[20].pose)[:2]) < 1.0
    assert run.status == "succeeded" and not steps[-1].fault


@pytest.mark.parametrize(("wall_at", "tries"), [(1.85, False), (3.5, True)])
def test_with_its_lidar_turned_round_it_tries_again_only_where_there_is_room_all_round(wall_at, tries):
    wall = {"center": [wall_at, 1.5], "size": [0.1, 1.0], "kappa": 1}
    mission, steps = in_world(faulty_room("turned round", 0), start=[1.2, 1.5, 0], obstacles=[wall]), []
    run = simulate(mission, Navigator(mission), [steps.append])
    named = next(step.t for step in steps if "turned by 180" in step.fault)
    assert not run.referee.collisions
    assert any(step.v for step in steps if step.t > named + 2.0) == tries


def test_a_stop_button_is_named_at_once_marks_nothing_and_is_left_gently():
    run, steps = changed("no fault", faults=[{"kind": "stop_button", "at": 3, "duration": 60}])
    assert "does not move" in steps[50].reason and run.status == "succeeded"
    assert max(step.v for step in steps[55:640]) < 0.2
    assert (
        min(shape.distance(steps[50].pose.position)[0] for shape in run.trace.obstacles.shapes.values()) > 0.5
    )
    assert run.summary()["base"]["delay"] == pytest.approx(0.1, abs=0.06)


def test_a_low_box_stays_in_the_map_although_beams_pass_over_it():
    run, _ = run_case("a low box", 0)
    centre = np.array(run.mission.simulation["low_obstacles"][0]["center"], float)
    assert min(shape.distance(centre)[0] for shape in run.trace.obstacles.shapes.values()) < 0.3


def test_a_pose_that_holds_after_a_jump_counts():
    fault = {"kind": "false_pose", "at": 3, "position": [3, 5.2]}
    run, _ = changed("a pose in a keep-out", faults=[fault], time_limit=8)
    assert "entered r" in run.reason and run.time == pytest.approx(4.5, abs=0.15)


def test_in_sunlight_a_chair_leg_is_still_seen():
    mission = faulty_room("a pose in the goal", 0)
    start, goal = np.array(mission.simulation["start"][:2], float), mission.regions["g"].center
    leg = {"center": ((start + goal) / 2).tolist(), "size": [0.015, 0.015], "kappa": 0}
    run, _ = changed("a pose in the goal", faults=[], obstacles=[leg], lidar={"sunlight": 3})
    assert run.status == "succeeded" and run.referee.least_clearance > 0.04


def test_the_jumps_of_slam_make_few_movers_of_the_furniture():
    runs = [
        figures_of(realistic(in_world(cluttered_room(seed), slam_jumps=True, time_limit=20)))
        for seed in (0, 2)
    ]
    assert max(run["scans with movers"] for run in runs) < 5 and not any(run["faults"] for run in runs)


def test_the_settings_take_the_place_of_a_drivers_false_limits():
    mission = faulty_room("no fault", 0)
    settings = mission.settings.lidar.model_copy(update={"range_min": 0.3, "range_max": 2.0})
    navigator = Navigator(replace(mission, settings=mission.settings.model_copy(update={"lidar": settings})))
    navigator.step(0.0, (1, 1.5, 0), replace(Simulator(mission).scan(), range_min=0.0, range_max=100.0))
    assert (
        navigator.scan.blind == 0.3
        and navigator.scan.beams(navigator.controller.estimator.pose).free.max() == 2.0
    )


def test_a_replay_marks_dead_odometry_in_a_log_with_no_timestamps(tmp_path):
    lidar = {"range": 12, "fov_deg": 180, "beams": 181, "rate": 5}
    simulator, lines = Simulator(in_world(faulty_room("no fault", 0), lidar=lidar, realistic=False)), []
    simulator.command(0.4, 0.0)
    for _ in range(20):
        pose = " ".join(map(str, simulator.pose._replace(x=1.0, y=1.5)))
        lines.append(f"FLASER 181 {' '.join(map(str, simulator.scan().ranges))}\t{pose}\t{pose} \n")
        simulator.advance(0.2)
    (tmp_path / "a.log").write_text("".join(lines))
    replay = Replay(open_recording(tmp_path / "a.log", Choices()))
    assert "odometry dead" in list(replay.steps())[-1].fault
    assert "no timestamps" in replay.warnings[0] and "odometry dead" in replay.warnings[1]


def test_slipping_again_and_again_does_not_add_up_to_a_false_success():
    box = "  low_obstacles: [{center: [1.7, 1.43], size: [0.1, 1.6]}]\n  wheels_spin: true\n"
    mission = room("F b", box + "  lidar: {range: 8}\n")
    run = simulate(mission, Navigator(mission))
    assert run.success and run.referee.satisfied


@pytest.mark.long
def test_the_nodes_go_round_a_box_on_which_the_wheels_spin():
    box = "  low_obstacles: [{center: [1.7, 1.4], size: [0.1, 1.6]}]\n  wheels_spin: true\n"
    box += "  lidar: {range: 8}\n"
    with hosted(room("F b", box)) as rig:
        doctor = rig.stack.add(Doctor, "doctor")
        rig.start()
        rig.until(lambda: "wheels slip" in rig.status.reason)
        rig.wait(0.3)
        assert any("wheels slip" in each.text and not each.is_fine for each in doctor.findings())
        rig.until_success()


def test_a_pose_that_is_new_only_at_every_second_step_is_no_fault():
    class WithSlowPose(Navigator):
        def step(self, t, pose, scan=None):
            if round(10 * t) % 2 == 0:
                self.latest = pose
            return super().step(t, self.latest, scan)

    mission = realistic(cluttered_room(1))
    slow, usual = figures_of(mission, WithSlowPose), figures_of(mission)
    assert slow["arrived"] and not slow["faults"] and slow["time"] < 1.2 * usual["time"]
