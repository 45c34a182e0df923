"""What the planner makes of space that it has not seen."""

import numpy as np
import shapely

from ht_common import Pose, Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import Robot
from ht_planner.motion.clearance import unseen_cost
from ht_planner.motion.travel_costs import TravelCosts
from ht_planner.motion.unseen import UnseenPrice

GOAL = Region.disc("goal", (9.0, 0.0), 0.3)
# The way above the wall is the shorter.
WALL = ObstacleMap.of([Squircle((5.0, -0.5), (0.2, 5.0), kappa=1.0)])


def test_the_price_follows_how_ways_have_grown():
    price = UnseenPrice()
    price.note_growth(30.0)
    assert price.value == 0.0  # one shut door
    for _ in range(20):
        price.note_driven(5.0)
        price.note_growth(1.0)
    assert price.value >= 1.0
    price.note_driven(500.0)
    assert price.value == 0.0


def after_detours(growths, size, goal=GOAL):
    costs = TravelCosts(Mission(Squircle((5, 0), (size, size)), {"goal": goal}, "", Robot(radius=0.15)), 1)
    for metres in growths:
        costs.unseen_price.note_growth(metres)
    return costs


def side_taken(growths):
    costs = after_detours(growths, 12)
    for place in ((1.0, 0.0), (3.0, -2.0), (5.0, -3.6), (7.0, -2.0), (9.0, 0.0)):
        costs.update(WALL, place, 1.5)
    return np.sign(costs.travel(Pose(1.0, 0.0), "goal", frozenset()).departure)


def test_after_many_detours_it_takes_a_longer_way_that_it_has_seen():
    assert (side_taken([]), side_taken([2.0] * 5)) == (1.0, -1.0)


def test_after_many_detours_it_goes_round_a_tight_gap_that_it_would_have_taken():
    def aside(growths):
        costs = after_detours(growths, 16)
        costs.free.space.unseen[:] = 0.0
        costs.update(ObstacleMap.of([Squircle((5.0, y), (0.2, 4.0), kappa=1.0) for y in (-2.24, 2.24)]))
        return abs(costs.travel(Pose(1.0, 0.0), "goal", frozenset()).departure)

    assert aside([]) < 0.1 < 0.6 < aside([2.0] * 5)


def after_a_look(shapes, goal, growths):
    costs = after_detours(growths, 30, goal)
    costs.update(ObstacleMap.of(shapes), (1.0, 0.0), 8.0)
    return costs


def test_after_many_detours_it_keeps_away_from_the_unseen_end_of_a_wall():
    def gap(growths):
        wall = Squircle((4.0, -4.0), (0.2, 12.0), kappa=1.0)
        costs = after_a_look([wall], Region.disc("goal", (6.0, -1.0), 0.3), growths)
        way = costs.legs.plan((1.0, 0.0), costs.ends("goal"), costs.edge_weights(None, None)).points
        return shapely.LineString(way).distance(shapely.Point(4.1, 1.6))  # in its shadow

    assert gap([]) < 0.6 < 0.7 < gap([2.0] * 5)


def test_a_stop_just_behind_a_wall_does_not_seem_much_farther_than_one_in_the_open():
    def cost(x):
        wall = Squircle((4.0, 0.0), (0.1, 3.0), kappa=1.0)
        costs = after_a_look([wall], Region.disc("goal", (x, 0.0), 0.1), [2.0] * 5)
        return costs.travel(Pose(1.0, 0.0), "goal", frozenset()).cost

    assert cost(4.4) < cost(5.5) + 3.0


def test_only_what_is_hidden_near_a_wall_is_marked():
    space = after_a_look([Squircle((4.0, 0.0), (0.1, 3.0), kappa=1.0)], GOAL, [2.0] * 5).free.space
    before, just_behind, far_behind = (unseen_cost(space, x, 0.0) for x in (3.7, 4.3, 6.0))
    assert before == 0.0
    assert far_behind == space.unseen_price < just_behind / 10
