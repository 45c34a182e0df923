"""The cheapest way through the product of the navigation map and a problem, built as it is searched."""

import heapq
import math
import sys
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from ht_planner.logic.automaton import Heuristic
from ht_planner.logic.navigation_map import MANY, NavigationMap, Place
from ht_planner.logic.product import Product
from ht_planner.logic.tour import shortened
from ht_planner.motion import Stop

State = TypeVar("State", bound=Hashable)

_EDGE_WORK = 10  # costing one edge of the map, in units of one move tried
_TIE = 1e-9


class SearchProblem(Protocol[State]):
    """The automaton's side of a search."""

    product: Product

    @property
    def starts(self) -> Iterable[State]: ...

    def after(self, state: State, region: str) -> Iterable[State]:
        """Where entering ``region`` can lead."""

    def avoid(self, state: State) -> frozenset[str]:
        """The regions that must not be entered in passing."""

    def solved(self, state: State, place: Place) -> bool:
        """Whether a path may end here, having last entered ``place``."""

    def heuristic(self, state: State) -> Heuristic: ...


@dataclass(slots=True)
class Path(Generic[State]):
    """A node of the product, and the way to it."""

    state: State
    place: Place
    cost: float = 0.0
    heading: float | None = None  # of arrival
    opening: float | None = None  # the direction in which a lap set out, into which it must turn again
    previous: "Path[State] | None" = None
    avoid: frozenset[str] | None = None  # on the way on from here, once it is known

    def trail(self) -> list["Path[State]"]:
        """Every node, from the start to this one."""
        nodes = [self]
        while nodes[-1].previous is not None:
            nodes.append(nodes[-1].previous)
        return nodes[::-1]

    @property
    def regions(self) -> list[str]:
        return [node.place for node in self.trail()[1:] if node.place is not None]


class OutOfWork(Exception):
    """The budget is spent."""


@dataclass
class Budget:
    """Work left, in moves tried. Counting work rather than time keeps plans repeatable."""

    left: int

    def spend(self, work: int = 1) -> None:
        self.left -= work
        if self.left < 0:
            raise OutOfWork


class Origin(NamedTuple):
    """Where a search starts."""

    place: Place = None
    heading: float | None = None
    standing: str | None = None  # the region last entered, if the robot is still in it
    lap: bool = False  # paths must end where they start, and pay for turning into the first leg again


