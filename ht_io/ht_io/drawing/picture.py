"""The picture of a run: the whole of it, and the field that steered at three moments."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ht_common.geometry.plane import Floats, Pose
from ht_common.geometry.squircle import Squircle
from ht_common.mission.model import Mission
from ht_io.drawing import layers
from ht_io.drawing.fonts import fonts_for
from ht_io.drawing.layers import Box
from ht_io.outputs import replacing
from ht_io.trace import Step, Trace
from ht_potentials.route_field import RouteField
from ht_sim.world import World

_LONG_SIDE = 11.0  # inches, of the overview
_LEGEND_HEIGHT = 0.35  # inches
_CLOSE_UPS = 3
_CLOSE_UP_RADII = 25  # the farthest from the robot that a close-up follows the field


def draw_picture(
    path: Path,
    trace: Trace,
    title: str,
    mission: Mission | None = None,
    world: World | None = None,
    returns: Floats | None = None,
) -> None:
    """Write the picture. With no true ``world``, lidar ``returns`` of shape (n, 2) can stand in for it."""
    with fonts_for(title + "".join(mission.regions if mission else ())), replacing(path) as draft:
        _figure(trace, title, mission, world, returns).savefig(draft, dpi=140)


def _figure(
    trace: Trace, title: str, mission: Mission | None, world: World | None, returns: Floats | None
) -> Figure:
    box = _extent(trace, mission, returns)
    moments = _moments(trace) if mission else []
    figure, overview, close_ups = _lay_out(box, len(moments))
    _draw_overview(overview, box, trace, mission, world)
    if returns is not None:
        layers.draw_returns(overview, returns, layers.SOLID, zorder=1)
        if trace.last.scan:
            layers.draw_returns(overview, trace.last.scan.beams(trace.last.pose).points)
    for letter, axes, step in zip("ABC", close_ups, moments, strict=False):
        assert mission is not None
        field = step.field
        square = _square_round(field, step.pose, mission.robot.scale)
        draw_moment(axes, square, step, field, trace, mission, world)
        axes.set_title(f"{letter}   the field at {step.t:.1f} s", loc="left", fontsize=9, color=layers.INK)
        badge = {"boxstyle": "circle,pad=0.2", "facecolor": layers.INK, "edgecolor": "white"}
        overview.text(
            *step.pose.position,
            letter,
            color="white",
            size=7,
            ha="center",
            va="center",
            bbox=badge,
            zorder=11,
        )
    width = int(11 * figure.get_figwidth())
    lines = [textwrap.shorten(line[:1000], width, placeholder=" ...") for line in title.splitlines()]
    figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize=11, color=layers.INK, parse_math=False)
    keys = _legend(trace, world is not None, mission is not None)
    figure.legend(
        handles=keys, loc="lower center", ncols=len(keys), frameon=False, fontsize=9, columnspacing=1.0
    )
    return figure


def _extent(trace: Trace, mission: Mission | None, returns: Floats | None) -> Box:
    shapes = [mission.workspace] if mission else list(trace.obstacles.shapes.values())
    corners = [np.reshape(shape.bounds, (2, 2)) for shape in shapes]
    if returns is not None and not mission:
        corners.append(returns)
    points = np.vstack([*corners, trace.table[:, 1:3], [trace.last.pose.position]])
    low, high = points.min(axis=0), points.max(axis=0)
    border = max(0.15, 0.015 * float((high - low).max()))
    return (low[0] - border, low[1] - border, high[0] + border, high[1] + border)


def _moments(trace: Trace) -> list[Step]:
    """From each third of the way, the step whose route then held for longest."""
    times = trace.table[:, 0]
    replans = np.append(times[[first for first, _ in trace.routes]], trace.last.t)

    def held_for(index: int) -> float:
        t = trace.snapshots[index].t
        return float(replans[replans > t].min(initial=trace.last.t) - t)

    thirds = np.array_split(np.arange(len(trace.snapshots))[1:], _CLOSE_UPS)  # the first is the start
    return [trace.snapshots[max(third, key=held_for)] for third in thirds if len(third)]


def _lay_out(box: Box, count: int) -> tuple[Figure, Axes, list[Axes]]:
    """The close-ups go below a wide overview, and beside a tall one."""
    aspect = float(np.clip((box[3] - box[1]) / (box[2] - box[0]), 0.2, 2.0))
    strip = _LONG_SIDE / _CLOSE_UPS if count else 0.0
    wide = aspect < 0.85
    short = _LONG_SIDE * min(aspect, 1 / aspect)
    size = (_LONG_SIDE, short + strip + 1.0) if wide else (max(short + strip, 8.0), _LONG_SIDE + 0.8)
    legend = _LEGEND_HEIGHT / size[1]
    figure = Figure(figsize=size, layout=ConstrainedLayoutEngine(rect=(0, legend, 1, 1 - legend)))
    if not count:
        return figure, figure.add_subplot(), []
    if wide:
        grid = figure.add_gridspec(2, _CLOSE_UPS, height_ratios=(short, strip))
        return figure, figure.add_subplot(grid[0, :]), [figure.add_subplot(grid[1, i]) for i in range(count)]
    grid = figure.add_gridspec(_CLOSE_UPS, 2, width_ratios=(short, strip))
    return figure, figure.add_subplot(grid[:, 0]), [figure.add_subplot(grid[i, 1]) for i in range(count)]


def _draw_overview(axes: Axes, box: Box, trace: Trace, mission: Mission | None, world: World | None) -> None:
    table = trace.table
    span = max(box[2] - box[0], box[3] - box[1])
    if world:
        layers.draw_world(axes, world)
    layers.draw_fitted(axes, trace.obstacles.shapes.values(), linewidth=float(np.clip(15 / span, 0.35, 0.9)))
    layers.draw_mover_paths(axes, trace.mover_paths.values())
    axes.plot(table[:, 1], table[:, 2], color=layers.PATH, linewidth=1.6, solid_capstyle="round", zorder=6)
    axes.plot(table[:1, 1], table[:1, 2], "o", color=layers.PATH, markerfacecolor="white", zorder=8)
    if mission:
        avoided = {region.name for _, route in trace.routes for region in route.keep_out}
        entered = {name for name in avoided if _was_entered(mission, name, table)}
        layers.draw_workspace(axes, mission.workspace)
        layers.draw_regions(axes, mission.regions.values(), avoided - entered)
        if mission.robot.body.is_round:
            layers.draw_waypoints(axes, trace.waypoints_passed(within=3 * mission.robot.scale))
        else:
            layers.draw_sweep(axes, table[:, 1:4], mission.robot.body)
        layers.draw_standstills(axes, trace.standstills.found)
        layers.draw_robot(axes, trace.last.pose, mission.robot.body)
    layers.frame(axes, box)


def _was_entered(mission: Mission, name: str, table: Floats) -> bool:
    region = mission.regions.get(name)
    return region is not None and bool(shapely.intersects_xy(region.polygon, table[:, 1], table[:, 2]).any())


def draw_moment(
    axes: Axes,
    box: Box,
    step: Step,
    field: RouteField | None,
    trace: Trace,
    mission: Mission,
    world: World | None,
) -> None:
    """What the robot knew at ``step``, and where its field led."""
    assert step.route is not None
    if world:
        layers.draw_world(axes, world)
    shapes = [shape for shape in (step.obstacles or trace.obstacles).shapes.values() if _meets(shape, box)]
    layers.draw_workspace(axes, mission.workspace)
    layers.draw_fitted(axes, shapes)
    layers.draw_regions(axes, mission.regions.values(), {region.name for region in step.route.keep_out})
    layers.draw_movers(axes, step.movers)
    if field:
        layers.draw_field(axes, field, box)
    if step.scan:
        layers.draw_returns(axes, step.scan.beams(step.pose).points)
    route = np.array([step.route.origin, *(waypoint.position for waypoint in step.route.waypoints)])
    axes.plot(*route.T, color=layers.WAYPOINT, linewidth=0.7, linestyle=(0, (3, 3)), zorder=5)
    table = trace.table
    driven = table[table[:, 0] <= step.t]
    axes.plot(driven[:, 1], driven[:, 2], color=layers.PATH, linewidth=1.6, zorder=6)
    layers.draw_waypoints(axes, step.route.destinations)
    layers.draw_robot(axes, step.pose, mission.robot.body)
    layers.frame(axes, box)


def _square_round(field: RouteField | None, pose: Pose, radius: float) -> Box:
    """A square that holds the robot and the part of the field near it."""
    reach = _CLOSE_UP_RADII * radius
    points = layers.lattice((pose.x - reach, pose.y - reach, pose.x + reach, pose.y + reach), 50).reshape(
        -1, 2
    )
    shown = np.vstack([pose.position, *([points[field.sample(points).free]] if field else [])])
    x, y = (shown.min(axis=0) + shown.max(axis=0)) / 2
    half = max(float(np.ptp(shown, axis=0).max()) / 2 + 2 * radius, 6 * radius)
    return (x - half, y - half, x + half, y + half)


def _meets(shape: Squircle, box: Box) -> bool:
    left, bottom, right, top = shape.bounds
    return left < box[2] and right > box[0] and bottom < box[3] and top > box[1]


def _legend(trace: Trace, has_world: bool, has_mission: bool) -> list[Any]:
    keys: list[Any] = [
        Patch(color=layers.SOLID, label="true world")
        if has_world
        else Line2D([], [], color=layers.SOLID, marker=".", linestyle="", label="all returns"),
        Patch(facecolor=layers.FITTED + "22", edgecolor=layers.FITTED, label="map"),
        Line2D([], [], color=layers.PATH, linewidth=1.6, label="path"),
        Line2D([], [], color=layers.SCAN, marker=".", markersize=3, linestyle="", label="scan"),
    ]
    if has_mission:
        keys += [
            Patch(facecolor=layers.REGION + "30", edgecolor=layers.REGION, label="regions"),
            Line2D([], [], color=layers.WAYPOINT, marker="o", markersize=4, linestyle="--", label="route"),
            Line2D([], [], color=layers.FIELD, linewidth=0.8, label="field"),
            Line2D([], [], **layers.FIELD_GOAL, label="its goal"),
        ]
    if any(route.keep_out for _, route in trace.routes):
        keys.append(Patch(facecolor=layers.KEEP_OUT + "30", edgecolor=layers.KEEP_OUT, label="keep-outs"))
    if trace.standstills.found:
        keys.append(Line2D([], [], **layers.STANDSTILL, label="stood here"))
    if trace.mover_paths:
        keys.append(Line2D([], [], color=layers.MOVER, linewidth=0.8, label="movers"))
    return keys
