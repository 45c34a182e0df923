"""Tours of more places than the exact search can order."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ht_common import Pose, Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_planner.logic.tour import shortened
from ht_planner.planner import Planner
from ht_sim.ltl import holds


def plan_for(task, obstacles=()):
    """Two rows of twenty, 1.2 m apart, named in no useful order."""
    spots = random.Random(0).sample([(x + 1.0, y) for x in range(20) for y in (1.0, 2.2)], 40)
    regions = {f"r{i}": Region.disc(f"r{i}", spot, 0.2) for i, spot in enumerate(spots)}
    planner = Planner(Mission(Squircle((11, 1.6), (22, 3.2), kappa=1), regions, task))
    planner.step(0.0, Pose(0.3, 1.0, 0.0), ObstacleMap.of(obstacles))
    return planner.plan


def each(clause, first=0):
    return " & ".join(clause.format(f"r{i}") for i in range(first, 40))


def test_a_wall_between_neighbours_is_allowed_for():
    plan = plan_for(each("F {}"), [Squircle((10.2, 1.6), (20.4, 0.05), kappa=1)])
    assert len(plan.prefix) == 40
    assert plan.cost < 52


@pytest.mark.parametrize(
    ("task", "most"),
    [
        (each("F(r0 & F({} & F r1))", 2), 90),
        (each("G F {}"), 46),
        (each("F {}", 1) + " & G !r0 & F(r5 & X r6)", 90),
    ],
    ids=["between two", "patrol", "tied"],
)
def test_long_plans_meet_their_tasks(task, most):
    plan = plan_for(task)
    assert holds(task, plan.prefix, plan.cycle)
    assert (plan.cycle_cost or plan.cost) < most


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.floats(0.0, 0.3))
def test_a_tour_is_the_shortest_of_a_few_and_keeps_tied_stops_in_order(seed, share):
    generator = np.random.default_rng(seed)
    points = generator.random(8) + 1j * generator.random(8)
    gaps, ties = np.abs(points[:, None] - points), generator.random((8, 8)) < share / 2
    ties |= ties.T
    order = shortened(gaps, ties, np.arange(8), 200).tolist()
    assert (order[0], order[-1], sorted(order)) == (0, 7, list(range(8)))
    assert all(a < b for a, b in itertools.combinations(order[1:-1], 2) if ties[a, b])
    if not ties[1:-1, 1:-1].any():
        lengths = (gaps[(0, *rest), (*rest, 7)].sum() for rest in itertools.permutations(range(1, 7)))
        assert gaps[order[:-1], order[1:]].sum() == pytest.approx(min(lengths))
