"""When a robot that is held up by another backs off."""

import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ht_common import Pose, Squircle
from ht_common.interfaces.feedback import Feedback
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import Robot
from ht_planner.decision import Decision
from ht_planner.giving_way import GivingWay, _Meeting
from ht_planner.motion import MotionPlanner, Stop

HERE, OTHER = Pose(3.6, 3.0, 0.0), (4.4, 3.0)
GOAL = Region.disc("goal", (7.0, 3.0), 0.2)
MISSION = Mission(Squircle((4, 3), (8, 6)), {"goal": GOAL}, "", Robot(radius=0.2))


def walls(length, gap):
    return [Squircle((4, 3 + side * (gap / 2 + 1.5)), (length, 3), kappa=1.0) for side in (-1, 1)]


def decision_after(*spells):
    """The first, if there is one. A spell is its seconds, the pose, the map and the controller's feedback."""
    motion, t = MotionPlanner(MISSION), 0.0
    giving_way = GivingWay(MISSION, motion)
    for seconds, pose, obstacles, feedback in spells:
        motion.update(t := t + 10.0, pose, ObstacleMap.of(obstacles))
        route = motion.route([Stop("goal")])
        for _ in range(round(10 * seconds)):
            giving_way.watch(0.1, pose, feedback, Decision("", route, held_up=route is None), frozenset)
            if decision := giving_way.decide(0.1, pose, feedback, frozenset):
                return decision
    return None


def backs_off(obstacles, hindrance="giving way"):
    return decision_after((30, HERE, obstacles, Feedback(hindrance=hindrance, nearest_mover=OTHER)))


def with_other_at(x):
    return [*walls(2.0, 0.8), Squircle((x + 0.2, 3.0), (0.4, 0.4), kappa=0.0)]


@pytest.mark.parametrize("length", [0.05, 2.0])
def test_in_a_door_or_an_aisle_it_backs_off_to_a_place_beside_the_way(length):
    x, y = backs_off(walls(length, 0.8)).route.waypoints[-1].position
    assert x < 4 - length / 2 and abs(y - 3) > 0.4


@pytest.mark.parametrize("obstacles", [[], walls(2.0, 2.5)])
def test_it_does_not_back_off_where_there_is_room_on_both_sides(obstacles):
    assert backs_off(obstacles) is None


@given(st.floats(-math.pi, math.pi), st.floats(-0.25, 0.25))
@example(-0.25, 0.1)
@example(2.6, 0.1)
@example(-0.85, 0.1)
def test_the_two_differ_in_precedence_whichever_way_the_aisle_runs(bearing, error):
    ours, theirs = (
        _Meeting((0.0, 0.0), (math.cos(a), math.sin(a))) for a in (bearing, bearing + math.pi + error)
    )
    assert ours.precedence != theirs.precedence


def test_it_does_not_back_off_unless_it_is_held_up():
    assert backs_off(walls(2.0, 0.8), hindrance="") is None


@pytest.mark.parametrize(("start", "other_stops_at"), [(2.8, 4.4), (3.2, 3.8)])
def test_it_remembers_one_who_has_stopped_although_either_crept_on(start, other_stops_at):
    seen = (0.5, Pose(start, 3.0), with_other_at(4.4), Feedback(nearest_mover=OTHER))
    assert decision_after(seen, (30, Pose(3.4, 3.0), with_other_at(other_stops_at), Feedback()))


def test_it_does_not_back_off_once_the_other_has_left():
    seen = (0.5, HERE, with_other_at(4.4), Feedback(nearest_mover=OTHER))
    assert decision_after(seen, (30, HERE, walls(2.0, 0.8), Feedback(hindrance="giving way"))) is None
