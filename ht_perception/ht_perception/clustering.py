"""Cutting a set of surfels into the parts that one squircle might fit: by distance, then by curvature."""

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Ints, nearest_on_segment
from ht_common.kernels.compiled import borrows, kernel
from ht_perception.surfels import X, Y


@kernel
def cluster_labels(points: Floats, link: float) -> Ints:
    """For each surfel, the first one that a chain of steps shorter than ``link`` joins it to."""
    labels, queue = np.full(len(points), -1), np.empty(len(points), np.int64)
    for seed in range(len(points)):
        if labels[seed] >= 0:
            continue
        labels[seed], queue[0], waiting = seed, seed, 1
        while waiting:
            waiting -= 1
            x, y = points[queue[waiting], X], points[queue[waiting], Y]
            for i in range(seed + 1, len(points)):
                if labels[i] < 0 and (points[i, X] - x) ** 2 + (points[i, Y] - y) ** 2 < link * link:
                    labels[i], queue[waiting] = seed, i
                    waiting += 1
    return labels


def clusters(points: Floats, link: float) -> list[Flags]:
    """A mask for each cluster."""
    labels = cluster_labels(points, link)
    return [labels == seed for seed in dict.fromkeys(labels.tolist())]


def bisect(points: Floats, tolerance: float) -> Flags:
    """A mask of one part of two or more surfels: cut at the sharpest bend, or else at the widest gap."""
    first_leg, along, bend = _legs(points)
    if bend > 2 * tolerance and 0 < np.count_nonzero(first_leg) < len(points):
        return first_leg
    order = np.argsort(along)
    ordered = along[order]
    middling = np.minimum(ordered[1:] - ordered[0], ordered[-1] - ordered[:-1])
    # Among gaps that are much alike, the one nearest the middle keeps the recursion shallow.
    cut = np.argmax(np.maximum(ordered[1:] - ordered[:-1], 4 * tolerance) + 1e-3 * middling)
    first_leg[:] = False
    first_leg[order[: cut + 1]] = True
    return first_leg


@kernel
def _legs(points: Floats) -> tuple[Flags, Floats, float]:
    """The bend is the surfel farthest from the chord between the ends.

    Returns which surfels lie nearer the first leg, their order along the chord, and the bend's height.
    """
    start = _farthest(points, len(points) - 1, len(points) - 1)[0]
    end = _farthest(points, start, start)[0]
    corner, bend = _farthest(points, start, end)
    first_leg, along = np.empty(len(points), np.bool_), np.empty(len(points))
    for i in range(len(points)):
        first_leg[i] = _from_segment(points, i, start, corner) < _from_segment(points, i, corner, end)
        along[i] = _from_segment(points, i, start, start)
    return first_leg, along, bend


@borrows
@kernel
def _farthest(points: Floats, start: int, end: int) -> tuple[int, float]:
    best, most = 0, 0.0
    for i in range(len(points)):
        distance = _from_segment(points, i, start, end)
        if distance > most:
            best, most = i, distance
    return best, most


@borrows
@kernel
def _from_segment(points: Floats, i: int, start: int, end: int) -> float:
    x, y = points[i, X], points[i, Y]
    near_x, near_y = nearest_on_segment(
        x, y, points[start, X], points[start, Y], points[end, X], points[end, Y]
    )
    return float(np.sqrt((x - near_x) ** 2 + (y - near_y) ** 2))
