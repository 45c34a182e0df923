"""CPU time of the planner in the office: on the steps that give a new route, and on all the others."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.data import default_folder
from ht_bringup.navigator import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.mission.file import load_mission
from ht_io.trace import Step


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=default_folder(), help="the folder of public data")
    parser.add_argument("--scenario", default="office", help="a name in its scenarios folder")
    options = parser.parse_args()
    path = options.data / "scenarios" / f"{options.scenario}.yaml"
    if not path.is_file():
        print(f"skipped: no {path}")
        return 0

    mission = load_mission(path)
    navigator = Navigator(mission)
    replans: list[float] = []
    others: list[float] = []
    versions = set()

    def note(step: Step) -> None:
        (others if navigator.route.version in versions else replans).append(1e3 * step.cpu["planner"])
        versions.add(navigator.route.version)

    simulate(mission, navigator, [note])
    print(f"| {options.scenario}: planner steps | count | median, ms | p99, ms | most, ms |")
    print("|---|---|---|---|---|")
    for name, times in (("with a new route", replans), ("all others", others)):
        figures = " | ".join(f"{value:.1f}" for value in np.percentile(times, (50, 99, 100)))
        print(f"| {name} | {len(times)} | {figures} |")
    return int(navigator.status != "succeeded")


if __name__ == "__main__":
    raise SystemExit(main())
