"""Processor time and memory of the task planner: many visits, hard formulas, and replanning.

python -m benchmarks.missions.scale [--data FOLDER]
"""

import argparse
import math
import os
import random
import resource
import statistics
import time
from pathlib import Path

from benchmarks.data import default_folder
from ht_bringup import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.geometry.plane import Pose
from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.file import load_mission
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_io.trace import Step
from ht_planner import TaskError
from ht_planner.planner import Planner

_SIDE = 20.0
_START = Pose(1.0, 1.0, 0.0)
_HARD = {
    "a sequence of 20": "".join(f"F(r{i} & " for i in range(20)) + "true" + ")" * 20,
    "20 visits and a contradiction": " & ".join(f"F r{i}" for i in range(20)) + " & (!r0 U r1) & (!r1 U r0)",
    "12 visits or 8 others": " | ".join(
        "(" + " & ".join(f"F r{i}" for i in group) + ")" for group in (range(12), range(12, 20))
    ),
    "three patrols with long memories": "G F(r0 & X[6] r1) & G F(r1 & X[6] r0) & G F(r2 & X[6] r2)",
    "a chain of 19 <->": " <-> ".join(f"G F r{i}" for i in range(20)),
}


def hall(seed: int, count: int, clause: str) -> tuple[Mission, ObstacleMap]:
    """``count`` regions among 40 known boxes, and a task with one ``clause`` for each region."""
    rng = random.Random(seed)
    cells = rng.sample([(x, y) for x in range(3, 20, 2) for y in range(3, 20, 2)], count + 40)
    spots = [(x + rng.uniform(-0.4, 0.4), y + rng.uniform(-0.4, 0.4)) for x, y in cells]
    regions = {f"r{i}": Region.disc(f"r{i}", spots[i], 0.25) for i in range(count)}
    boxes = [Squircle(spot, (1.2, 0.4), rng.uniform(0, math.pi)) for spot in spots[count:]]
    workspace = Squircle((_SIDE / 2, _SIDE / 2), (_SIDE, _SIDE), kappa=0.9999)
    return Mission(workspace, regions, " & ".join(map(clause.format, regions))), ObstacleMap.of(boxes)


def first_plans(count: int, clause: str, halls: int) -> str:
    """From the formula's text to the first route."""
    seconds, proven = [], 0
    for seed in range(halls):
        mission, obstacles = hall(seed, count, clause)
        started = time.process_time()
        planner = Planner(mission)
        planner.step(0.0, _START, obstacles)
        seconds.append(time.process_time() - started)
        proven += bool(planner.plan and planner.plan.optimal)
    task = f"{count} × {clause.format('r')}"
    return f"| {task} | {statistics.median(seconds):.2f} s | {max(seconds):.2f} s | {proven} of {halls} |"


def hard_formulas() -> None:
    mission, _ = hall(0, 20, "true")
    print("\n| `add_task` of | outcome | time |\n|---|---|---|")
    for name, formula in _HARD.items():
        planner, outcome, started = Planner(mission), "accepted", sum(os.times()[:4])
        try:
            planner.add_task(formula)
        except TaskError as error:
            outcome = error.code
        print(f"| {name} | {outcome} | {sum(os.times()[:4]) - started:.2f} s |")


def office(path: Path) -> None:
    """At each step of a run on which the map changed, plan the order and the route again in full."""
    mission = load_mission(path)
    navigator, shadow = Navigator(mission), Planner(mission)
    afresh: list[float] = []
    seen = [navigator.obstacles]

    def replan(step: Step) -> None:
        if navigator.obstacles is not seen[-1] and step.status == "running":
            seen.append(navigator.obstacles)
            shadow.pause()  # a planner at rest keeps no route, and costs every edge anew
            shadow.step(step.t, step.pose, seen[-2])
            shadow.restore(navigator.planner.save())
            started = time.thread_time()
            shadow.step(step.t, step.pose, navigator.obstacles)
            afresh.append(1e3 * (time.thread_time() - started))

    spent = simulate(mission, navigator, [replan]).summary()["cpu_ms"]["planner"]
    median = statistics.median(afresh)
    print(f"\noffice, {len(afresh)} replans: median {median:.1f} ms, most {max(afresh):.1f} ms")
    print(f"\noffice, Planner.step as run: median {spent['median']:.1f} ms, p99 {spent['p99']:.1f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=default_folder(), help="the public data's folder")
    parser.add_argument("--halls", type=int, default=5, help="random halls for each size of task")
    arguments = parser.parse_args()
    first_plans(2, "F {}", 1)  # loads the kernels
    print("| task | median | most | proven optimal |\n|---|---|---|---|")
    for clause in ("F {}", "G F {}"):
        for count in (12, 20):
            print(first_plans(count, clause, arguments.halls), flush=True)
    hard_formulas()
    print(f"\npeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    if (path := arguments.data / "scenarios" / "office.yaml").is_file():
        office(path)
    else:
        print(f"\nskipped: the office, since there is no {path}")


if __name__ == "__main__":
    main()
