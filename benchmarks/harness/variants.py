"""What the benchmarks of driving share: changed missions, and a table's row for many runs."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.data import default_folder
from benchmarks.harness.measure import OVERRIDES, barn_time
from ht_bringup import Navigator
from ht_bringup.runs.runner import Driver, drive
from ht_common.mission.model import Mission
from ht_io.trace import Step, Trace
from ht_sim.scenario import REALISTIC_LIDAR
from ht_sim.simulator import Simulator

Figures = dict[str, float]


def data_folder(description: str | None) -> Path | None:
    """From the command line; None, with a note, if it is absent."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, default=default_folder())
    folder: Path = parser.parse_args().data
    if not folder.is_dir():
        print(f"What needs the public data is skipped, since there is no {folder}.\n")
    return folder if folder.is_dir() else None


def in_world(mission: Mission, **simulation: Any) -> Mission:
    return replace(mission, simulation={**(mission.simulation or {}), **simulation})


def realistic(mission: Mission) -> Mission:
    """With the realistic robot, whatever the mission says of its lidar's noise and rate."""
    return in_world(
        mission, realistic=True, lidar={**(mission.simulation or {}).get("lidar", {}), **REALISTIC_LIDAR}
    )


def with_settings(mission: Mission, **sections: dict[str, Any]) -> Mission:
    changed = {
        name: getattr(mission.settings, name).model_copy(update=values) for name, values in sections.items()
    }
    return replace(mission, settings=mission.settings.model_copy(update=changed))


def figures_of(
    mission: Mission,
    driver: Callable[[Mission], Driver] = Navigator,
    observers: Iterable[Callable[[Step], None]] = (),
    simulator: Simulator | None = None,
) -> Figures:
    with_movers: list[bool] = []

    def note_movers(step: Step) -> None:
        with_movers.extend([bool(step.movers)] if step.scan else [])

    run = drive(mission, simulator or Simulator(mission), driver(mission), Trace(), [note_movers, *observers])
    referee, trace = run.referee, run.trace
    return {
        "success": run.success,
        "arrived": referee.satisfied and not referee.collisions,
        "collisions": referee.collisions,
        "touched": referee.contacts > 0,
        "drove into": referee.driven_into > 0,
        "time": run.time,
        "barn time": barn_time(run),
        "distance": referee.distance,
        "turning": referee.turning,
        "clearance": 100 * referee.least_clearance,
        "shapes": len(trace.obstacles.shapes),
        "routes": len(trace.routes),
        "overridden": 100 * float(np.mean([state in OVERRIDES for state in trace.states])),
        "scans with movers": 100 * float(np.mean(with_movers)),
        "faults": len(trace.faults),
        "p99": 1000 * float(np.percentile(trace.cpu["step"], 99)),
    }


def count(runs: Sequence[Figures], key: str) -> str:
    return f"{sum(run[key] for run in runs):.0f}"


def mean(runs: Sequence[Figures], key: str, digits: int = 1) -> str:
    """Over the runs that arrived."""
    return f"{np.mean([run[key] for run in runs if run['arrived']]):.{digits}f}"


def print_row(*cells: object, head: bool = False) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
    if head:
        print("|---" * len(cells) + "|")
