"""The things that a picture shows, each drawn onto matplotlib axes by one function."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Circle, Polygon
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D

from ht_common.geometry.body import Body
from ht_common.geometry.plane import Floats, Pose
from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.movers import Mover
from ht_common.interfaces.route import Waypoint
from ht_common.mission.region import Region
from ht_io.standstills import Standstill
from ht_potentials.route_field import RouteField
from ht_sim.movers import Door
from ht_sim.world import World

INK = "#1f2933"
MUTED = "#6b7785"
FLOOR = "#fbfaf7"
SOLID = "#c3c9d1"
FITTED = "#e8590c"
REGION = "#2b8a3e"
KEEP_OUT = "#c92a2a"
SLOW_ZONE = "#9c7a00"
PATH = "#1c4fd8"
WAYPOINT = "#862e9c"
FIELD = "#1a8599"
SCAN = INK

Box = tuple[float, float, float, float]  # left, bottom, right, top

MOVER = "#b0309c"
STANDSTILL: dict[str, Any] = {"marker": "8", "ms": 10, "color": KEEP_OUT, "mec": "white", "linestyle": ""}
FIELD_GOAL: dict[str, Any] = {"marker": "X", "ms": 8, "color": FIELD, "mec": "white", "linestyle": ""}
_FIELD_SAMPLES = 160  # along each side
_POTENTIAL = LinearSegmentedColormap.from_list("potential", ["#8fd3df", "#e8f6f8"])


def frame(axes: Axes, box: Box) -> None:
    """Show ``box`` to scale, with quiet axes."""
    axes.set(xlim=(box[0], box[2]), ylim=(box[1], box[3]), aspect="equal")
    axes.tick_params(colors=MUTED, labelsize=7, length=2)
    axes.spines[:].set_color(SOLID)


def draw_shapes(axes: Axes, shapes: Iterable[Squircle], **style: Any) -> PolyCollection:
    collection = PolyCollection([shape.outline(0.0, 0.002) for shape in shapes], **style)
    axes.add_collection(collection, autolim=False)
    return collection


def draw_workspace(axes: Axes, workspace: Squircle) -> None:
    draw_shapes(axes, [workspace], facecolor="none", edgecolor=MUTED, linewidth=0.8, zorder=3)


def draw_world(axes: Axes, world: World) -> None:
    """Everything solid that never moves, and dotted, where doors shut."""
    if world.walls:
        axes.set_facecolor(SOLID)
        draw_shapes(axes, [world.walls], facecolor=FLOOR, edgecolor="none", zorder=0)
    if grid := world.map:
        axes.set_facecolor(SOLID)
        x, y, theta = grid.origin
        axes.imshow(
            grid.free,
            cmap=LinearSegmentedColormap.from_list("map", [SOLID, FLOOR]),
            vmin=0,
            vmax=1,
            origin="lower",
            extent=(0, grid.free.shape[1], 0, grid.free.shape[0]),
            transform=Affine2D().scale(grid.resolution).rotate(theta).translate(x, y) + axes.transData,
            interpolation_stage="data",  # colouring first would take gigabytes on a large map
            zorder=0,
        )
    draw_shapes(axes, world.shapes, facecolor=SOLID, edgecolor="none", zorder=2)
    doors = [each.closed for each in world.movers if isinstance(each, Door)]
    draw_shapes(axes, doors, facecolor="none", edgecolor=MUTED, linewidth=0.8, linestyle=":", zorder=2)


def draw_fitted(axes: Axes, shapes: Iterable[Squircle], linewidth: float = 0.9) -> PolyCollection:
    return draw_shapes(axes, shapes, facecolor=FITTED + "22", edgecolor=FITTED, linewidth=linewidth, zorder=4)


def draw_regions(axes: Axes, regions: Iterable[Region], avoided: Iterable[str] = ()) -> None:
    """Each region with its name; those in ``avoided`` in red, and those with a speed limit in yellow."""
    for region in regions:
        colour = KEEP_OUT if region.name in avoided else SLOW_ZONE if region.max_speed else REGION
        corners = np.array(region.polygon.exterior.coords)
        axes.add_patch(Polygon(corners, facecolor=colour + "30", edgecolor=colour, linewidth=1.0, zorder=3))
        axes.annotate(
            f"{region.name}, {region.max_speed:g} m/s" if region.max_speed else region.name,
            (region.center[0], corners[:, 1].max()),
            xytext=(0, 3),
            textcoords="offset points",
            ha="center",
            color=colour,
            fontsize=9,
            fontweight="bold",
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            parse_math=False,
            zorder=9,
        ).set_in_layout(False)


def draw_waypoints(axes: Axes, waypoints: Sequence[Waypoint]) -> None:
    """A dot for each, and an arrow for its heading."""
    xs, ys = np.array([waypoint.position for waypoint in waypoints]).reshape(-1, 2).T
    axes.scatter(xs, ys, s=16, color=WAYPOINT, edgecolors="white", linewidths=0.6, zorder=8)
    oriented = np.array([each[:3] for each in waypoints if each.heading is not None]).reshape(-1, 3)
    if len(oriented):
        xs, ys, headings = oriented.T
        style: dict[str, Any] = {"units": "inches", "scale": 7, "width": 0.012, "headwidth": 4}
        axes.quiver(xs, ys, np.cos(headings), np.sin(headings), color=WAYPOINT, zorder=7, **style)


def draw_standstills(axes: Axes, standstills: Iterable[Standstill]) -> None:
    for each in standstills:
        axes.plot(each.x, each.y, **STANDSTILL, zorder=10.5)


def draw_robot(axes: Axes, pose: Pose, body: Body) -> None:
    axes.add_patch(Polygon(body.outline(pose), facecolor="#dbe4ff", edgecolor=INK, linewidth=1.1, zorder=10))
    nose = pose.compose(Pose(float(body.outline()[:, 0].max())))
    axes.plot([pose.x, nose.x], [pose.y, nose.y], color=INK, linewidth=1.1, zorder=10)


def draw_sweep(axes: Axes, poses: Floats, body: Body) -> None:
    """The body at intervals along rows of (x, y, θ)."""
    steps = np.hypot(*np.diff(poses[:, :2], axis=0).T) + body.reach * np.abs(np.diff(np.unwrap(poses[:, 2])))
    shown = np.flatnonzero(np.diff(np.cumsum(steps) // (body.reach / 2), prepend=-1.0))
    outlines = [body.outline(Pose(*poses[i])) for i in shown]
    style: dict[str, Any] = {"facecolor": PATH + "08", "edgecolor": PATH + "50", "linewidth": 0.5}
    axes.add_collection(PolyCollection(outlines, zorder=5, **style), autolim=False)


def draw_returns(axes: Axes, points: Floats, colour: str = SCAN, zorder: float = 5) -> None:
    axes.plot(*points.T, ".", markersize=2, markeredgewidth=0, color=colour, zorder=zorder)


def draw_mover_paths(axes: Axes, paths: Iterable[Sequence[float]]) -> None:
    """Each path is x, y, x, y and so on."""
    for path in paths:
        axes.plot(path[::2], path[1::2], color=MOVER, linewidth=0.6, alpha=0.6, zorder=4)


def draw_movers(axes: Axes, movers: Iterable[Mover]) -> None:
    """Each with a line to where it will be in a second."""
    for mover in movers:
        axes.add_patch(Circle((mover.x, mover.y), mover.radius, fill=False, edgecolor=MOVER, zorder=7))
        axes.plot(
            (mover.x, mover.x + mover.vx), (mover.y, mover.y + mover.vy), color=MOVER, linewidth=1, zorder=7
        )


def lattice(box: Box, side: int) -> Floats:
    """Points of shape (side, side, 2) that span ``box``, row by row from the bottom."""
    return np.stack(
        np.meshgrid(np.linspace(box[0], box[2], side), np.linspace(box[1], box[3], side)), axis=-1
    )


def draw_field(axes: Axes, field: RouteField, box: Box, density: float = 1.8) -> None:
    """The potential, darker towards its goal, and the oriented field's curves, where they are defined."""
    points = lattice(box, _FIELD_SAMPLES)
    sample = field.sample(points.reshape(-1, 2))
    if not sample.free.any():
        return
    xs, ys = points[0, :, 0], points[:, 0, 1]
    # Shaded by rank, since the value itself is nearly flat over most of the way.
    rank = np.searchsorted(np.sort(sample.value[sample.free]), sample.value) / sample.free.sum()
    table = np.where(sample.free[:, None], np.column_stack((rank, sample.direction)), np.nan)
    rank, east, north = table.T.reshape(3, _FIELD_SAMPLES, _FIELD_SAMPLES)
    axes.contourf(xs, ys, rank, levels=np.linspace(0, 1, 9), cmap=_POTENTIAL, zorder=0.5)
    style: dict[str, Any] = {"color": FIELD, "linewidth": 0.6, "arrowsize": 0.6, "zorder": 1}
    # A curve ends at a zero as it does at a NaN, which matplotlib is several times slower to find.
    axes.streamplot(
        xs, ys, np.nan_to_num(east), np.nan_to_num(north), density=density, minlength=0.05, **style
    )
    axes.plot(*field.goal, **FIELD_GOAL, zorder=8)
