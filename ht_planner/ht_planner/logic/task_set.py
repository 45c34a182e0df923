"""The tasks in force, and the changes that users make to them. A refused change changes nothing."""

import copy
from collections.abc import Sequence

from ht_common.errors import InputError
from ht_common.mission import Mission
from ht_planner.logic.diagnosis import check_satisfiable
from ht_planner.logic.product import Product
from ht_planner.logic.tasks import Task, side_by_side
from ht_planner.outcome import Failure, TaskError


class TaskSet:
    """Tasks by id, oldest first. A task stays until nothing can break it any more."""

    def __init__(self, mission: Mission) -> None:
        self.by_id: dict[int, Task] = {}
        self.next_id = 0
        self._regions = list(mission.regions)
        floor = mission.workspace.interior(mission.robot.body.inradius)
        self._outside = [
            name for name, region in mission.regions.items() if not region.polygon.intersects(floor)
        ]

    @property
    def tasks(self) -> list[Task]:
        return list(self.by_id.values())

    def new_id(self) -> int:
        self.next_id += 1
        return self.next_id - 1

    def add(self, formula: str, urgent: bool, inside: Sequence[str], beside: dict[int, Task]) -> int:
        """Keep the tasks ``beside`` and add one, whose word starts with the regions the robot is in."""
        task = Task(formula, self._regions, urgent)
        others = {key: other for key, other in beside.items() if not other.done}
        check_satisfiable([*others.values(), task], self._regions)
        self._check_workspace([*others.values(), task])
        if sum(task.enter(region) for region in inside):
            try:
                check_satisfiable([*others.values(), task], self._regions)
            except TaskError as error:
                raise TaskError(
                    error.code, f"{error.cause}, as the robot is in {' and '.join(inside)}"
                ) from None
        self.by_id = {**others, self.new_id(): task}
        return self.next_id - 1

    def remove(self, key: int) -> bool:
        """False if that task is over already."""
        if key not in range(self.next_id):
            raise InputError(f"no task has the id {key!r}; those in force are {list(self.by_id)}")
        return self.by_id.pop(key, None) is not None

    def prohibitions(self) -> dict[int, Task]:
        """What outlives a failed mission: its goals are given up, but what it forbade stays forbidden."""
        kept = {key: copy.copy(task) for key, task in self.by_id.items()}
        for task in kept.values():
            task.keep_prohibitions()
        try:
            check_satisfiable(list(kept.values()), self._regions)
        except TaskError:
            return {}
        return kept

    def enter(self, region: str) -> bool:
        """Read one letter. True if that changed what is left to do."""
        return sum(task.enter(region) for task in self.by_id.values()) > 0

    def harmful(self) -> frozenset[str]:
        """The regions that may harm a task if they are entered now."""
        automata, joint = side_by_side(self.tasks)
        return Product(automata, joint, self._regions).avoid(joint)

    def _check_workspace(self, tasks: Sequence[Task]) -> None:
        """Waiting would not help if the tasks need a region that is outside the workspace."""
        if named := [name for name in self._outside if any(name in task.open_regions for task in tasks)]:
            try:
                check_satisfiable(tasks, [name for name in self._regions if name not in self._outside])
            except TaskError:
                cause = (
                    f"needs {' or '.join(named)}, which the robot cannot enter without leaving the workspace"
                )
                raise TaskError(Failure.UNREACHABLE, cause) from None
