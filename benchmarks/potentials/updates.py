"""The paper's plot: CPU time from one new obstacle to a field that can be followed, against their number."""

import argparse
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import shapely
from matplotlib.figure import Figure

from benchmarks.baselines.conformal_map import ConformalMap
from benchmarks.baselines.harmonic_map import HarmonicMap
from benchmarks.baselines.outlines import Transformation, rings_of
from benchmarks.baselines.tuning import Tuning
from benchmarks.harness.variants import print_row
from benchmarks.potentials.speed import CORNERS, ROBOT, world
from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route, Waypoint
from ht_potentials import Potentials
from ht_potentials.keeper import FieldKeeper

_COUNTS = (5, 10, 20, 50, 100, 200)
_DENSITY, _LEAST_SIDE = 0.8, 5.0  # obstacles a square metre, as in the small rooms; m
_WORLDS = 7
_ROUTE = Route(1, CORNERS[0], tuple(Waypoint(*corner) for corner in CORNERS[1:]))
_NEW = Squircle((-1.8, -1.6), (0.3, 0.15), 0.5)  # just beside the way ahead, so that every field must change

Update = Callable[[], object]


def steering(workspace: Squircle, shapes: Sequence[Squircle]) -> Update:
    keeper = FieldKeeper(workspace, ROBOT)
    before = keeper.update(_ROUTE, ObstacleMap.of(shapes), CORNERS[0], 0.0)

    def update() -> object:
        field = keeper.update(_ROUTE, ObstacleMap.of([*shapes, _NEW], 1), CORNERS[0], 0.0)
        if field is None or field is before:
            raise RuntimeError("the new obstacle gave no new field, so there is nothing to time")
        return field

    return update


def in_place(workspace: Squircle, shapes: Sequence[Squircle]) -> Update:
    potentials = Potentials(workspace, shapes, ROBOT.radius)
    potentials.field(CORNERS[-1])

    def update() -> object:
        potentials.update(ObstacleMap.of([*shapes, _NEW], 1))
        return potentials.field(CORNERS[-1])

    return update


def from_scratch(workspace: Squircle, shapes: Sequence[Squircle]) -> Update:
    return lambda: Potentials(workspace, [*shapes, _NEW], ROBOT.radius).field(CORNERS[-1])


def transformed(kind: type[Transformation], workspace: Squircle, shapes: Sequence[Squircle]) -> Update:
    """The outlines are given, which spares these two the union of the obstacles."""
    solids = shapely.union_all([shapely.Polygon(shape.outline(ROBOT.radius)) for shape in (*shapes, _NEW)])
    parts = shapely.get_parts(workspace.interior(ROBOT.radius) - solids)
    (free,) = parts[shapely.contains_xy(parts, *CORNERS[-1])]
    rings = rings_of(free, Tuning().spacing * ROBOT.radius, most=math.inf)
    return lambda: kind(rings, complex(*CORNERS[-1])).fields()


_METHODS: dict[str, Callable[[Squircle, Sequence[Squircle]], Update]] = {
    "the field that steers": steering,
    "whole map, in place": in_place,
    "whole map, from scratch": from_scratch,
    "harmonic map": partial(transformed, HarmonicMap),
    "conformal transformation": partial(transformed, ConformalMap),
}
_MOST_TRANSFORMED = 100  # obstacles; with more, each takes many seconds


def milliseconds(method: str, count: int) -> float:
    if isinstance(_METHODS[method], partial) and count > _MOST_TRANSFORMED:
        return math.nan
    seconds = []
    for seed in range(_WORLDS):
        workspace, shapes = world(count, min(_DENSITY, count / _LEAST_SIDE**2), seed)
        # A shift too small to matter, so that no method finds another's trees in the cache.
        workspace = replace(workspace, center=(1e-6 * len(method), 0.0))
        update, before = _METHODS[method](workspace, shapes), time.thread_time()
        update()
        seconds.append(time.thread_time() - before)
    return 1000 * median(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="not needed")
    parser.add_argument("--plot", type=Path, default=Path("out/bench/updates.png"))
    plot = parser.parse_args().plot
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    print_row("ms, with this many obstacles", *_COUNTS, head=True)
    for method in _METHODS:
        costs = [milliseconds(method, count) for count in _COUNTS]
        print_row(method, *(f"{cost:.1f}" if np.isfinite(cost) else "" for cost in costs))
        axes.loglog(_COUNTS, costs, "o-", label=method)
    axes.set_xticks(_COUNTS, list(map(str, _COUNTS)))
    axes.set_xticks([], minor=True)
    axes.set(xlabel="obstacles", ylabel="CPU ms for one update")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right upper", frameon=False)
    plot.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(plot, dpi=100)


if __name__ == "__main__":
    main()
