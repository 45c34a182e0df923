"""The non-holonomic RRT*: OMPL's, in its Dubins space."""

import math
from typing import Any

import numpy as np
from ompl import base, geometric

from benchmarks.baselines.costmap import Costmap, clearance_at
from benchmarks.baselines.rrt_star import RrtStar
from benchmarks.baselines.tuning import Tuning
from ht_common.geometry.plane import Floats, Ints
from ht_common.kernels.compiled import kernel
from ht_common.settings import Robot

_HEADINGS = np.linspace(-math.pi, math.pi, 8, endpoint=False).tolist()
# Each word's three turns: +1 is left, 0 straight.
_WORDS = np.array([(1, 0, 1), (-1, 0, -1), (1, 0, -1), (-1, 0, 1), (1, -1, 1), (-1, 1, -1)], np.float64)


class DubinsRrtStar(RrtStar):
    """Sets out with the robot's heading, or if that finds no way, with any. It arrives with any."""

    def __init__(self, costmap: Costmap, robot: Robot, tuning: Tuning) -> None:
        super().__init__(costmap, robot, tuning)
        self._turn_radius = tuning.turn_radius * robot.body.reach / costmap.cell

    def _solve(self, first: Ints, heading: float, last: Ints, least: float) -> Floats | None:
        grid = self._map.clearance
        space = base.DubinsStateSpace(self._turn_radius)
        space.setBounds(self._bounds())
        information = base.SpaceInformation(space)
        information.setStateValidityChecker(lambda s: clearance_at(grid, s.getX(), s.getY()) >= least)
        information.setMotionValidator(_Curves(information, grid, least, self._turn_radius))
        information.setup()

        def state(cell: Ints, yaw: float) -> Any:
            made = information.allocState()
            made.setXY(*map(float, cell))
            made.setYaw((yaw + math.pi) % math.tau - math.pi)
            return made

        for headings, budgets in (([heading], 1), (_HEADINGS, self.OVERTIME - 1)):
            problem, goal = base.ProblemDefinition(information), base.GoalStates(information)
            for yaw in headings:
                problem.addStartState(state(first, yaw))
            for yaw in _HEADINGS:
                goal.addState(state(last, yaw))
            problem.setGoal(goal)
            if path := self._grow(information, problem, geometric.RRTstar(information), budgets):
                path.interpolate(math.ceil(path.length()) + 2)
                return np.array([(each.getX(), each.getY()) for each in path.getStates()])
        return None


class _Curves(base.MotionValidator):  # type: ignore[misc]
    """Checks a whole curve in one compiled call; OMPL's default would call Python for each point of it."""

    def __init__(self, information: Any, clearance: Floats, least: float, radius: float) -> None:
        super().__init__(information)
        self._given = (clearance, least, radius)

    def checkMotion(self, a: Any, b: Any) -> bool:
        return _is_clear(*self._given, a.getX(), a.getY(), a.getYaw(), b.getX(), b.getY(), b.getYaw())


@kernel
def shortest_curve(dx: float, dy: float, start: float, end: float) -> tuple[int, float, float, float]:
    """The word of the shortest curve of radius 1 between two headings, and the lengths of its three parts."""
    best, least = (0, 0.0, 0.0, 0.0), np.inf
    for word in range(len(_WORDS)):
        first, middle, last = _WORDS[word, 0], _WORDS[word, 1], _WORDS[word, 2]
        # From the centre of the first circle to that of the last.
        x = dx - last * math.sin(end) + first * math.sin(start)
        y = dy + last * math.cos(end) - first * math.cos(start)
        apart, leaving = math.sqrt(x * x + y * y), math.atan2(y, x)
        if middle:
            if apart > 4.0:
                continue
            between = math.pi + 2 * math.acos(apart / 4)
            leaving += first * between / 2
        elif first == last:
            between = apart
        elif apart >= 2.0:
            between = math.sqrt(apart * apart - 4.0)
            leaving += first * math.atan2(2.0, between)
        else:
            continue
        before = (first * (leaving - start) + 1e-9) % math.tau
        after = (last * (end - leaving - middle * between) + 1e-9) % math.tau
        if before + between + after < least:
            best, least = (word, before, between, after), before + between + after
    return best


@kernel
def _is_clear(
    clearance: Floats,
    least: float,
    radius: float,
    x: float,
    y: float,
    yaw: float,
    bx: float,
    by: float,
    end: float,
) -> bool:
    """Strides by the room there is. All in cells."""
    word, before, between, after = shortest_curve((bx - x) / radius, (by - y) / radius, yaw, end)
    for part, left in enumerate((before * radius, between * radius, after * radius)):
        while left > 0.0:
            spare = clearance_at(clearance, x, y) - least
            if spare < 0.0:
                return False
            stride = min(max(spare, 0.5), left)
            half = _WORDS[word, part] * stride / radius / 2
            chord = stride * math.sin(half) / half if half else stride
            x, y = x + chord * math.cos(yaw + half), y + chord * math.sin(yaw + half)
            yaw, left = yaw + 2 * half, left - stride
    return clearance_at(clearance, bx, by) >= least
