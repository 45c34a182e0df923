"""What perception tells the other packages."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ht_common.geometry.squircle import Squircle


@dataclass(frozen=True, eq=False)
class ObstacleMap:
    """A snapshot of the obstacles. It never changes.

    Perception hands out the same snapshot until the map changes, so `is` tells whether anything is new.

    Args:
        version: A number by which the caller tells one snapshot from another.
        shapes: The obstacles at their true size, each under an id that it keeps while it is refined.
    """

    version: int = 0
    shapes: Mapping[int, Squircle] = field(default_factory=dict)

    @classmethod
    def of(cls, shapes: Iterable[Squircle], version: int = 0) -> "ObstacleMap":
        """A snapshot of these shapes, with the ids 0, 1, 2 and so on."""
        return cls(version, dict(enumerate(shapes)))

    def changes_since(self, older: "ObstacleMap") -> tuple[dict[int, Squircle], dict[int, Squircle]]:
        """The shapes that went and those that came. A refined obstacle is in both."""
        return older.without(self), self.without(older)

    def without(self, other: "ObstacleMap") -> dict[int, Squircle]:
        """The shapes that the other map lacks, or has otherwise."""
        find = other.shapes.get
        return {key: new for key, new in self.shapes.items() if (old := find(key)) is not new and old != new}
