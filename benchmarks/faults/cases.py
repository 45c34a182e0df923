"""Twenty variations of each fault of the pose, the base and the lidar."""

from typing import NamedTuple

import numpy as np

from benchmarks import fresh_seeds
from benchmarks.faults.worlds import CASES, faulty_room
from benchmarks.harness.variants import data_folder, print_row
from ht_bringup import Navigator
from ht_bringup.runs.runner import simulate
from ht_bringup.runs.verdict import Run


class Outcome(NamedTuple):
    arrived: bool
    said_why: bool
    collided: bool
    false_success: bool
    time: float
    distance: float


def run_case(case: str, seed: int) -> tuple[Run, set[str]]:
    """With every reason that was given."""
    mission, reasons = faulty_room(case, seed), set[str]()
    return simulate(mission, Navigator(mission), [lambda step: reasons.add(step.reason)]), reasons


def outcome_of(case: str, seed: int) -> Outcome:
    run, reasons = run_case(case, seed)
    referee, is_named = run.referee, any(CASES[case][1] in reason for reason in reasons)
    lied = run.trace.last.status == "succeeded" and not referee.satisfied
    return Outcome(
        run.status == "succeeded", is_named, referee.collisions > 0, lied, run.time, referee.distance
    )


def show(case: str, outcomes: list[Outcome]) -> None:
    (arrives, words), table = CASES[case], np.array(outcomes, np.float64)
    arrived, named, collided, lied = table[:, :4].sum(axis=0).astype(int)
    time = f"{table[table[:, 0] > 0, 4].mean():.1f}" if arrives and arrived else ""
    print_row(
        case, len(table), arrived, named if words else "", collided, lied, time, f"{table[:, 5].max():.1f}"
    )


def main() -> None:
    data_folder(__doc__)
    columns = ("arrived", "named the fault", "collided", "false success", "time, s", "farthest, m")
    print_row("fault", "runs", *columns, head=True)
    for case in CASES:
        show(case, [outcome_of(case, seed) for seed in fresh_seeds(20)])


if __name__ == "__main__":
    main()
