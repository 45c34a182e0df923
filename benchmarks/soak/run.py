"""Drives random missions, and lists each that went wrong. A collision or a false success fails the run.

python -m benchmarks.soak.run [--count 2000] [--first SEED] [--workers 2]
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from benchmarks import FIRST_SEED
from benchmarks.harness.variants import print_row
from benchmarks.missions.driven import trial_of
from benchmarks.soak.missions import FAULTS, is_feasible, soak_mission, with_fault

LONG = True

_FAULTY_EVERY = 4  # missions, which take the faults in turn
_KINDS = {
    "succeeded": "succeeded",
    "patrolled": "succeeded",
    "collided": "collided",
    "false success": "false success",
    "false patrol": "false success",
}


def outcome_of(seed: int, fault: str = "") -> str:
    mission = soak_mission(seed)
    return trial_of(with_fault(mission, fault) if fault else mission).outcome


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first", type=int, default=FIRST_SEED, help="the first seed")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--data", help="not needed; accepted like every benchmark")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    faults = [
        FAULTS[seed // _FAULTY_EVERY % len(FAULTS)] if seed % _FAULTY_EVERY == 1 else "" for seed in seeds
    ]
    counts = {name: Counter[str]() for name in ("feasible", "tight", *FAULTS)}
    with ProcessPoolExecutor(arguments.workers) as pool:
        for seed, fault, outcome in zip(seeds, faults, pool.map(outcome_of, seeds, faults), strict=True):
            kind, name = (
                _KINDS.get(outcome, "gave up"),
                fault or ("feasible" if is_feasible(seed) else "tight"),
            )
            counts[name][kind] += 1
            if kind != "succeeded":
                print(f"- Seed {seed}, {name}: {outcome}", flush=True)
    kinds = ("succeeded", "gave up", "collided", "false success")
    print()
    print_row("missions", "count", *kinds, head=True)
    for name, found in counts.items():
        print_row(name, found.total(), *(found[kind] for kind in kinds))
    return int(any(found[kind] for found in counts.values() for kind in kinds[2:]))


if __name__ == "__main__":
    sys.exit(main())
