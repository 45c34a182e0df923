"""The potential and the oriented field of one goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from ht_common.errors import HarmonicTreeError, InputError
from ht_common.geometry import Floats, Point
from ht_potentials import steering
from ht_potentials.collar import Collars
from ht_potentials.forest import NEGLIGIBLE, Forest
from ht_potentials.harmonic import Goal
from ht_potentials.transforms import place_points


class UnreachableError(HarmonicTreeError):
    """The goal is inside an obstacle or outside the workspace."""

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
        return self._table[:, steering.FREE] > 0.0

    @property
    def value(self) -> Floats:
        """The navigation function: 0 at the goal, rising to 1 on every outline and where not free."""
        return self._table[:, steering.VALUE]

    @property
    def gradient(self) -> Floats:
        """Of ``value``, in 1/m; shape (n, 2)."""
        return self._table[:, steering.GRADIENT : steering.GRADIENT + 2]

    @property
    def heading(self) -> Floats:
        """The way to drive, in radians. Where not free, the shortest way into free space."""
        return self._table[:, steering.HEADING]

    @property
    def heading_gradient(self) -> Floats:
        """Of ``heading``, in rad/m; shape (n, 2)."""
        return self._table[:, steering.HEADING_GRADIENT : steering.HEADING_GRADIENT + 2]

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

    @classmethod
    def for_leg(cls, clearance: float, orienting_range: float) -> "FieldScales":
        """For a goal in plain sight: collars end short of the leg, to act only if the robot strays."""
        return cls(clearance / 2, clearance / 4, clearance / 20, orienting_range)


class Field:
    """Leads to one goal from everywhere that can reach it. Get one from :meth:`Potentials.field`."""

    def __init__(self, forest: Forest, goal: Sequence[float], scales: FieldScales) -> None:
        """``goal`` is (x, y) or (x, y, heading), and lies in the forest's free space."""
        self.goal = tuple(map(float, goal))
        x, y, *heading = self.goal
        clearance = float(steering.outline_distances(forest.outline, np.array([(x, y)]))[0])
        if clearance <= 2 * NEGLIGIBLE:
            raise UnreachableError((x, y))
        self._forest = forest
        self._collars = Collars(float(scales.collar), float(scales.cushion), x, y)
        self._charges = place_points(forest.hull, self._collars, forest.points)
        diameter = math.hypot(*np.ptp(forest.hull, axis=0))
        self._goal = Goal(
            x=x,
            y=y,
            heading=heading[0] if heading else 0.0,
            # The turn to the heading must fit in the room that the goal has.
            orienting_range=min(float(scales.orienting_range), 2 * clearance) if heading else 0.0,
            charge=min(0.5 / max(len(forest.points), 1), scales.standoff / diameter),
            bow=scales.bow,
            length=diameter / 2,
        )

    def sample(self, points: ArrayLike) -> Samples:
        """The field at one point, or at points of shape (n, 2)."""
        array = np.array(points, dtype=np.float64, order="C")
        if array.ndim > 2 or (array.size and array.shape[-1:] != (2,)) or not np.isfinite(array).all():
            raise InputError("must be finite pairs of x and y", key="points")
        return Samples(
            steering.sample_points(
                self._forest, self._collars, self._charges, self._goal, array.reshape(-1, 2)
            )
        )

    def curve(self, start: Point, step: float, turns: Floats) -> Samples:
        """Internal: samples ``step`` metres apart along the field's curve, turned by ``turns`` at each."""
        start = (float(start[0]), float(start[1]))
        return Samples(
            steering.sample_curve(
                self._forest, self._collars, self._charges, self._goal, start, float(step), turns
            )
        )
