"""The Büchi automaton of one clause, over letters that are single regions."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from ht_planner.logic.buchi import Table
from ht_planner.logic.graphs import leading_to, strong_components
from ht_planner.logic.memo import Memo

States = frozenset[int]  # every state that the word so far can lead to; empty once the clause is broken
Transition = tuple[int, int]  # the next state, and the acceptance marks as bits
OTHER = 0  # the letter of every region that the clause does not name, and of standing in none


class Heuristic(NamedTuple):
    """Lower bounds on what is left to do."""

    entries: float  # regions still to enter; infinite if the goal is out of reach
    landmarks: frozenset[str] = frozenset()  # regions that every way to the goal enters


HOPELESS = Heuristic(math.inf)


class Automaton:
    """A run is accepting if it collects every mark again and again.

    The first letters are ``OTHER`` and entering each region. Plans use only those.
    """

    def __init__(
        self,
        text: str,
        regions: Sequence[str],
        table: Table,
        marks: int,
        work: Sequence[str] = (),
        trimmed: bool = True,
        on_signals: bool = False,
    ) -> None:
        """Unless ``trimmed``, dead ends are kept, since a signal may lead out of them."""
        self.text = text
        self.regions = tuple(regions)
        self.marks = marks
        self.on_signals = on_signals
        self.letters = range(len(table[0]))
        self.entries = range(len(regions) + 1)
        self._letter_of = {name: i + 1 for i, name in enumerate(regions)}
        self._passing = self._letter_of | {name: len(self.entries) + i for i, name in enumerate(work)}
        self.edges = table
        loops, live = self._accepting_loops(self.letters)
        live = live if trimmed else frozenset(range(len(table)))
        # Marks count only within a loop. Without the others, states are easier to compare.
        self.edges = [
            [
                [(to, bits if to in loops.get(state, ()) else 0) for to, bits in edges if to in live]
                for edges in row
            ]
            for state, row in enumerate(table)
        ]
        self.initial: States = live & {0}
        self.recurrent: States = frozenset(loops)
        # after[letter][states], and resting[letter]: the states that accept that letter for ever.
        self.after = [Memo(partial(self._after, letter)) for letter in self.letters]
        self.resting: Memo[int, States] = Memo(lambda letter: self._accepting_loops([letter])[1])
        self.harmful: Memo[States, frozenset[int]] = Memo(self._harmful)
        self.fatal: Memo[States, frozenset[int]] = Memo(self._fatal)
        self.heuristics = Memo(self._heuristics)  # [goal, usable letters][states]

    def letter(self, region: str | None) -> int:
        return self._letter_of.get(region or "", OTHER)

    def passing(self, region: str) -> int:
        """The letter of entering a region on the way to another."""
        return self._passing.get(region, OTHER)

    def finishing(self, home: str | None) -> States:
        """The states in which a plan may end at ``home``; with none, wherever it likes.

        A signal that stays true may ask the robot to stay where it is.
        """
        if home is None and self.on_signals:
            return frozenset().union(*(self.resting[letter] for letter in self.entries))
        return self.resting[self.letter(home)]

    def frozen(self, states: States) -> "Automaton":
        """An automaton of one state, which allows only what leaves ``states`` as good as they are."""
        work = [name for name in self.regions if self.passing(name) != self.letter(name)]
        row = [[] if letter in self.harmful[states] else [(0, 1)] for letter in self.letters]
        return Automaton(self.text, self.regions, [row], 1, work)

    def accepts_rest(self, states: States, region: str | None) -> bool:
        """Whether the clause is true if the robot now stands in ``region``, or in none, for ever."""
        return not states.isdisjoint(self.resting[self.letter(region)])

    def is_done(self, states: States) -> bool:
        """Whether the clause is true whatever follows."""
        return any(all((state, self.marks) in edges for edges in self.edges[state]) for state in states)

    @cached_property
    def mark_landmarks(self) -> dict[int, str]:
        """For each mark that only one region gives, that region."""
        givers: dict[int, set[int]] = {1 << i: set() for i in range(self.marks.bit_length())}
        for _, letter, _, bits in self.transitions():
            for mark in givers:
                if bits & mark and letter in self.entries:
                    givers[mark].add(letter)
        return {
            mark: self.regions[min(letters) - 1]
            for mark, letters in givers.items()
            if len(letters) == 1 and OTHER not in letters
        }

    def transitions(self) -> Iterator[tuple[int, int, int, int]]:
        """Every (state, letter, next state, marks)."""
        for state, row in enumerate(self.edges):
            for letter, edges in enumerate(row):
                yield from ((state, letter, to, bits) for to, bits in edges)

    def _after(self, letter: int, states: States) -> States:
        return frozenset(to for state in states for to, _ in self.edges[state][letter])

    def _accepting_loops(self, letters: Iterable[int]) -> tuple[dict[int, set[int]], States]:
        """By ``letters`` alone: each state's accepting loop, and the states that lead to one."""
        letters = set(letters)
        steps = [(state, to, bits) for state, letter, to, bits in self.transitions() if letter in letters]
        edges = [(state, to) for state, to, _ in steps]
        loop_of = {state: loop for loop in strong_components(edges) for state in loop}
        collected: dict[int, int] = {}
        for state, to, bits in steps:
            if to in loop_of[state]:
                key = id(loop_of[state])
                collected[key] = collected.get(key, 0) | bits
        loops = {state: loop for state, loop in loop_of.items() if collected.get(id(loop)) == self.marks}
        return loops, frozenset(leading_to(edges, loops))

    def _harmful(self, states: States) -> frozenset[int]:
        """The letters that may spoil a plan if they are slipped in here.

        Any other letter leads to a state that can copy every run, mark for mark. So a plan stays
        good however many such regions the robot crosses, and however often.
        """
        return frozenset(
            letter
            for letter in self.letters
            if any(self._at_least_as_good[state].isdisjoint(self.after[letter][states]) for state in states)
        )

    @cached_property
    def _at_least_as_good(self) -> list[set[int]]:
        """For each state, those that simulate it directly: the greatest fixed point."""
        count = len(self.edges)
        sources: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for state, letter, to, bits in self.transitions():
            sources.setdefault((letter, to), []).append((state, bits))

        def can_match(step: tuple[int, States, int]) -> set[int]:
            letter, targets, wanted = step
            arrivals = (arrival for to in targets for arrival in sources.get((letter, to), ()))
            return {state for state, bits in arrivals if bits & wanted == wanted}

        matching = Memo(can_match)
        better = [frozenset(range(count))] * count
        changed = True
        while changed:
            changed = False
            for state, letter, to, bits in self.transitions():
                if not better[state] <= (able := matching[letter, better[to], bits]):
                    better[state], changed = better[state] & able, True
        return [set(states) for states in better]

    def _fatal(self, states: States) -> frozenset[int]:
        """The letters that can never come again."""
        reached, waiting = set(states), list(states)
        while waiting:
            found = {to for edges in self.edges[waiting.pop()] for to, _ in edges} - reached
            reached |= found
            waiting += found
        return frozenset(i for i in self.letters if not any(self.edges[state][i] for state in reached))

    def _heuristics(self, aim: tuple[States, frozenset[int]]) -> Memo[States, Heuristic]:
        """The heuristic from any states, for reaching ``goal`` by the ``usable`` letters."""
        goal, usable = aim
        known = dict.fromkeys(goal, Heuristic(0))
        arrivals: dict[int, list[tuple[int, int]]] = {}
        for state, letter, to, _ in self.transitions():
            if letter in usable and state not in goal:
                arrivals.setdefault(to, []).append((state, letter))
        waiting = list(goal)
        for to in waiting:  # breadth first, and again wherever a bound loosens
            for state, letter in arrivals.get(to, ()):
                entered = self.regions[letter - 1 : letter] if letter != OTHER else ()
                offer = Heuristic(known[to].entries + 1, known[to].landmarks.union(entered))
                if (merged := _either([known.get(state, HOPELESS), offer])) != known.get(state):
                    known[state] = merged
                    waiting.append(state)
        return Memo(lambda states: _either(known.get(state, HOPELESS) for state in states))


def together(heuristics: Iterable[Heuristic]) -> Heuristic:
    """The heuristic for clauses that must all be met. Its ``entries`` is then a guide, not a bound."""
    entries, landmarks = zip(Heuristic(0), *heuristics, strict=True)
    return Heuristic(sum(entries), frozenset().union(*landmarks))


def _either(heuristics: Iterable[Heuristic]) -> Heuristic:
    hopeful = [heuristic for heuristic in heuristics if heuristic.entries < math.inf]
    if not hopeful:
        return HOPELESS
    return Heuristic(
        min(each.entries for each in hopeful), frozenset.intersection(*(each.landmarks for each in hopeful))
    )
