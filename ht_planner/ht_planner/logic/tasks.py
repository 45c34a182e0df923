"""A task, and how far the word so far has taken it."""

import copy
from collections.abc import Iterable, Iterator

from ht_planner.logic.automaton import OTHER, Automaton, States
from ht_planner.logic.clause import Clause
from ht_planner.logic.letter import Letter, Names
from ht_planner.logic.product import Joint
from ht_planner.logic.translation import translate


class Task:
    """A formula, judged on the letters since it was given."""

    def __init__(self, formula: str, names: Names, urgent: bool = False) -> None:
        self.formula = formula
        self.clauses = translate(formula, names)
        self.signals: frozenset[str] = frozenset()  # those that are true
        self.recent: tuple[Letter, ...] = ()  # the last entry, and each signal's last change since
        # The word with its loops cut out. It leads to the same states, and stays short on a patrol.
        self.trail: tuple[Letter, ...] = ()
        self._history: tuple[Joint, ...] = (tuple(clause.whole.initial for clause in self.clauses),)
        self.called: frozenset[int] = frozenset()  # the clauses that a signal has given something to do
        self.otherwise: Task | None = None  # as it stands if the work under way is never done
        self.urgent = urgent and not self._meets(self.finishable)  # until it has been served

    @property
    def states(self) -> Joint:
        return self._history[-1]

    @property
    def automata(self) -> list[Automaton]:
        """For the signals as they are."""
        return [clause.steady(self.signals) for clause in self.clauses]

    @property
    def met(self) -> bool:
        """Whether standing still satisfies it, read as repeating the last letter or as being in no region."""
        return self._meets(range(len(self.clauses)))

    @property
    def met_by_staying(self) -> bool:
        """The same, by the first reading alone."""
        return self._meets(range(len(self.clauses)), both_readings=False)

    @property
    def finishable(self) -> list[int]:
        """The clauses that ask for no endless patrol or stay. Urgency applies to these."""
        return [i for i, automaton in enumerate(self.automata) if automaton.finishing(None)]

    @property
    def done(self) -> bool:
        """Whether it is true whatever follows."""
        return not self.otherwise and all(clause.whole.is_done(states) for clause, states in self._pairs())

    @property
    def open_regions(self) -> set[str]:
        """The regions that an unfinished clause names, and does not forbid for good."""
        unfinished = ((c.hopeful, states) for c, states in self._pairs() if not c.whole.is_done(states))
        return {
            name for a, states in unfinished for name in a.regions if a.letter(name) not in a.fatal[states]
        }

    @property
    def open_signals(self) -> set[str]:
        """The signals that an unfinished clause names."""
        unfinished = (clause for clause, states in self._pairs() if not clause.whole.is_done(states))
        return {name for clause in unfinished for name in clause.alphabet.signals}

    def forbids(self, region: str) -> bool:
        """Whether entering ``region`` now, with no work done there, would break it."""
        return all(self.states) and not all(self.after(Letter(region, False, self.signals)))

    def after(self, letter: Letter) -> Joint:
        return tuple(clause.after(states, letter) for clause, states in self._pairs())

    def read(self, letter: Letter, unfinished: str | None = None) -> bool:
        """True if the letter changed what is left to do. Work is under way in the region ``unfinished``."""
        if unfinished is not None:
            self.otherwise = copy.copy(self.otherwise or self)
            self.otherwise.read(letter._replace(counts=letter.counts and letter.region != unfinished))
        before, automata, after = self.states, self.automata, self.after(letter)
        listening = [i for i, clause in enumerate(self.clauses) if letter.changed in clause.alphabet.reads]
        called = self.called.union(i for i in listening if self._meets([i]))
        if after in self._history:
            kept = self._history.index(after)
            self._history, self.trail = self._history[: kept + 1], self.trail[:kept]
        else:
            self._history, self.trail = (*self._history, after), (*self.trail, letter)
        earlier = (each for each in self.recent if letter.changed and each.changed != letter.changed)
        self.recent, self.signals = (*earlier, letter), letter.signals
        self.called = frozenset(i for i in called if not self._meets([i]))
        self.urgent = self.urgent and not self._meets(self.finishable)
        return after != before or automata != self.automata

    def keep_prohibitions(self) -> None:
        """Give up every clause but the unbroken ones that only forbid."""
        kept = [i for i, (clause, states) in enumerate(self._pairs()) if clause.prohibition and states]
        self.clauses = tuple(self.clauses[i] for i in kept)
        self._history = tuple(tuple(joint[i] for i in kept) for joint in self._history)
        self.formula = " & ".join(f"({clause.text})" for clause in self.clauses) or "true"
        self.urgent, self.called = False, frozenset()

    def _meets(self, indices: Iterable[int], both_readings: bool = True) -> bool:
        for i in indices:
            clause, states = self.clauses[i], self.states[i]
            last = next((letter for letter in reversed(self.recent) if clause.reads(letter)), Letter(None))
            places = {clause.alphabet.place(last)} | (
                {OTHER} if both_readings and not clause.alphabet.reads else set()
            )
            if any(states.isdisjoint(clause.steady(self.signals).resting[place]) for place in places):
                return False
        return True

    def _pairs(self) -> Iterator[tuple[Clause, States]]:
        return zip(self.clauses, self.states, strict=True)


def side_by_side(tasks: Iterable[Task], hopeful: bool = False) -> tuple[list[Automaton], Joint]:
    """The clauses of all ``tasks`` and their states, for signals that stay, or that do whatever helps."""
    tasks = list(tasks)
    automata = [c.hopeful if hopeful else c.steady(task.signals) for task in tasks for c in task.clauses]
    return automata, tuple(states for task in tasks for states in task.states)
