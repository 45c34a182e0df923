"""Orders many stops: 2-opt and or-opt moves, restarted from random exchanges (iterated local search)."""

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Ints
from ht_common.kernels.compiled import kernel

_LONGEST_MOVED = 3
_LONGEST_EXCHANGED = 30
_GAIN = 1e-7


@kernel
def shortened(gaps: Floats, ties: Flags, order: Ints, restarts: int) -> Ints:
    """A cheaper order, by the symmetric ``gaps``. The ends stay, and tied nodes keep their order."""
    best, count, seed = order.copy(), len(order), 1
    _descend(gaps, ties, best, np.ones(len(gaps), np.bool_))
    for _ in range(restarts if count > 4 else 0):
        cuts = np.empty(3, np.int64)
        for k in range(3):
            seed = (seed * 1_103_515_245 + 12_345) % 2**31  # its own generator keeps plans repeatable
            low = cuts[k - 1] + 1 if k else 1
            span = count - (2 - k) - low
            cuts[k] = low + (seed >> 8) % (min(span, _LONGEST_EXCHANGED) if k else span)
        a, b, c = cuts[0], cuts[1], cuts[2]
        if _are_tied(ties, best[a:b], best[b:c]):
            continue
        trial, active = (
            np.concatenate((best[:a], best[b:c], best[a:b], best[c:])),
            np.zeros(len(gaps), np.bool_),
        )
        for cut in cuts:
            active[best[cut - 1]] = active[best[cut]] = True
        _descend(gaps, ties, trial, active)
        if _length(gaps, trial) < _length(gaps, best) - _GAIN:
            best = trial
    return best


@kernel
def _length(gaps: Floats, order: Ints) -> float:
    total = 0.0
    for i in range(1, len(order)):
        total += gaps[order[i - 1], order[i]]
    return total


@kernel
def _are_tied(ties: Flags, some: Ints, others: Ints) -> bool:
    for one in some:
        for other in others:
            if one != other and ties[one, other]:
                return True
    return False


@kernel
def _descend(gaps: Floats, ties: Flags, order: Ints, active: Flags) -> None:
    """Make moves at the ``active`` nodes until none pays."""
    improved = True
    while improved:
        improved = False
        for i in range(1, len(order) - 1):
            if active[order[i]]:
                if _reverse(gaps, ties, order, i, active) or _move(gaps, ties, order, i, active):
                    improved = True
                else:
                    active[order[i]] = False


@kernel
def _reverse(gaps: Floats, ties: Flags, order: Ints, i: int, active: Flags) -> bool:
    """Reverse a stretch that begins or ends at ``i``, if that pays."""
    for j in range(1, len(order) - 1):
        low, high = min(i, j), max(i, j)
        before, first, last, after = order[low - 1], order[low], order[high], order[high + 1]
        gain = gaps[before, first] + gaps[last, after] - gaps[before, last] - gaps[first, after]
        if gain > _GAIN and not _are_tied(ties, order[low : high + 1], order[low : high + 1]):
            order[low : high + 1] = order[low : high + 1][::-1].copy()
            active[before] = active[first] = active[last] = active[after] = True
            return True
    return False


@kernel
def _move(gaps: Floats, ties: Flags, order: Ints, i: int, active: Flags) -> bool:
    """Move a short stretch that begins at ``i`` elsewhere, either way round, if that pays."""
    for end in range(i + 1, min(i + _LONGEST_MOVED + 1, len(order))):
        before, first, last, after = order[i - 1], order[i], order[end - 1], order[end]
        saved = gaps[before, first] + gaps[last, after] - gaps[before, after]
        for k in range(1, len(order) if saved > _GAIN else 0):
            left, right = order[k - 1], order[k]
            forwards, backwards = gaps[left, first] + gaps[last, right], gaps[left, last] + gaps[first, right]
            if i <= k <= end or min(forwards, backwards) - gaps[left, right] > saved - _GAIN:
                continue
            stretch, passed = order[i:end].copy(), (order[k:i] if k < i else order[end:k]).copy()
            flips = backwards < forwards
            if _are_tied(ties, stretch, passed) or (flips and _are_tied(ties, stretch, stretch)):
                continue
            stretch = stretch[::-1].copy() if flips else stretch
            joined = np.concatenate((stretch, passed) if k < i else (passed, stretch))
            order[min(i, k) : max(end, k)] = joined
            active[before] = active[first] = active[last] = active[after] = True
            active[left] = active[right] = True
            return True
    return False
