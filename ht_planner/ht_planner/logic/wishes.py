"""Which soft tasks to keep: those that cost less than they are worth."""

from collections.abc import Callable, Mapping
from functools import cache
from itertools import combinations

Kept = frozenset[int]
_ALL_SUBSETS = 3  # up to so many soft tasks, every choice is tried


def choose(worth: Mapping[int, float], cost_of: Callable[[Kept], float]) -> Kept:
    """The choice with the least sum of its plan's cost and the worth of what it gives up."""

    @cache
    def total(kept: Kept) -> tuple[float, int]:
        return cost_of(kept) + sum(value for key, value in worth.items() if key not in kept), -len(kept)

    keys = sorted(worth, key=worth.__getitem__)
    if len(keys) <= _ALL_SUBSETS:
        return min(
            (frozenset(some) for n in range(len(keys) + 1) for some in combinations(keys, n)), key=total
        )
    # From both ends, since two may pay only when both are kept, or only when both are given up.
    shrunk, grown = frozenset(keys), frozenset[int]()
    for cheap, dear in zip(keys, reversed(keys), strict=True):
        shrunk, grown = min(shrunk, shrunk - {cheap}, key=total), min(grown, grown | {dear}, key=total)
    return min(shrunk, grown, key=total)
