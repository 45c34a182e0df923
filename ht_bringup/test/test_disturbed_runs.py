"""Whole runs through Navigator, in worlds that move and on robots that are not ideal."""

import math

import numpy as np
import pytest
import shapely

from ht_bringup import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.mission.file import parse_mission

ROOM = """
workspace: {{center: [3, 2], size: [6, 4], kappa: 0.9999}}
regions:
  west: {{center: [1, 1], radius: 0.2}}
  east: {{center: [5, 1], radius: 0.2}}
  north: {{center: [5, 3.2], radius: 0.2}}
task: {task}
robot: {{radius: 0.15}}
simulation: {{start: [1, 1, {heading}], time_limit: 90, seed: {seed}, {more}}}
"""
LIDAR = "lidar: {range: 5, noise: 0.01}"
# A wall at x = 3, with a doorway at y = 1; the first reaches the far side, the second leaves a way round.
WALL = "obstacles: [{center: [3, 0.25], size: [0.15, 0.6]}, {center: [3, 2.8], size: [0.15, 2.7]}]"
SHORT_WALL = "obstacles: [{center: [3, 0.25], size: [0.15, 0.6]}, {center: [3, 2.2], size: [0.15, 1.5]}]"
DOOR = "center: [3, 1], size: [0.08, 1]"


def run(task, *more, heading=0, seed=0, observers=()):
    mission = parse_mission(ROOM.format(task=task, heading=heading, seed=seed, more=", ".join(more)))
    result = simulate(mission, Navigator(mission), observers)
    assert (result.status, result.referee.collisions) == ("succeeded", 0), result.reason
    return result


def crossings(result):
    """The y at which the robot passed the wall's line, each time."""
    _, x, y = result.trace.table.T[:3]
    return y[np.flatnonzero(np.diff(x > 3))].tolist()


def mapped_near(result, points):
    return [shape for shape in result.trace.obstacles.shapes.values() if shape.distance(points).min() < 0.2]


@pytest.mark.parametrize("at", [0.0, 2.0, 3.0])
def test_a_person_who_crosses_is_avoided_and_then_forgotten(at):
    walker = f"people: [{{path: [[3, 2.6], [3, 0.4]], speed: 0.6, at: {at}}}]"
    result = run("F(east & F west)", LIDAR, walker)
    assert not mapped_near(result, np.linspace((3, 0.6), (3, 2.6), 20))
    assert result.referee.distance < 10


def test_the_robot_gets_past_a_person_who_walks_at_it():
    result = run("F east", LIDAR, "people: [{path: [[5, 1], [0.5, 1]], speed: 0.5}]")
    assert result.referee.distance < 6


def test_a_door_that_closes_is_driven_round_and_used_again_once_open():
    result = run("F(east & F west)", LIDAR, SHORT_WALL, f"doors: [{{{DOOR}, closes_at: 1.5, opens_at: 11}}]")
    there, back = crossings(result)
    assert there > 3 and back < 1.5


def test_the_robot_waits_for_the_only_door_to_open():
    result = run("F east", LIDAR, WALL, f"doors: [{{{DOOR}, opens_at: 12}}]")
    assert 12 < result.time < 35
    assert not mapped_near(result, [(3, 1)])


@pytest.mark.parametrize("mount", ["[0, 0, 0]", "[0.1, 0, 0]"])
def test_with_half_a_lidar_the_robot_drives_only_where_it_has_looked(mount):
    lidar = f"lidar: {{fov_deg: 180, beams: 181, noise: 0.01, mount: {mount}}}"
    behind = "obstacles: [{center: [1.3, 1], size: [0.1, 0.9]}]"
    steps = []
    run("F east", lidar, behind, heading=math.pi, observers=[steps.append])
    unseen = shapely.box(0, 0, 6, 4) - shapely.Point(1, 1).buffer(0.15)
    for step in steps:
        assert unseen.distance(shapely.Point(step.pose.position)) > 0.14, step.t
        beams = step.scan.beams(step.pose)
        ends = beams.origin + beams.free[:, None] * np.column_stack(
            (np.cos(beams.angles), np.sin(beams.angles))
        )
        unseen -= shapely.Polygon([beams.origin, *ends]).buffer(0.005, quad_segs=1)


@pytest.mark.parametrize("seed", range(2))
def test_delay_slip_pose_noise_and_a_slow_half_lidar_together(seed):
    lidar = "lidar: {fov_deg: 180, beams: 181, rate: 5, noise: 0.01}"
    faults = "command_delay: 0.1, wheel_slip: 0.1, pose_noise: 0.02"
    result = run("F(north & F(east & F west))", lidar, WALL, faults, seed=seed)
    assert result.referee.distance < 14


@pytest.mark.parametrize("seed", range(3))
def test_slipping_wheels_are_not_taken_for_a_slow_base(seed):
    more = "command_delay: 0.1, wheel_slip: 0.1, pose_noise: 0.02"
    mission = parse_mission(ROOM.format(task="F(east & F(north & F west))", heading=0, seed=seed, more=more))
    navigator, reactions = Navigator(mission), []
    learned = navigator.controller.estimator.identification
    simulate(mission, navigator, [lambda _: reactions.append(learned.model.delay + learned.model.lag)])
    assert max(reactions) < 0.5
