"""What the planner makes of space that it has not seen."""

import numpy as np

from ht_common import Pose, Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import Robot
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


def side_taken(growths):
    costs = TravelCosts(Mission(Squircle((5, 0), (12, 12)), {"goal": GOAL}, "", Robot(radius=0.15)), 1)
    for metres in growths:
        costs.unseen_price.note_growth(metres)
    for place in ((1.0, 0.0), (3.0, -2.0), (5.0, -3.6), (7.0, -2.0), (9.0, 0.0)):
        costs.update(WALL, place, 1.5)
    return np.sign(costs.travel(Pose(1.0, 0.0), "goal", frozenset()).departure)


def test_after_many_detours_it_takes_a_longer_way_that_it_has_seen():
    assert (side_taken([]), side_taken([2.0] * 5)) == (1.0, -1.0)


def test_after_many_detours_it_goes_round_a_tight_gap_that_it_would_have_taken():
    def aside(growths):
        costs = TravelCosts(Mission(Squircle((5, 0), (16, 16)), {"goal": GOAL}, "", Robot(radius=0.15)), 1)
        for metres in growths:
            costs.unseen_price.note_growth(metres)
        costs.free.space.unseen[:] = False
        costs.update(ObstacleMap.of([Squircle((5.0, y), (0.2, 4.0), kappa=1.0) for y in (-2.24, 2.24)]))
        return abs(costs.travel(Pose(1.0, 0.0), "goal", frozenset()).departure)

    assert aside([]) < 0.1 < 0.6 < aside([2.0] * 5)
