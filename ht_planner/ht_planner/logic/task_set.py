"""The tasks in force, and the changes that users make to them. A refused change changes nothing."""

import copy
from collections.abc import Collection, Sequence

from ht_common.errors import InputError
from ht_common.mission.model import Mission
from ht_planner.logic.diagnosis import check_satisfiable
from ht_planner.logic.letter import Letter, Names
from ht_planner.logic.product import Product
from ht_planner.logic.tasks import Task, side_by_side
from ht_planner.outcome import Failure, TaskError


class TaskSet:
    """Tasks by id, oldest first. A task stays until nothing can break it any more.

    A visit to a region with work is taken to count from its entry, until the work is given up.
    """

    def __init__(self, mission: Mission) -> None:
        self.by_id: dict[int, Task] = {}
        self.next_id = 0
        self.names = Names.of(mission)
        self.signals: frozenset[str] = frozenset()  # those that are true
        self.unfinished: str | None = None  # the region whose work is under way
        self._regions = list(mission.regions)
        floor = mission.workspace.interior(mission.robot.body.inradius)
        self._outside = [
            name for name, region in mission.regions.items() if not region.polygon.intersects(floor)
        ]
        self._worth = [wish.cost for wish in mission.soft_tasks]
        self.wishes = {index: self._wish(index, wish.task) for index, wish in enumerate(mission.soft_tasks)}
        self.kept = frozenset(self.wishes)  # the soft tasks that the plan serves

    @property
    def tasks(self) -> list[Task]:
        return list(self.by_id.values())

    @property
    def open_wishes(self) -> dict[int, float]:
        """The worth of each soft task that is neither broken nor sure."""
        return {
            key: self._worth[key] for key, wish in self.wishes.items() if all(wish.states) and not wish.done
        }

    @property
    def forgone(self) -> float:
        """The worth of those of them that the plan does not serve."""
        return sum(worth for key, worth in self.open_wishes.items() if key not in self.kept)

    def with_wishes(self, kept: Collection[int]) -> list[Task]:
        return [*self.tasks, *(wish for key, wish in self.wishes.items() if key in kept and all(wish.states))]

    def new_id(self) -> int:
        self.next_id += 1
        return self.next_id - 1

    def add(self, formula: str, urgent: bool, inside: Sequence[str], beside: dict[int, Task]) -> int:
        """Keep the tasks ``beside`` and add one, whose word starts with the regions the robot is in.

        If it wants work done in one of those, that becomes ``unfinished``.
        """
        task, unfinished = Task(formula, self.names, urgent), self.unfinished
        others = {key: other for key, other in beside.items() if not other.done}
        check_satisfiable([*others.values(), task], self._regions)
        self._check_workspace([*others.values(), task])
        start = task.states
        for region in inside:
            if unfinished is None and self._helps([task], region):
                unfinished = region
            task.read(
                Letter(region, region == unfinished or region not in self.names.work, self.signals),
                unfinished,
            )
        for name in sorted(self.signals):
            task.read(Letter(None, True, self.signals, name), unfinished)
        if task.states != start:
            try:
                check_satisfiable([*others.values(), task], self._regions)
            except TaskError as error:
                facts = [f"the robot is in {' and '.join(inside)}"] * bool(inside)
                facts += [f"{name} is true" for name in sorted(self.signals)]
                raise TaskError(error.code, f"{error.cause}, as {' and '.join(facts)}") from None
        self.by_id, self.unfinished = {**others, self.new_id(): task}, unfinished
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

    def enter(self, region: str, counts: bool = True) -> bool:
        """True if the entry changed what is left to do."""
        if counts and region in self.names.work:
            self.unfinished = region
        return self._read(Letter(region, counts, self.signals))

    def change(self, signal: str, standing: str | None) -> bool:
        """The same for a signal that takes its other value, while the robot is on a visit that counts."""
        self.signals ^= {signal}
        return self._read(Letter(standing, True, self.signals, signal))

    def work_would_help(self, region: str) -> bool:
        return self._helps(self.with_wishes(self.kept), region)

    def end_work(self, done: bool) -> None:
        """Unless it was ``done``, the robot turns out to have only passed through."""
        for tasks in (self.by_id, self.wishes):
            for key, task in tasks.items():
                tasks[key], task.otherwise = task if done else task.otherwise or task, None
        self.unfinished = None

    def harmful(self, wishes: bool = True, on_signals: bool = True) -> frozenset[str]:
        """The regions that may harm a task if they are entered now; or only some kinds of clause."""
        automata, joint = side_by_side(self.with_wishes(self.kept if wishes else ()))
        chosen = [i for i, automaton in enumerate(automata) if on_signals or not automaton.on_signals]
        joint = tuple(joint[i] for i in chosen)
        return Product([automata[i] for i in chosen], joint, self._regions).avoid(joint)

    def _read(self, letter: Letter) -> bool:
        return sum(task.read(letter, self.unfinished) for task in [*self.tasks, *self.wishes.values()]) > 0

    def _helps(self, tasks: Sequence[Task], region: str) -> bool:
        done, passed = Letter(region, True, self.signals), Letter(region, False, self.signals)
        return region in self.names.work and any(task.after(done) != task.after(passed) for task in tasks)

    def _wish(self, index: int, formula: str) -> Task:
        try:
            return Task(formula, self.names)
        except TaskError as error:
            raise TaskError(error.code, error.cause, key=f"soft_tasks[{index}].task") from None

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
