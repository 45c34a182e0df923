"""The potentials of a whole workspace, kept up to date as its obstacles change."""

import math
from collections.abc import Iterable, Sequence

from ht_common.errors import InputError
from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.kernels.loading import listed, load_kernels
from ht_potentials.field import Field, FieldScales
from ht_potentials.forest import ForestBuilder
from ht_potentials.free_space import FreeSpace
from ht_potentials.rooms import RoomSplitter
from ht_potentials.solids import Solids

_OUTLINE_TOLERANCE = 0.005  # m


class Potentials:
    """Makes fields that lead to any goal among obstacles, which may overlap each other and the walls.

    Args:
        workspace: The shape that the fields stay inside.
        obstacles: Their shapes, at their true size.
        clearance: The metres to keep from every obstacle and wall, such as the robot's radius.

    Raises:
        InputError: The clearance is negative or not finite.
    """

    def __init__(
        self, workspace: Squircle, obstacles: Iterable[Squircle] = (), clearance: float = 0.0
    ) -> None:
        if not 0.0 <= clearance < math.inf:
            raise InputError(f"must be zero or more, not {clearance}", key="clearance")
        load_kernels(listed(["ht_potentials"], ["sampling"]))
        self._splitter = RoomSplitter(workspace.interior(clearance, _OUTLINE_TOLERANCE))
        self._solids = Solids(clearance, _OUTLINE_TOLERANCE)
        self._solids.update(ObstacleMap.of(obstacles))
        self._builder = ForestBuilder()
        self._free_space: FreeSpace | None = None

    @property
    def version(self) -> int:
        """The version of the `ObstacleMap` that is in use."""
        return self._solids.obstacles.version

    def update(self, obstacles: ObstacleMap) -> None:
        """Replace the obstacles, reusing whatever the changes do not touch. Older fields stay valid.

        Args:
            obstacles: All the obstacles, not only the changed ones.
        """
        if self._solids.update(obstacles):
            self._free_space = None

    def field(self, goal: Sequence[float]) -> Field:
        """The field that leads to a goal.

        Args:
            goal: (x, y) in metres, or (x, y, heading) to arrive with that heading in radians.

        Raises:
            InputError: The goal is not two or three finite numbers.
            UnreachableError: It is within the clearance of an obstacle, or outside the workspace.
        """
        if len(goal) not in (2, 3) or not all(map(math.isfinite, goal)):
            raise InputError("must be finite (x, y) or (x, y, heading)", key="goal")
        if self._free_space is None:
            self._builder.forget_unused()
            self._free_space = FreeSpace(self._splitter.rooms(self._solids.merged()), self._builder)
        forest = self._free_space.forest_at((goal[0], goal[1]))
        return Field(forest, goal, FieldScales.for_room(forest))
