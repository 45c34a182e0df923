"""Check a mission file without running it, and print the first plan or why there is none.

The plan knows only the file's known_obstacles, as the robot does when it starts.
"""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from ht_bringup.cli.pictures import require_graph_drawing

if TYPE_CHECKING:
    from ht_common.geometry.plane import Pose
    from ht_common.mission.model import Mission
    from ht_common.mission.region import Region
    from ht_planner.logic.plan import Plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", type=Path, metavar="MISSION", help="a mission file")
    parser.add_argument(
        "--start",
        type=float,
        nargs=3,
        metavar=("X", "Y", "THETA"),
        help="plan from this pose (default: simulation.start, or else the most open place)",
    )
    parser.add_argument(
        "--automaton", type=Path, metavar="FILE", help="draw the task's automata: .png, .svg, .pdf or .dot"
    )


def main(arguments: argparse.Namespace) -> int:
    from ht_common.errors import HarmonicTreeError
    from ht_common.interfaces.obstacles import ObstacleMap
    from ht_common.kernels.loading import listed, load_kernels
    from ht_common.mission.file import load_mission
    from ht_planner import Failure, TaskError
    from ht_planner.logic.formula import barred_only_at_first
    from ht_planner.logic.letter import Names
    from ht_planner.logic.plan import no_way_to
    from ht_planner.logic.translation import translate
    from ht_planner.needs import needs_of
    from ht_planner.planner import Planner, tasks_of

    mission = load_mission(arguments.mission)
    start = _start(mission, arguments.start)
    tasks = tasks_of(mission)
    load_kernels(listed(["ht_planner"], needs_of(mission)))
    planner = Planner(mission, tasks)
    if arguments.automaton:
        require_graph_drawing()
        from ht_io.drawing.automata import draw_automata

        draw_automata(arguments.automaton, translate(mission.task, Names.of(mission)))
    planner.step(0.0, start, ObstacleMap.of(mission.known_obstacles))
    if planner.failure not in (None, Failure.UNREACHABLE):
        raise TaskError(planner.failure, planner.reason, str(arguments.mission))
    assert planner.plan is not None
    barred = [no_way_to(leg.region, leg.avoid) for leg in planner.plan.legs if leg.cost == math.inf]
    if planner.failure or (barred and not planner.reason.startswith("waiting for a change")):
        cause = barred[0] if barred else planner.reason
        raise HarmonicTreeError(f"{arguments.mission}: impossible from {_shown(start)}: {cause}")
    print(f"{arguments.mission}: valid\ntask: {mission.task}")
    print(f"from {_shown(start)}, with {len(mission.known_obstacles)} known obstacles:")
    print(_in_words(planner.plan, mission, planner.job.region if planner.job else None))
    for name in barred_only_at_first(mission.task, Names.of(mission)):
        print(f"warning: !{name} only says that {name} is not the first region; to keep out, write G !{name}")
    for wish in mission.soft_tasks:
        fate = "given up" if wish.task in planner.given_up else "kept"
        print(f"soft task {wish.task}, worth {wish.cost:g} m: {fate}")
    for name in mission.signals:
        print(f"if {name} became true at once: {_reaction(mission, start, name)}")
    if arguments.automaton:
        print(f"automata: {arguments.automaton}")
    return 0


def _start(mission: "Mission", given: list[float] | None) -> "Pose":
    """The pose to plan from. The ``simulation`` section is checked on the way."""
    import shapely

    from ht_common.errors import InputError
    from ht_common.geometry.plane import Pose
    from ht_sim.simulator import Simulator

    simulated = Simulator(mission).pose if mission.simulation is not None else None
    if given is not None:
        if not all(map(math.isfinite, given)) or mission.workspace.gauge(given[:2])[0] >= 1.0:
            raise InputError("must be a pose inside the workspace", key="--start")
        return Pose(*given)
    if simulated is not None:
        return simulated
    taken = [region.polygon for region in mission.regions.values()]
    taken += [shapely.Polygon(shape.outline()) for shape in mission.known_obstacles]
    free = mission.workspace.interior(0.0) - shapely.union_all(taken)
    if free.is_empty or not isinstance(free, shapely.Polygon | shapely.MultiPolygon):
        return Pose(*mission.workspace.center)
    x, y = shapely.maximum_inscribed_circle(free).coords[0]
    return Pose(x, y)


def _reaction(mission: "Mission", start: "Pose", signal: str) -> str:
    from ht_common.interfaces.obstacles import ObstacleMap
    from ht_planner.planner import Planner

    planner = Planner(mission)
    planner.set_signal(signal, True)
    planner.step(0.0, start, ObstacleMap.of(mission.known_obstacles))
    if planner.failure or not planner.plan or math.isinf(planner.plan.cost):
        return planner.reason
    return str(planner.plan)


def _work_in(region: "Region") -> str:
    parts = [f"do {region.action}"] * (region.action is not None)
    parts += [f"wait {region.wait:g} s"] if region.wait is not None else []
    return " and ".join(parts)


def _shown(pose: "Pose") -> str:
    return f"({pose.x:.2f}, {pose.y:.2f})"


def _in_words(plan: "Plan", mission: "Mission", working_in: str | None) -> str:
    from ht_planner.logic.plan import keeping_out

    if not (plan.legs or plan.awaits_signal or working_in):
        return "  stand still; that already meets the task"
    lines = []
    for leg in plan.legs:
        length = f"{leg.cost:.1f} m" if leg.cost < math.inf else "once a signal allows"
        work = _work_in(mission.regions[leg.region])
        lines.append(f"go to {leg.region} ({length}){keeping_out(leg.avoid)}{f'; {work}' * bool(work)}")
    once, repeated = lines[: len(plan.prefix)], lines[len(plan.prefix) :]
    if plan.prefix == plan.cycle:  # the robot starts on the cycle
        once = []
    if working_in:
        once.insert(0, f"{_work_in(mission.regions[working_in])} in {working_in}")
    if plan.awaits_signal and not repeated:
        once.append("wait for a signal")
    if repeated:
        once += [f"{'then ' * bool(once)}repeat for ever:", *(f"  {line}" for line in repeated)]
    costs = [f"{plan.cost:.1f} m"] * (plan.prefix != plan.cycle or not repeated) + [
        f"{plan.cycle_cost:.1f} m a lap"
    ] * bool(repeated)
    proof = "" if plan.optimal else "; the search was cut short, so a cheaper plan may exist"
    return "\n".join(
        [*(f"  {line}" for line in once), f"cost: {', then '.join(costs)}, turns included{proof}"]
    )
