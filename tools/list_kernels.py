"""Rewrites ht_common/kernels/list.txt from the calls that Python makes to kernels in a few missions."""

# ruff: noqa: E402

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from ht_common.kernels import listing

listing.entries().clear()  # so that every kernel is an InnerKernel, whose calls can be watched

import numpy as np
from benchmarks.faults.worlds import faulty_room
from benchmarks.footprints.worlds import bay, oblong_room
from benchmarks.harness.variants import in_world, realistic, with_settings
from benchmarks.people.worlds import encounter
from benchmarks.soak.missions import soak_mission

from ht_bringup import Navigator
from ht_bringup.cli.demo import DEMO
from ht_bringup.cli.run import write_results
from ht_bringup.runs.runner import simulate
from ht_common.kernels.compiled import InnerKernel, numba
from ht_common.mission.file import load_mission, parse_mission
from ht_common.mission.model import Mission
from ht_planner.motion.clearance import clearance, slowness
from ht_planner.motion.clearance_map import ClearanceMap
from ht_planner.motion.footprint.costs import BodyModel, can_turn_round
from ht_potentials import Potentials
from ht_potentials.berth import in_sight

HEADING = """\
# Each kernel that Python calls: who needs it, its name, and its arguments. `make kernel-list` writes it.
# float64[2C] is an array of two dimensions in C order, and float64[2Cr] one that is read-only.
"""
# Who needs a kernel, by the start of its name. Every robot needs the others.
NEEDS = {
    "ht_planner.motion.footprint.": "footprint",
    "ht_planner.motion.tree.": "disc",
    "ht_planner.motion.clearance.tightness": "disc",
    "ht_planner.logic.tour.": "tours",
    "ht_planner.motion.roadmap._voronoi": "tours",
    "ht_potentials.field.": "sampling",
    "ht_potentials.pullback.": "sampling",
}
calls: set[tuple[str, str]] = set()


def watched(kernel: InnerKernel, *arguments: Any) -> Any:
    name = f"{kernel.py_func.__module__}.{kernel.py_func.__name__}"
    calls.add((name, ", ".join(listing.type_text(numba.typeof(each)) for each in arguments)))
    return kernel.for_python(*arguments)


def long_tour() -> Mission:
    regions = ", ".join(f"r{i}: {{center: [{1 + i % 6}, {1 + i // 6}], radius: 0.2}}" for i in range(30))
    return parse_mission(
        f"""
        workspace: {{center: [3.5, 3], size: [7, 6]}}
        regions: {{{regions}}}
        task: {" & ".join(f"F r{i}" for i in range(30))}
        simulation: {{start: [0.5, 1.5, 0], time_limit: 10}}
        """
    )


def call_the_rare_ones(mission: Mission) -> None:
    """Those that no mission below happens to reach."""
    space = ClearanceMap(mission.workspace, mission.robot).space
    clearance(space, 0.0, 0.0)
    slowness(space, 0.0, 0.0)
    in_sight(np.empty((0, 4)), 0.0, 0.0, 1.0, 0.0, 0.1)
    can_turn_round(space, BodyModel.of(mission.robot), 0.0, 0.0)
    Potentials(mission.workspace, [mission.regions["home"].shape]).field((3.0, 2.0, 0.0)).sample([(2.0, 2.0)])


def main() -> None:
    InnerKernel.__call__ = watched
    call_the_rare_ones(bay(0))
    demo, walkers = load_mission(DEMO), {"walkers": {"count": 3}, "time_limit": 60}
    with tempfile.TemporaryDirectory() as folder:
        write_results(simulate(demo, Navigator(demo)), Path(folder))
    for mission in (
        in_world(realistic(demo), **walkers),
        in_world(oblong_room(2), **walkers),
        bay(1, 270),
        long_tour(),
        realistic(encounter("head-on", 1)),
        in_world(faulty_room("glass", 1), camera={}),
        with_settings(demo, controller={"field": "none"}),
        replace(demo, known_obstacles=[demo.regions["sofa"].shape]),
        *(in_world(soak_mission(seed), time_limit=20) for seed in range(6)),
    ):
        simulate(mission, Navigator(mission))
    lines = []
    for name, arguments in sorted(call for call in calls if call[0].startswith("ht_")):
        need = next((NEEDS[start] for start in NEEDS if name.startswith(start)), "always")
        lines.append(f"{need:9} {name} {arguments}\n")
    listing.LIST.write_text(HEADING + "".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
