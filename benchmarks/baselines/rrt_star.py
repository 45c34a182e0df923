"""OMPL's RRT* on the costmap, with informed sampling and OMPL's own shortcutting."""

import itertools
import math
from typing import Any

import numpy as np
from ompl import base, geometric, util

from benchmarks.baselines.costmap import Costmap, line_is_clear
from benchmarks.baselines.tuning import Tuning
from ht_common.geometry.plane import Floats, Ints, Point, Pose
from ht_common.settings import Robot

_USUAL_AREA = 25.0  # m²; the budget grows with the side of a larger workspace


class RrtStar:
    """Plans with the wanted gap, and with the least one if that finds no way."""

    OVERTIME = 5  # budgets, while there is no path yet

    def __init__(self, costmap: Costmap, robot: Robot, tuning: Tuning) -> None:
        util.setLogLevel(util.LogLevel.LOG_NONE)
        util.RNG.setSeed(1)
        self._map = costmap
        self._clearances = tuning.clearances(robot)[::-1]
        area = costmap.clearance.size * costmap.cell**2
        self._budget = round(tuning.iterations * math.sqrt(max(1.0, area / _USUAL_AREA)))

    def path(self, start: Pose, goal: Point) -> Floats | None:
        """Corners of shape (n, 2), or None if no way was found."""
        for clearance in self._clearances:
            first, last = (self._map.nearest_clear(end, clearance) for end in (start.position, goal))
            if first is None or last is None:
                continue
            if (cells := self._solve(first, start.theta, last, clearance / self._map.cell)) is not None:
                return self._map.to_world(cells)
        return None

    def _solve(self, first: Ints, heading: float, last: Ints, least: float) -> Floats | None:
        """In cells."""
        grid = self._map.clearance
        if line_is_clear(grid, least, *map(float, first), *map(float, last)):
            return np.array([first, last], dtype=np.float64)
        space = base.RealVectorStateSpace(2)
        space.setBounds(self._bounds())
        information = base.SpaceInformation(space)
        information.setStateValidityChecker(lambda s: line_is_clear(grid, least, s[0], s[1], s[0], s[1]))
        information.setMotionValidator(_Lines(information, grid, least))
        information.setup()
        ends = [information.allocState(), information.allocState()]
        for state, cell in zip(ends, (first, last), strict=True):
            state[0], state[1] = map(float, cell)
        problem = base.ProblemDefinition(information)
        problem.setStartAndGoalStates(ends[0], ends[1])
        planner = geometric.RRTstar(information)
        planner.setInformedSampling(True)
        if (path := self._grow(information, problem, planner, self.OVERTIME)) is None:
            return None
        geometric.PathSimplifier(information).ropeShortcutPath(path, 2 * least, 0.1)
        return np.array([(state[0], state[1]) for state in path.getStates()])

    def _bounds(self) -> Any:
        bounds = base.RealVectorBounds(2)
        bounds.setLow(0.0)
        for axis, cells in enumerate(self._map.clearance.shape):
            bounds.setHigh(axis, cells - 1.0)
        return bounds

    def _grow(self, information: Any, problem: Any, planner: Any, budgets: int) -> Any:
        """OMPL's shortest path after the first budget that finds any; or None."""
        problem.setOptimizationObjective(base.PathLengthOptimizationObjective(information))
        planner.setProblemDefinition(problem)
        planner.setup()
        for _ in range(budgets):
            planner.solve(_after(self._budget))
            if problem.hasExactSolution():
                return problem.getSolutionPath()
        return None


class _Lines(base.MotionValidator):  # type: ignore[misc]
    """Checks a whole segment in one compiled call; OMPL's default would call Python for each point of it."""

    def __init__(self, information: Any, clearance: Floats, least: float) -> None:
        super().__init__(information)
        self._clearance, self._least = clearance, least

    def checkMotion(self, a: Any, b: Any) -> bool:
        return line_is_clear(self._clearance, self._least, a[0], a[1], b[0], b[1])


def _after(iterations: int) -> Any:
    """A budget in iterations, not seconds, makes a run repeatable."""
    counter = itertools.count()
    return base.PlannerTerminationCondition(lambda: next(counter) >= iterations)
