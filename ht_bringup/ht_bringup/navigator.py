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
from ht_common.sensing.slow_poses import SlowPoses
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

    Make one with `from_file`. It is not thread-safe. The constructor, `findings`, `take_in` and the plain
    attributes (`perception`, `planner` and so on) are for this project's own tools, and may change.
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
        self.sensing, self._slow_poses = Sensing(robot, settings), SlowPoses()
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
            self.controller.observe(*placed, self.perception.tracked)
            self.scan = self.scan if placed.scan.sensor else placed.scan

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> "Navigator":
        """Read a mission, check its task, and load the numeric kernels that it needs.

        Kernels that are not in the cache yet are compiled here, so that `step` never waits for them.

        Args:
            path: A mission file, in YAML or JSON.

        Raises:
            InputError: The file cannot be read, or one of its values cannot be used.
            TaskError: The task is not a formula, names an unknown region, or can never be met.
        """
        return cls(load_mission(path))

    def step(self, t: float, pose: Sequence[float] | None, scan: Readings = None) -> tuple[float, float]:
        """Take in the latest pose and scans, and return the command to hold until the next step.

        The robot may still be moving when the mission ends. Further steps then brake it.

        Args:
            t: The time in seconds, on any clock that the scans' stamps share.
            pose: The robot's x and y in metres and its heading in radians, in the mission's frame.
                None, or a value that is not finite, means that the pose is unknown. If no new pose has
                come, give the last one unchanged.
            scan: The main lidar's new scan, a list of the new scans and clouds of several sensors, or
                None if nothing new has come. A scan with no stamp was taken at this pose.

        Returns:
            The forward speed in m/s and the turn rate in rad/s. Both are zero while the pose is unknown,
                or when no usable scan has come within `controller.timeout`.

        Raises:
            InputError: `t` is not finite, `pose` is not three numbers, or `scan` is of another type.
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
        if self.controller.is_obeyed:
            sensing.feedback = self.controller.feedback
        given = given and self._slow_poses.present(t, given, self.controller.estimator.expected_motion(t))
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
        """Equal to "running", "succeeded" or "failed". A patrol stays "running"."""
        return self.planner.status

    @property
    def reason(self) -> str:
        """A sentence that says what the robot is doing, why it stands, or why the mission ended."""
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
        """The code of a failed mission, and otherwise None."""
        return self.planner.failure

    @property
    def word(self) -> tuple[str, ...]:
        """The names of the regions entered so far, in order. Only the last 10,000 are kept."""
        return self.planner.word

    @property
    def action(self) -> str | None:
        """The name of the action that the robot waits for, until `finish_action`; otherwise None."""
        return self.planner.action

    @property
    def given_up(self) -> tuple[str, ...]:
        """The soft tasks that are broken or not planned for; at the end, those that are not met."""
        return self.planner.given_up

    def finish_action(self, success: bool = True) -> None:
        """Say how `action` went. If the robot waits for no action, this does nothing.

        Args:
            success: False makes the robot try again, or meet its task in another way.
        """
        self.planner.finish_action(success)

    def set_signal(self, name: str, value: bool) -> None:
        """Set a signal. It may be called at every step, and no change is missed, however brief.

        Args:
            name: One of the mission's `signals`.
            value: Whether the signal holds from now on.

        Raises:
            InputError: The mission has no such signal.
        """
        self.planner.set_signal(name, value)

    def set_reading(self, name: str, number: float) -> None:
        """Give a signal with thresholds its number, such as the battery's level.

        Args:
            name: A signal that has `below` or `above` in the mission file.
            number: The reading, in the unit of those thresholds.

        Raises:
            InputError: The mission has no such signal with thresholds.
        """
        self.planner.set_reading(name, number)

    def bump(self, bearing: float = 0.0) -> None:
        """Report that the body touches something. It may be called at every step while it does.

        Args:
            bearing: Where it touches, in radians anticlockwise from straight ahead.

        Raises:
            InputError: The bearing is not finite.
        """
        if not math.isfinite(bearing):
            raise InputError(f"must be finite, not {bearing}", "bump", "bearing")
        self.controller.bump(float(bearing))

    def go_to(self, pose: Sequence[float]) -> int:
        """Drive to a pose before anything else, in place of any earlier such goal.

        Args:
            pose: x and y in metres and the heading in radians, in the mission's frame.

        Returns:
            The goal's id, for `cancel_task`.

        Raises:
            InputError: The pose is not three finite numbers.
            TaskError: It is outside the workspace, or in a region that a task forbids.
        """
        return self.planner.go_to(pose)

    def add_task(self, formula: str, urgent: bool = False) -> int:
        """Demand one more task from now on, and keep the progress on the others.

        Args:
            formula: An LTL formula over the mission's regions and signals.
            urgent: Serve it before the others. The newest urgent task comes first.

        Returns:
            The task's id, for `cancel_task`.

        Raises:
            TaskError: The task is refused, and the mission goes on as it was.
        """
        return self.planner.add_task(formula, urgent)

    def replace_task(self, formula: str) -> int:
        """Drop every task, soft ones included, in favour of a new one.

        Args:
            formula: An LTL formula over the mission's regions and signals.

        Returns:
            The task's id, for `cancel_task`.

        Raises:
            TaskError: The task is refused, and the mission goes on as it was.
        """
        return self.planner.replace_task(formula)

    def cancel_task(self, task_id: int | None = None) -> None:
        """Drop a task. If that leaves nothing to do, the mission fails as `cancelled`.

        Args:
            task_id: The task to drop, or None for all of them. The mission file's task has the id 0.

        Raises:
            InputError: No task has ever had that id.
        """
        self.planner.cancel_task(task_id)

    def pause(self) -> None:
        """Stand still until `resume`, and keep the mission. This is no emergency stop."""
        self.planner.pause()

    def resume(self) -> None:
        """Carry on after `pause`."""
        self.planner.resume()

    def save_obstacles(self, path: str | PathLike[str]) -> None:
        """Write the present map, for a later mission's `known_obstacles`.

        Args:
            path: The JSON file to write. An earlier one is replaced only once the new one is complete.

        Raises:
            OSError: The file cannot be written.
        """
        write_shapes(Path(path), self.obstacles.shapes.values())

    def save_progress(self) -> str:
        """The tasks and how far they have come, as JSON text for `restore_progress`."""
        return self.planner.save()

    def restore_progress(self, saved: str) -> None:
        """Carry on from saved progress, in place of the present tasks.

        Args:
            saved: What `save_progress` returned, for a mission with the same regions and signals.

        Raises:
            InputError: The text is damaged, or does not fit this mission. Nothing has then changed.
        """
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