class Search(Generic[State]):
    """Ways to solve one problem from one origin."""

    def __init__(self, problem: SearchProblem[State], costs: NavigationMap, origin: Origin) -> None:
        self._problem, self._costs, self._origin = problem, costs, origin
        self._move_work = max(1, len(problem.product.automata) // MANY)  # a move takes a step in each clause

    def solutions(
        self, budget: Budget, bound: float = math.inf, hasty: bool = False
    ) -> Iterator[Path[State]]:
        """Solutions under ``bound``, cheapest first (A*); or, if ``hasty``, nearest the goal first."""
        problem, costs, order = self._problem, self._costs, count()
        best: dict[tuple[State, Place], list[Path[State]]] = {}
        queue: list[tuple[float, float, int, bool, Path[State]]] = []

        untried: dict[int, Iterator[str]] = {}  # by the id of a node that has been left half expanded

        def offer(path: Path[State]) -> None:
            rivals = best.setdefault((path.state, path.place), [])
            if any(self._dominates(rival, path) for rival in rivals):
                return
            entries, landmarks = problem.heuristic(path.state)
            if entries == math.inf:
                return
            if not hasty and len(landmarks) > MANY:  # even the bound would take too long
                raise OutOfWork
            rivals.append(path)
            estimate = path.cost + (0.0 if hasty else costs.least_cost(path.place, landmarks))
            rank = entries if hasty else 0.0
            if estimate < bound:
                heapq.heappush(queue, (rank, estimate, -next(order), False, path))
                if self._is_solved(path) and (total := self.total(path)) < bound:
                    heapq.heappush(queue, (-1.0 if hasty else 0.0, total, -next(order), True, path))

        for start in self._starts():
            budget.spend()
            offer(start)
        while queue:
            rank, estimate, _, solved, path = heapq.heappop(queue)
            if solved:
                yield path
            elif not any(r is not path and self._dominates(r, path) for r in best[path.state, path.place]):
                costed, regions = costs.costed, untried.pop(id(path), None) or self._candidates(path, hasty)
                for region in regions:
                    followers = list(self._extend(path, [region]))
                    for following in followers:
                        budget.spend(self._move_work)
                        offer(following)
                    if hasty and any(problem.heuristic(each.state).entries < rank for each in followers):
                        untried[id(path)] = regions  # the other moves wait until this one has failed
                        heapq.heappush(queue, (rank, estimate, -next(order), False, path))
                        break
                budget.spend(_EDGE_WORK * (costs.costed - costed))

    def follow(self, regions: Sequence[str], budget: Budget) -> Path[State] | None:
        """The solution that visits ``regions`` in order, less those that have become needless."""
        paths, waiting = list(self._starts()), iter(regions)
        while not (solved := [path for path in paths if self._is_solved(path)]):
            if (region := next(waiting, None)) is None:
                return None
            budget.spend(len(paths))
            following = [each for path in paths for each in self._extend(path, [region])]
            following.sort(key=lambda path: -path.cost)
            paths = list({path.state: path for path in following}.values()) or paths
        return min(solved, key=self.total)

    def polish(self, path: Path[State], budget: Budget) -> Path[State]:
        """Reverse or move stretches of the order for as long as that pays and the budget lasts."""
        try:
            improved = True
            while improved:
                improved = False
                for order in self._shorter_orders(path.regions, budget):
                    rival = self.follow(order, budget)
                    if rival is not None and self.total(rival) < self.total(path) - _TIE:
                        path, improved = rival, True
                        break
        except OutOfWork:
            pass
        return path

    def retour(self, path: Path[State], restarts: int, to_beat: Callable[[float], float]) -> Path[State]:
        """For many stops: the best tour by the edges as known. Its guessed ones are costed, and so on."""
        costs, (start, *_), regions = self._costs, self._origin, path.regions
        places = [start, *regions] + ([] if self._origin.lap else [start])
        ties = np.pad(self._problem.product.ties(regions), (1, len(places) - len(regions) - 1))
        order, unlimited, stops = np.arange(len(places)), Budget(sys.maxsize), self.stops(path)
        avoid = Counter(stop.avoid for stop in stops).most_common(1)[0][0]
        while True:
            gaps = costs.gaps(places)
            if not self._origin.lap:  # it may end anywhere
                gaps[-1], gaps[:, -1] = 0.0, 0.0
            order = shortened(gaps, ties, order, restarts)
            tour = [regions[i - 1] for i in order[1 : len(regions) + 1]]
            if not costs.cost_along(start, (Stop(region, avoid - {region}) for region in tour)):
                break
        # The paths' own costs cannot be compared, since they count a guessed edge as a straight line.
        shorter = gaps[order[:-1], order[1:]].sum() < to_beat(float(np.trace(gaps, 1)))
        return (shorter and self.follow(tour, unlimited)) or path

    def total(self, path: Path[State]) -> float:
        return path.cost + self._costs.turn(path.heading, path.opening)

    def stops(self, path: Path[State]) -> tuple[Stop, ...]:
        avoided = (
            self._problem.avoid(node.state) if node.avoid is None else node.avoid for node in path.trail()
        )
        return tuple(
            Stop(region, avoid - {region}) for region, avoid in zip(path.regions, avoided, strict=False)
        )

    def _starts(self) -> Iterator[Path[State]]:
        return (
            Path(state, self._origin.place, heading=self._origin.heading) for state in self._problem.starts
        )

    def _candidates(self, path: Path[State], hasty: bool) -> Iterator[str]:
        """In a hurry, the regions that must be entered come first, and the nearest of those."""
        regions = self._costs.regions
        if not hasty:
            return iter(regions)
        landmarks = self._problem.heuristic(path.state).landmarks
        groups = (landmarks, (region for region in regions if region not in landmarks))
        return (region for group in groups for region in self._costs.by_nearness(path.place, group))

    def _is_solved(self, path: Path[State]) -> bool:
        return self._problem.solved(path.state, path.place if path.previous else self._origin.standing)

    def _extend(self, path: Path[State], regions: Iterable[str]) -> Iterator[Path[State]]:
        problem, costs = self._problem, self._costs
        for region in regions:
            for state in problem.after(path.state, region):
                useful = state != path.state or problem.solved(state, region)
                if useful and path.avoid is None:
                    path.avoid = problem.avoid(path.state)
                if useful and (leg := costs.leg(path.place, region, path.avoid or frozenset())):
                    cost = path.cost + costs.turn(path.heading, leg.departure) + leg.cost
                    opening = leg.departure if self._origin.lap and not path.previous else path.opening
                    yield Path(state, region, cost, leg.arrival, opening, path)

    def _dominates(self, rival: Path[State], path: Path[State]) -> bool:
        """Whether ``rival`` is no dearer, even after turning to the headings of ``path``."""
        if rival.cost > path.cost + _TIE or (rival.previous is None and path.previous is not None):
            return False
        turns = self._costs.turn(rival.heading, path.heading) + self._costs.turn(rival.opening, path.opening)
        return rival.cost + turns <= path.cost + _TIE

    def _shorter_orders(self, order: list[str], budget: Budget) -> Iterator[list[str]]:
        """2-opt and or-opt neighbours that look shorter when turns and keep-outs are left aside."""

        def length(one: Place, other: Place) -> float:
            leg = self._costs.leg(one, other) if other and other != one else None
            return leg.cost if leg else 0.0

        places: list[Place] = [self._origin.place, *order, None]
        gap = {one: {other: length(one, other) for other in places} for one in places}
        movable = len(order) - self._origin.lap
        for i in range(movable):
            budget.spend(movable)
            for j in range(i, movable):
                before, first, last, after = places[i], order[i], order[j], places[j + 2]
                cut = gap[before][first] + gap[last][after]
                stretch, rest = order[i : j + 1], order[:i] + order[j + 1 :]
                if gap[before][last] + gap[first][after] < cut - _TIE:
                    yield rest[:i] + stretch[::-1] + rest[i:]
                if len(stretch) > 3:
                    continue
                around = [self._origin.place, *rest, None]
                for k in range(movable - len(stretch) + 1):
                    left, right = around[k : k + 2]
                    allowance = cut - gap[before][after] + gap[left][right] - _TIE
                    for moved in (stretch, stretch[::-1]):
                        if k != i and gap[left][moved[0]] + gap[moved[-1]][right] < allowance:
                            yield rest[:k] + moved + rest[k:]
