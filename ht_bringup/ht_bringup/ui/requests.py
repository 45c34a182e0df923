"""What a page may ask for. Each public coroutine is a request, and its annotations check the arguments."""

import asyncio
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, TypeVar

from ht_bringup.ui.draft import Draft, Edits
from ht_bringup.ui.preview import explain, only_prohibitions, trace_plan
from ht_bringup.ui.robot_process import RobotProcess
from ht_common.errors import HarmonicTreeError
from ht_common.geometry.plane import Pose
from ht_common.mission.shape_entries import Angle, Position
from ht_planner.planner import Planner, tasks_of

_Result = TypeVar("_Result")
_UNDER_WAY = ("starting", "running", "paused")


class Requests:
    """All pages share one draft, so a closed tab loses nothing. Slow work is done in threads."""

    def __init__(self, draft: Draft, robot: RobotProcess, is_simulated: bool) -> None:
        self.draft, self.robot, self._is_simulated = draft, robot, is_simulated
        self._editing, self._planning = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._holds = 0  # how often the robot has been told to pause or cancel
        self._announce()

    @property
    def parts(self) -> dict[str, Any]:
        """All that a page shows but the obstacles. Each value stays the same object until it changes."""
        return self._about_draft | self.robot.parts | {"in_force": self._is_in_force}

    @property
    def _is_in_force(self) -> bool:
        keys = ("task", "workspace", "signals", "regions")
        return all(getattr(self.draft.mission, key) == getattr(self.robot.mission, key, None) for key in keys)

    @property
    def is_under_way(self) -> bool:
        return self._status in _UNDER_WAY

    @property
    def _status(self) -> str:
        return str(self.robot.parts.get("status", {}).get("status", "absent"))

    async def edit(self, edits: Edits) -> None:
        await self._in_turn(lambda: self.draft.edit(edits))
        self._announce()

    async def explain(self, formula: str) -> dict[str, Any]:
        return await self._in_turn(lambda: explain(self.draft.mission, formula))

    async def preview(self) -> dict[str, Any]:
        mission = self.draft.mission
        if self.robot.mission and not (self._is_simulated or mission.robot.model_fields_set):
            mission = replace(mission, robot=self.robot.mission.robot)  # as the nodes' parameters have it
        given = (mission, self._pose(), self.robot.obstacles)
        return await asyncio.wrap_future(self._planning.submit(trace_plan, *given))

    async def files(self) -> list[str]:
        return await self._in_turn(self.draft.neighbours)

    async def open(self, name: str) -> None:
        draft = await self._in_turn(lambda: Draft(self.draft.beside(name)))
        if self._is_simulated:
            await self.robot.call("reset", draft.mission)
        self.draft = draft
        self._announce()

    async def take_robots_mission(self) -> None:
        """In place of a draft that is still blank."""
        is_blank = self.draft.is_new and not self.draft.unsaved
        if is_blank and not self._is_simulated and (mission := self.robot.mission):
            self.draft = await self._in_turn(lambda: Draft.of(mission, self.draft.path))
            self._announce()

    async def save(self, name: str, overwrite: bool = False) -> dict[str, str]:
        def save() -> str:
            path = self.draft.beside(name)
            if not (conflict := self.draft.conflict(path)) or overwrite:
                self.draft, conflict = self.draft.save(path), ""
            return conflict

        conflict = await self._in_turn(save)
        self._announce()
        return {"conflict": conflict}

    async def start(self) -> None:
        holds = self._holds
        await self._in_turn(lambda: tasks_of(self.draft.mission))
        await self._move(holds, "start", self.draft.mission)

    async def go_to(self, position: Position, heading: Angle | None = None) -> None:
        holds, (x, y, _) = self._holds, self._pose()
        goal = Pose(*position, math.atan2(position[1] - y, position[0] - x) if heading is None else heading)
        await self._add(holds, "go_to", goal, lambda planner: planner.go_to(goal))

    async def add_urgent_task(self, formula: str) -> None:
        await self._add(self._holds, "add_urgent_task", formula, lambda planner: planner.add_task(formula))

    async def pause(self) -> None:
        self._holds += 1
        await self.robot.call("pause")

    async def resume(self) -> None:
        await self.robot.call("resume")

    async def cancel(self, task: int | None = None) -> None:
        self._holds += 1
        await self.robot.call("cancel_task", task)

    async def set_signal(self, name: str, value: bool) -> None:
        await self.robot.call("set_signal", name, value)

    async def finish_action(self, success: bool) -> None:
        await self.robot.call("finish_action", success)

    async def drop(self, at: Position, to: Position | None = None) -> None:
        await self._simulate("drop", at, to)

    async def clear_dropped(self) -> None:
        await self._simulate("clear_dropped")

    async def reset(self) -> None:
        await self._simulate("reset", self.draft.mission)

    async def _add(self, holds: int, method: str, order: object, check: Callable[[Planner], object]) -> None:
        """With no mission, or a cancelled one, the robot is first given the draft's keep-outs."""
        is_kept = self.is_under_way or (self._is_in_force and self._status == "succeeded")
        kept = self.robot.mission if is_kept else None
        rules = await self._in_turn(lambda: only_prohibitions(kept or self.draft.mission))
        await self._in_turn(lambda: check(Planner(rules)))  # over ROS, a pose's refusal would not come back
        if not kept:
            await self._move(holds, "start", rules)
        await self._move(holds, method, order)

    async def _move(self, holds: int, method: str, *arguments: object) -> None:
        """A pause may overtake a request that is still being checked, and must not be undone by it."""
        if holds != self._holds:
            raise HarmonicTreeError("not started, since the robot was told to stop meanwhile")
        await self.robot.call(method, *arguments)

    async def _simulate(self, method: str, *arguments: object) -> None:
        if not self._is_simulated:
            raise HarmonicTreeError("only the built-in simulator can do that")
        await self.robot.call(method, *arguments)

    async def _in_turn(self, work: Callable[[], _Result]) -> _Result:
        return await asyncio.wrap_future(self._editing.submit(work))

    def _pose(self) -> Pose:
        if (pose := self.robot.parts.get("moment", {}).get("pose")) is None:
            raise HarmonicTreeError("the robot's pose is not known yet")
        return Pose(*pose)

    def _announce(self) -> None:
        draft = self.draft
        file = {"name": draft.path.name, "is_new": draft.is_new, "unsaved": bool(draft.unsaved)}
        self._about_draft: dict[str, Any] = {
            "edits": draft.edits.model_dump(),
            "file": file | {"simulated": self._is_simulated},
        }
