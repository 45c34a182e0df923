"""From surfels to squircles: fit one where one will do, and decompose where it will not."""

from collections.abc import Iterator
from itertools import filterfalse

from ht_common.geometry.plane import Floats, Ints
from ht_perception.acceptance import is_acceptable, is_object
from ht_perception.box_fit import deepened, fit_box
from ht_perception.clustering import bisect, clusters
from ht_perception.free_grid import FreeGrid
from ht_perception.round_fit import (
    deepest,
    fit_circle,
    fit_squircle,
    is_convex,
    misfit,
    overreach,
    starting_shapes,
)
from ht_perception.scales import PerceptionScales
from ht_perception.shape import HALF_U, HALF_V, KAPPA
from ht_perception.surfels import Surfels

_LONGEST = 12.0  # m; bounds the work of one fit
_CLEARLY_BETTER = 0.7  # the share of the misfit that a rounder shape must get down to
_CLOSER = 0.9
_FEWEST_FOR_SQUIRCLE = 12  # surfels, for six unknowns
_MOST_SLENDER, _BOXY = 3.5, 0.95
_CALL_COST = 40  # the work of a fit, apart from its surfels
_KEEP = 1.4  # an old shape is held to this multiple of the tolerance, so that noise does not unseat it


def _is_needle(shape: Floats) -> bool:
    """Distances from the tip of a slender ellipse come out too small, so it would let returns go."""
    shorter, longer = sorted(shape[HALF_U : HALF_V + 1].tolist())
    return bool(longer > _MOST_SLENDER * shorter and shape[KAPPA] < _BOXY)


class Fitter:
    """Fits sets of surfels, given as row numbers. ``work`` counts the effort, in surfels handled."""

    def __init__(self, surfels: Surfels, free_grid: FreeGrid, scales: PerceptionScales) -> None:
        self._surfels = surfels
        self._free_grid = free_grid
        self.scales = scales
        self.work = 0

    def can_judge(self, shape: Floats) -> bool:
        """Whether the shape is near enough to the robot for the free space round it to be at hand."""
        return self._free_grid.holds(shape)

    def still_holds(self, shape: Floats, members: Ints) -> bool:
        self.work += _CALL_COST // 4 + int(shape[HALF_U] / self.scales.cell)
        if is_object(shape) and not self._follows(shape, self._surfels.index.table[members], _KEEP):
            return False
        return self._accepts(shape, _KEEP)

    def fit(self, members: Ints) -> Floats | None:
        """The best acceptable squircle over the surfels, if there is one.

        Among fits that are about as good, the most conservative wins: the box before rounder
        shapes, and the box with the minimum depth before the bare one.
        """
        self.work += _CALL_COST + len(members)
        points, scales = self._surfels.index.table[members], self.scales
        box = fit_box(points, scales.tolerance)
        if 2 * box[HALF_U] > _LONGEST:
            return None
        best = self._deepest(box, points)
        if len(members) < 4 or box[HALF_V] < max(scales.tolerance / 2, box[HALF_U] / 12):
            return best
        error = misfit(box, points)
        # Surfels that no box holds may take a round shape that is merely as close, but never a loose one.
        to_beat = _CLEARLY_BETTER * error if best is not None else min(_CLOSER * error, scales.leeway)
        for shape in filterfalse(_is_needle, self._rounder(points, box)):
            if (
                (error := misfit(shape, points)) < to_beat
                and self._follows(shape, points)
                and self._accepts(shape)
            ):
                best, to_beat = shape, _CLEARLY_BETTER * error
                if error < scales.tolerance / 3:
                    break
        return best

    def decompose(self, members: Ints) -> list[tuple[Ints, Floats]]:
        """Parts that together hold all the surfels, each with its squircle, the largest first."""
        table, parts = self._surfels.index.table, []
        waiting = [members[mask] for mask in clusters(table[members], self.scales.probe)]
        while waiting:
            part = waiting.pop()
            if (shape := self.fit(part)) is not None:
                parts.append((part, shape))
            else:
                mask = bisect(table[part], self.scales.tolerance)
                waiting += (part[mask], part[~mask])
        return sorted(parts, key=lambda part: -len(part[0]))

    def _deepest(self, box: Floats, points: Floats) -> Floats | None:
        """The box with as much of the minimum depth as beams and regions leave room for."""
        depth = self.scales.depth
        while depth > 2 * box[HALF_V]:
            if self._accepts(deep := deepened(box, points, depth)):
                return deep
            depth = depth / 2 if depth > 2 * self.scales.cell else 0.0
        return box if len(points) == 1 or self._accepts(box) else None

    def _rounder(self, points: Floats, box: Floats) -> Iterator[Floats]:
        tolerance = self.scales.tolerance
        circle = fit_circle(points, tolerance)
        if circle[HALF_U] < 2 * box[HALF_U]:
            yield circle
        if len(points) < _FEWEST_FOR_SQUIRCLE or not is_convex(points, self.scales.gate):
            return
        for start in starting_shapes(points, box):
            self.work += 2 * _CALL_COST
            yield fit_squircle(points, start, tolerance)

    def _follows(self, shape: Floats, points: Floats, lenience: float = 1.0) -> bool:
        """Whether no surfel lies deep inside, and the shape is no larger than they give reason for."""
        if overreach(shape, points) > self.scales.guess / 2:
            return False
        return deepest(shape, points, self.scales.tolerance) <= lenience * self.scales.leeway / 2

    def _accepts(self, shape: Floats, lenience: float = 1.0) -> bool:
        scales = self.scales
        return is_acceptable(
            shape, self._surfels.index, self._free_grid.window, scales, lenience * scales.leeway
        )
