"""Runs a mission: reads the regions entered, keeps the plan, and hands the controller its route."""

import copy
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict

from ht_common.errors import InputError
from ht_common.files.validation import unknown_name
from ht_common.geometry.plane import Floats, Point, Pose
from ht_common.interfaces.feedback import Feedback
from ht_common.interfaces.movers import Movers
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route
from ht_common.mission.model import Mission
from ht_common.mission.signal_sources import SignalClock
from ht_common.settings import CONTROL_PERIOD
from ht_planner.direct_move import DirectMove
from ht_planner.executive import Executive
from ht_planner.logic.plan import Itinerary, Plan
from ht_planner.logic.saved import SavedJob, SavedProgress, SavedTask, read_progress
from ht_planner.logic.task_set import TaskSet
from ht_planner.logic.tasks import Task
from ht_planner.logic.word import WordReader
from ht_planner.motion import MotionPlanner, Stop
from ht_planner.outcome import Failure, Status, TaskError
from ht_planner.pose_goals import PoseGoal, PoseGoals
from ht_planner.stall import StallWatch
from ht_planner.work import Job

_MOST_CHANGES = 100  # of signals, that wait for a step
_LONGEST_PERIOD = 5.0  # seconds; a longer gap between steps is a jump of the clock


def tasks_of(mission: Mission) -> TaskSet:
    """Raises a TaskError for a bad task. It needs no kernel, so it can come before they are compiled."""
    try:
        task_set = TaskSet(mission)
        if mission.task != "":
            task_set.add(mission.task, False, (), {})
    except TaskError as error:
        raise TaskError(error.code, error.cause, str(mission.source or ""), error.key) from None
    return task_set


