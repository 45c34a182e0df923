import math

import numpy as np
import pytest
from PIL import Image

from ht_common import InputError, Pose, Squircle
from ht_common.mission.file import _SIMULATED
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import Robot
from ht_sim.scenario import Scenario
from ht_sim.simulator import Simulator

REGIONS = [
    Region.disc("home", (0, 0), 0.2),
    Region.disc("dot", (1.03, 0), 0.01),
    Region.disc("b", (2, 0), 0.3),
]
ROBOT = Robot(radius=0.1, max_speed=1.0, max_accel=2.0)


def simulator(task="F b", robot=ROBOT, **simulation):
    room = Squircle((0, 0), (10, 6), kappa=1.0)
    regions = {region.name: region for region in REGIONS}
    return Simulator(Mission(room, regions, task, robot, simulation={"start": [0, 0, 0], **simulation}))


def go(sim, v, w, seconds):
    sim.command(v, w)
    sim.advance(seconds)
    return sim


def ahead(sim):
    ranges = sim.scan().ranges
    return ranges[len(ranges) // 2]


def test_speed_and_acceleration_are_limited():
    sim = go(simulator(), 9.0, 0.0, 0.25)
    assert sim.velocity == pytest.approx((0.5, 0.0))
    assert go(sim, 9.0, 0.0, 0.75).pose == pytest.approx((0.75, 0.0, 0.0))


def test_the_base_may_speed_up_and_brake_more_gently_than_declared():
    sim = go(simulator(max_accel=0.5, max_braking=0.25), 9.0, 0.0, 1.0)
    assert sim.velocity == pytest.approx((0.5, 0.0))
    assert go(sim, 0.0, 0.0, 1.0).velocity == pytest.approx((0.25, 0.0))


def test_a_steady_command_drives_a_circle():
    sim = go(simulator(), 0.5, 1.0, 1.0)
    before = sim.pose
    assert math.dist(go(sim, 0.5, 1.0, math.pi).pose.position, before.position) == pytest.approx(
        1.0, abs=1e-4
    )
    assert sim.referee.distance == pytest.approx(sim.referee.turning / 2, abs=1e-4)


def test_commands_arrive_late_and_wheels_slip():
    assert go(simulator(command_delay=0.1), 1.0, 0.0, 1.0).pose.x == pytest.approx(0.65)
    sim = go(simulator(wheel_slip=0.1), 0.5, 1.0, 60.0)
    assert sim.referee.distance == pytest.approx(0.9 * 30, rel=0.02)


def test_noise_has_the_asked_size_and_leaves_the_truth_alone():
    sim = simulator(pose_noise=0.02, lidar={"noise": 0.01, "range": 9})
    poses, ranges = zip(*((go(sim, 0, 0, 0.1).measured_pose, ahead(sim)) for _ in range(400)), strict=True)
    assert np.std(poses, axis=0) == pytest.approx([0.02, 0.02, 0.0], rel=0.15)
    assert (np.mean(ranges), np.std(ranges)) == pytest.approx((5.0, 0.01), abs=0.002)
    assert sim.pose == (0, 0, 0)


def test_the_seed_fixes_the_run():
    first, again, other = (
        ahead(simulator(seed=seed, lidar={"noise": 0.1, "range": 9})) for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_mounted_lidar_sees_the_true_outline_at_its_rate():
    box = {"center": [0, 2], "size": [2, 1], "theta": 0.4, "kappa": 0.8}
    sim = simulator(
        obstacles=[box], lidar={"fov_deg": 180, "rate": 5, "mount": [0.05, 0.02, 1.57], "range": 2.5}
    )
    scan = sim.scan()
    points = scan.beams(sim.pose).points
    assert len(points) > 50 and np.abs(Squircle(**box).distance(points)).max() < 1e-3
    assert scan.angle_min + 359 * scan.angle_increment == pytest.approx(math.pi / 2)
    assert [go(sim, 0, 0, 0.1).scan() is not None for _ in range(6)] == [False, True] * 3


def test_a_fast_robot_cannot_jump_a_thin_wall_between_steps():
    rocket = Robot(radius=0.05, max_speed=10.0, max_accel=100.0)
    sim = go(simulator(robot=rocket, obstacles=[{"center": [3, 0], "size": [0.001, 1]}]), 10.0, 0.0, 1.0)
    assert (sim.referee.collisions, sim.referee.least_clearance) == (1, 0.0)
    assert sim.pose.x == pytest.approx(2.95, abs=0.006)
    go(go(sim, -1.0, 0.0, 0.5), 10.0, 0.0, 1.0)
    assert sim.referee.collisions == 2


def test_least_clearance_is_measured_from_the_body():
    sim = go(simulator(obstacles=[{"center": [1, 0.4], "size": [0.4, 0.4], "kappa": 0}]), 1.0, 0.0, 3.0)
    assert (sim.referee.collisions, sim.referee.least_clearance) == (0, pytest.approx(0.1, abs=5e-4))


def test_without_walls_leaving_the_workspace_is_noticed():
    sim = go(simulator(walls=False), 1.0, 0.0, 5.0)
    assert not sim.referee.left_workspace
    assert go(sim, 1.0, 0.0, 0.5).referee.left_workspace and not sim.referee.collisions


def test_the_word_holds_the_start_and_regions_crossed_between_steps():
    sim = go(simulator("F b & G !dot"), 1.0, 0.0, 2.2)
    assert sim.referee.word == ["home", "dot", "b"]
    assert sim.referee.unmet == ["F b & G !dot"]


def test_events_fire_once_and_their_tasks_count_from_then():
    sim = simulator(events=[{"on_reaching": "b", "task": "F home", "urgent": True}, {"at": 1, "task": "F b"}])
    assert sim.due_events() == []
    assert [event.task for event in go(sim, 1.0, 0.0, 1.0).due_events()] == ["F b"]
    assert [event.urgent for event in go(sim, 1.0, 0.0, 1.2).due_events()] == [True]
    assert (sim.due_events(), sim.referee.unmet) == ([], ["F home"])
    assert go(sim, -1.0, 0.0, 3.0).referee.satisfied


def test_an_added_task_starts_with_every_region_that_the_robot_is_in():
    regions = {name: Region.disc(name, (0, 0), radius) for name, radius in (("desk", 0.2), ("room", 1.0))}
    mission = Mission(Squircle((0, 0), (4, 4)), regions, "true", simulation={"start": [0, 0, 0]})
    referee = Simulator(mission).referee
    referee.add_task("room & X desk")
    assert referee.word == ["room", "desk"] and referee.satisfied


def test_a_patrol_is_in_order_only_while_it_goes_on():
    sim = go(simulator("G F home & G F b"), 1.0, 0.0, 1.5)
    assert not sim.referee.patrolling
    for v in (-1.0, 1.0, -1.0):
        go(go(sim, -v, 0.0, 1.0), v, 0.0, 2.0)
    assert sim.referee.patrolling and not sim.referee.satisfied
    assert not go(sim, 0.0, 0.0, 30.0).referee.patrolling


def test_only_real_swings_count_as_oscillation():
    sim = simulator()
    for w, seconds in [(1, 1), (-0.02, 1), (1, 1), (-1, 1), (1, 1)]:
        go(sim, 0.0, w, seconds)
    assert sim.referee.oscillation == 2


def test_a_door_closes_and_opens_but_not_on_the_robot():
    door = {"center": [1, 0], "size": [0.2, 1], "closes_at": 1, "opens_at": 2}
    sim = simulator(doors=[door])
    assert [ahead(go(sim, 0, 0, 0.8)) for _ in range(3)] == pytest.approx([np.inf, 0.9, np.inf], abs=1e-3)
    assert go(simulator(doors=[door]), 1.0, 0.0, 1.9).referee.collisions == 0


def test_a_person_crosses_and_leaves():
    sim = simulator(people=[{"path": [[1, -1], [1, 1]], "speed": 1, "radius": 0.2, "at": 1}])
    assert [ahead(go(sim, 0, 0, 1.0)) for _ in range(3)] == pytest.approx([np.inf, 0.8, np.inf], abs=1e-3)
    assert go(sim, 0, 0, 0.1).world.movers[0].shape is None


def test_a_person_waits_for_the_robot_but_can_be_run_into():
    sim = go(simulator(people=[{"path": [[2, 0], [-2, 0]]}]), 0.0, 0.0, 5.0)
    assert (sim.referee.collisions, ahead(sim)) == (0, pytest.approx(0.2, abs=0.01))
    assert go(sim, 1.0, 0.0, 1.0).referee.collisions == 1


def test_all_but_the_free_cells_of_a_turned_map_are_solid(tmp_path):
    cells = np.full((4, 8), 254, dtype=np.uint8)
    cells[0], cells[:, 7] = 205, 0
    Image.fromarray(cells).save(tmp_path / "map.pgm")
    (tmp_path / "map.yaml").write_text(f"image: map.pgm\nresolution: 0.5\norigin: [0.4, -1, {math.pi / 2}]")
    sim = simulator(map=str(tmp_path / "map.yaml"), walls=False, lidar={"beams": 4})
    assert sim.scan().ranges == pytest.approx([1.1, 1.0, 0.4, 2.5])
    with pytest.raises(InputError, match="inside an obstacle"):
        simulator(map=str(tmp_path / "map.yaml"), start=[-1.35, 0, 0])


@pytest.mark.parametrize(
    ("simulation", "message"),
    [
        ({"start": [9, 0, 0]}, "simulation.start: (9, 0) is outside the workspace"),
        ({"start": [4.95, 0, 0]}, "0.050 m from something solid"),
        ({"obstacles": [{"center": [0, 0], "size": [3, 3]}]}, "is inside an obstacle"),
        ({"lidar": {"fov": 180}}, "simulation.lidar.fov: unknown key 'fov' (did you mean 'fov_deg'?)"),
        ({"events": [{"task": "F b"}]}, "simulation.events[0]: needs either at or on_reaching"),
        ({"events": [{"task": "F b", "when": 1}]}, "the valid ones are: at, on_reaching, task, urgent"),
        ({"events": [{"task": "F b", "on_reaching": "hom"}]}, "on_reaching: unknown region 'hom'"),
        ({"events": [{"task": "F c", "at": 1}]}, "simulation.events[0].task: unknown region 'c'"),
        ({"map": "gone.yaml"}, "simulation.map: gone.yaml: cannot be read"),
    ],
)
def test_a_bad_scenario_is_refused(simulation, message):
    with pytest.raises(InputError) as refusal:
        simulator(**simulation)
    assert message in str(refusal.value)


def test_the_keys_that_an_error_sends_under_simulation_do_belong_there():
    assert set(_SIMULATED) <= set(Scenario.model_fields)


def test_a_low_box_holds_a_footprint_that_touches_it_without_overlap():
    robot = Robot(footprint=[[0.124, 0.126], [-0.183, 0.126], [-0.183, -0.126], [0.124, -0.126]])
    world = simulator(robot=robot, low_obstacles=[{"center": [1.147, 2.552], "size": [0.2, 0.2]}]).world
    bearing = world.holding(robot.body, Pose(1.285728359342113, 2.339106933211394, 1.961856003333509))
    assert abs(bearing) < math.pi / 3
