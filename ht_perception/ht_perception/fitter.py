"""From surfels to squircles: fit one where one will do, and decompose where it will not."""

from collections.abc import Iterator

from ht_common.geometry import Floats, Ints
from ht_perception.acceptance import is_acceptable
from ht_perception.box_fit import deepened, fit_box
from ht_perception.clustering import bisect, clusters
from ht_perception.free_grid import FreeGrid
from ht_perception.round_fit import fit_circle, fit_squircle, misfit
from ht_perception.scales import PerceptionScales
from ht_perception.shape import HALF_U, HALF_V
from ht_perception.surfels import FACE_X, FACE_Y, Surfels

_LONGEST = 12.0  # m; bounds the work of one fit
_CLEARLY_BETTER = 0.7  # the share of the misfit that a rounder shape must get down to
_CALL_COST = 40  # the work of a fit, apart from its surfels
_KEEP = 1.4  # an old shape is held to this multiple of the tolerance, so that noise does not unseat it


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

    def still_holds(self, shape: Floats) -> bool:
        self.work += _CALL_COST // 4 + int(shape[HALF_U] / self.scales.cell)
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
        if len(members) < 4 or box[HALF_V] < max(scales.tolerance / 2, box[HALF_U] / 8):
            return best
        error = float("inf") if best is None else misfit(box, points)
        for shape in self._rounder(points, box):
            if (rounder_error := misfit(shape, points)) < _CLEARLY_BETTER * error and self._accepts(shape):
                best, error = shape, rounder_error
            if error < scales.tolerance / 4:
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
        # Six unknowns are only determined once the surfels have been seen from most sides.
        if len(points) >= 12 and abs(complex(*points[:, FACE_X : FACE_Y + 1].sum(axis=0))) < 0.6 * len(
            points
        ):
            self.work += 4 * _CALL_COST
            yield fit_squircle(points, box, tolerance)

    def _accepts(self, shape: Floats, lenience: float = 1.0) -> bool:
        scales = self.scales
        return is_acceptable(
            shape, self._surfels.index, self._free_grid.window, scales, lenience * scales.leeway
        )
