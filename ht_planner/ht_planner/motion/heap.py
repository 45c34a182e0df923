"""The open list of a search: a binary heap in one array. numba's own heapq is several times slower."""

from typing import cast

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel

EMPTY = cast(int, np.int64(0))  # a heap's first size; a plain 0 would compile each kernel a second time


@borrows
@kernel
def push(heap: Floats, size: int, bound: float, item: int) -> int:
    """Add an item to a heap of ``size`` rows (bound, item), which must have room. Returns the new size."""
    i = size
    while i > 0 and heap[(i - 1) >> 1, 0] > bound:
        parent = (i - 1) >> 1
        heap[i, 0], heap[i, 1], i = heap[parent, 0], heap[parent, 1], parent
    heap[i, 0], heap[i, 1] = bound, item
    return size + 1


@borrows
@kernel
def pop(heap: Floats, size: int) -> tuple[float, int, int]:
    """Take out the item of least bound. Returns its bound (inf if there is none), it, and the new size."""
    if size == 0:
        return np.inf, -1, 0
    bound, item, size = heap[0, 0], int(heap[0, 1]), size - 1
    i, child = 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1, 0] < heap[child, 0]
        if heap[child, 0] >= heap[size, 0]:
            break
        heap[i, 0], heap[i, 1] = heap[child, 0], heap[child, 1]
        i, child = child, 2 * child + 1
    heap[i, 0], heap[i, 1] = heap[size, 0], heap[size, 1]
    return bound, item, size
