"""Free space, as connected rooms that each have a forest of their own."""

import numpy as np
import shapely

from ht_common.geometry.plane import Floats, Ints, Point
from ht_potentials.field import UnreachableError
from ht_potentials.forest import Forest, ForestBuilder


class FreeSpace:
    """A room's forest is built when a goal first lies in it."""

    def __init__(self, rooms: list[shapely.Polygon], builder: ForestBuilder) -> None:
        self._rooms = np.asarray(rooms, dtype=object)
        self._builder = builder
        self._forests: dict[int, Forest] = {}

    def room_at(self, point: Point) -> int | None:
        """The same number for points that are connected; None inside a solid."""
        rooms = np.flatnonzero(shapely.contains_xy(self._rooms, *point))
        return int(rooms[0]) if len(rooms) else None

    def rooms_at(self, points: Floats) -> Ints:
        """:meth:`room_at` for points of shape (n, 2), with −1 inside a solid."""
        inside = shapely.contains_xy(self._rooms[:, None], points[:, 0], points[:, 1])
        return np.asarray((inside * np.arange(1, len(self._rooms) + 1)[:, None]).sum(axis=0) - 1)

    def nearest_room(self, point: Point) -> int | None:
        """The room that holds the point, or else the one that it would step out into."""
        room = self.room_at(point)
        if room is not None or shapely.is_empty(self._rooms).all():
            return room
        return int(np.argmin(shapely.distance(self._rooms, shapely.Point(point))))

    def forest_at(self, point: Point) -> Forest:
        room = self.room_at(point)
        if room is None:
            raise UnreachableError(point)
        if room not in self._forests:
            try:
                self._forests[room] = self._builder.build(self._rooms[room])
            except shapely.errors.GEOSException as error:
                # Outlines within a micrometre of touching can defeat the triangulation: stop, don't crash.
                raise UnreachableError(point) from error
        return self._forests[room]
