"""The whole navigation loop in one object, with no ROS."""

import gc
import math
import time
from collections.abc import Sequence
from functools import cache
from os import PathLike
from pathlib import Path

from ht_common.errors import InputError
from ht_common.geometry import Pose
from ht_common.mission import Mission
from ht_common.mission_file import load_mission
from ht_common.route import Route
from ht_common.scan import Scan
from ht_controller.controller import Command, Controller
from ht_io.outputs import write_shapes
from ht_perception.perception import Perception
from ht_planner import Failure, Status
from ht_planner.planner import Planner


class Navigator:
    """Carries out a mission: give it the time, pose and scan about ten times a second.

    Public: :meth:`from_file`, and the methods and properties after it. The constructor and the plain
    attributes (``perception``, ``planner`` and so on) are for this project's own tools, and may change.
    """

    def __init__(self, mission: Mission) -> None:
        """Checks the task and compiles every kernel, so that :meth:`step` never waits for either."""
        self.mission = mission
        self.planner = Planner(mission)
        robot, settings = mission.robot, mission.settings
        self.perception = Perception(
            robot, settings.perception, mission.known_obstacles, mission.regions.values(), mission.workspace
        )
        self.controller = Controller(mission.workspace, robot, settings.controller)
        self.obstacles = self.perception.obstacles
        self.route = Route()
        self.command = Command()
        self.timings = {"perception": 0.0, "planner": 0.0, "controller": 0.0}  # CPU seconds of the last step
        _collect_start_up_garbage()

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> "Navigator":
        """Raises :class:`InputError` if the file or its task cannot be used."""
        return cls(load_mission(path))

    def step(self, t: float, pose: Sequence[float] | None, scan: Scan | None = None) -> tuple[float, float]:
        """The forward speed (m/s) and turn rate (rad/s) to hold until the next step.

        ``t`` is in seconds and ``pose`` is (x, y, θ). ``scan`` was taken at that pose, or is None
        when no new one has come. Without a finite pose or a recent usable scan, both are zero.
        """
        if not math.isfinite(t):
            raise InputError(f"must be finite, not {t}", "step", "t")
        here = _usable(pose)
        started = time.thread_time()
        if here is not None and scan is not None:
            self.obstacles = self.perception.update(t, here, scan)
        perceived = time.thread_time()
        if here is not None:
            self.route = self.planner.step(t, here, self.obstacles)
        planned = time.thread_time()
        if here is not None and scan is not None:
            self.controller.observe(t, here, scan)
        self.controller.set_obstacles(self.obstacles)
        self.controller.set_route(self.route)
        self.command = self.controller.step(t, here)
        self.timings = {
            "perception": perceived - started,
            "planner": planned - perceived,
            "controller": time.thread_time() - planned,
        }
        return self.command.v, self.command.w

    @property
    def status(self) -> Status:
        """Equal to "running", "succeeded" or "failed"."""
        return self.planner.status

    @property
    def reason(self) -> str:
        """What the robot is doing, or why the mission ended."""
        return self.planner.reason

    @property
    def failure(self) -> Failure | None:
        """The code of a failed mission."""
        return self.planner.failure

    @property
    def word(self) -> tuple[str, ...]:
        """The regions entered so far; the last 10,000."""
        return self.planner.word

    def go_to(self, pose: Sequence[float]) -> int:
        """Drive to (x, y, θ) before anything else, and return that task's id."""
        return self.planner.go_to(pose)

    def add_task(self, formula: str, urgent: bool = False) -> int:
        """Add a task, to be served first if ``urgent``, and return its id. A refused one changes nothing."""
        return self.planner.add_task(formula, urgent)

    def replace_task(self, formula: str) -> int:
        """Drop every task for this one, and return its id."""
        return self.planner.replace_task(formula)

    def cancel_task(self, task_id: int | None = None) -> None:
        """Drop one task (the mission's own has id 0), or all of them."""
        self.planner.cancel_task(task_id)

    def pause(self) -> None:
        """Stand still, and keep the mission."""
        self.planner.pause()

    def resume(self) -> None:
        self.planner.resume()

    def save_obstacles(self, path: str | PathLike[str]) -> None:
        """Write the present map, for a later mission's ``known_obstacles``."""
        write_shapes(Path(path), self.obstacles.shapes.values())

    def save_progress(self) -> str:
        """The tasks and how far they have come, as JSON."""
        return self.planner.save()

    def restore_progress(self, saved: str) -> None:
        """Carry on from what :meth:`save_progress` returned."""
        self.planner.restore(saved)


@cache
def _collect_start_up_garbage() -> None:
    """Loading the kernels leaves Python a full collection to do, which would stall an early step by 0.2 s."""
    gc.collect()


def _usable(pose: Sequence[float] | None) -> Pose | None:
    if pose is None:
        return None
    if len(pose) != 3:
        raise InputError(f"must be (x, y, theta), not {len(pose)} numbers", "step", "pose")
    return Pose(*map(float, pose)) if all(map(math.isfinite, pose)) else None
