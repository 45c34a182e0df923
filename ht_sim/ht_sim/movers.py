"""The parts of the world that change: people who walk, and doors."""

import math
from abc import ABC, abstractmethod

import numpy as np
import shapely

from ht_common.geometry.body import Body
from ht_common.geometry.plane import Floats, Point, Pose, arc_lengths
from ht_common.geometry.squircle import Squircle
from ht_sim.scenario import DoorEntry, PersonEntry
from ht_sim.surfaces import Surfaces

OUTLINE_TOLERANCE = 2e-4
_COURTESY = (
    0.1  # metres; a mover waits rather than come nearer to the robot, so a contact is the robot's doing
)


class MovingShape(ABC):
    """A shape that is somewhere, or for the moment nowhere."""

    def __init__(self, shape: Squircle) -> None:
        self.position: Point | None = None
        self.own_shape = Squircle((0.0, 0.0), shape.size, shape.theta, shape.kappa)  # round the origin
        self._surfaces = Surfaces.of_polygons([self.own_shape.outline(0.0, OUTLINE_TOLERANCE)])

    @property
    def shape(self) -> Squircle | None:
        own = self.own_shape
        return self.position and Squircle(self.position, own.size, own.theta, own.kappa)

    @abstractmethod
    def advance(self, t: float, dt: float, robot: Pose, body: Body) -> None:
        """Move on by ``dt`` seconds, to time ``t``."""

    def cast(self, x: Floats | float, y: Floats | float, angles: Floats, reach: float) -> Floats:
        if self.position is None:
            return np.full(len(angles), np.inf)
        return self._surfaces.cast(x - self.position[0], y - self.position[1], angles, reach)

    def distance(self, x: float, y: float, reach: float) -> float:
        if self.position is None:
            return reach
        return self._surfaces.distance(x - self.position[0], y - self.position[1], reach)

    def distance_from(self, polygon: Floats, reach: float) -> float:
        return (
            reach if self.position is None else self._surfaces.distance_from(polygon - self.position, reach)
        )


class Door(MovingShape):
    """Closes when it is due and the robot is out of the way."""

    def __init__(self, entry: DoorEntry) -> None:
        self._entry, self.closed = entry, entry.squircle()
        super().__init__(self.closed)

    def advance(self, t: float, dt: float, robot: Pose, body: Body) -> None:
        if not self._entry.closes_at <= t < self._entry.opens_at:
            self.position = None
        elif self.position is None and self._is_clear_of(robot, body):
            self.position = self.closed.center

    def _is_clear_of(self, robot: Pose, body: Body) -> bool:
        door, outline = self.closed.outline(0.0, OUTLINE_TOLERANCE), body.outline(robot)
        return bool(shapely.Polygon(door).distance(shapely.Polygon(outline)) > _COURTESY)


class Person(MovingShape):
    """Keeps to a path, and stands while the robot is in the way."""

    def __init__(self, entry: PersonEntry) -> None:
        (x, y), (to_x, to_y) = entry.path[:2]
        box = entry.size and Squircle((0.0, 0.0), entry.size, math.atan2(to_y - y, to_x - x), 1.0)
        super().__init__(box or Squircle((0.0, 0.0), (2 * entry.radius, 2 * entry.radius), kappa=0.0))
        self._entry = entry
        self._xs, self._ys = np.array(entry.path).T
        self._milestones = arc_lengths(np.array(entry.path))
        self._walked = 0.0

    def advance(self, t: float, dt: float, robot: Pose, body: Body) -> None:
        before, walked = self.position, self._walked
        self.walk(t, dt)
        if self.position:
            apart, was = (self.gap_at(at, robot, body) for at in (self.position, before or self.position))
            if apart <= _COURTESY and not (before and apart >= was):
                self.position, self._walked = before, walked

    def gap_at(self, position: Point, robot: Pose, body: Body) -> float:
        """Metres from the robot's body, if it stood at ``position``."""
        if not self._entry.size:
            return float(body.gaps(robot.to_local(np.array([position])))[0]) - self._entry.radius
        if body.is_round:
            return float(self.own_shape.distance(np.subtract(robot.position, position))[0]) - body.rounding
        return self._surfaces.distance_from(body.outline(robot) - position, math.inf)

    def walk(self, t: float, dt: float) -> None:
        """Whatever is in the way."""
        entry, length = self._entry, max(float(self._milestones[-1]), 1e-9)
        if t < entry.at or (self._walked >= length and not entry.repeat):
            self.position = None
            return
        walked = self._walked + entry.speed * dt
        along = abs(math.remainder(walked, 2 * length))
        x, y = (float(np.interp(along, self._milestones, values)) for values in (self._xs, self._ys))
        self._walked, self.position = walked, (x, y)
