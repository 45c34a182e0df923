"""Which returns of a scan could be one person."""

import math

import numpy as np

from ht_common.geometry.plane import Floats, Ints, centroid, extent
from ht_perception.clustering import cluster_labels
from ht_perception.sweep import Sweep

LEG = 0.25  # m; the widest leg
_PERSON, _WIDEST = 0.58, 1.5  # m; the widest person, and the widest group that is cut into people
_LINK = 0.2  # m between returns of one body
_STRIDE = 0.55  # m between the middles of two legs
_FLAT = 0.025  # m; the deviation of a flat thing's returns from their line


def width_of(points: Floats) -> float:
    return math.hypot(*extent(points))


def stands_free(sweep: Sweep, beams: Ints) -> bool:
    """Whether the lidar sees past it on both sides, as it does not with a piece of wall."""
    if len(beams) < 3 or width_of(sweep.ends[beams]) > _PERSON:
        return False
    beside = sweep.free[
        (np.array((beams.min() - 2, beams.min() - 1, beams.max() + 1, beams.max() + 2))) % len(sweep.free)
    ]
    beyond = min(float(sweep.free[beams].max()) + _LINK, sweep.reach)
    return bool(beside[:2].max() >= beyond and beside[2:].max() >= beyond)


def _is_flat(points: Floats) -> bool:
    """As a door is, and a group of people is not."""
    return bool(np.linalg.eigvalsh(np.cov(points.T))[0] < _FLAT**2)


def _people(returns: Floats, group: Ints) -> list[Ints]:
    """A cluster, cut at its widest gaps until each part is no wider than a person."""
    if len(group) < 6 or math.dist(*returns[group[[0, -1]]]) <= _PERSON:
        return [group]
    gaps = np.hypot(*np.diff(returns[group], axis=0).T)
    cut = 1 + int(np.argmax(gaps * np.sin(np.linspace(0.0, math.pi, len(gaps)))))
    return _people(returns, group[:cut]) + _people(returns, group[cut:])


def bodies_among(returns: Floats, candidates: Ints) -> list[Ints]:
    """Sets of returns that could each be a person: a body, a pair of legs, or one of a group."""
    if len(candidates) < 2:
        return []
    labels = cluster_labels(returns[candidates], _LINK)
    bodies: list[Ints] = []
    legs: list[Ints] = []
    for cluster in (candidates[labels == label] for label in sorted(set(labels.tolist()))):
        width = width_of(returns[cluster])
        if width < LEG:
            middle = centroid(returns[cluster])
            pair = next(
                (i for i, leg in enumerate(legs) if math.dist(centroid(returns[leg]), middle) < _STRIDE),
                None,
            )
            (legs if pair is None else bodies).append(
                cluster if pair is None else np.append(legs.pop(pair), cluster)
            )
        elif width < _PERSON or (width < _WIDEST and not _is_flat(returns[cluster])):
            bodies += _people(returns, cluster)
    return [body for body in bodies + legs if len(body) >= 2]
