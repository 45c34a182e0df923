"""The clauses' automata side by side, as the three search problems from which plans are made."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property, partial
from operator import getitem

import numpy as np
from numpy.typing import NDArray

from ht_planner.logic.automaton import HOPELESS, OTHER, Automaton, Heuristic, States, together
from ht_planner.logic.graphs import strong_components
from ht_planner.logic.memo import Memo
from ht_planner.logic.navigation_map import Place

Joint = tuple[States, ...]  # for each clause, all the states that it may be in
RunStates = tuple[int, ...]  # for each clause, the one state that a patrol relies on
Owed = tuple[int, ...]  # for each clause, the marks that this lap has yet to collect


def related(automata: Sequence[Automaton]) -> list[list[int]]:
    """The indices of the clauses that share regions with each other, the smallest group first."""
    first: dict[str, int] = {}  # clause to name each region
    links = [(i, i) for i in range(len(automata))]
    links += [(i, first.setdefault(name, i)) for i, each in enumerate(automata) for name in each.regions]
    groups = strong_components([*links, *((b, a) for a, b in links)])
    return sorted(map(sorted, groups), key=lambda group: (len(group), group))


class Product:
    """The clauses in their present states. No joint state exists until a search comes to it."""

    def __init__(
        self,
        automata: Sequence[Automaton],
        start: Joint,
        regions: Sequence[str],
        unreachable: Collection[str] = (),
    ) -> None:
        self.automata, self.start, self.regions = automata, start, regions
        fatal = (
            self._regions_with(a, a.fatal[states], a.letter)
            for a, states in zip(automata, start, strict=True)
        )
        self.usable = frozenset(regions).difference(unreachable, *fatal)
        self._naming: dict[str, list[int]] = {}  # the clauses that name each region
        for i, automaton in enumerate(automata):
            for region in automaton.regions:
                self._naming.setdefault(region, []).append(i)
        self._elsewhere = [automaton.after[OTHER] for automaton in automata]
        self._harmful = [Memo(partial(self._harmful_regions, automaton)) for automaton in automata]

    @cached_property
    def tangles(self) -> list["Product"]:
        """The product of each group of several related clauses, unless that is all of them."""
        groups = (group for group in related(self.automata) if 1 < len(group) < len(self.automata))
        unusable = set(self.regions) - self.usable
        return [
            Product(
                [self.automata[i] for i in group], tuple(self.start[i] for i in group), self.regions, unusable
            )
            for group in groups
        ]

    def after(self, joint: Joint, region: str) -> Joint | None:
        """None if entering ``region`` breaks a clause."""
        if region not in self.usable:
            return None
        following = list(map(getitem, self._elsewhere, joint))
        for i in self._naming.get(region, ()):
            following[i] = self.automata[i].after[self.automata[i].letter(region)][joint[i]]
        return tuple(following) if all(following) else None

    def avoid(self, joint: Iterable[States]) -> frozenset[str]:
        return frozenset().union(*map(getitem, self._harmful, joint))

    def heuristic_for(self, goals: Iterable[States | None]) -> Callable[[Iterable[States]], Heuristic]:
        """The heuristic for bringing each clause to its goal states. None asks nothing of a clause."""
        tables = [
            a.heuristics[
                frozenset(range(len(a.edges))) if goal is None else goal,
                self._usable_letters(a),
            ]
            for a, goal in zip(self.automata, goals, strict=True)
        ]
        return lambda joint: together(map(getitem, tables, joint))

    def steps(self, run: RunStates, region: str) -> Iterator[tuple[tuple[int, int], ...]]:
        """Each way for the clauses to take an edge apiece: (next state, marks) for each."""
        if region not in self.usable:
            return iter(())
        return itertools.product(
            *(a.edges[q][a.letter(region)] for a, q in zip(self.automata, run, strict=True))
        )

    def _harmful_regions(self, automaton: Automaton, states: States) -> frozenset[str]:
        return self._regions_with(automaton, automaton.harmful[states], automaton.passing)

    def _regions_with(
        self, automaton: Automaton, letters: frozenset[int], letter_of: Callable[[str], int]
    ) -> frozenset[str]:
        candidates = self.regions if OTHER in letters else automaton.regions
        return frozenset(region for region in candidates if letter_of(region) in letters)

    def _usable_letters(self, automaton: Automaton) -> frozenset[int]:
        named = [automaton.letter(region) for region in automaton.regions if region in self.usable]
        return frozenset(named + [OTHER] * (len(named) < len(self.usable)))

    def ties(self, order: Sequence[str]) -> NDArray[np.bool_]:
        """For each two stops, whether one clause names both. Swapping any others seldom matters."""
        named = np.zeros((len(self.automata), len(order)), np.float32)
        places: dict[str, list[int]] = {}
        for place, region in enumerate(order):
            places.setdefault(region, []).append(place)
        for row, automaton, states in zip(named, self.automata, self.start, strict=True):
            if not automaton.is_done(states):
                row[[place for region in automaton.regions for place in places.get(region, ())]] = 1.0
        return np.asarray(named.T @ named > 0.0)


class Finish:
    """Come to a state in which standing still satisfies the ``asked`` clauses (by default, all).

    With no ``home``, they must hold whether standing still is read as repeating the last region or
    as being in none. With one, the robot ends there and the clauses may rely on its staying.
    """

    def __init__(
        self,
        product: Product,
        home: Place = None,
        asked: Collection[int] | None = None,
        provided: Callable[[Joint], bool] = lambda joint: True,
    ) -> None:
        self.product, self._home, self._provided = product, home, provided
        self._asked = [(i, a) for i, a in enumerate(product.automata) if asked is None or i in asked]
        goals = {i: a.finishing(home) for i, a in self._asked}
        self.starts = [product.start]
        self.avoid = product.avoid
        self._heuristic = product.heuristic_for(map(goals.get, range(len(product.automata))))
        self._heuristics = Memo(self._heuristic_with_home)

    def after(self, state: Joint, region: str) -> Iterable[Joint]:
        following = self.product.after(state, region)
        return () if following is None else (following,)

    def heuristic(self, state: Joint) -> Heuristic:
        return self._heuristics[state]

    def solved(self, state: Joint, place: Place) -> bool:
        return (
            place is not None
            and self._home in (None, place)
            and all(automaton.accepts_rest(state[i], place) for i, automaton in self._asked)
            and self._heuristics[state].entries == 0
            and self._provided(state)
        )

    def _heuristic_with_home(self, state: Joint) -> Heuristic:
        entries, landmarks = self._heuristic(state)
        return Heuristic(entries, landmarks | {self._home} if self._home else landmarks)


_singleton: Memo[int, States] = Memo(lambda state: frozenset([state]))


class Join:
    """Come to a node, a (run, region) pair, at which a patrol's cycle can begin."""

    def __init__(self, product: Product, is_goal: Callable[[RunStates, Place], bool]) -> None:
        self.product, self._is_goal = product, is_goal
        heuristic = product.heuristic_for(automaton.recurrent for automaton in product.automata)
        self._heuristics: Memo[RunStates, Heuristic] = Memo(
            lambda run: heuristic(map(_singleton.__getitem__, run))
        )

    @property
    def starts(self) -> Iterable[RunStates]:
        return itertools.product(*map(sorted, self.product.start))

    def after(self, state: RunStates, region: str) -> Iterable[RunStates]:
        return (tuple(to for to, _ in step) for step in self.product.steps(state, region))

    def avoid(self, state: RunStates) -> frozenset[str]:
        return self.product.avoid(map(_singleton.__getitem__, state))

    def heuristic(self, state: RunStates) -> Heuristic:
        return self._heuristics[state]

    def solved(self, state: RunStates, place: Place) -> bool:
        return self._heuristics[state].entries == 0 and self._is_goal(state, place)


