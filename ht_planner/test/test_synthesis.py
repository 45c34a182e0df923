"""Plans on an empty floor, judged by the simulator's checker and by brute force."""

import itertools
import math
import random

import pytest
from benchmarks.missions.formulas import can_be_met, random_formula

from ht_common.geometry.plane import Pose
from ht_planner import Failure, TaskError
from ht_planner.logic.diagnosis import check_satisfiable
from ht_planner.logic.letter import Names
from ht_planner.logic.navigation_map import NavigationMap
from ht_planner.logic.synthesis import Synthesis
from ht_planner.logic.tasks import Task
from ht_planner.motion import Stop, Travel
from ht_sim.ltl import NOWHERE, holds

TURN_WEIGHT = 0.3


class EmptyFloor:
    """Regions are points. Entering one again costs a metre, out and back."""

    version, weights = 0, (TURN_WEIGHT, TURN_WEIGHT)

    def __init__(self, rng, names):
        self.centers = {name: (rng.uniform(0, 10), rng.uniform(0, 10)) for name in names}

    def travel(self, source, region, avoid=frozenset()):
        (x, y), (to_x, to_y) = self.centers.get(source, source[:2]), self.centers[region]
        if source == region:
            return Travel(1.0, 0.0, math.pi)
        direction = math.atan2(to_y - y, to_x - x)
        return Travel(math.hypot(to_x - x, to_y - y), direction, direction)

    def cost(self, word, closed=False):
        legs = [self.travel(*pair) for pair in itertools.pairwise([word[-1] if closed else Pose(), *word])]
        turns = itertools.pairwise(legs + legs[:closed])
        turning = sum(
            abs(math.remainder(after.departure - before.arrival, math.tau)) for before, after in turns
        )
        return sum(leg.cost for leg in legs) + TURN_WEIGHT * turning

    def plan(self, *tasks, **effort):
        costs = NavigationMap(self, self.centers)
        costs.begin(exact=True)
        return Synthesis(costs, **effort).plan(tasks, standing=None)


def names(stops):
    return [stop.region for stop in stops]


def words(regions, longest):
    return (word for length in range(1, longest + 1) for word in itertools.product(regions, repeat=length))


def random_case(seed, most_regions=5):
    rng = random.Random(seed)
    regions = list("abcde"[: rng.randint(3, most_regions)])
    return rng, regions, random_formula(rng, regions), EmptyFloor(rng, regions)


def with_crossings(rng, stops: list[Stop], regions):
    """The word of a robot that also crosses whatever it has not been told to keep out of."""
    word = []
    for stop in stops:
        allowed = [name for name in regions if name not in stop.avoid and name != stop.region]
        word += [*rng.choices(allowed, k=rng.randrange(3) if allowed else 0), stop.region]
    return word


def test_plans_satisfy_random_formulas_whatever_else_is_crossed_and_refusals_are_right():
    kinds = set()
    for seed in range(200):
        rng, regions, formula, floor = random_case(seed)
        task = Task(formula, Names(regions))
        try:
            check_satisfiable([task], regions)
        except TaskError as error:
            assert error.code is Failure.UNSATISFIABLE
            assert not can_be_met(formula, regions), formula
            kinds.add("refused")
            continue
        prefix, cycle, _, _ = floor.plan(task)
        kinds.add("patrol" if cycle else "finite")
        assert holds(formula, names(prefix), names(cycle)), formula
        for _ in range(5):
            assert holds(
                formula, with_crossings(rng, prefix, regions), with_crossings(rng, cycle, regions)
            ), formula
    assert kinds == {"refused", "patrol", "finite"}


def test_the_tableau_agrees_with_trying_every_short_lasso():
    for seed in range(15):
        _, regions, formula, _ = random_case(seed, most_regions=3)
        lassos = ((word[:loop], word[loop:]) for word in words(regions, 5) for loop in range(len(word)))
        assert can_be_met(formula, regions) == any(holds(formula, *lasso) for lasso in lassos), formula


def test_cost_equals_that_of_a_brute_force_search():
    compared = {"finite": 0, "patrol": 0}
    for seed in range(40):
        _, regions, formula, floor = random_case(seed, most_regions=3)
        formula += " & G F a & G F(b | c)" * (seed % 2)
        plan = floor.plan(Task(formula, Names(regions)))
        if plan is None or not plan.stops or len(plan.prefix) > 5 or len(plan.cycle) > 4:
            continue
        assert plan.optimal
        if plan.cycle:
            cheaper = (
                cycle
                for cycle in words(regions, 4)
                if floor.cost(cycle, True) < floor.cost(names(plan.cycle), True) - 1e-6
            )
            assert not any(
                holds(formula, prefix, cycle)
                for cycle in cheaper
                for prefix in [names(plan.prefix), *words(regions, 2)]
            ), formula
        else:
            true = [word for word in words(regions, 5) if holds(formula, word)]
            surely = [word for word in true if holds(formula, word, [NOWHERE])]
            assert floor.cost(names(plan.prefix)) == pytest.approx(min(map(floor.cost, surely or true))), (
                formula
            )
        compared["patrol" if plan.cycle else "finite"] += 1
    assert min(compared.values()) >= 8


@pytest.mark.parametrize("seed", range(3))
def test_unordered_visits_and_patrols_take_the_best_of_all_orders(seed):
    floor = EmptyFloor(random.Random(seed), "abcdef")
    orders = list(itertools.permutations("abcdef"))
    tour = floor.plan(Task(" & ".join(f"F {name}" for name in "abcdef"), Names(floor.centers)))
    assert floor.cost(names(tour.prefix)) == pytest.approx(min(map(floor.cost, orders)))
    patrol = floor.plan(Task(" & ".join(f"G F {name}" for name in "abcdef"), Names(floor.centers)))
    assert floor.cost(names(patrol.cycle), True) == pytest.approx(min(floor.cost(o, True) for o in orders))


def test_past_its_budget_the_search_says_so_and_still_gives_a_good_plan():
    floor = EmptyFloor(random.Random(0), [f"r{i}" for i in range(12)])
    for clause in ("F {}", "G F {}"):
        task = Task(" & ".join(map(clause.format, floor.centers)), Names(floor.centers))
        best, hasty = floor.plan(task), floor.plan(task, work=500)
        assert (best.optimal, hasty.optimal) == (True, False)
        assert holds(task.formula, names(hasty.prefix), names(hasty.cycle))
        cost, least = (
            floor.cost(names(plan.cycle or plan.prefix), bool(plan.cycle)) for plan in (hasty, best)
        )
        assert cost <= 1.15 * least


@pytest.mark.parametrize(
    ("rule", "patrol"), [("G(r0 -> F r1) & G(r1 -> F r0)", True), ("G(r0 -> X r0)", False), ("F G r5", False)]
)
def test_many_visits_do_not_hide_how_the_other_clauses_end(rule, patrol):
    floor = EmptyFloor(random.Random(0), [f"r{i}" for i in range(20)])
    task = Task(" & ".join([rule, *map("F {}".format, floor.centers)]), Names(floor.centers))
    prefix, cycle, _, _ = floor.plan(task, work=500)
    assert holds(task.formula, names(prefix), names(cycle))
    assert bool(cycle) == patrol
    assert len(prefix) <= 23


def test_finds_a_patrol_whose_first_states_never_come_again():
    floor = EmptyFloor(random.Random(0), "abcde")
    task = Task("G F(a & X[5] b) & G F(b & X[5] a)", Names(floor.centers))
    prefix, cycle, _, _ = floor.plan(task, work=500)
    assert holds(task.formula, names(prefix), names(cycle))
