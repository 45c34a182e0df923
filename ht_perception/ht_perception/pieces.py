"""The fitted squircles, each under an id that it keeps while it is refined."""

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.geometry.squircle import Squircle
from ht_perception.shape import SHAPE_COLUMNS, to_squircle


class Pieces:
    """Shapes by slot, for the kernels, and by id, for the map. Slots are used again; ids never are."""

    def __init__(self, first_id: int) -> None:
        self.shapes = np.zeros((0, SHAPE_COLUMNS))
        self.sightings = np.zeros(0, np.int64)  # scans that have seen the piece since its shape was set
        self.ages = np.zeros(0, np.int64)  # all scans since then
        self.doubted = np.zeros(0, np.bool_)  # placed before the pose last jumped
        self.next_id = first_id
        self._ids: dict[int, int] = {}  # by slot; a piece gets one when it is first published
        self._live: set[int] = set()
        self._spare: list[int] = []
        self._changed: set[int] = set()
        self._gone: list[int] = []

    def __contains__(self, slot: int) -> bool:
        return slot in self._live

    def is_published(self, slot: int) -> bool:
        return slot in self._ids

    def add(self, shape: Floats, published_as: int | None = None) -> int:
        if not self._spare:
            size = len(self.shapes)
            self._spare = list(range(2 * size + 63, size - 1, -1))
            self.shapes = np.pad(self.shapes, ((0, size + 64), (0, 0)))
            self.sightings = np.pad(self.sightings, (0, size + 64))
            self.ages = np.pad(self.ages, (0, size + 64))
            self.doubted = np.pad(self.doubted, (0, size + 64))
        slot = self._spare.pop()
        self._live.add(slot)
        self.reshape(slot, shape)
        if published_as is not None:
            self._ids[slot] = published_as
            self._changed.discard(slot)
            self.next_id = max(self.next_id, published_as + 1)
        return slot

    def reshape(self, slot: int, shape: Floats) -> None:
        self.shapes[slot], self.sightings[slot], self.ages[slot] = shape, 0, 0
        self._changed.add(slot)

    def remove(self, slot: int) -> None:
        self._live.remove(slot)
        self.doubted[slot] = False
        self._changed.discard(slot)
        self._spare.append(slot)
        if slot in self._ids:
            self._gone.append(self._ids.pop(slot))

    def doubt_all(self) -> None:
        self.doubted[list(self._live)] = True

    def publish(self) -> tuple[list[int], dict[int, Squircle]]:
        """The ids that have gone since the last call, and the shapes that are new or changed."""
        for slot in sorted(self._changed - self._ids.keys()):
            self._ids[slot] = self.next_id
            self.next_id += 1
        changed = {self._ids[slot]: to_squircle(self.shapes[slot]) for slot in sorted(self._changed)}
        gone, self._gone, self._changed = self._gone, [], set()
        return gone, changed
