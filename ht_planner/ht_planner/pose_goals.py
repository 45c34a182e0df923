"""Driving to a pose that a user has asked for, round the tasks' keep-outs. It is no letter of the word."""

import math
from itertools import pairwise
from typing import NamedTuple

from ht_common.geometry.plane import Point, Pose
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_planner.decision import Decision
from ht_planner.direct_move import ActiveMove, DirectMove
from ht_planner.logic.task_set import TaskSet
from ht_planner.motion import MotionPlanner, Stop
from ht_planner.outcome import Failure, Status
from ht_planner.recovery import Recovery

_GOAL, _VIA = '"goal"', '"via"'  # no region of a mission has a quote in its name
_VIA_RADIUS = 0.3  # m


class PoseGoal(NamedTuple):
    id: int
    pose: Pose
    via: tuple[Point, ...] = ()  # to be passed first, without stopping
    move: DirectMove | None = None  # the way to it, in place of a planned one


class PoseGoals:
    def __init__(
        self, mission: Mission, task_set: TaskSet, motion: MotionPlanner, recovery: Recovery
    ) -> None:
        self.goal: PoseGoal | None = None
        self.reached: int | None = None  # the id of the last one that was
        self.missed: int | None = None  # and of the last that had no way
        self._mission, self._task_set, self._motion, self._recovery = mission, task_set, motion, recovery
        self._via_radius = max(_VIA_RADIUS, mission.robot.scale)
        self._keeps_wishes: bool | None = None
        self._is_routed = False
        self._move: ActiveMove | None = None

    @property
    def is_direct(self) -> bool:
        return bool(self.goal and self.goal.move)

    @property
    def moved(self) -> float:
        """Radians or metres of the last direct move."""
        return self._move.done if self._move else 0.0

    def send(self, goal: PoseGoal) -> None:
        self.goal, self._keeps_wishes, self._is_routed = goal, None, False
        self._move = ActiveMove(goal.move, self._mission.robot, self._motion) if goal.move else None
        radius = max(0.1, self._mission.robot.scale / 2)
        self._motion.set_region(Region.disc(_GOAL, goal.pose.position, radius, goal.pose.theta))
        if goal.via:
            self._motion.set_region(Region.disc(_VIA, goal.via[0], self._via_radius))

    def distance_left(self, pose: Pose) -> float:
        """Along the route to the next point, and then in straight lines."""
        points = [*self.goal.via, self.goal.pose.position] if self.goal else []
        straight = math.dist(pose.position, points[0]) if points else 0.0
        return max(self._motion.distance_left * self._is_routed, straight) + sum(
            math.dist(*pair) for pair in pairwise(points)
        )

    def drive(self, pose: Pose, elapsed: float) -> Decision:
        """A step. Any status but running is this goal's, and not the mission's."""
        assert self.goal is not None
        decision = (
            self._move.drive(pose, elapsed, self._task_set.harmful())
            if self._move
            else self._go(self.goal, pose, elapsed)
        )
        if decision.status is Status.SUCCEEDED:
            self.reached, self.goal = self.goal.id, None
        elif decision.status is Status.FAILED:
            self.missed, self.goal = self.goal.id, None
        return decision

    def _go(self, goal: PoseGoal, pose: Pose, elapsed: float) -> Decision:
        while goal.via and math.dist(pose.position, goal.via[0]) < self._via_radius:
            self.send(goal := goal._replace(via=goal.via[1:]))
        name, (x, y) = (_VIA, goal.via[0]) if goal.via else (_GOAL, goal.pose.position)
        where, avoid = f"the pose ({x:.2f}, {y:.2f})", self._avoid(pose, name, (x, y))
        route = self._motion.route([Stop(name, avoid)])
        self._is_routed = route is not None
        if route is None and self._keeps_wishes:
            self._keeps_wishes = False
            return Decision(f"going to {where}")
        if route is None:
            if self._recovery.inspect_gap(elapsed, pose.position, name, avoid):
                return Decision(f"looking at a gap: no way to {where}", self._recovery.to_gap)
            self._recovery.stand(elapsed)
            if not self._recovery.exhausted:
                return Decision(f"waiting: no way to {where}", held_up=True)
            return Decision.failed(Failure.UNREACHABLE, f"no way to {where}{self._motion.confinement}")
        if name == _VIA or not self._motion.arrived:
            self._recovery.drive(elapsed, pose.position, route)
            return Decision(f"going to {where}", route)
        return Decision(f"reached {where}", status=Status.SUCCEEDED)

    def _avoid(self, pose: Pose, name: str, point: Point) -> frozenset[str]:
        """The soft tasks' keep-outs too, if they are worth the detour together."""
        task_set, regions = self._task_set, self._mission.regions
        hard, soft = (
            frozenset(each for each in task_set.harmful(wishes) if not regions[each].contains(point))
            for wishes in (False, True)
        )
        if self._keeps_wishes is None and hard != soft:
            short, long = (self._motion.travel(pose, name, avoid) for avoid in (hard, soft))
            worth = sum(task_set.open_wishes.values()) - task_set.forgone
            self._keeps_wishes = bool(short and long and long.cost <= short.cost + worth)
        return soft if self._keeps_wishes else hard
