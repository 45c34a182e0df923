"""What can be done meanwhile, when only a signal can let the tasks be met."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from ht_planner.logic.automaton import OTHER, Heuristic, States
from ht_planner.logic.clause import Clause
from ht_planner.logic.memo import Memo
from ht_planner.logic.navigation_map import Place
from ht_planner.logic.product import Joint, Product

_MOST_MOVES = 4000  # in search of each step forward


class Approach:
    """Come to where the fewest regions are left to enter once the signals allow, without spoiling that."""

    def __init__(
        self,
        product: Product,
        clauses: Sequence[Clause],
        standing: Place,
        can_go_on: Callable[[Joint], bool],
    ) -> None:
        self.product, self._can_go_on = product, cache(can_go_on)
        self.starts, self.avoid = [product.start], product.avoid
        self._left = [Memo(self._entries_left(clause)) for clause in clauses]
        self._on_signals = [bool(clause.alphabet.reads) for clause in clauses]
        nearest, place = product.start, standing
        while found := self._nearer(nearest, place):
            nearest, place = found
        self._least = self._total(nearest, place)
        self._heuristic = product.heuristic_for(nearest)

    def after(self, state: Joint, region: str) -> Iterable[Joint]:
        following = self.product.after(state, region)
        return () if following is None else (following,)

    def heuristic(self, state: Joint) -> Heuristic:
        return Heuristic(0) if self._total(state, None) <= self._least else self._heuristic(state)

    def solved(self, state: Joint, place: Place) -> bool:
        return self._total(state, place) <= self._least and self._can_go_on(state)

    def _total(self, joint: Joint, place: Place) -> float:
        rows = zip(self._left, joint, self._on_signals, strict=True)
        return sum(left[states, place if on_signals else None] for left, states, on_signals in rows)

    def _nearer(self, start: Joint, standing: Place) -> tuple[Joint, str] | None:
        """The first node with less left to do, breadth first."""
        bound, seen, waiting = self._total(start, standing), {start}, deque([start])
        regions, moves = sorted(self.product.usable), 0
        while waiting and moves < _MOST_MOVES:
            joint, moves = waiting.popleft(), moves + len(regions)
            for region in regions:
                for following in self.after(joint, region):
                    if self._total(following, region) < bound and self._can_go_on(following):
                        return following, region
                    if following not in seen:
                        seen.add(following)
                        waiting.append(following)
        return None

    @staticmethod
    def _entries_left(clause: Clause) -> Callable[[tuple[States, Place]], float]:
        hopeful = clause.hopeful
        table = hopeful.heuristics[hopeful.resting[OTHER] or hopeful.recurrent, frozenset(hopeful.entries)]
        return lambda key: table[clause.hoped(*key)].entries
