"""Tries each of the peers' settings lower and higher, on rooms that no suite uses and on some BARN worlds.

python -m benchmarks.baselines.sweep [--data FOLDER] [--peer rrt_star] [--settings iterations]
"""

import argparse
import math
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.baselines.tuning import TUNINGS, Tuning
from benchmarks.data import default_folder
from benchmarks.harness.measure import PEERS, measure
from benchmarks.harness.variants import realistic
from ht_common.mission.file import load_mission
from ht_common.mission.model import Mission
from ht_sim.rooms import small_room

LONG = True

_ROOMS = range(1000, 1010)
_VALUES = {"iterations": (100, 300, 1000, 3000), "period": (0.3, 1.0, math.inf)}
_FACTORS = (0.6, 1.5)
_ONLY_FOR = {
    "nearness_price": ("a_star",),
    "iterations": ("rrt_star", "dubins_rrt_star"),
    "turn_radius": ("dubins_rrt_star",),
    "spacing": ("harmonic_map", "conformal_map"),
}


def row(peer: str, label: str, tuning: Tuning, groups: Sequence[Sequence[Mission]]) -> str:
    cells = [peer, label]
    for missions in groups:
        results = [measure(mission, peer, tuning) for mission in missions]
        good = [result for result in results if result.success]
        figures = [(each.distance, each.time, each.cpu["planner"]) for each in good] or [(0.0, 0.0, 0.0)]
        cells += [f"{len(good)}/{len(results)}", str(sum(result.collisions for result in results))]
        cells += [f"{fmean(column):.2f}" for column in zip(*figures, strict=True)]
    return "| " + " | ".join(cells) + " |"


def main() -> None:
    names = [field.name for field in fields(Tuning)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=default_folder(), help="the public data's folder")
    parser.add_argument("--peer", choices=PEERS, nargs="+", default=PEERS)
    parser.add_argument("--settings", choices=names, nargs="*", default=names)
    arguments = parser.parse_args()
    groups = {"rooms": [realistic(small_room(seed)) for seed in _ROOMS]}
    if barn := sorted((arguments.data / "scenarios" / "barn").glob("world_*.yaml")):
        groups["BARN"] = [realistic(load_mission(path)) for path in barn[::-8]]
    else:
        print(f"BARN: skipped, since it is not in {arguments.data}\n")
    columns = "".join(f" {name} | collisions | m | s | planning, s |" for name in groups)
    print(f"| peer | setting |{columns}\n|---|---|" + "---|" * 5 * len(groups))
    for peer in arguments.peer:
        chosen = TUNINGS[peer]
        print(row(peer, "as chosen", chosen, list(groups.values())), flush=True)
        for name in (name for name in arguments.settings if peer in _ONLY_FOR.get(name, PEERS)):
            now = getattr(chosen, name)
            values = _VALUES.get(name) or [round(now * factor, 2) for factor in _FACTORS]
            for value in (value for value in values if value != now):
                change: dict[str, Any] = {name: value}
                tuning = replace(chosen, **change)
                print(row(peer, f"{name} {value}", tuning, list(groups.values())), flush=True)


if __name__ == "__main__":
    main()
