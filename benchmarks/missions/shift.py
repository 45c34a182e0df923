"""A patrol for a whole shift, with a door that shuts, people, furniture that is moved, and a battery.

python -m benchmarks.missions.shift [--hours 8]
"""

import argparse
import json
import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from ht_bringup import Navigator
from ht_bringup.runs.runner import pass_on
from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission
from ht_common.settings import CONTROL_PERIOD
from ht_sim.simulator import Simulator

LONG = True

_SHUT_EVERY, _SHUT_FOR, _MOVED_EVERY = 900.0, 120.0, 600.0  # s


def shift(
    seed: int,
    seconds: float,
    shut: Sequence[tuple[float, float]] | None = None,
    battery_lasts: float = 3600.0,
    walkers: int = 1,
) -> Mission:
    """Three rooms off a hall; the door of the third is ``shut`` from and to these times."""
    random = np.random.default_rng([seed, 8])
    shut = [(t, t + _SHUT_FOR) for t in np.arange(300.0, seconds, _SHUT_EVERY)] if shut is None else shut
    walls = [{"center": [x, 4.5], "size": [0.12, 3]} for x in (3, 6)]
    walls += [{"center": [x, 3], "size": [2, 0.12]} for x in (0, 3, 6, 9)]
    doors = [{"center": [7.5, 3], "size": [1.05, 0.05], "closes_at": a, "opens_at": b} for a, b in shut]
    for t in np.arange(0.0, seconds, _MOVED_EVERY):
        place = [random.uniform(2.5, 8), random.uniform(0.5, 1.6)]
        doors.append({"center": place, "size": [0.6, 0.4], "closes_at": t, "opens_at": t + _MOVED_EVERY})
    person = {"path": [[0.6, 2.2], [8.4, 2.2]], "speed": 0.7, "repeat": True, "gives_way": False}
    document = {
        "workspace": {"center": [4.5, 3], "size": [9, 6], "kappa": 1},
        "regions": {name: {"center": [1.5 + 3 * i, 4.8], "radius": 0.3} for i, name in enumerate("abc")}
        | {"dock": {"center": [0.8, 0.8], "radius": 0.3, "wait_while": "low"}},
        "signals": {"low": {"topic": "battery_state", "field": "percentage", "below": 0.25, "until": 0.95}},
        "task": "G F a & G F b & G F c & (low -> F dock)",
        "settings": {"planner": {"patience": math.inf}},
        "simulation": {
            "start": [1.5, 1.2, 0],
            "realistic": True,
            "obstacles": [wall | {"kappa": 1} for wall in walls],
            "doors": doors,
            "people": [person | {"at": 7 * i} for i in range(walkers)],
            "battery": {
                "signal": "low",
                "charger": "dock",
                "lasts": battery_lasts,
                "charges_in": battery_lasts / 6,
            },
            "time_limit": seconds,
            "seed": seed,
        },
    }
    return parse_mission(json.dumps(document))


def _megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8.0)
    parser.add_argument("--seed", type=int, default=2000)
    parser.add_argument("--data", help="not needed; accepted like every benchmark")
    arguments = parser.parse_args()
    mission = shift(arguments.seed, 3600 * arguments.hours)
    simulator, navigator = Simulator(mission), Navigator(mission)
    referee, memory = simulator.referee, []
    print("| hours | collisions | touched | drove into | longest gap between visits, s | least charge | MB |")
    print("|---" * 7 + "|")
    for step in range(1, round(simulator.scenario.time_limit / CONTROL_PERIOD) + 1):
        pass_on(simulator, navigator)
        simulator.command(*navigator.step(simulator.t, simulator.measured_pose, simulator.scan()))
        simulator.advance(CONTROL_PERIOD)
        if step % 9000 == 0 or navigator.status != "running":
            visits = (
                [0.0, *(t for t, name in referee.entries if name == stop), simulator.t] for stop in "abc"
            )
            gap = max(after - before for times in visits for before, after in pairwise(times))
            memory.append(_megabytes())
            counts = f"{referee.collisions} | {referee.contacts} | {referee.driven_into}"
            lowest = simulator.battery.lowest if simulator.battery else 1.0
            print(
                f"| {simulator.t / 3600:.2f} | {counts} | {gap:.0f} | {lowest:.0%} | {memory[-1]:.0f} |",
                flush=True,
            )
        if navigator.status != "running":
            print(f"\n{navigator.status}: {navigator.reason}")
            return


if __name__ == "__main__":
    main()
