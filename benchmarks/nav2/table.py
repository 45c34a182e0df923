"""A run's figures, and the table of many."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

OURS = "ours"
STACKS = (OURS, "mppi-stock", "mppi-tuned", "pursuit-stock", "pursuit-tuned")


@dataclass(frozen=True)
class Result:
    """In metres and seconds."""

    failure: str  # empty for a success
    collided: bool
    touched: bool
    drove_into: bool
    time: float
    distance: float
    clearance: float
    cores: dict[str, float]  # by process
    megabytes: float
    intervals: list[float]  # between the controller's commands


def mean_and_error(values: Sequence[float], digits: int, sign: str = "") -> str:
    """The mean ± its standard error."""
    if not values:
        return ""
    error = f" ± {np.std(values, ddof=1) / math.sqrt(len(values)):.{digits}f}" if len(values) > 1 else ""
    return f"{np.mean(values):{sign}.{digits}f}{error}"


def table(results: Mapping[str, Mapping[str, Result]], with_people: bool) -> str:
    """From the results by stack and then by world."""
    rows = [_row(name, runs, results.get(OURS, {}), with_people) for name, runs in results.items() if runs]
    lines = [rows[0].keys(), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _row(
    name: str, runs: Mapping[str, Result], ours: Mapping[str, Result], with_people: bool
) -> dict[str, str]:
    good = {world: run for world, run in runs.items() if not run.failure}
    both = [world for world in good if name != OURS and world in ours and not ours[world].failure]
    failures = Counter(run.failure for run in runs.values() if run.failure)
    intervals = [1000 * interval for run in runs.values() for interval in run.intervals] or [math.nan]
    safety = (
        {
            "touched someone": str(sum(run.touched for run in runs.values())),
            "drove into someone": str(sum(run.drove_into for run in runs.values())),
        }
        if with_people
        else {"clearance, cm": mean_and_error([100 * run.clearance for run in good.values()], 1)}
    )
    return {
        "stack": name,
        "success": f"{len(good)}/{len(runs)}",
        "failures": ", ".join(f"{count} {why}" for why, count in sorted(failures.items())),
        "time, s": mean_and_error([run.time for run in good.values()], 1),
        "less ours, s": mean_and_error([good[world].time - ours[world].time for world in both], 1, "+"),
        **safety,
        "cores": mean_and_error([sum(run.cores.values()) for run in runs.values()], 3),
        "MB": f"{np.mean([run.megabytes for run in runs.values()]):.0f}",
        "commands, ms": "{:.0f}, {:.0f}".format(*np.percentile(intervals, (50, 95))),
    }
