"""What a task means, what is wrong with it, and where it would take the robot."""

import bisect
import math
import re
import time
from dataclasses import replace
from typing import Any

from ht_bringup.ui.sentence import sentence
from ht_common.geometry.plane import Point, Pose
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_planner import Failure, Status, TaskError
from ht_planner.logic.plan import no_way_to
from ht_planner.logic.syntax import spell_out
from ht_planner.planner import Planner, tasks_of

_TOKEN = re.compile(r'"[^"]*"|\w+(?:[-.]\w+)*|<?-+>|\S')
_LONGEST_TRACING = 1.5  # s of processor time, after which the rest of a long plan is not drawn
_MOST_ROUTES = 200


def explain(mission: Mission, formula: str) -> dict[str, Any]:
    """The ``sentence``; or the ``problem``, with the ``span`` of the text that it is about."""
    found: dict[str, Any] = {}
    try:
        found["sentence"] = sentence(formula, mission.regions, mission.signals)
        tasks_of(replace(mission, task=formula))
    except TaskError as error:
        found["problem"] = error.cause if error.key == "task" else f"{error.key}: {error.cause}"
        if "sentence" not in found and error.code in (Failure.SYNTAX, Failure.UNKNOWN_REGION):
            found["span"] = _span(formula, [*mission.regions, *mission.signals], error.cause)
    return found


def _span(formula: str, names: list[str], cause: str) -> tuple[int, int]:
    """The reader stops at the first error, so that is in the first token with which it appears."""

    def fails_alike(span: tuple[int, int]) -> bool:
        try:
            spell_out(formula[: span[1]], names)
        except TaskError as error:
            return error.cause == cause
        return False

    spans = [match.span() for match in _TOKEN.finditer(formula)]
    index = bisect.bisect_left(spans, True, key=fails_alike)
    is_at_end = index == len(spans) or re.match(r"syntax error: (unexpected end|missing \))", cause)
    return (len(formula), len(formula)) if is_at_end else spans[index]


def only_prohibitions(mission: Mission) -> Mission:
    """The mission with nothing to do but keep out of what it forbids."""
    tasks = tasks_of(mission).prohibitions().values()
    return replace(mission, task=" & ".join(task.formula for task in tasks) or "true", soft_tasks=())


def trace_plan(mission: Mission, pose: Pose, obstacles: ObstacleMap) -> dict[str, Any]:
    """The first plan in words, and its ``way``: a planner's routes for a robot that takes no time."""
    regions = {
        name: replace(region, wait=0.0, action=None, wait_while=None) if region.has_work else region
        for name, region in mission.regions.items()
    }
    planner = Planner(replace(mission, regions=regions))
    route = planner.step(0.0, pose, obstacles)
    if planner.failure or (plan := planner.plan) is None:
        return {"problem": planner.reason} if planner.failure else {"plan": "stand still"}
    if barred := [leg for leg in plan.legs if leg.cost == math.inf and not plan.awaits_signal]:
        return {"problem": f"{no_way_to(barred[0].region, barred[0].avoid)}, on the map as it is known"}
    way: list[Point] = [pose.position]
    stops, deadline = [leg.region for leg in plan.legs], time.thread_time() + _LONGEST_TRACING
    for _ in range(_MOST_ROUTES):
        if not stops or planner.status is not Status.RUNNING or time.thread_time() > deadline:
            break
        for point in route.waypoints:
            pose = Pose(point.x, point.y, pose.theta if point.heading is None else point.heading)
            way.append(pose.position)
            if regions[stops[0]].contains(pose.position):
                del stops[0]
                break
        planner.replan()
        route = planner.step(0.0, pose, obstacles)
    return {"plan": str(plan), "way": way}
