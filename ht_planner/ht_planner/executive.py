"""Carries the plan out: says at each step where to go, or that the mission has ended."""

from collections.abc import Sequence
from typing import NamedTuple

import shapely

from ht_common.geometry import Point, Pose
from ht_common.mission import Mission
from ht_common.region import Region
from ht_common.route import Route
from ht_planner.logic.plan import no_way_to
from ht_planner.logic.task_planner import TaskPlanner
from ht_planner.logic.task_set import TaskSet
from ht_planner.logic.word import WordReader
from ht_planner.motion import MotionPlanner, Stop
from ht_planner.outcome import Failure, Status, TaskError
from ht_planner.recovery import Recovery

_GOAL = '"goal"'  # the region round a pose goal's pose; no region of a mission has a quote in its name


class PoseGoal(NamedTuple):
    """A pose to drive to before anything else. It is no letter of the word."""

    id: int
    pose: Pose


class Decision(NamedTuple):
    """The outcome of one step."""

    reason: str
    route: Route | None = None  # None: stand still
    status: Status = Status.RUNNING
    failure: Failure | None = None


class Executive:
    """Finishing an arrival comes first, then a pose goal, then the plan."""

    def __init__(
        self, mission: Mission, task_set: TaskSet, reader: WordReader, motion: MotionPlanner
    ) -> None:
        self.task_planner = TaskPlanner(mission, motion)
        self.pose_goal: PoseGoal | None = None
        self.arrival: Stop | None = None  # entered, but not yet deeply or with its heading
        self._mission, self._task_set, self._reader, self._motion = mission, task_set, reader, motion
        self._recovery = Recovery(mission, motion)
        self._blame: tuple[Failure, str] | None = None  # to blame if no plan is left

    def reconsider(self) -> None:
        """The tasks have changed."""
        self.task_planner.invalidate()
        self._recovery.reset()

    def clear(self) -> None:
        self.pose_goal = self.arrival = self._blame = None
        self.task_planner.clear()

    def send(self, pose_goal: PoseGoal) -> None:
        self.pose_goal, (x, y, heading) = pose_goal, pose_goal.pose
        self._motion.set_region(Region.disc(_GOAL, (x, y), max(0.1, self._mission.robot.scale / 2), heading))

    def entered(self, name: str, changed: bool, starting: bool) -> None:
        """Note a letter, which may have ``changed`` the tasks' states."""
        coming = self.task_planner.itinerary.prefix[:1]
        avoid = coming[0].avoid if coming else frozenset()
        planned = self.task_planner.entered(name, changed)
        if planned:
            self._recovery.reset()
        elif changed and starting:
            self._blame = (Failure.UNSATISFIABLE, f"the robot starts in {name}")
        elif changed:
            self._blame = (Failure.VIOLATED, f"the robot entered {name}")
        welcome = planned or (changed and name not in avoid)
        if welcome and (self._mission.regions[name].heading is not None or not (starting or self.pose_goal)):
            self.arrival = Stop(name, avoid)

    def decide(self, t: float, pose: Pose, elapsed: float, moving: bool) -> Decision:
        blame, self._blame = self._blame, None
        try:
            self.task_planner.update(t, pose, self._task_set.tasks, self._reader.standing, moving)
            return (
                self._arrive()
                or self._go_to_pose(pose.position, elapsed)
                or self._go_on(pose.position, elapsed)
            )
        except TaskError as error:
            if blame is None or error.code is not Failure.UNSATISFIABLE:
                return _failed(error.code, error.cause)
            return _failed(blame[0], f"{blame[1]}, so {error.cause.removeprefix('unsatisfiable: ')}")

    def _arrive(self) -> Decision | None:
        """Keep to a region just entered until the robot is well inside, with any heading that it fixes."""
        if (stop := self.arrival) is None:
            return None
        if self._mission.regions[stop.region].heading is not None or not self._reader.is_well_inside(
            stop.region
        ):
            onward = () if self.pose_goal else self.task_planner.itinerary.stops
            route = self._route(stop, onward)
            if route is not None and not self._motion.arrived:
                return Decision(f"arriving in {stop.region}", route)
        self.arrival = None
        return None

    def _go_to_pose(self, position: Point, elapsed: float) -> Decision | None:
        if self.pose_goal is None:
            return None
        goal, regions = self.pose_goal.pose.position, self._mission.regions
        where = f"the pose ({goal[0]:.2f}, {goal[1]:.2f})"
        avoid = frozenset(name for name in self._task_set.harmful() if not regions[name].contains(goal))
        route = self._motion.route([Stop(_GOAL, avoid)])
        if route is not None and not self._motion.arrived:
            self._recovery.drive(elapsed, position)
            return Decision(f"going to {where}", route)
        if route is None:
            if self._recovery.inspect_gap(elapsed, position, _GOAL, avoid):
                return Decision(f"looking at a gap: no way to {where}", self._recovery.to_gap)
            self._recovery.stand(elapsed)
            if not self._recovery.exhausted:
                return Decision(f"waiting: no way to {where}")
        self.pose_goal = None
        self.reconsider()
        if self.task_planner.itinerary.prefix:  # a pose out of reach is no reason to give up the tasks
            return Decision(f"{'reached' if route else 'gave up'} {where}")
        if route is None:
            return _failed(Failure.UNREACHABLE, f"no way to {where}{self._motion.confinement}")
        return Decision(f"reached {where}", status=Status.SUCCEEDED)

    def _go_on(self, position: Point, elapsed: float) -> Decision:
        task_planner, standing = self.task_planner, self._reader.standing
        for retry in (False, True):
            if not (stops := task_planner.itinerary.stops):
                return Decision(
                    f"the task is met{f' in {standing}' if standing else ''}", status=Status.SUCCEEDED
                )
            stop = stops[0]._replace(again=stops[0].region in self._reader.inside)
            if task_planner.waiting:
                break
            if route := self._route(stop, stops[1:]):
                self._recovery.drive(elapsed, position)
                return Decision(f"going to {stop.region}", route)
            if not retry:
                task_planner.no_way(self._task_set.tasks, standing)
        return self._wait(stop, position, elapsed)

    def _wait(self, stop: Stop, position: Point, elapsed: float) -> Decision:
        goal, avoid = self._mission.regions[stop.region].center, stop.avoid | self._task_set.harmful()
        cause = no_way_to(stop.region, stop.avoid)
        if self._recovery.inspect_gap(elapsed, position, stop.region, avoid):
            return Decision(f"looking at a gap: {cause}", self._recovery.to_gap)
        route = self._recovery.wait(elapsed, position, goal, avoid)
        if self._recovery.exhausted:
            waited = f"after waiting {self._mission.settings.planner.patience:g} s"
            return _failed(Failure.UNREACHABLE, f"{cause}, {waited}{self._motion.confinement}")
        return Decision(f"{'looking again' if route else 'waiting'}: {cause}", route)

    def _route(self, stop: Stop, onward: Sequence[Stop]) -> Route | None:
        """Into ``stop`` and on towards the next, unless a new keep-out would be too near to brake for."""
        robot, regions = self._mission.robot, self._mission.regions
        braking = robot.stopping_distance(robot.max_speed)
        new = onward[0].avoid - stop.avoid - {stop.region} if onward else ()
        near = any(
            shapely.dwithin(regions[name].polygon, regions[stop.region].polygon, braking) for name in new
        )
        return self._motion.route([stop] if near else [stop, *onward[:1]])


def _failed(failure: Failure, reason: str) -> Decision:
    return Decision(reason, None, Status.FAILED, failure)
