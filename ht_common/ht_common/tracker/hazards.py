"""What is expected to be round the robot in the next seconds, seen or hidden."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ht_common.geometry.plane import Floats, Pose
from ht_common.tracker.pieces import MOST_POINTS

LONGEST_PERSON = 0.7  # m; a longer thing cannot swerve as a person does
PERSON_RADIUS, WALKING_SPEED = 0.2, 1.0  # m; m/s
_HALF_LIFE = 0.8  # s, of the chance that a hidden mover is still on its way


class Hazards(NamedTuple):
    """A row for each piece of a scan, or for one that has gone out of sight, as it is at the time ``t``."""

    t: float
    centres: Floats
    radii: Floats
    outlines: Floats  # (rows, points, 2) from the centre
    standing: Floats  # the chance that it is there and stands still
    moving: Floats  # and that it moves
    velocities: Floats  # if it does
    doubts: Floats  # the covariance of that velocity: xx, xy and yy
    lengths: Floats  # of the whole thing that it is a piece of, as far as that is seen

    @classmethod
    def blank(cls, count: int = 0, t: float = 0.0) -> "Hazards":
        shapes = ((2,), (), (2 * MOST_POINTS, 2), (), (), (2,), (3,), ())
        return cls(t, *(np.zeros((count, *shape)) for shape in shapes))

    def only(self, rows: NDArray[np.bool_]) -> "Hazards":
        return Hazards(self.t, *(column[rows] for column in self[1:]))

    def joined(self, other: "Hazards") -> "Hazards":
        return Hazards(self.t, *map(np.concatenate, zip(self[1:], other[1:], strict=True)))

    def moved(self, by: Pose) -> "Hazards":
        """In another frame."""
        turn, cos, sin = Pose(theta=by.theta), math.cos(by.theta), math.sin(by.theta)
        cc, cs, ss = cos * cos, cos * sin, sin * sin
        return self._replace(
            centres=by.to_world(self.centres),
            outlines=turn.to_world(self.outlines),
            velocities=turn.to_world(self.velocities),
            doubts=self.doubts @ np.array(((cc, cs, ss), (-2 * cs, cc - ss, 2 * cs), (ss, -cs, cc))),
        )

    def at(self, t: float) -> "Hazards":
        return self._replace(
            t=t, centres=self.centres + (t - self.t) * self.moving[:, None] * self.velocities
        )

    def coasted(self, t: float) -> "Hazards":
        """Where the likely movers would be at ``t``, unseen."""
        elapsed, kept = t - self.t, self.only((self.moving > 0.3) & (np.hypot(*self.velocities.T) > 0.3))
        return kept._replace(
            t=t,
            centres=kept.centres + elapsed * kept.velocities,
            standing=0.0 * kept.standing,
            moving=kept.moving * 0.5 ** (elapsed / _HALF_LIFE),
            doubts=kept.doubts + 0.05 * elapsed * np.array((1.0, 0.0, 1.0)),
        )
