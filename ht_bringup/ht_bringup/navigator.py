"""The whole navigation loop in one object, with no ROS."""

import gc
import math
import time
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise
from os import PathLike
from pathlib import Path

from ht_common.errors import InputError
from ht_common.geometry.plane import Pose
from ht_common.interfaces.route import Route
from ht_common.kernels.loading import NAVIGATION, listed, load_kernels
from ht_common.mission.file import load_mission
from ht_common.mission.model import Mission
from ht_common.sensing.cloud import Cloud
from ht_common.sensing.pipeline import JUMPED, Sensing
from ht_common.sensing.scan import Scan
from ht_common.sensing.timing import PlacedScan
from ht_controller.controller import Command, Controller
from ht_io.outputs import write_shapes
from ht_perception.perception import Perception
from ht_planner import Failure, Status
from ht_planner.needs import needs_of
from ht_planner.planner import Planner, tasks_of
from ht_potentials.keeper import FieldKeeper

_PARTS = ("perception", "planner", "potentials", "controller")
Readings = Scan | Cloud | Sequence[Scan | Cloud] | None


class Navigator:
    """Carries out a mission: give it the time, pose and scan about ten times a second.

    Public: :meth:`from_file`, and the methods and properties after it. The constructor and the plain
    attributes (``perception``, ``planner`` and so on) are for this project's own tools, and may change.
    """

    def __init__(self, mission: Mission) -> None:
        """Checks the task and loads the kernels, so that :meth:`step` never waits for either."""
        self.mission = mission
        tasks = tasks_of(mission)
        load_kernels(listed(NAVIGATION, needs_of(mission)))
        self.planner = Planner(mission, tasks)
        robot, settings = mission.robot, mission.settings
        self.perception = Perception(
            robot, settings.perception, mission.known_obstacles, mission.regions.values(), mission.workspace
        )
        self.keeper = FieldKeeper(mission.workspace, robot)
        self.controller = Controller(robot, settings.controller)
        self.sensing = Sensing(robot, settings)
        self.controller.take_up(mission)
        self.scan: Scan | None = None  # the last step's, corrected
        self.obstacles = self.perception.obstacles
        self.movers = self.perception.movers
        self.route = Route()
        self.command = Command()
        self.timings = dict.fromkeys(_PARTS, 0.0)  # CPU seconds of the last step
        _collect_start_up_garbage()

    def findings(self) -> dict[str, object]:
        """What has been learned of the base and the lidar, for summary.json."""
        return {
            "base": self.controller.learned(),
            "lidar": self.sensing.notes(),
        }

    def take_in(self, given: PlacedScan) -> None:
        if placed := self.sensing.take_scan(given):
            self.obstacles = self.perception.update(*placed)
            self.controller.observe(*placed)
            self.scan = self.scan if placed.scan.sensor else placed.scan

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> "Navigator":
        """Raises :class:`InputError` if the file or its task cannot be used."""
        return cls(load_mission(path))

    def step(self, t: float, pose: Sequence[float] | None, scan: Readings = None) -> tuple[float, float]:
        """The forward speed (m/s) and turn rate (rad/s) to hold until the next step.

        ``t`` is in seconds and ``pose`` is (x, y, θ). ``scan`` is None when no new one has come, or a
        list of the new scans and clouds of several sensors. One
        with no ``stamp`` was taken at that pose. Without a finite pose or a recent usable scan, both are
        zero.
        """
        if not math.isfinite(t):
            raise InputError(f"must be finite, not {t}", "step", "t")
        given, marks = _usable(pose), [time.thread_time()]
        here = self._perceive(t, given, scan)
        marks.append(time.thread_time())
        if here is not None:
            if self.sensing.poses.has_leapt:
                self.planner.replan()
            feedback = self.controller.feedback._replace(doubts_pose=self.sensing.doubts_pose)
            self.route = self.planner.step(t, here, self.obstacles, feedback)
        marks.append(time.thread_time())
        if here is not None:
            progress = self.controller.feedback.progress_on(self.route.version)
            self.controller.set_field(
                self.route,
                self.keeper.update(
                    self.route, self.obstacles, here.position, progress, self.controller.feedback.among_movers
                ),
            )
        marks.append(time.thread_time())
        self.command = self.controller.step(t, here)
        marks.append(time.thread_time())
        self.timings = {part: end - start for part, (start, end) in zip(_PARTS, pairwise(marks), strict=True)}
        return self.command.v, self.command.w

    def _perceive(self, t: float, given: Pose | None, scan: Readings) -> Pose | None:
        """Returns the pose to drive by."""
        self.scan, sensing = None, self.sensing
        if given is None or sensing.take_pose(t, given) is None:
            return None
        self.obstacles = self.perception.note_touch(t, self.controller.feedback.touched)
        for reading in _listed(scan):
            self.take_in(
                sensing.place(t, sensing.flattened(reading) if isinstance(reading, Cloud) else reading)
            )
        self.movers = self.perception.movers
        self.planner.set_movers(self.movers)
        return sensing.corrected(given)

    @property
    def status(self) -> Status:
        """Equal to "running", "succeeded" or "failed"."""
        return self.planner.status

    @property
    def reason(self) -> str:
        """What the robot is doing, or why the mission ended."""
        feedback = self.controller.feedback
        if not self.sensing.poses.is_usable:
            feedback = feedback._replace(hindrance=JUMPED)
        reason = self.planner.reason_given(feedback)
        is_news = self.status == Status.RUNNING and (feedback.hindrance or not self.sensing.has_moved)
        silent = (
            self.controller.silent_sensors if self.status == Status.RUNNING and not feedback.hindrance else []
        )
        slowed = (f"slowed, since the sensor {name} says nothing" for name in silent[:1])
        return "; ".join([reason, *slowed, *(self.sensing.notes() if is_news else ())])

    @property
    def failure(self) -> Failure | None:
        """The code of a failed mission."""
        return self.planner.failure

    @property
    def word(self) -> tuple[str, ...]:
        """The regions entered so far; the last 10,000."""
        return self.planner.word

    @property
    def action(self) -> str | None:
        """The name of the action that the robot is waiting on, until :meth:`finish_action`."""
        return self.planner.action

    @property
    def given_up(self) -> tuple[str, ...]:
        """The soft tasks that are broken or not planned for; at the end, those that are not met."""
        return self.planner.given_up

    def finish_action(self, success: bool = True) -> None:
        """Say how :attr:`action` went. With no action, this does nothing."""
        self.planner.finish_action(success)

    def set_signal(self, name: str, value: bool) -> None:
        """May be called at every step. No change is missed, however soon it is undone."""
        self.planner.set_signal(name, value)

    def set_reading(self, name: str, number: float) -> None:
        """Give a signal with thresholds its number, such as the battery's level."""
        self.planner.set_reading(name, number)

    def bump(self, bearing: float = 0.0) -> None:
        """The body touches something, at that angle from straight ahead. It may be called at every step."""
        if not math.isfinite(bearing):
            raise InputError(f"must be finite, not {bearing}", "bump", "bearing")
        self.controller.bump(float(bearing))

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


def _listed(readings: Readings) -> list[Scan | Cloud]:
    """The main lidar's first, since it tells the others of a jump."""
    listed = [] if readings is None else list(readings) if isinstance(readings, Iterable) else [readings]
    if not all(isinstance(each, Scan | Cloud) for each in listed):
        raise InputError("must be a Scan, a Cloud, a list of those, or None", "step", "scan")
    return sorted(listed, key=lambda each: each.sensor != "")


def _usable(pose: Sequence[float] | None) -> Pose | None:
    if pose is None:
        return None
    if len(pose) != 3:
        raise InputError(f"must be (x, y, theta), not {len(pose)} numbers", "step", "pose")
    return Pose(*map(float, pose)) if all(map(math.isfinite, pose)) else None
