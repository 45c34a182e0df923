"""Drives random missions, and lists each that went wrong. A collision or a false success fails the run.

python -m benchmarks.soak.run [--count 2000] [--first 0] [--workers 2]
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from benchmarks.harness.variants import print_row
from benchmarks.missions.driven import trial_of
from benchmarks.soak.missions import is_feasible, soak_mission

LONG = True

_KINDS = {
    "succeeded": "succeeded",
    "patrolled": "succeeded",
    "collided": "collided",
    "false success": "false success",
    "false patrol": "false success",
}


def outcome_of(seed: int) -> str:
    return trial_of(soak_mission(seed)).outcome


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--data", help="not needed; accepted like every benchmark")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    counts = {True: Counter[str](), False: Counter[str]()}
    with ProcessPoolExecutor(arguments.workers) as pool:
        for seed, outcome in zip(seeds, pool.map(outcome_of, seeds), strict=True):
            kind = _KINDS.get(outcome, "gave up")
            counts[is_feasible(seed)][kind] += 1
            if kind != "succeeded":
                print(f"- Seed {seed}{'' if is_feasible(seed) else ', tight'}: {outcome}", flush=True)
    kinds = ("succeeded", "gave up", "collided", "false success")
    print()
    print_row("missions", "count", *kinds, head=True)
    for name, found in (("feasible", counts[True]), ("tight", counts[False])):
        print_row(name, found.total(), *(found[kind] for kind in kinds))
    return int(any(found[kind] for found in counts.values() for kind in kinds[2:]))


if __name__ == "__main__":
    sys.exit(main())
