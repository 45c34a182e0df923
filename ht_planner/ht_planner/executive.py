"""Carries the plan out: says at each step where to go, or that the mission has ended."""

from collections.abc import Sequence

import shapely

from ht_common.geometry.plane import Pose
from ht_common.interfaces.feedback import Feedback
from ht_common.interfaces.route import Route
from ht_common.mission.model import Mission
from ht_planner.decision import Decision
from ht_planner.giving_way import GivingWay
from ht_planner.logic.plan import no_way_to
from ht_planner.logic.task_planner import TaskPlanner
from ht_planner.logic.task_set import TaskSet
from ht_planner.logic.word import WordReader
from ht_planner.motion import MotionPlanner, Stop
from ht_planner.outcome import Failure, Status, TaskError
from ht_planner.pose_goals import PoseGoals
from ht_planner.recovery import Recovery
from ht_planner.work import Job, Work


class Executive:
    """Finishing an arrival and its work comes first, then a pose goal, then the plan."""

    def __init__(
        self, mission: Mission, task_set: TaskSet, reader: WordReader, motion: MotionPlanner
    ) -> None:
        self._mission, self._task_set, self._reader, self._motion = mission, task_set, reader, motion
        self._recovery, self._giving_way = Recovery(mission, motion), GivingWay(mission, motion)
        self.task_planner = TaskPlanner(mission, task_set, motion)
        self.poses = PoseGoals(mission, task_set, motion, self._recovery)
        self.work = Work(mission, task_set, reader, self.task_planner)
        self.arrival: Stop | None = None  # entered, but not yet deeply, with its heading, or at rest for work
        self._meanwhile: list[str] = []  # regions to visit while the next stop is out of reach
        self._blame: tuple[Failure, str] | None = None  # to blame if no plan is left

    def reconsider(self) -> None:
        """The tasks have changed."""
        self.task_planner.invalidate()
        self._meanwhile = []
        self._recovery.reset()
        self._giving_way.reset()
        if (region := self._task_set.unfinished) and not self.work.job:
            self.work.job, self.arrival = Job(region), Stop(region, self._task_set.harmful() - {region})
            self._reader.passed = None if self._reader.passed == region else self._reader.passed

    def clear(self) -> None:
        self.work.give_up()
        self.poses.goal = self.arrival = self._blame = None
        self.task_planner.clear()

    def enter(self, name: str, starting: bool, running: bool) -> bool:
        """Read an entry. True if it was progress: a planned stop, or a change of what is left to do."""
        region, coming = self._mission.regions[name], self.task_planner.itinerary.prefix[:1]
        avoid, is_next = (coming[0].avoid, coming[0].region == name) if coming else (frozenset(), False)
        is_wanted = self._meanwhile[:1] == [name]
        counts = not region.has_work or (running and self._will_work(name, is_next or is_wanted))
        changed = self._task_set.enter(name, counts)
        self._reader.passed = None if counts else name
        if not running:
            return changed
        planned = counts and self.task_planner.entered(name, changed)
        del self._meanwhile[:is_wanted]
        if not counts and (changed or is_next or name in avoid):
            self.task_planner.invalidate()
        if planned:
            self._recovery.reset()
            self._giving_way.reset()
        elif changed and starting:
            self._blame = (Failure.UNSATISFIABLE, f"the robot starts in {name}")
        elif changed:
            self._blame = (Failure.VIOLATED, f"the robot entered {name}")
        welcome = counts and not self.work.job and (planned or is_wanted or (changed and name not in avoid))
        if region.has_work and counts:
            self.work.job, self.arrival = Job(name), Stop(name, avoid - {name})
        elif welcome and (region.heading is not None or not (starting or self.poses.goal)):
            self.arrival = Stop(name, avoid)
        return changed or planned

    def signal_changed(self, name: str) -> None:
        """Note a change that has changed what is left to do."""
        self._blame = (Failure.VIOLATED, f"{name} became {str(name in self._task_set.signals).lower()}")
        self.reconsider()

    def decide(self, t: float, pose: Pose, elapsed: float, moving: bool, feedback: Feedback) -> Decision:
        if self.work.job and self.work.job.region not in self._reader.inside:
            self._blame = (
                Failure.VIOLATED,
                f"the robot left {self.work.job.region} before its work was done",
            )
            self.work.give_up()
            self.arrival = None
        blame, self._blame = self._blame, None
        try:
            self.task_planner.update(t, pose, self._reader.standing, moving)
            return (
                self._arrive(elapsed, feedback.at_rest)
                or self._work(elapsed)
                or self._travel(pose, elapsed, feedback)
            )
        except TaskError as error:
            if blame is None or error.code is not Failure.UNSATISFIABLE:
                return Decision.failed(error.code, error.cause)
            return Decision.failed(blame[0], f"{blame[1]}, so {error.cause.removeprefix('unsatisfiable: ')}")

    def _will_work(self, name: str, is_next: bool) -> bool:
        """Where the plan stops; and in passing, where it helps and nothing is pressing."""
        if self.work.job or self.poses.goal:
            return False
        pressing = self.task_planner.plan and any(task.urgent or task.called for task in self._task_set.tasks)
        return is_next or (
            not pressing and name not in self.task_planner.shunned and self._task_set.work_would_help(name)
        )

    def _arrive(self, elapsed: float, at_rest: bool) -> Decision | None:
        """Keep to a region just entered until the robot is well inside, as its heading or work demands."""
        if (stop := self.arrival) is None:
            return None
        region, arriving = self._mission.regions[stop.region], f"arriving in {stop.region}"
        well_inside = self._reader.is_well_inside(stop.region)
        if region.heading is not None or not well_inside or (region.has_work and not at_rest):
            route = self._route(stop, () if self.poses.goal else self.task_planner.itinerary.stops)
            if route is not None and (not self._motion.arrived or (region.has_work and not at_rest)):
                return Decision(arriving, route)
            if route is None and region.heading is not None:
                self._recovery.stand(elapsed)
                cause = f"no room to take the heading of {stop.region}"
                if self._recovery.waited_long:
                    return Decision.failed(Failure.UNREACHABLE, cause)
                return Decision(f"waiting: {cause}")
            # On the rim, an error of the pose may be all that has put the robot inside.
            if route is None and not well_inside and self._motion.movers.tracks:
                self._recovery.stand(elapsed)
                if not self._recovery.waited_long:
                    return Decision(f"waiting: someone is in {stop.region}")
            if region.has_work and not at_rest:
                return Decision(arriving)
        self.arrival = None
        return None

    def _work(self, elapsed: float) -> Decision | None:
        doing = self.work.job and self.work.carry_on(elapsed)
        return Decision(doing) if doing else None

    def _travel(self, pose: Pose, elapsed: float, feedback: Feedback) -> Decision:
        def avoid() -> frozenset[str]:
            return self._task_set.harmful().union(
                *(each.avoid for each in self.task_planner.itinerary.stops[:1])
            )

        if decision := self._giving_way.decide(elapsed, pose, feedback, avoid):
            self._recovery.reset()
            return decision
        self._recovery.in_traffic = feedback.among_movers
        decision = self._go_to_pose(pose, elapsed) or self._go_on(pose, elapsed)
        self._giving_way.watch(elapsed, pose, feedback, decision, avoid)
        return decision

    def _go_to_pose(self, pose: Pose, elapsed: float) -> Decision | None:
        if self.poses.goal is None:
            return None
        decision, itinerary = self.poses.drive(pose, elapsed), self.task_planner.itinerary
        if decision.status is Status.RUNNING:
            return decision
        self.reconsider()
        # A pose out of reach is no reason to give up the tasks.
        return Decision(decision.reason) if itinerary.prefix or itinerary.awaits_signal else decision

    def _go_on(self, pose: Pose, elapsed: float) -> Decision:
        task_planner, standing = self.task_planner, self._reader.standing
        for retry in (False, True):
            if not (stops := task_planner.itinerary.stops):
                if task_planner.itinerary.awaits_signal:
                    return Decision(self._waiting_for_signal())
                return Decision(
                    f"the task is met{f' in {standing}' if standing else ''}", status=Status.SUCCEEDED
                )
            stop = Stop(stops[0].region, stops[0].avoid, again=stops[0].region in self._reader.inside)
            if task_planner.waiting:
                break
            if route := self._route(stop, stops[1:]):
                self._recovery.drive(elapsed, pose.position, route)
                self._meanwhile = []
                return Decision(f"going to {stop.region}", route)
            if not retry:
                task_planner.no_way(standing)
        return self._wait(stop, pose, elapsed)._replace(held_up=not self._meanwhile)

    def _waiting_for_signal(self) -> str:
        names = sorted({name for task in self._task_set.tasks for name in task.open_signals})
        return f"waiting for a change of {' or '.join(names)}"

    def _wait(self, stop: Stop, pose: Pose, elapsed: float) -> Decision:
        goal, avoid = self._mission.regions[stop.region].center, stop.avoid | self._task_set.harmful()
        cause, lasting = no_way_to(stop.region, stop.avoid), self._task_set.harmful(on_signals=False)
        if self.work.try_again_elsewhere():
            return Decision(f"waiting: {cause}")
        if stop.avoid - lasting and self._motion.travel(pose, stop.region, stop.avoid & lasting):
            return Decision(f"{self._waiting_for_signal()}: {cause}")
        has_met = self._giving_way.has_met_someone  # there is no use in squeezing past them
        if not has_met and self._recovery.inspect_gap(elapsed, pose.position, stop.region, avoid):
            return Decision(f"looking at a gap: {cause}", self._recovery.to_gap)
        if not self._recovery.waited_long and (decision := self._serve_others(stop, avoid, elapsed)):
            return decision._replace(reason=f"{decision.reason} meanwhile: {cause}")
        route = self._recovery.wait(elapsed, pose, goal, avoid, stays=has_met)
        # While it served other stops, it could not see whether the way had opened.
        if self._recovery.has_looked and (
            self._recovery.waited_long if has_met else self._recovery.exhausted
        ):
            waited = f"after waiting {self._recovery.waited:.0f} s"
            return Decision.failed(Failure.UNREACHABLE, f"{cause}, {waited}{self._motion.confinement}")
        return Decision(f"{'looking again' if route else 'waiting'}: {cause}", route)

    def _serve_others(self, barred: Stop, avoid: frozenset[str], elapsed: float) -> Decision | None:
        """A lap of a patrol's other stops, as far as they do no harm, after each look at the blockage."""
        if self._recovery.has_looked:
            cycle = dict.fromkeys(each.region for each in self.task_planner.itinerary.cycle)
            self._meanwhile = [name for name in cycle if name != barred.region and name not in avoid]
            if self._meanwhile:
                self._recovery.start_lap()
        while self._meanwhile:
            name = self._meanwhile[0]
            is_open = name not in avoid and name not in self._reader.inside
            if route := is_open and self._motion.route([Stop(name, avoid)]):
                self._recovery.stand(elapsed)
                return Decision(f"going to {name}", route)
            self._meanwhile.pop(0)
        return None

    def _route(self, stop: Stop, onward: Sequence[Stop]) -> Route | None:
        """Into ``stop`` and on towards the next, unless a new keep-out would be too near to brake for."""
        robot, regions = self._mission.robot, self._mission.regions
        for name in onward[0].avoid - stop.avoid - {stop.region} if onward and onward[0].avoid else ():
            braking = robot.stopping_distance(robot.max_speed)
            if shapely.dwithin(regions[name].polygon, regions[stop.region].polygon, braking):
                return self._motion.route((stop,))
        return self._motion.route((stop, *onward[:1]))
