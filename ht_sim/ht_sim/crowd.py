"""People who do not give way to the robot: recorded tracks, and walkers who find their own way."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from ht_common.errors import InputError
from ht_common.geometry.body import Body
from ht_common.geometry.plane import Floats, Ints, Point, Pose
from ht_common.geometry.squircle import Squircle
from ht_sim.movers import Person
from ht_sim.scenario import CrowdEntry, PersonEntry

NEAREST_APPEARANCE = 2.5  # m; nobody could avoid a person who appears nearer
_LEG, _STANCE, _STRIDE = 0.3, 0.45, 1.0  # of the radius: a leg's own, and how far aside and ahead it goes
_STRIDE_RATE = 5.5  # rad/s
_LARGEST_FILE = 50_000_000  # bytes


class Crowd(ABC):
    """Discs, of which ``ids`` and ``positions`` list those that are there now."""

    def __init__(self, radius: float, legs: bool) -> None:
        self.radius, self.most_at_once = radius, 1
        self._t, self._legs = 0.0, legs
        self.ids: Ints = np.empty(0, np.int64)
        self.positions: Floats = np.empty((0, 2))
        self.velocities: Floats = np.empty((0, 2))

    def move_on(self, t: float, dt: float, robot: Point) -> None:
        self.advance(t, dt, robot)
        self._t = t

    @abstractmethod
    def advance(self, t: float, dt: float, robot: Point) -> None:
        """Move on by ``dt`` seconds, to time ``t``."""

    @property
    def own_shape(self) -> Squircle:
        """Of each one, round the origin."""
        return Squircle((0.0, 0.0), (2 * self.radius, 2 * self.radius), kappa=0.0)

    def nearest(self, robot: Pose, body: Body) -> tuple[Floats, Floats]:
        """Each one's gap to the robot's body, and a point in its direction, in the robot's frame."""
        local = robot.to_local(self.positions)
        return body.gaps(local) - self.radius, local

    def cast(
        self, x: Floats | float, y: Floats | float, angles: Floats, reach: float, ages: Floats | float
    ) -> Floats:
        """Metres along each ray to the first disc, as it was ``ages`` ago; one that holds the lidar is not
        seen.
        """
        radius, velocities = self.radius, (self.velocities @ (1.0, 1.0j))[:, None]
        offsets = (self.positions @ (1.0, 1.0j))[:, None] - velocities * ages - (x + 1.0j * y)
        if self._legs:
            radius, speeds = _LEG * self.radius, np.abs(velocities)
            swing = np.sin(_STRIDE_RATE * (self._t - ages) + self.ids[:, None]) * np.minimum(speeds, 1.0)
            leg = self.radius * (_STRIDE * swing + _STANCE * 1.0j) * np.exp(1.0j * np.angle(velocities))
            offsets = np.vstack((offsets + leg, offsets - leg))
        local = offsets * np.exp(-1.0j * angles)
        inside = radius**2 - local.imag**2
        ranges = local.real - np.sqrt(np.maximum(inside, 0.0))
        return np.asarray(
            np.where((inside > 0.0) & (ranges > 0.0) & (ranges <= reach), ranges, np.inf).min(
                axis=0, initial=np.inf
            )
        )


class PathWalker(Crowd):
    """One who keeps to a path whatever is in the way."""

    def __init__(self, entry: PersonEntry) -> None:
        super().__init__(entry.radius, entry.legs)
        self._person = Person(entry)

    def advance(self, t: float, dt: float, robot: Point) -> None:
        before = self.positions
        self._person.walk(t, dt)
        self.positions = np.array(self._person.position or ()).reshape(-1, 2)
        self.ids = np.arange(len(self.positions))
        self.velocities = (self.positions - before) / dt if len(before) and dt else 0.0 * self.positions


class PathBox(PathWalker):
    """A cart, a chair or a forklift that keeps to a path whatever is in the way."""

    @property
    def own_shape(self) -> Squircle:
        return self._person.own_shape

    def nearest(self, robot: Pose, body: Body) -> tuple[Floats, Floats]:
        if (position := self._person.position) is None:
            return np.empty(0), np.empty((0, 2))
        line = shapely.shortest_line(self._outline, shapely.Point(np.subtract(robot.position, position)))
        point = robot.to_local(shapely.get_coordinates(line)[:1] + position)
        return np.array([self._person.gap_at(position, robot, body)]), point

    @cached_property
    def _outline(self) -> shapely.Geometry:
        return shapely.LinearRing(self.own_shape.outline()).simplify(0.001)

    def cast(
        self, x: Floats | float, y: Floats | float, angles: Floats, reach: float, ages: Floats | float
    ) -> Floats:
        vx, vy = self.velocities[0] if len(self.velocities) else (0.0, 0.0)
        return self._person.cast(x + vx * ages, y + vy * ages, angles, reach)


class RecordedCrowd(Crowd):
    """Rows of ``frame id x y``, interpolated. A track that would begin beside the robot is left out."""

    def __init__(self, entry: CrowdEntry, path: Path) -> None:
        super().__init__(entry.radius, entry.legs)
        rows = read_tracks(path)
        rows[:, 0] = rows[:, 0] / entry.frame_rate - entry.start
        rows = rows[np.lexsort((rows[:, 0], rows[:, 1]))]
        steps = np.flatnonzero((np.diff(rows[:, 1]) == 0) & (np.diff(rows[:, 0]) > 0) & (rows[1:, 0] >= 0.0))
        self._from, self._to = rows[steps], rows[steps + 1]
        changes = np.argsort(np.append(self._to[:, 0], self._from[:, 0]), kind="stable")
        self.most_at_once = int(np.cumsum(np.where(changes < len(steps), -1, 1)).max(initial=0))
        self._admitted: dict[int, bool] = {}
        self._soon, self._soon_until = np.empty(0, np.int64), -math.inf

    def advance(self, t: float, dt: float, robot: Point) -> None:
        if t >= self._soon_until:  # most of a long recording is of no concern for now
            self._soon_until = t + 1.0
            self._soon = np.flatnonzero((self._from[:, 0] <= self._soon_until) & (self._to[:, 0] > t))
        before, after = self._from[self._soon], self._to[self._soon]
        now = (before[:, 0] <= t) & (t < after[:, 0])
        before, after = before[now], after[now]
        positions = (
            before[:, 2:]
            + ((t - before[:, 0]) / (after[:, 0] - before[:, 0]))[:, None] * (after - before)[:, 2:]
        )
        ids = before[:, 1].astype(np.int64)
        admitted = [
            self._admitted.setdefault(key, math.dist(position, robot) > NEAREST_APPEARANCE)
            for key, position in zip(ids.tolist(), positions.tolist(), strict=True)
        ]
        self.ids, self.positions = ids[admitted], positions[admitted]
        self.velocities = ((after - before)[:, 2:] / (after - before)[:, :1])[admitted]


def read_tracks(path: Path) -> Floats:
    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"is larger than {_LARGEST_FILE // 10**6} MB", str(path))
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", str(path)) from None
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        if words := line.partition("#")[0].replace(",", " ").split():
            try:
                rows.append([float(word) for word in words])
            except ValueError:
                rows.append([])
            if len(rows[-1]) != 4 or not all(abs(value) < 1e15 for value in rows[-1]):
                raise InputError("must be four numbers: frame, id, x and y", str(path), f"line {number}")
    return np.array(rows).reshape(-1, 4)
