"""Runs a mission: reads the regions entered, keeps the plan, and hands the controller its route."""

import math
from collections.abc import Sequence

from ht_common.errors import InputError
from ht_common.feedback import Feedback
from ht_common.geometry import Floats, Pose
from ht_common.mission import Mission
from ht_common.movers import Movers
from ht_common.obstacles import ObstacleMap
from ht_common.route import Route
from ht_common.settings import CONTROL_PERIOD
from ht_planner.executive import Executive, PoseGoal
from ht_planner.logic.plan import Itinerary, Plan
from ht_planner.logic.saved import SavedProgress, SavedTask, read_progress
from ht_planner.logic.task_set import TaskSet
from ht_planner.logic.tasks import Task
from ht_planner.logic.word import WordReader
from ht_planner.motion import Stop, motion_planner_for
from ht_planner.outcome import Failure, Status, TaskError
from ht_planner.stall import StallWatch

_LONGEST_PERIOD = 5.0  # seconds; a longer gap between steps is a jump of the clock


class Planner:
    """Call :meth:`step` every control period. Not thread-safe. docs/missions.md gives the rules."""

    def __init__(self, mission: Mission) -> None:
        """Raises a TaskError for a misspelt, malformed or unsatisfiable task. An empty one means none."""
        self.status = Status.SUCCEEDED
        self.reason = "no task"
        self.failure: Failure | None = None
        self.paused = False
        self.progress_version = 0  # rises whenever :meth:`save` has news
        self._mission = mission
        self._task_set = TaskSet(mission)
        if mission.task != "":
            try:
                self._task_set.add(mission.task, False, (), {})
            except TaskError as error:
                raise TaskError(error.code, error.cause, str(mission.source or "")) from None
        self._reader = WordReader(mission.regions)
        self._motion = motion_planner_for(mission)
        self._executive = Executive(mission, self._task_set, self._reader, self._motion)
        self._stall = StallWatch(mission)
        self._route = Route()
        self._t: float | None = None
        if self._task_set.tasks:
            self._run()

    @property
    def word(self) -> tuple[str, ...]:
        """The regions entered so far; the last 10,000."""
        return tuple(self._reader.word)

    @property
    def plan(self) -> Plan | None:
        """What is left to do; None until the first step."""
        return self._executive.task_planner.plan

    @property
    def tasks(self) -> dict[int, str]:
        """The formulas in force, by id."""
        return {key: task.formula for key, task in self._task_set.by_id.items()}

    @property
    def tree(self) -> Floats:
        """The edges of the present leg's harmonic tree, of shape (n, 2, 2)."""
        return self._motion.tree

    def step(
        self, t: float, pose: Sequence[float], obstacles: ObstacleMap, feedback: Feedback | None = None
    ) -> Route:
        """The route to follow: the same object for as long as it serves, and empty to stand still."""
        pose = Pose(*map(float, pose))
        elapsed = 0.0 if self._t is None else min(max(t - self._t, 0.0), _LONGEST_PERIOD)
        self._t = t
        self._motion.update(
            t, pose, self._stall.with_barriers(obstacles), feedback is None or feedback.at_rest
        )
        self._read(pose, elapsed)
        route = self._decide(t, pose, elapsed) if self.status is Status.RUNNING and not self.paused else None
        if route and self._motion.waits_for_someone:
            self.reason = f"waiting for someone in the way, {self.reason}"
        elif route is None:
            self._stall.lift_barriers()
        elif feedback and self._is_stuck(elapsed, pose, feedback):
            route = None
        self._route = route or self._motion.route(()) or Route()
        return self._route

    def set_movers(self, movers: Movers) -> None:
        self._motion.movers = movers

    def reason_given(self, feedback: Feedback) -> str:
        """``reason``, with why the robot stands if it should be driving."""
        hindered = feedback.hindrance and self.status is Status.RUNNING and not self.paused
        return f"stopped: {feedback.hindrance} ({self.reason})" if hindered else self.reason

    def add_task(self, formula: str, urgent: bool = False) -> int:
        """Demand ``formula`` too, from now on, and return its id. The newest urgent task is served first."""
        key = self._task_set.add(formula, urgent, self._reader.holding, self._still_in_force())
        self._run()
        return key

    def replace_task(self, formula: str) -> int:
        """Drop every task in favour of ``formula``, and return its id."""
        key = self._task_set.add(formula, False, self._reader.holding, {})
        self._executive.clear()
        self._run()
        return key

    def cancel_task(self, task_id: int | None = None) -> None:
        """Drop one task, or all. If a running mission has nothing left to do, it fails as cancelled."""
        if task_id is None:
            self._task_set.by_id, self._executive.pose_goal = {}, None
        elif self._executive.pose_goal and task_id == self._executive.pose_goal.id:
            self._executive.pose_goal = None
        elif not self._task_set.remove(task_id):
            return
        self.progress_version += 1
        if self.status is Status.RUNNING:
            self._run()
            if not self._executive.pose_goal and all(task.met for task in self._task_set.tasks):
                self.reason = "cancelled"
                self._end(Status.FAILED, Failure.CANCELLED)

    def go_to(self, pose: Sequence[float]) -> int:
        """Drive to (x, y, heading) before anything else, in place of any earlier pose. Returns an id."""
        try:
            goal = Pose(*map(float, pose))
        except (TypeError, ValueError):
            raise InputError("must be three numbers: x, y and heading", key="pose") from None
        if len(pose) != 3 or not all(map(math.isfinite, goal)):
            raise InputError("must be three finite numbers: x, y and heading", key="pose")
        if self._mission.workspace.gauge(goal.position)[0] >= 1.0:
            raise TaskError(Failure.UNREACHABLE, "is outside the workspace", key="pose")
        tasks = self._still_in_force()
        for name, region in self._mission.regions.items():
            if region.contains(goal.position) and any(task.forbids(name) for task in tasks.values()):
                raise TaskError(Failure.UNSATISFIABLE, f"is in {name}, which a task forbids", key="pose")
        self._task_set.by_id = tasks
        self._executive.send(PoseGoal(self._task_set.new_id(), goal))
        self._run()
        return self._task_set.next_id - 1

    def pause(self) -> None:
        """Stand still until :meth:`resume`. Regions entered meanwhile, as by a joystick, still count."""
        self.paused = True
        self.reason = "paused" if self.status is Status.RUNNING else self.reason
        self.progress_version += 1

    def resume(self) -> None:
        if self.paused:
            self.paused = False
            self._executive.task_planner.invalidate()
            self.progress_version += 1

    def replan(self) -> None:
        """Make the next step hand out a new route, from where the robot is then."""
        self._motion.replan()

    def save(self) -> str:
        """The tasks and the progress on them, as JSON for :meth:`restore`."""
        pose_goal, arrival, task_planner = (
            self._executive.pose_goal,
            self._executive.arrival,
            self._executive.task_planner,
        )
        return SavedProgress(
            format=1,
            status=self.status,
            failure=self.failure,
            reason=self.reason,
            paused=self.paused,
            next_id=self._task_set.next_id,
            tasks=[SavedTask.of(key, task) for key, task in self._task_set.by_id.items()],
            goal=(pose_goal.id, *pose_goal.pose) if pose_goal else None,
            word=list(self._reader.word),
            inside=self._reader.inside,
            arriving=arrival.region if arrival else None,
            stops=[stop.region for stop in task_planner.itinerary.prefix],
            resume=task_planner.resume,
            turn_weights=self._motion.weights,
        ).model_dump_json()

    def restore(self, text: str) -> None:
        """Carry on from :meth:`save`, in place of the present tasks. An InputError changes nothing."""
        saved = read_progress(text, self._mission.regions)
        self._task_set.by_id = {task.id: task.revive(self._mission.regions) for task in saved.tasks}
        self._task_set.next_id = saved.next_id
        self._reader.restore(saved.word, saved.inside)
        self._executive.clear()
        if saved.arriving is not None:
            self._executive.arrival = Stop(saved.arriving, self._task_set.harmful())
        if saved.goal is not None:
            self._executive.send(PoseGoal(saved.goal[0], Pose(*saved.goal[1:])))
        self._executive.task_planner.itinerary = Itinerary(tuple(map(Stop, saved.stops)))
        self._executive.task_planner.resume = saved.resume
        self._motion.weights = saved.turn_weights
        self._run()
        self.status, self.failure, self.reason = saved.status, saved.failure, saved.reason
        self.paused = saved.paused

    def _read(self, pose: Pose, elapsed: float) -> None:
        """Advance the tasks by the regions that the robot has entered since the last step."""
        reader = self._reader
        starting, inside = reader.position is None and not reader.word, len(reader.inside)
        longest_step = 2 * self._mission.robot.max_speed * max(elapsed, CONTROL_PERIOD)
        entered = reader.move_to(pose.position, longest_step)
        self.progress_version += bool(entered) or inside != len(reader.inside)
        for name in entered:
            if changed := self._task_set.enter(name):
                self._stall.reset()
            if self.status is Status.RUNNING:
                self._executive.entered(name, changed, starting)

    def _decide(self, t: float, pose: Pose, elapsed: float) -> Route | None:
        executive = self._executive
        before = (executive.pose_goal, executive.arrival)
        decision = executive.decide(t, pose, elapsed, moving=bool(self._route.waypoints))
        self.progress_version += before != (executive.pose_goal, executive.arrival)
        self.reason = decision.reason
        if decision.status is not Status.RUNNING:
            self._end(decision.status, decision.failure)
        return decision.route

    def _is_stuck(self, elapsed: float, pose: Pose, feedback: Feedback) -> bool:
        if self._stall.note(elapsed, pose, feedback):
            self._motion.replan()
        if verdict := self._stall.verdict:
            self.reason = f"{verdict} ({self.reason})"
            self._end(Status.FAILED, Failure.STUCK)
        return bool(verdict)

    def _still_in_force(self) -> dict[int, Task]:
        return self._task_set.prohibitions() if self.status is Status.FAILED else self._task_set.by_id

    def _run(self) -> None:
        """The tasks have changed."""
        self.status, self.failure, self.reason = Status.RUNNING, None, "paused" if self.paused else "planning"
        self._executive.reconsider()
        self._stall.reset()
        self.progress_version += 1

    def _end(self, status: Status, failure: Failure | None) -> None:
        self.status, self.failure = status, failure
        self._executive.clear()
        self.progress_version += 1
