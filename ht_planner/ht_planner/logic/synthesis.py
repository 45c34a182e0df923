"""Prefix-suffix plans: urgent tasks first, then a way to finish, or else a patrol."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from ht_planner.logic.automaton import Automaton
from ht_planner.logic.navigation_map import MANY, NavigationMap
from ht_planner.logic.plan import Itinerary
from ht_planner.logic.product import Finish, Join, Joint, Lap, Owed, Product, RunStates
from ht_planner.logic.search import Budget, Origin, OutOfWork, Path, Search, State
from ht_planner.logic.tasks import Task, side_by_side
from ht_planner.logic.waiting import Approach
from ht_planner.motion import Stop

FIND_WORK = 40_000  # to find any plan at all
THOROUGH_WORK = 60_000  # to find the cheapest, while the robot stands
QUICK_WORK = 600  # to find a cheaper one, within a control period
_SETTLING_ROUNDS = 20
_WORK_A_RESTART = 40


@dataclass
class Synthesis:
    """One attempt at a plan. Its methods raise OutOfWork if they can neither find one nor rule it out."""

    costs: NavigationMap
    work: int = THOROUGH_WORK
    to_beat: Callable[[float], float] = lambda cost: cost  # the cost under which a plan replaces one so dear
    unreachable: Collection[str] = ()
    optimal: bool = True  # no search has been cut short so far

    def plan(
        self,
        tasks: Sequence[Task],
        standing: str | None,
        old: Itinerary | None = None,
        resume: str | None = None,
        waiting: bool = False,
    ) -> Itinerary | None:
        """The cheapest plan for ``tasks``; but ``old``'s order if that is valid and nearly as cheap.

        A patrol joins its cycle at ``resume`` if it can. If the tasks are ``waiting`` for a signal,
        the plan does what can be done meanwhile.
        """
        if all(task.met for task in tasks):
            return Itinerary()
        automata, joint = side_by_side(tasks)
        lasting = side_by_side(tasks, hopeful=waiting)[0]
        can_go_on = cache(lambda joint: satisfiable(lasting, joint, self.costs.regions))
        origin, first = Origin(standing=standing), list[Stop]()
        hint = [stop.region for stop in old.prefix] if old else []
        old_cycle = [stop.region for stop in old.cycle] if old else []
        for asked in _urgent_clauses(tasks):
            product = Product(automata, joint, self.costs.regions, self.unreachable)
            search = Search(Finish(product, asked=asked, provided=can_go_on), self.costs, origin)
            with suppress(OutOfWork):
                budget = Budget(FIND_WORK)
                direct = next(search.solutions(budget, hasty=True), None)
                # The old order counts only as far as it was already serving this task first.
                path = direct and self._cheapest(search, hint[: len(direct.regions)], budget)
                if path and path.place:
                    first += search.stops(path)
                    joint, origin = path.state, Origin(path.place, path.heading, path.place)
                    hint = hint[len(path.regions) :] if hint[: len(path.regions)] == path.regions else hint
        product = Product(automata, joint, self.costs.regions, self.unreachable)
        if waiting:
            clauses = [clause for task in tasks for clause in task.clauses]
            search = Search(Approach(product, clauses, origin.standing, can_go_on), self.costs, origin)
            if path := self._cheapest(search, hint, Budget(FIND_WORK)):
                first += search.stops(path)
            rounds = None if first else self._patrol_meanwhile(product, origin, old_cycle, resume)
            return (rounds or Itinerary(tuple(first)))._replace(optimal=self.optimal, awaits_signal=True)
        # A patrol under way must not stall on proving once more that it has no end.
        ending = self._finish(product, origin, hint, FIND_WORK // 10 if old_cycle else FIND_WORK)
        rest = ending or self._patrol(product, origin, old_cycle, resume)
        return rest and Itinerary((*first, *rest.prefix), rest.cycle, self.optimal)

    def laps(
        self, product: Product, origin: Origin, budget: Budget
    ) -> Iterator[tuple[str, Search[tuple[RunStates, Owed]]]]:
        """For each node that a cycle may pass through, its region and a search for a lap from it."""
        # Every cycle passes through a region that alone gives some mark, so one such will do.
        needed = [region for a in product.automata for region in a.mark_landmarks.values()][:1]
        anchors = Join(product, lambda _, place: place is not None and (not needed or place in needed))
        seen: set[tuple[RunStates, str]] = set()
        for path in Search(anchors, self.costs, origin).solutions(budget, hasty=True):
            region = path.place if path.previous else origin.standing
            assert region is not None
            settled = [] if seen else [self._settle(product, path.state, region, budget)]
            for run in [*settled, path.state]:
                if (run, region) not in seen:
                    seen.add((run, region))
                    yield region, Search(Lap(product, run, region), self.costs, Origin(region, lap=True))

    def _settle(self, product: Product, run: RunStates, region: str, budget: Budget) -> RunStates:
        """Go round until the states repeat. The first ones often never come again, which is dear to prove."""
        passed: set[RunStates] = set()
        while run not in passed and len(passed) < _SETTLING_ROUNDS:
            passed.add(run)
            search = Search(Lap(product, run, region, closed=False), self.costs, Origin(region, lap=True))
            if end := next(search.solutions(budget, hasty=True), None):
                run = end.state[0]
        return run

    def _finish(self, product: Product, origin: Origin, hint: list[str], work: int) -> Itinerary | None:
        """A plan that ends, by a stay that the tasks rely on only if there is no other."""
        for homes in ([None], sorted(product.usable | ({origin.standing} if origin.standing else set()))):
            found, budget = [], Budget(work)
            try:
                for home in homes:
                    # That a few clauses can never end is cheap to prove apart from the others.
                    parts = (Search(Finish(part, home), self.costs, origin) for part in product.tangles)
                    if not all(next(part.solutions(budget, hasty=True), None) for part in parts):
                        continue
                    search = Search(Finish(product, home), self.costs, origin)
                    if path := self._cheapest(search, hint, budget):
                        cost = self.to_beat(path.cost) if path.regions == hint else path.cost
                        found.append((cost, search.stops(path)))
            except OutOfWork:
                self.optimal = False
            if found:
                return Itinerary(min(found, key=lambda each: each[0])[1])
        return None

    def _patrol(
        self, product: Product, origin: Origin, old: list[str], resume: str | None
    ) -> Itinerary | None:
        """The cheapest cycle, unless the ``old`` one is nearly as cheap; then the cheapest way on to it."""
        budget, best, bound = Budget(FIND_WORK), None, math.inf
        try:
            for region, search in self.laps(product, origin, budget):
                cut = old.index(region) + 1 if region in old else 0
                lap: Path[tuple[RunStates, Owed]] | None
                if kept := search.follow(old[cut:] + old[:cut], budget):
                    lap, limit = kept, self.to_beat(search.total(kept))
                elif lap := next(search.solutions(budget, bound, hasty=best is None), None):
                    limit = search.total(lap)
                if lap and limit < bound:
                    budget.left = budget.left if best else self.work
                    lap = self._improved(search, lap, limit) if kept or not best else lap
                    best, bound = (search, lap), min(limit, search.total(lap)) - 1e-9
        except OutOfWork:
            if best is None:
                raise
            self.optimal = False
        if best is None:
            return None
        cycle, nodes = best[0].stops(best[1]), [(node.state[0], node.place) for node in best[1].trail()[1:]]
        entries = {node for node in nodes if node[1] == resume} or set(nodes)
        join = Search(Join(product, lambda run, place: (run, place) in entries), self.costs, origin)
        if (path := self._cheapest(join, [], Budget(FIND_WORK))) is None:
            return None
        split = 1 + nodes.index((path.state, path.place if path.previous else origin.standing))
        return Itinerary(join.stops(path), cycle[split:] + cycle[:split])

    def _patrol_meanwhile(
        self, product: Product, origin: Origin, old: list[str], resume: str | None
    ) -> Itinerary | None:
        """The patrols that need no signal, if there are any, with every other clause held as it stands."""
        patrols = [not (a.on_signals or a.finishing(None)) for a in product.automata]
        if not any(patrols):
            return None
        rows = list(zip(product.automata, product.start, patrols, strict=True))
        automata = [a if patrol else a.frozen(states) for a, states, patrol in rows]
        joint = tuple(
            states if patrol else a.initial for a, (_, states, patrol) in zip(automata, rows, strict=True)
        )
        held = Product(automata, joint, self.costs.regions, self.unreachable)
        return self._finish(held, origin, [], FIND_WORK // 10) or self._patrol(held, origin, old, resume)

    def _cheapest(self, search: Search[State], hint: Sequence[str], budget: Budget) -> Path[State] | None:
        kept = search.follow(hint, budget)
        found = kept or next(search.solutions(budget, hasty=True), None)
        if found is None:
            return None
        cost = search.total(found)
        return self._improved(search, found, self.to_beat(cost) if kept else cost)

    def _improved(self, search: Search[State], found: Path[State], bound: float) -> Path[State]:
        if len(found.regions) > MANY:
            self.optimal, is_kept = False, bound < search.total(found)
            return search.retour(found, self.work // _WORK_A_RESTART, self.to_beat if is_kept else float)
        try:
            return next(search.solutions(Budget(self.work), bound - 1e-9), found)
        except OutOfWork:
            self.optimal = False
        polished = search.polish(found, Budget(self.work))
        return polished if search.total(polished) < bound else found


def satisfiable(automata: Sequence[Automaton], joint: Joint, regions: Sequence[str]) -> bool:
    """Whether some endless sequence of regions satisfies the clauses, were nothing in the way."""
    named = {region for automaton in automata for region in automaton.regions}
    spare = [region for region in regions if region not in named][:1]  # the rest are alike
    places = dict.fromkeys([*sorted(named.intersection(regions)), *spare], (0.0, 0.0))
    budget = Budget(FIND_WORK)
    laps = Synthesis(NavigationMap(None, places)).laps(
        Product(automata, joint, list(places)), Origin(), budget
    )
    return any(next(search.solutions(budget, hasty=True), None) for _, search in laps)


def _urgent_clauses(tasks: Sequence[Task]) -> list[list[int]]:
    """For each task that is still urgent, the newest first: which of all the clauses it wants served.

    What signals have called for comes before them all.
    """
    groups, called, start = [], [], 0
    for task in tasks:
        if task.urgent:
            groups.append([start + i for i in task.finishable])
        called += [start + i for i in sorted(task.called)]
        start += len(task.clauses)
    return [called] * bool(called) + groups[::-1]
