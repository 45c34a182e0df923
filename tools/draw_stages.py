"""Draw docs/images/stages.png: one small world and its paths, at each stage of the chain of maps."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ht_common.geometry.plane import Floats
from ht_potentials import Field, Potentials, Squircle
from ht_potentials.pullback import map_points
from ht_potentials.transforms import POINT, SPHERE, STAR

WORKSPACE = Squircle((3, 2), (6, 4), kappa=0.999)
OBSTACLES = [
    Squircle((1.6, 0.7), (0.15, 1.6)),
    Squircle((1.9, 1.4), (0.8, 0.15)),
    Squircle((3.6, 2.3), (1.3, 0.25), theta=1.2),
    Squircle((3.9, 2.7), (0.9, 0.2), theta=-0.3),
    Squircle((3.75, 2.6), (0.45, 0.45), kappa=0.0),
    Squircle((1.4, 3.0), (0.4, 0.4), kappa=0.0),
]
GOAL, STARTS = (5.2, 1.6, -0.5), [(0.6, 0.8), (0.5, 3.3), (2.6, 2.6)]
TITLES = {0: "forest", STAR: "star world", SPHERE: "sphere world", POINT: "point world"}


def path_from(field: Field, start: tuple[float, float]) -> Floats:
    points = [np.array(start)]
    while np.linalg.norm(points[-1] - GOAL[:2]) > 0.01:
        points.append(points[-1] + 0.002 * field.sample(points[-1]).direction[0])
    return np.array(points)


def main(out: Path) -> None:
    field = Potentials(WORKSPACE, OBSTACLES, clearance=0.1).field(GOAL)
    forest, paths = field._forest, [path_from(field, start) for start in STARTS]
    figure = Figure(figsize=(11, 7.6), layout="constrained")
    for axes, (world, title) in zip(figure.subplots(2, 2).flat, TITLES.items(), strict=True):
        if world < POINT:
            axes.fill(*forest.hull.T, fill=False, color="0.2")
        for cell, radius in enumerate(forest.radii):
            if world == 0 or (world == STAR and radius):
                corners = forest.corners[forest.starts[cell] : forest.starts[cell + 1]]
                axes.fill(*corners.T, facecolor="0.55" if radius else "0.82", edgecolor="0.2", linewidth=0.6)
            elif radius:
                axes.add_patch(Circle(forest.centers[cell], radius if world == SPHERE else 0.03, color="0.4"))
        for path in paths:
            axes.plot(*(map_points(forest, field._collars, world, path)[:, :2] if world else path).T)
        axes.plot(*GOAL[:2], "k*", markersize=11)
        axes.set(title=title, xlim=(-0.8, 6.2), ylim=(0, 4), aspect=1)
        axes.set_axis_off()
    figure.savefig(out, dpi=90)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
