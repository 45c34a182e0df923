"""Results as pictures."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.harness.measure import LIMIT, METHODS
from benchmarks.harness.tables import LABELS, Results, cost_per_step, grouped
from ht_io.drawing import layers
from ht_sim.simulator import Simulator

_OTHERS = ("#56b4e9", "#cc79a7", "#009e73", "#e69f00", "#d55e00", "#8c6d31", "#7b4fbf")
_COLOURS = dict(zip(METHODS, (layers.PATH, *_OTHERS, layers.MUTED), strict=True))
_MOST_WORLDS = 6


def draw_suite(suite: str, results: Results, folder: Path) -> list[str]:
    """Write the suite's pictures, and return their file names."""
    figures = {f"{suite}.png": _costs(results) if suite == "scaling" else _paths(results)}
    if suite in ("rooms", "barn"):
        figures[f"{suite}-spread.png"] = _spread(results)
    for name, figure in figures.items():
        figure.savefig(folder / name, dpi=100, bbox_inches="tight")
    return list(figures)


def _paths(results: Results) -> Figure:
    """Every method's path, on worlds taken evenly from the suite."""
    worlds = list(results)[:: -(-len(results) // _MOST_WORLDS)]
    missions = [world.load() for world in worlds]
    width, height = missions[0].workspace.size
    rows = 2 if len(worlds) > 3 and height < 2 * width else 1
    figure = Figure(figsize=(12, 8.5 if rows > 1 else 6.5), layout="compressed")
    for place, (world, mission) in enumerate(zip(worlds, missions, strict=True), 1):
        axes = figure.add_subplot(rows, -(-len(worlds) // rows), place)
        layers.draw_world(axes, Simulator(mission).world)
        layers.draw_regions(axes, mission.regions.values())
        for method, result in reversed(list(results[world].items())):
            if result.path:
                axes.plot(*np.transpose(result.path), color=_COLOURS[method], linewidth=1.2, zorder=6)
                axes.plot(*result.path[0], "o", color=layers.INK, markerfacecolor="white", zorder=7)
                if not result.success:
                    axes.plot(*result.path[-1], "X", color=_COLOURS[method], zorder=7)
        layers.frame(axes, mission.workspace.bounds)
        axes.set_title(world.name, loc="left", fontsize=10)
    return _with_legend(figure, results)


def _spread(results: Results) -> Figure:
    """A dot for each successful run."""
    figure = Figure(figsize=(12, 4), layout="constrained")
    panels = figure.subplots(1, 4, sharey=True)
    titles = ("distance, m", "time, s", "turning, rad", "planning, CPU s")
    groups = grouped(results)
    for place, ((_, method), runs) in enumerate(groups.items()):
        good = [result for result in runs.values() if result.success]
        table = [(each.distance, each.time, each.turning, each.cpu.get("planner", np.nan)) for each in good]
        for axes, values in zip(panels, np.transpose(table), strict=False):
            axes.plot(
                values, place + np.linspace(-0.25, 0.25, len(good)), ".", color=_COLOURS[method], alpha=0.6
            )
            axes.plot(np.median(values), place, "|", color=layers.INK, markersize=22)
    for axes, title in zip(panels, titles, strict=True):
        axes.set(xlabel=title, xscale="log" if title == titles[-1] else "linear")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_yticks(range(len(groups)), [LABELS[method] for _, method in groups])
    panels[0].invert_yaxis()
    return figure


def _costs(results: Results) -> Figure:
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    groups = grouped(results)
    parts = {"planner": "planning", "controller": "control", "step": "whole step"}
    for axes, (part, title) in zip(figure.subplots(1, 3, sharey=True), parts.items(), strict=True):
        for method in dict.fromkeys(method for _, method in groups if method != LIMIT):
            counts = [count for count, other in groups if other == method]
            costs = [cost_per_step(groups[count, method].values(), part) for count in counts]
            axes.loglog(list(map(int, counts)), costs, "o-", color=_COLOURS[method])
        ticks = sorted({int(count) for count, _ in groups})
        axes.set_xticks(ticks, list(map(str, ticks)))
        axes.set_xticks([], minor=True)
        axes.set(xlabel="obstacles", title=f"{title}, mean CPU ms a step")
        axes.spines[["top", "right"]].set_visible(False)
    return _with_legend(figure, results)


def _with_legend(figure: Figure, results: Results) -> Figure:
    methods = dict.fromkeys(method for runs in results.values() for method in runs if method != LIMIT)
    keys = [Line2D([], [], color=_COLOURS[method], label=LABELS[method]) for method in methods]
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 4), frameon=False)
    return figure
