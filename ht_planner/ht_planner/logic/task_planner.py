"""Keeps the plan, follows the robot's progress along it, and decides when to plan again."""

import math
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from ht_common.geometry.plane import Pose
from ht_common.mission.model import Mission
from ht_planner.logic.diagnosis import can_be_met, check_satisfiable, too_tangled
from ht_planner.logic.navigation_map import BARRED, MANY, NavigationMap
from ht_planner.logic.plan import Itinerary, Plan, PlanStep
from ht_planner.logic.search import OutOfWork
from ht_planner.logic.synthesis import QUICK_WORK, THOROUGH_WORK, Synthesis
from ht_planner.logic.task_set import TaskSet
from ht_planner.logic.tasks import Task
from ht_planner.logic.wishes import Kept, choose
from ht_planner.motion import MotionPlanner

# Least seconds between reviews of the order, while the map changes. A detour starts one at once.
_REVIEW_PERIOD, _HASTY_REVIEW_PERIOD = 4.0, 1.0  # the second with no way, or with many edges still guessed
_EDGES_A_STEP = 2  # re-costed in one control period
_EDGES_A_PLACE = 3  # costed for a first tour of many places
_LEAST_GAIN = 0.04  # the share of its cost that a new order must save, besides the robot's width


class TaskPlanner:
    """A plan is made at once when there is no valid one. Otherwise it is reviewed, a little each step."""

    def __init__(self, mission: Mission, task_set: TaskSet, motion: MotionPlanner) -> None:
        self.itinerary = Itinerary()
        self.plan: Plan | None = None
        self.waiting = False  # the next stop has no way to it
        self.resume: str | None = None  # where an interrupted patrol was going
        self.shunned: set[str] = set()  # regions to do without, if that is possible
        self._mission, self._task_set, self._motion = mission, task_set, motion
        self._many = False
        if len(mission.regions) > MANY:
            import_module("scipy.sparse.csgraph")  # for rough costs; too slow to import while driving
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
        prefix, cycle = self.itinerary[:2]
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

    def update(self, t: float, pose: Pose, standing: str | None, moving: bool) -> None:
        """Have a valid itinerary, or raise a TaskError if none can exist."""
        self._costs.pose = pose
        if not self._valid:
            self._costs.forget(everything=not moving)
            self._synthesise(standing, thorough=not moving)
        elif self._lap_done:
            self._review(standing)
        elif not self._priced:
            self._price()
        elif self._reviewing:
            if self._costs.refresh(_EDGES_A_STEP):
                self._review(standing)
        elif self._review_is_due(t):
            self._reviewed = (t, self._motion.version, self._motion.detours)
            self._reviewing = True
            self._costs.start_round()

    def no_way(self, standing: str | None) -> None:
        """The next stop has turned out to be out of reach."""
        self._costs.forget()
        self._costs.bar(self.itinerary.prefix[0])
        self._synthesise(standing, thorough=False)

    def _review_is_due(self, t: float) -> bool:
        when, version, detours = self._reviewed
        if detours != self._motion.detours:
            return True
        if 0.0 <= t - when < (_HASTY_REVIEW_PERIOD if self.waiting or self._many else _REVIEW_PERIOD):
            return False
        return version != self._motion.version or self.waiting or bool(self._costs.stale())

    def _review(self, standing: str | None) -> None:
        """Take a new plan if the old one is barred or clearly dearer."""
        old, lap_done = self.itinerary, self._lap_done
        self._reviewing = self._lap_done = False
        if not old.cycle:
            self._synthesise(standing, thorough=False)
            return
        kept = self._price()
        if kept.cost + kept.cycle_cost == math.inf:
            self._synthesise(standing, thorough=False)
        elif lap_done or not self._lapping:
            # A lap once begun is finished, or a changing map could keep a region waiting for ever.
            state = (old, self._lapping, self.resume, self._task_set.kept)
            forgone = self._task_set.forgone
            new = self._synthesise(standing, thorough=False)
            sooner = (
                not lap_done
                and new.cost < self._to_beat(kept.cost)
                and new.cycle_cost < kept.cycle_cost + 1e-6
            )
            cheaper = new.cycle_cost + self._task_set.forgone < self._to_beat(kept.cycle_cost) + forgone
            if not (cheaper or (sooner and forgone == self._task_set.forgone)):
                self.itinerary, self._lapping, self.resume, self._task_set.kept = state
                self._price(afresh=False)

    def _synthesise(self, standing: str | None, thorough: bool) -> Plan:
        task_set = self._task_set
        self._costs.begin_plan()
        found = self._with_wishes(standing, thorough) or self._search(task_set.tasks, standing, thorough)
        if found is None:
            check_satisfiable(task_set.tasks, self._costs.regions)
            raise too_tangled()
        self._lapping = bool(found.cycle) and not found.prefix
        self.itinerary = found._replace(prefix=found.prefix or found.cycle)
        if self._lapping or not found.cycle:
            self.resume = found.cycle[0].region if found.cycle else None
        self._valid, self._reviewing, self._lap_done = True, False, False
        return self._price(afresh=False)

    def _with_wishes(self, standing: str | None, thorough: bool) -> Itinerary | None:
        """The plan for the best choice of soft tasks; None if none is left to choose."""
        task_set, plans = self._task_set, dict[Kept, Itinerary | None]()
        waiting = self._needs_signal(task_set.tasks)

        def cost_of(kept: Kept) -> float:
            tasks = task_set.with_wishes(kept)
            possible = not kept or can_be_met(tasks, self._costs.regions, hopeful=waiting)
            plan = plans[kept] = self._search(tasks, standing, thorough) if possible else None
            if plan is None:
                return math.inf
            cost = sum(self._costs.lap_prices(plan.cycle) or self._costs.prices(plan.prefix))
            return self._to_beat(cost) if kept == task_set.kept and not thorough else cost

        task_set.kept = choose(task_set.open_wishes, cost_of) if task_set.open_wishes else frozenset()
        return plans.get(task_set.kept)

    def _needs_signal(self, tasks: Sequence[Task]) -> bool:
        if not any(task.open_signals for task in tasks) or can_be_met(tasks, self._costs.regions):
            return False
        check_satisfiable(tasks, self._costs.regions)
        return True

    def _search(self, tasks: Sequence[Task], standing: str | None, thorough: bool) -> Itinerary | None:
        named, waiting = {name for task in tasks for name in task.open_regions}, self._needs_signal(tasks)
        if waiting and standing and all(task.met_by_staying for task in tasks):
            return Itinerary()  # a signal forbids entering again, but not staying
        # A slow zone or a workplace that lies on the way must not become a stop that no task asked for.
        special = {name for name, each in self._mission.regions.items() if each.max_speed or each.has_work}
        unasked = special.difference(*(clause.whole.regions for task in tasks for clause in task.clauses))
        shunned = self.shunned | unasked
        without = [name for name in self._costs.regions if name not in shunned]
        shunned = shunned if shunned and can_be_met(tasks, without, hopeful=waiting) else set()
        self._many = len(named) > MANY
        self._costs.allowance = _EDGES_A_PLACE * len(named) if thorough else _EDGES_A_STEP
        for hopeful in (False, True):
            # With no way to do it all, do what can be done: a door may open meanwhile.
            self._costs.begin(thorough, hopeful, self._many)
            left_out = shunned | {name for name in sorted(named) if self._costs.is_cut_off(name)}
            if waiting and not hopeful and left_out != shunned:
                continue
            synthesis = Synthesis(
                self._costs, THOROUGH_WORK if thorough else QUICK_WORK, self._to_beat, left_out
            )
            with suppress(OutOfWork):
                if found := synthesis.plan(tasks, standing, self.itinerary, self.resume, waiting):
                    return found
        return None

    def _price(self, afresh: bool = True) -> Plan:
        """Cost the itinerary as it stands, and see which of its legs are barred."""
        if afresh:
            self._costs.begin(exact=False, many=self._many)
        prefix, cycle, optimal, awaits_signal = self.itinerary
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
            names[0],
            names[1],
            sum(costs[: len(prefix)]),
            sum(costs[len(prefix) :]),
            optimal,
            legs,
            awaits_signal,
        )
        return self.plan

    def _to_beat(self, cost: float) -> float:
        if cost < BARRED and not self._mission.settings.planner.uses.reorders:
            return -math.inf
        return cost - _LEAST_GAIN * (cost % BARRED) - 2 * self._mission.robot.scale
