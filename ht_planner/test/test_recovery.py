"""What a robot does while its next stop is out of reach."""

import math
from dataclasses import replace

import pytest

from ht_common import Pose, Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route, Waypoint
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import Robot
from ht_planner.motion import MotionPlanner
from ht_planner.recovery import Recovery

MISSION = Mission(Squircle((4, 3), (8, 6)), {}, "", Robot(radius=0.2))
WALL, GOAL = Squircle((6, 3), (0.1, 7), kappa=1.0), (7.0, 3.0)


@pytest.mark.parametrize(("in_traffic", "seconds"), [(False, 30), (True, 120)])
def test_its_patience_lasts_longer_while_things_move_nearby(in_traffic, seconds):
    recovery = Recovery(MISSION, MotionPlanner(MISSION))
    recovery.in_traffic = in_traffic
    recovery.stand(seconds - 1)
    assert not recovery.waited_long
    recovery.stand(2)
    assert recovery.waited_long and recovery.waited == seconds + 1


def test_after_a_look_at_a_gap_it_goes_on_to_its_own_viewpoint():
    mission = replace(MISSION, regions={"g": Region.disc("g", GOAL, 0.3)})
    motion, pose = MotionPlanner(mission), Pose(1.0, 3.0)
    recovery, walls = Recovery(mission, motion), [Squircle((6, y), (0.1, 6), kappa=1.0) for y in (1.8, 8.2)]
    recovery.drive(0.1, pose.position, Route(0, pose.position, (Waypoint(*GOAL),)))
    motion.update(0.0, pose, ObstacleMap.of(walls))
    viewpoint = recovery.wait(1.0, pose, GOAL, frozenset()).waypoints[-1].position
    assert recovery.inspect_gap(0.1, pose.position, "g", frozenset())
    assert math.dist(recovery.to_gap.waypoints[-1].position, viewpoint) > 1.0
    assert math.dist(recovery.wait(0.1, pose, GOAL, frozenset()).waypoints[-1].position, viewpoint) < 0.3


def test_after_looking_from_its_track_it_returns_to_the_blockage():
    motion, pose, visited = MotionPlanner(MISSION), Pose(1.0, 3.0), []
    recovery = Recovery(MISSION, motion)
    recovery.drive(0.1, pose.position, Route(0, pose.position, (Waypoint(*GOAL),)))
    for second in range(20):
        motion.update(3.0 * second, pose, ObstacleMap.of([WALL]))
        route = recovery.wait(1.0, pose, GOAL, frozenset())
        if route and route.waypoints and abs(route.waypoints[-1].x - pose.x) > 1.0:
            pose = Pose(*route.waypoints[-1].position)
            visited.append(round(pose.x))
    assert visited[:4] == [5, 1, 5, 1]


def test_for_its_last_look_it_faces_the_goal():
    motion, pose = MotionPlanner(MISSION), Pose(5.0, 3.0, math.pi)
    recovery = Recovery(MISSION, motion)
    recovery.drive(0.1, pose.position, Route(0, pose.position, (Waypoint(*GOAL),)))
    motion.update(0.0, pose, ObstacleMap.of([WALL]))
    last = recovery.wait(31.0, pose, GOAL, frozenset()).waypoints[-1]
    assert last.stop and last.heading == pytest.approx(0.0)
