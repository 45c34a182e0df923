"""When a robot that is held up by another backs off."""

import pytest

from ht_common import Pose, Squircle
from ht_common.interfaces.feedback import Feedback
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import Robot
from ht_planner.decision import Decision
from ht_planner.giving_way import GivingWay
from ht_planner.motion import MotionPlanner, Stop

HERE, OTHER = Pose(3.6, 3.0, 0.0), (4.4, 3.0)


def walls(length, gap):
    return [Squircle((4, 3 + side * (gap / 2 + 1.5)), (length, 3), kappa=1.0) for side in (-1, 1)]


def backs_off(obstacles, hindrance="giving way"):
    """Its decision, if it makes one within half a minute."""
    goal = {"goal": Region.disc("goal", (7.0, 3.0), 0.2)}
    mission = Mission(Squircle((4, 3), (8, 6)), goal, "", Robot(radius=0.2))
    motion = MotionPlanner(mission)
    motion.update(0.0, HERE, ObstacleMap.of(obstacles))
    giving_way, going = GivingWay(mission, motion), Decision("going", motion.route([Stop("goal")]))
    feedback = Feedback(at_rest=True, hindrance=hindrance, nearest_mover=OTHER)
    for _ in range(300):
        giving_way.watch(0.1, HERE, feedback, going, frozenset)
        if decision := giving_way.decide(0.1, HERE, feedback, frozenset):
            return decision
    return None


@pytest.mark.parametrize("length", [0.05, 2.0])
def test_in_a_door_or_an_aisle_it_backs_off_to_a_place_beside_the_way(length):
    x, y = backs_off(walls(length, 0.8)).route.waypoints[-1].position
    assert x < 4 - length / 2 and abs(y - 3) > 0.4


@pytest.mark.parametrize("obstacles", [[], walls(2.0, 2.5)])
def test_it_does_not_back_off_where_there_is_room_on_both_sides(obstacles):
    assert backs_off(obstacles) is None


def test_it_does_not_back_off_unless_it_is_held_up():
    assert backs_off(walls(2.0, 0.8), hindrance="") is None
