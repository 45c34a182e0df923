"""One clause of a task: its automaton over all letters, and those that plans are searched in."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from ht_planner.logic.automaton import OTHER, Automaton, States, Transition
from ht_planner.logic.buchi import Table
from ht_planner.logic.letter import Letter
from ht_planner.logic.memo import Memo


class Alphabet(NamedTuple):
    """Numbers a clause's letters: the place in the low bits, and a bit for each signal above them.

    The places are: none of its regions; entering each; passing through each that has work; and, if it
    reads signals, being in each as one changes.
    """

    regions: Sequence[str]
    work: Sequence[str] = ()
    signals: Sequence[str] = ()
    reads: frozenset[str] = frozenset()  # the signals whose changes are letters to it

    @property
    def places(self) -> int:
        count = 1 + len(self.regions) * (1 + bool(self.reads)) + len(self.work)
        return 1 << (count - 1).bit_length() if self.signals else count

    @property
    def size(self) -> int:
        return self.places << len(self.signals)

    def entering(self, region: str) -> int:
        return 1 + self.regions.index(region)

    def passing(self, region: str) -> int:
        return (
            1 + len(self.regions) + self.work.index(region) if region in self.work else self.entering(region)
        )

    def staying(self, region: str) -> int:
        return len(self.regions) + len(self.work) + self.entering(region)

    def place(self, letter: Letter) -> int:
        if letter.region is None or letter.region not in self.regions:
            return OTHER
        if letter.changed:
            return self.staying(letter.region) if letter.counts else OTHER
        return self.entering(letter.region) if letter.counts else self.passing(letter.region)

    def offset(self, signals: frozenset[str]) -> int:
        return self.places * sum(1 << i for i, name in enumerate(self.signals) if name in signals)

    @property
    def offsets(self) -> range:
        return range(0, self.size, self.places)


class Clause:
    """Its states mean the same in each of its automata."""

    def __init__(self, text: str, alphabet: Alphabet, table: Table, marks: int, prohibition: bool) -> None:
        self.text, self.alphabet = text, alphabet
        self.prohibition = prohibition  # it forbids, and never asks for anything in the end
        self.whole = Automaton(text, alphabet.regions, table, marks, alphabet.work)
        self._steady = Memo(self._at_offset)

    def reads(self, letter: Letter) -> bool:
        return letter.changed is None or letter.changed in self.alphabet.reads

    def after(self, states: States, letter: Letter) -> States:
        if not self.reads(letter):
            return states
        return self.whole.after[self.alphabet.place(letter) + self.alphabet.offset(letter.signals)][states]

    def steady(self, signals: frozenset[str]) -> Automaton:
        """For signals that stay as they are."""
        return self._steady[self.alphabet.offset(signals)] if self.alphabet.reads else self.whole

    @cached_property
    def hopeful(self) -> Automaton:
        """For signals that do whatever helps, before and after each entry."""
        alphabet = self.alphabet
        if not alphabet.reads:
            return self.whole
        stays = [OTHER, *map(alphabet.staying, alphabet.regions)]
        table = []
        for state in range(len(self.whole.edges)):
            before = self._changed({(state, 0)}, [OTHER])
            table.append(
                [
                    list(self._changed(self._step(before, [place]), [OTHER, stay]))
                    for place, stay in enumerate(stays)
                ]
            )
        return Automaton(self.text, alphabet.regions, table, self.whole.marks, trimmed=False, on_signals=True)

    def hoped(self, states: States, standing: str | None) -> States:
        """Where changes of the signals alone could lead, while the robot stands in a region or in none."""
        if not self.alphabet.reads:
            return states
        place = self.alphabet.place(Letter(standing, changed="any"))
        return frozenset(to for to, _ in self._changed({(state, 0) for state in states}, [place]))

    def _at_offset(self, offset: int) -> Automaton:
        alphabet, whole = self.alphabet, self.whole
        table = [row[offset : offset + alphabet.places] for row in whole.edges]
        return Automaton(
            self.text, alphabet.regions, table, whole.marks, alphabet.work, False, on_signals=True
        )

    def _step(self, runs: Iterable[Transition], places: Sequence[int]) -> set[Transition]:
        """One letter at any of the ``places``, with any signals. Runs keep the marks that they collect."""
        letters = [place + offset for place in places for offset in self.alphabet.offsets]
        edges = self.whole.edges
        return {(to, marks | more) for state, marks in runs for i in letters for to, more in edges[state][i]}

    def _changed(self, runs: set[Transition], places: Sequence[int]) -> set[Transition]:
        """Any number of such letters."""
        fresh = runs
        while fresh := self._step(fresh, places) - runs:
            runs = runs | fresh
        return runs