class Lap:
    """From a node back to the same node, collecting every mark of every clause.

    Unless ``closed``, it need only come back to the region, in whatever states.
    """

    def __init__(self, product: Product, run: RunStates, region: str, closed: bool = True) -> None:
        self.product, self._run, self._region = product, run if closed else None, region
        self.starts = [(run, tuple(automaton.marks for automaton in product.automata))]
        self._return = product.heuristic_for(_singleton[state] if closed else None for state in run)
        self._heuristics = Memo(self._heuristic)

    def after(self, state: tuple[RunStates, Owed], region: str) -> Iterable[tuple[RunStates, Owed]]:
        run, owed = state
        for step in self.product.steps(run, region):
            yield (
                tuple([to for to, _ in step]),
                tuple([bits & ~got for bits, (_, got) in zip(owed, step, strict=True)]),
            )

    def avoid(self, state: tuple[RunStates, Owed]) -> frozenset[str]:
        return self.product.avoid(map(_singleton.__getitem__, state[0]))

    def heuristic(self, state: tuple[RunStates, Owed]) -> Heuristic:
        return self._heuristics[state]

    def solved(self, state: tuple[RunStates, Owed], place: Place) -> bool:
        return place == self._region and self._run in (None, state[0]) and not any(state[1])

    def _heuristic(self, state: tuple[RunStates, Owed]) -> Heuristic:
        run, owed = state
        entries, landmarks = self._return(map(_singleton.__getitem__, run))
        givers = [region for i, mark, region in self._givers if owed[i] & mark]
        if not self.product.usable.issuperset(givers):
            return HOPELESS
        return Heuristic(entries + sum(map(int.bit_count, owed)), landmarks.union(givers, [self._region]))

    @cached_property
    def _givers(self) -> list[tuple[int, int, str]]:
        automata = enumerate(self.product.automata)
        return [(i, mark, region) for i, a in automata for mark, region in a.mark_landmarks.items()]