class Planner:
    """Call :meth:`step` every control period. Not thread-safe. See docs/reference/tasks.md."""

    def __init__(self, mission: Mission, task_set: TaskSet | None = None) -> None:
        """Raises a TaskError for a misspelt, malformed or unsatisfiable task. An empty one means none."""
        self.status = Status.SUCCEEDED
        self.reason = "no task"
        self.failure: Failure | None = None
        self.paused = False
        self.progress_version = 0  # rises whenever :meth:`save` has news
        self._mission = mission
        self._task_set = task_set or tasks_of(mission)
        self._changes: list[str] = []  # of signals, since the last step
        self._reader = WordReader(mission.regions)
        self._motion = MotionPlanner(mission)
        self._executive = Executive(mission, self._task_set, self._reader, self._motion)
        self._stall = StallWatch(mission)
        self._clock = SignalClock(mission.signal_sources)
        self._route = Route()
        self._t: float | None = None
        self._unread = 0.0  # s since the pose was last read for the regions entered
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
    def signals(self) -> frozenset[str]:
        """Those that are true."""
        return self._task_set.signals ^ {name for name in self._changes if self._changes.count(name) % 2}

    @property
    def job(self) -> Job | None:
        """The work at the place where the robot has stopped."""
        return self._executive.work.job

    @property
    def action(self) -> str | None:
        """The name of the action that the robot is waiting on."""
        return self._executive.work.action

    @property
    def given_up(self) -> tuple[str, ...]:
        """The soft tasks that are broken or not planned for; at the end, those that are not met."""
        wishes, kept = self._task_set.wishes, self._task_set.kept
        if self.status is not Status.RUNNING:
            return tuple(wish.formula for wish in wishes.values() if not wish.met)
        return tuple(
            w.formula for key, w in wishes.items() if not (all(w.states) and (key in kept or w.done))
        )

    @property
    def poses(self) -> PoseGoals:
        return self._executive.poses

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
        at_rest = feedback is None or feedback.at_rest
        self._motion.sight = (
            min(feedback.sight, self._mission.settings.perception.max_range) if feedback else 0.0
        )
        self._motion.update(t, pose, self._stall.with_barriers(obstacles), at_rest)
        for name, value in self._clock.values(t):
            self.set_signal(name, value)
        self._unread += elapsed
        if not (feedback and feedback.doubts_pose):
            self._read(pose, self._unread)
            self._unread = 0.0
        if self._changes:
            self._read_signals()
        runs = self.status is Status.RUNNING and not self.paused
        route = self._decide(t, pose, elapsed, feedback or Feedback()) if runs else None
        if route and self._motion.waits_for_someone:
            self.reason = f"waiting for someone in the way, {self.reason}"
        elif route is None:
            self._stall.lift_barriers()
        elif feedback and not self.poses.is_direct and self._is_stuck(elapsed, pose, feedback):
            route = None
        self._route = route or self._motion.route(()) or Route()
        return self._route

    def set_movers(self, movers: Movers) -> None:
        self._motion.movers = movers

    def reason_given(self, feedback: Feedback) -> str:
        """``reason``, with why the robot stands if it should be driving."""
        hindered = feedback.hindrance and self.status is Status.RUNNING and not self.paused
        return f"stopped: {feedback.hindrance} ({self.reason})" if hindered else self.reason

    def set_signal(self, name: str, value: bool) -> None:
        """A running mission reads each change at its next step, after the regions entered since the last."""
        if not isinstance(name, str) or name not in self._mission.signals:
            raise InputError(unknown_name("signal", str(name), self._mission.signals), "set_signal", "name")
        if bool(value) != (name in self.signals):
            self._changes.append(name)
        if self.status is not Status.RUNNING or len(self._changes) > _MOST_CHANGES:
            self._read_signals()

    def set_reading(self, name: str, number: float) -> None:
        """For a signal with thresholds."""
        sources = {key: each for key, each in self._mission.signal_sources.items() if each.reads_a_number}
        if not isinstance(name, str) or name not in sources:
            raise InputError(
                unknown_name("signal with thresholds", str(name), sources), "set_reading", "name"
            )
        if (value := sources[name].after(float(number))) is not None:
            self.set_signal(name, value)

    def finish_action(self, success: bool = True) -> None:
        """Answer :attr:`action`. With none, as when it has just been cancelled, this does nothing."""
        if self.action is None:
            return
        self.progress_version += 1
        try:
            self._executive.work.answer(bool(success))
        except TaskError as error:
            self.reason = error.cause
            self._end(Status.FAILED, error.code)

    def add_task(self, formula: str, urgent: bool = False) -> int:
        """Demand ``formula`` too, from now on, and return its id. The newest urgent task is served first."""
        key = self._task_set.add(formula, urgent, self._reader.holding, self._still_in_force())
        self._run()
        return key

    def replace_task(self, formula: str) -> int:
        """Drop every task in favour of ``formula``, and return its id."""
        if self.job:
            copy.copy(self._task_set).add(
                formula, False, self._reader.holding, {}
            )  # a refusal must not end it
            self._executive.work.give_up()
        key, self._task_set.wishes = self._task_set.add(formula, False, self._reader.holding, {}), {}
        self._executive.clear()
        self._run()
        return key

    def cancel_task(self, task_id: int | None = None) -> None:
        """Drop one task, or all. If a running mission has nothing left to do, it fails as cancelled."""
        if task_id is None:
            self._task_set.by_id, self._task_set.wishes, self.poses.goal = {}, {}, None
        elif self.poses.goal and task_id == self.poses.goal.id:
            self.poses.goal = None
        elif not self._task_set.remove(task_id):
            return
        self.progress_version += 1
        named = {
            name for task in self._task_set.tasks for clause in task.clauses for name in clause.whole.regions
        }
        if self.job and self.job.region not in named:
            self._executive.work.give_up()
        if self.status is Status.RUNNING:
            self._run()
            if not (self.poses.goal or self.job) and all(task.met for task in self._task_set.tasks):
                self.reason = "cancelled"
                self._end(Status.FAILED, Failure.CANCELLED)

    def go_to(self, pose: Sequence[float], via: Sequence[Point] = (), move: DirectMove | None = None) -> int:
        """Drive to (x, y, heading) before anything else, in place of any earlier pose. Returns an id."""
        try:
            goal = Pose(*map(float, pose))
        except (TypeError, ValueError):
            raise InputError("must be three numbers: x, y and heading", key="pose") from None
        if len(pose) != 3 or not all(map(math.isfinite, goal)):
            raise InputError("must be three finite numbers: x, y and heading", key="pose")
        if move and move.back and not self._mission.robot.max_reverse_speed:
            raise InputError("is 0, so the robot never backs up", key="robot.max_reverse_speed")
        self._check_places([*via, goal.position])
        self._task_set.by_id = self._still_in_force()
        self.poses.send(PoseGoal(self._task_set.new_id(), goal, tuple(via), move))
        self._run()
        return self._task_set.next_id - 1

    def way_between(self, start: Point, goal: Point) -> Floats | None:
        """The corners of a way round the keep-outs, or None. It refuses a goal as :meth:`go_to` does."""
        self._check_places([goal])
        avoid = (name for name in self._task_set.harmful() if not self._mission.regions[name].contains(goal))
        return self._motion.way_between(start, goal, frozenset(avoid))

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
        self._read_signals()
        pose_goal, arrival, task_planner = (
            self.poses.goal,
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
            via=list(pose_goal.via) if pose_goal else [],
            signals=sorted(self._task_set.signals),
            wishes=[SavedTask.of(key, wish) for key, wish in self._task_set.wishes.items()],
            job=SavedJob(**asdict(self.job)) if self.job else None,
            passed=self._reader.passed,
            failures=self._executive.work.failures,
            shunned=sorted(task_planner.shunned),
        ).model_dump_json(exclude_defaults=True)

    def restore(self, text: str) -> None:
        """Carry on from :meth:`save`, in place of the present tasks. An InputError changes nothing."""
        saved, task_set, work = read_progress(text, self._mission), self._task_set, self._executive.work
        signals = frozenset(saved.signals)
        tasks, wishes = (
            {task.id: task.revive(task_set.names, signals) for task in kind}
            for kind in (saved.tasks, saved.wishes)
        )
        self._executive.clear()
        task_set.by_id, task_set.wishes, task_set.kept = tasks, wishes, frozenset(wishes)
        task_set.next_id, task_set.signals, self._changes = saved.next_id, signals, []
        self._reader.restore(saved.word, saved.inside)
        self._reader.passed = saved.passed
        work.job, work.failures = (
            Job(**saved.job.model_dump()) if saved.job else None,
            Counter(saved.failures),
        )
        task_set.unfinished = saved.job.region if saved.job else None
        self._executive.task_planner.shunned = set(saved.shunned)
        if saved.arriving is not None:
            self._executive.arrival = Stop(saved.arriving, task_set.harmful())
        if saved.goal is not None:
            self.poses.send(PoseGoal(saved.goal[0], Pose(*saved.goal[1:]), tuple(saved.via)))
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
            if self._executive.enter(name, starting, self.status is Status.RUNNING):
                self._stall.reset()

    def _read_signals(self) -> None:
        changes, self._changes, reader = self._changes, [], self._reader
        for name in changes:
            self.progress_version += 1
            standing = reader.standing if reader.standing in reader.holding else None
            if self._task_set.change(name, standing) and self.status is not Status.FAILED:
                at_ease = all(task.met for task in self._task_set.with_wishes(self._task_set.kept))
                if self.status is Status.SUCCEEDED and not at_ease:
                    self._run()
                self._executive.signal_changed(name)

    def _decide(self, t: float, pose: Pose, elapsed: float, feedback: Feedback) -> Route | None:
        before = self._under_way()
        decision = self._executive.decide(t, pose, elapsed, bool(self._route.waypoints), feedback)
        self.progress_version += before != self._under_way()
        self.reason = decision.reason
        if decision.status is not Status.RUNNING:
            self._end(decision.status, decision.failure)
        if decision.status is Status.FAILED and feedback.fault:
            self.reason += f"; {feedback.fault}"
        if decision.status is Status.SUCCEEDED and self.given_up:
            self.reason += f"; gave up {', '.join(self.given_up)}"
        return decision.route

    def _under_way(self) -> object:
        executive = self._executive
        job = executive.work.job
        return executive.poses.goal, executive.arrival, job and (job.attempt, int(job.waited))

    def _is_stuck(self, elapsed: float, pose: Pose, feedback: Feedback) -> bool:
        if self._stall.note(elapsed, pose, feedback):
            self._motion.replan()
        if verdict := self._stall.verdict:
            self.reason = f"{verdict} ({self.reason})"
            self._end(Status.FAILED, Failure.STUCK)
        return bool(verdict)

    def _check_places(self, points: Sequence[Point]) -> None:
        if (self._mission.workspace.gauge(points) >= 1.0).any():
            raise TaskError(Failure.UNREACHABLE, "is outside the workspace", key="pose")
        tasks = self._still_in_force()
        for name, region in self._mission.regions.items():
            if any(map(region.contains, points)) and any(task.forbids(name) for task in tasks.values()):
                raise TaskError(Failure.UNSATISFIABLE, f"is in {name}, which a task forbids", key="pose")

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
        if status is Status.FAILED:  # a later task starts afresh
            self._executive.work.failures.clear()
            self._executive.task_planner.shunned = set()
        self._executive.clear()
        self.progress_version += 1
