"""Draw the method page's squircles.png and field.png: python tools/draw_method.py docs/images"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ht_potentials import Potentials, Squircle

BARS = [Squircle((2, 2), (0.2, 2)), Squircle((2.5, 2.8), (1.5, 0.2), theta=0.4)]
GOAL = (4.5, 2.0, np.pi / 2)


def squircles() -> Figure:
    figure = Figure(figsize=(8, 1.6), layout="constrained")
    for axes, kappa in zip(figure.subplots(1, 4), (0, 0.9, 0.99, 1), strict=True):
        outline = Squircle((0, 0), (1.6, 1), kappa=kappa).outline(tolerance=0.001)
        axes.fill(*outline.T, facecolor="0.82", edgecolor="0.2")
        axes.set(title=f"κ = {kappa}", aspect=1)
        axes.set_axis_off()
    return figure


def field() -> Figure:
    x, y = np.meshgrid(np.linspace(0, 6, 240), np.linspace(0, 4, 160))
    potentials = Potentials(Squircle((3, 2), (6, 4), kappa=0.999), BARS, clearance=0.1)
    samples = potentials.field(GOAL).sample(np.column_stack((x.ravel(), y.ravel())))
    u, v = np.where(samples.free, samples.direction.T, np.nan).reshape(2, *x.shape)
    figure = Figure(figsize=(8, 5.4), layout="constrained")
    axes = figure.subplots()
    axes.streamplot(x, y, u, v, density=1.6, linewidth=0.8)
    for bar in BARS:
        axes.fill(*bar.outline().T, color="0.4")
    axes.arrow(*GOAL[:2], 0, 0.25, width=0.03, color="C3", zorder=3)
    axes.set(aspect=1, xlim=(0, 6), ylim=(0, 4), xlabel="x, m", ylabel="y, m")
    return figure


if __name__ == "__main__":
    for draw in (squircles, field):
        draw().savefig(Path(sys.argv[1], f"{draw.__name__}.png"), dpi=90)
