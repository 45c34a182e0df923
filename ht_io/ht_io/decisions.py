"""decisions.csv: what the planner and the controller would have done at each step."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ht_io.outputs import replacing
from ht_io.trace import Observer, Step

DECISIONS = "decisions.csv"
_COLUMNS = ("t", "v", "w", "state", "status", "reason", "plan", "route", "route_reason", "waypoints")


@contextmanager
def writing_decisions(path: Path) -> Iterator[Observer]:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_COLUMNS)
        yield lambda step: writer.writerow(_row(step))


def _row(step: Step) -> tuple[object, ...]:
    route = step.route
    assert route is not None
    return (
        *(f"{number:.4f}" for number in (step.t, step.v, step.w)),
        *map(_as_text, (step.state, step.status, step.reason, step.plan)),
        route.version,
        _as_text(route.reason),
        " ".join(f"({waypoint.x:.2f} {waypoint.y:.2f})" for waypoint in route.waypoints),
    )


def _as_text(text: str) -> str:
    """A sentence may begin with a region's name, which a spreadsheet must not take for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
