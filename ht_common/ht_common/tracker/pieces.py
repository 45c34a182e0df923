"""Cuts a scan's returns into pieces no larger than a person, and says which ones touch."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Ints
from ht_common.kernels.compiled import kernel
from ht_common.sensing.scan import Beams

MOST_POINTS = 6
_WIDEST = 0.55  # m across a piece
_LINK, _STRIDE = 0.3, 0.5  # m between returns of one thing; between two legs
_UNBROKEN, _LEG = 0.07, 0.16  # m between returns of one surface, besides the beams' own gap; across a leg
_UNBROKEN_NOISE = 4.5  # deviations of a range, which take the place of _UNBROKEN if they are more
_SPACING = 0.1  # m between the points that stand for a piece
_MISSED = 3  # beams from one return of a surface to the next; more have gone through a gap
_GROWTH = 4.0  # times the mean step between the returns of a surface, that the next may be
_RECENT = 6  # pieces that a return may join, since others show between and behind things


class ScanPieces(NamedTuple):
    points: (
        Floats  # (pieces, MOST_POINTS, 3): x, y, and the seconds by which the beam preceded the scan's end
    )
    counts: Ints  # of points
    parents: Ints  # the earlier piece that each one continues, or −1
    middles: Floats  # the mean of all its returns, with those three columns; and how many they are
    of_beam: Ints  # the piece that each beam hit, or −1


@kernel
def cut_into_pieces(beams: Beams, ends: Floats, ages: Floats, reach: float, noise: float) -> ScanPieces:
    points, total = np.empty((len(ends), MOST_POINTS, 3)), 0
    counts, parents = np.empty(len(ends), np.int64), np.empty(len(ends), np.int64)
    sums, of_beam = np.zeros((len(ends), 4)), np.full(len(ends), -1)
    surfaces, on_leg = _surfaces(beams, ends, max(_UNBROKEN, _UNBROKEN_NOISE * noise))
    lies_on, only_legs = np.empty(len(ends), np.int64), np.ones(len(ends), np.bool_)
    first = _past_seam(beams, ends)
    for step in range(len(ends)):
        i = (first + step) % len(ends)
        surfaces[i] *= i >= first  # the sweep's start goes on from its end, though a mover has shifted
        if not beams.hit[i] or beams.free[i] > reach:
            continue
        x, y, piece, nearest = ends[i, 0], ends[i, 1], -1, _STRIDE
        for k in range(max(total - _RECENT, 0), total):
            gap = math.hypot(points[k, counts[k] - 1, 0] - x, points[k, counts[k] - 1, 1] - y)
            is_linked = gap < _LINK and (surfaces[i] == lies_on[k] or surfaces[i] * lies_on[k] == 0)
            if gap < nearest and (is_linked or (on_leg[i] and only_legs[k])):
                piece, nearest = k, gap
        widest = _WIDEST + _LEG * (on_leg[i] and only_legs[piece])
        if piece < 0 or math.hypot(points[piece, 0, 0] - x, points[piece, 0, 1] - y) > widest:
            lies_on[total] = lies_on[piece] if piece >= 0 else 0
            parents[total], counts[total], piece, total = piece, 0, total, total + 1
        if surfaces[i]:  # a glimpse must not join two surfaces
            lies_on[piece] = surfaces[i]
        of_beam[i], only_legs[piece] = piece, only_legs[piece] and on_leg[i]
        # The last point always follows the newest return, so that both ends are exact.
        n = counts[piece]
        if n < 2 or (
            n < MOST_POINTS
            and math.hypot(
                points[piece, n - 1, 0] - points[piece, n - 2, 0],
                points[piece, n - 1, 1] - points[piece, n - 2, 1],
            )
            >= _SPACING
        ):
            n = counts[piece] = n + 1
        points[piece, n - 1, 0], points[piece, n - 1, 1], points[piece, n - 1, 2] = x, y, ages[i]
        for column, value in enumerate((x, y, ages[i], 1.0)):
            sums[piece, column] += value
    for piece in range(total):
        for column in range(3):
            sums[piece, column] /= sums[piece, 3]
    return ScanPieces(points[:total], counts[:total], parents[:total], sums[:total], of_beam)


@kernel
def _past_seam(beams: Beams, ends: Floats) -> int:
    """The first beam after something small that the start and the end of the sweep cut in two; else 0."""
    hits = np.flatnonzero(beams.hit)
    for k in range(len(hits)):
        i, before = hits[k], hits[k - 1]
        if (
            math.hypot(ends[i, 0] - ends[before, 0], ends[i, 1] - ends[before, 1]) > _LINK
            or i > len(ends) / 4
        ):
            return int(i) if k else 0
        if math.hypot(ends[i, 0] - ends[hits[0], 0], ends[i, 1] - ends[hits[0], 1]) > _WIDEST:
            break
    return 0


@kernel
def _surfaces(beams: Beams, ends: Floats, unbroken: float) -> tuple[Ints, Flags]:
    """For each return, the number of its unbroken surface; −1 on a narrow one, and 0 on a glimpse.

    Someone beside a wall must not be taken for a part of it. Also says which returns may be on a leg.
    """
    numbers, hits, first = np.zeros(len(ends), np.int64), np.flatnonzero(beams.hit), 0
    pitch, on_leg = abs(beams.angles[-1] - beams.angles[0]) / len(ends), np.zeros(len(ends), np.bool_)
    for k in range(len(hits)):
        i, j, start = hits[k], hits[min(k + 1, len(hits) - 1)], hits[first]
        dx, dy = ends[j, 0] - ends[i, 0], ends[j, 1] - ends[i, 1]
        ux, uy = ends[i, 0] - ends[start, 0], ends[i, 1] - ends[start, 1]
        gap, width = math.hypot(dx, dy), math.hypot(ux, uy)
        # On a wall that is seen aslant, the returns lie far apart but in line.
        is_aslant = j - i <= _MISSED and gap < min(_LINK, _GROWTH * (j - i) * width / max(i - start, 1))
        goes_on = width > _LEG and is_aslant and abs(dx * uy - dy * ux) < unbroken * width
        if i == j or (gap > unbroken + (min(j - i, _MISSED) + 1) * pitch * beams.free[i] and not goes_on):
            on_leg[start : i + 1] = k > first and width <= _LEG
            numbers[start : i + 1], first = 0 if k - first < 4 else k if width > _LEG else -1, k + 1
    return numbers, on_leg
