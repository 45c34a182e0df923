"""The potential and the oriented field of one goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from ht_common.errors import HarmonicTreeError, InputError
from ht_common.geometry.plane import Floats, Point
from ht_common.kernels.compiled import kernel
from ht_potentials import pullback
from ht_potentials.collar import Collars
from ht_potentials.forest import NEGLIGIBLE, Forest
from ht_potentials.harmonic import Goal
from ht_potentials.transforms import place_points


class UnreachableError(HarmonicTreeError):
    """The goal is inside an obstacle or outside the workspace.

    Attributes:
        goal: Its x and y, in metres.
    """

    def __init__(self, goal: Point) -> None:
        super().__init__(goal)
        self.goal = goal

    def __str__(self) -> str:
        return f"the goal ({self.goal[0]:g}, {self.goal[1]:g}) is inside an obstacle or outside the workspace"


@dataclass(frozen=True)
class Samples:
    """A field at n points. Every number is finite."""

    _table: Floats

    @property
    def free(self) -> NDArray[np.bool_]:
        """Whether the goal can be reached from each point."""
        return self._table[:, pullback.FREE] > 0.0

    @property
    def value(self) -> Floats:
        """The navigation function: 0 at the goal, rising to 1 on every outline and where not free."""
        return self._table[:, pullback.VALUE]

    @property
    def gradient(self) -> Floats:
        """Of ``value``, in 1/m; shape (n, 2)."""
        return self._table[:, pullback.GRADIENT : pullback.GRADIENT + 2]

    @property
    def heading(self) -> Floats:
        """The way to drive, in radians. Where not free, the shortest way into free space."""
        return self._table[:, pullback.HEADING]

    @property
    def heading_gradient(self) -> Floats:
        """Of ``heading``, in rad/m; shape (n, 2)."""
        return self._table[:, pullback.HEADING_GRADIENT : pullback.HEADING_GRADIENT + 2]

    @property
    def direction(self) -> Floats:
        """``heading`` as unit vectors; shape (n, 2)."""
        return np.column_stack((np.cos(self.heading), np.sin(self.heading)))


class FieldScales(NamedTuple):
    """The lengths, in metres, that shape a field. It is valid whatever they are."""

    collar: float  # the most that a collar is wide
    cushion: float  # the field is pushed away from an outline that is this near
    standoff: float  # about how far point obstacles turn the flow aside
    orienting_range: float  # how far from the goal the field begins to turn to its heading
    bow: float = 0.0  # not a length: how strongly the flow keeps to the middle of the room

    @classmethod
    def for_room(cls, forest: Forest) -> "FieldScales":
        """For a goal that may be anywhere, out of sight too: collars fill the space between obstacles."""
        spacing = math.sqrt(shapely.Polygon(forest.hull).area / (len(forest.boxes) + 4))
        return cls(2.2 * spacing, spacing / 10, spacing / 2, spacing, bow=2.0)


@kernel
def aim(
    forest: Forest, scales: FieldScales, x: float, y: float, heading: float
) -> tuple[Collars, Floats, Goal]:
    """All that depends on the goal: the collars, the point obstacles and the potential. NaN is no heading."""
    hull, collars = forest.hull, Collars(scales.collar, scales.cushion, x, y)
    diameter = math.hypot(hull[:, 0].max() - hull[:, 0].min(), hull[:, 1].max() - hull[:, 1].min())
    orienting_range = 0.0
    if math.isnan(heading):
        heading = 0.0
    else:  # the turn to the heading must fit in the room that the goal has
        orienting_range = min(scales.orienting_range, 2 * pullback.nearest_outline(forest.outline, x, y)[0])
    charge = min(0.5 / max(len(forest.points), 1), scales.standoff / diameter)
    goal = Goal(x, y, heading, orienting_range, charge, scales.bow, diameter / 2)
    return collars, place_points(hull, collars, forest.points), goal


def as_points(points: ArrayLike) -> Floats:
    array = np.array(points, dtype=np.float64, order="C")
    if array.ndim > 2 or (array.size and array.shape[-1:] != (2,)) or not np.isfinite(array).all():
        raise InputError("must be finite pairs of x and y", key="points")
    return array.reshape(-1, 2)


class Field:
    """Leads to one goal from everywhere that can reach it. Get one from `Potentials.field`."""

    def __init__(self, forest: Forest, goal: Sequence[float], scales: FieldScales) -> None:
        """``goal`` is (x, y) or (x, y, heading), and lies in the forest's free space."""
        self.goal = tuple(map(float, goal))
        x, y, *heading = self.goal
        if pullback.nearest_outline(forest.outline, x, y)[0] <= 2 * NEGLIGIBLE:
            raise UnreachableError((x, y))
        self._forest = forest
        self._collars, self._charges, self._goal = aim(
            forest, scales, x, y, heading[0] if heading else math.nan
        )

    def sample(self, points: ArrayLike) -> Samples:
        """Evaluate the field.

        Args:
            points: One point (x, y), or points of shape (n, 2), in metres.

        Raises:
            InputError: The points have another shape, or are not finite.
        """
        return Samples(
            pullback.sample_points(self._forest, self._collars, self._charges, self._goal, as_points(points))
        )
