"""Keeps the plan, follows the robot's progress along it, and decides when to plan again."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ht_common.geometry import Pose
from ht_common.mission import Mission
from ht_planner.logic.diagnosis import check_satisfiable, too_tangled
from ht_planner.logic.navigation_map import BARRED, NavigationMap
from ht_planner.logic.plan import Itinerary, Plan, PlanStep
from ht_planner.logic.search import OutOfWork
from ht_planner.logic.synthesis import QUICK_WORK, THOROUGH_WORK, Synthesis
from ht_planner.logic.tasks import Task
from ht_planner.motion import MotionPlanner

_REVIEW_PERIOD = 1.0  # least seconds between reviews of the order, while the map changes
_EDGES_A_STEP = 2  # re-costed in one control period
_LEAST_GAIN = 0.04  # the share of its cost that a new order must save, besides the robot's width


class TaskPlanner:
    """A plan is made at once when there is no valid one. Otherwise it is reviewed, a little each step."""

    def __init__(self, mission: Mission, motion: MotionPlanner) -> None:
        self.itinerary = Itinerary()
        self.plan: Plan | None = None
        self.waiting = False  # the next stop has no way to it
        self.resume: str | None = None  # where an interrupted patrol was going
        self._mission, self._motion = mission, motion
        self._costs = NavigationMap(motion, {name: region.center for name, region in mission.regions.items()})
        self._valid = self._priced = self._reviewing = self._lapping = self._lap_done = False
        self._reviewed = (-math.inf, motion.version, motion.detours)

    def clear(self) -> None:
        """Forget the plan altogether."""
        self.itinerary, self.plan, self.resume, self._valid = Itinerary(), Plan(), None, False

    def invalidate(self) -> None:
        """The tasks or their states have changed. The old order is kept as far as it still serves."""
        self._valid = False

    def entered(self, region: str, changed: bool) -> bool:
        """Note an entry, which may have ``changed`` the tasks' states. True if it was the next stop."""
        prefix, cycle, _ = self.itinerary
        if not prefix or region != prefix[0].region:
            if not prefix or region in prefix[0].avoid or (changed and not self._lapping):
                self.invalidate()
            return False
        self.itinerary = self.itinerary._replace(prefix=prefix[1:] or cycle)
        if len(prefix) == 1:
            self._lapping = self._lap_done = bool(cycle)
            self._valid = self._valid and bool(cycle)
        if self._lapping:
            self.resume = self.itinerary.prefix[0].region
        self._costs.forget()
        self._reviewing = self._priced = False
        return True

    def update(self, t: float, pose: Pose, tasks: Sequence[Task], standing: str | None, moving: bool) -> None:
        """Have a valid itinerary, or raise a TaskError if none can exist."""
        self._costs.pose = pose
        if not self._valid:
            self._costs.forget(everything=not moving)
            self._synthesise(tasks, standing, thorough=not moving)
        elif self._lap_done:
            self._review(tasks, standing)
        elif not self._priced:
            self._price()
        elif self._reviewing:
            if self._costs.refresh(_EDGES_A_STEP):
                self._review(tasks, standing)
        elif self._review_is_due(t):
            self._reviewed = (t, self._motion.version, self._motion.detours)
            self._reviewing = True
            self._costs.start_round()

    def no_way(self, tasks: Sequence[Task], standing: str | None) -> None:
        """The next stop has turned out to be out of reach."""
        self._costs.forget()
        self._costs.bar(self.itinerary.prefix[0])
        self._synthesise(tasks, standing, thorough=False)

    def _review_is_due(self, t: float) -> bool:
        when, version, detours = self._reviewed
        if detours != self._motion.detours:
            return True
        if 0.0 <= t - when < _REVIEW_PERIOD:
            return False
        return version != self._motion.version or self.waiting or bool(self._costs.stale())

    def _review(self, tasks: Sequence[Task], standing: str | None) -> None:
        """Take a new plan if the old one is barred or clearly dearer."""
        old, lap_done = self.itinerary, self._lap_done
        self._reviewing = self._lap_done = False
        if not old.cycle:
            self._synthesise(tasks, standing, thorough=False)
            return
        kept = self._price()
        if kept.cost + kept.cycle_cost == math.inf:
            self._synthesise(tasks, standing, thorough=False)
        elif lap_done or not self._lapping:
            # A lap once begun is finished, or a changing map could keep a region waiting for ever.
            state = (old, self._lapping, self.resume)
            new = self._synthesise(tasks, standing, thorough=False)
            sooner = (
                not lap_done
                and new.cost < self._to_beat(kept.cost)
                and new.cycle_cost < kept.cycle_cost + 1e-6
            )
            if not (new.cycle_cost < self._to_beat(kept.cycle_cost) or sooner):
                self.itinerary, self._lapping, self.resume = state
                self._price(afresh=False)

    def _synthesise(self, tasks: Sequence[Task], standing: str | None, thorough: bool) -> Plan:
        synthesis = Synthesis(self._costs, THOROUGH_WORK if thorough else QUICK_WORK, self._to_beat)
        named = {name for task in tasks for name in task.open_regions}
        found = None
        self._costs.begin_plan()
        for hopeful in (False, True):
            # With no way to do it all, do what can be done: a door may open meanwhile.
            self._costs.begin(thorough, hopeful)
            out_of_reach = {name for name in sorted(named) if self._costs.leg(None, name) is None}
            try:
                found = replace(synthesis, unreachable=out_of_reach).plan(
                    tasks, standing, self.itinerary, self.resume
                )
            except OutOfWork:
                continue
            if found is not None:
                break
        if found is None:
            check_satisfiable(tasks, self._costs.regions)
            raise too_tangled()
        self._lapping = bool(found.cycle) and not found.prefix
        self.itinerary = found._replace(prefix=found.prefix or found.cycle)
        if self._lapping or not found.cycle:
            self.resume = found.cycle[0].region if found.cycle else None
        self._valid, self._reviewing, self._lap_done = True, False, False
        return self._price(afresh=False)

    def _price(self, afresh: bool = True) -> Plan:
        """Cost the itinerary as it stands, and see which of its legs are barred."""
        if afresh:
            self._costs.begin(exact=False)
        prefix, cycle, optimal = self.itinerary
        costs = [
            cost if cost < BARRED else math.inf
            for cost in self._costs.prices(prefix) + self._costs.lap_prices(cycle)
        ]
        legs = tuple(
            PlanStep(stop.region, cost, stop.avoid) for stop, cost in zip(prefix + cycle, costs, strict=True)
        )
        self.waiting = costs[:1] == [math.inf]
        self._priced = True
        names = [tuple(stop.region for stop in stops) for stops in (prefix, cycle)]
        self.plan = Plan(
            names[0], names[1], sum(costs[: len(prefix)]), sum(costs[len(prefix) :]), optimal, legs
        )
        return self.plan

    def _to_beat(self, cost: float) -> float:
        if cost < BARRED and not self._mission.settings.planner.uses.reorders:
            return -math.inf
        return cost - _LEAST_GAIN * (cost % BARRED) - 2 * self._mission.robot.scale
