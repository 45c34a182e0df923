"""Makes the README's animation of the demo: python tools/animate_demo.py docs/images/demo.gif"""

import argparse
import textwrap
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from PIL import Image

from ht_bringup.cli.demo import DEMO
from ht_bringup.navigator import Navigator
from ht_bringup.runs.runner import drive
from ht_bringup.runs.verdict import Run
from ht_common.geometry.squircle import Squircle
from ht_common.mission.file import load_mission
from ht_io.drawing import layers
from ht_io.drawing.picture import draw_moment
from ht_io.trace import Step, Trace
from ht_sim.simulator import Simulator

STEPS_A_FRAME = 4
SPEED_UP = 4
COLOURS = 64
PEOPLE = [
    {"path": path, "speed": 0.6, "at": at, "gives_way": False}
    for at, path in (
        (9.5, [[6.0, 2.3], [4.4, 2.3], [3.3, 2.2], [3.1, 1.7], [3.0, 0.6]]),
        (21.0, [[2.0, 2.1], [4.4, 2.2], [6.4, 2.1], [7.6, 2.45]]),
        (38.5, [[0.8, 1.9], [3.0, 2.2], [5.0, 2.4], [6.2, 2.5], [6.2, 3.9]]),
    )
]


def draw_frame(run: Run, step: Step, people: list[Squircle]) -> Image.Image:
    figure = Figure(figsize=(8.2, 5.8), dpi=90)
    axes = figure.add_axes((0, 0, 1, 5.2 / 5.8), xticks=[], yticks=[])
    left, bottom, right, top = run.mission.workspace.bounds
    box = (left - 0.1, bottom - 0.1, right + 0.1, top + 0.1)
    draw_moment(axes, box, step, step.field, run.trace, run.mission, run.simulator.world)
    for person in people:
        axes.add_patch(
            Circle(person.center, person.size[0] / 2, color=layers.MOVER, alpha=0.45, lw=0, zorder=5)
        )
    figure.text(0.012, 0.958, "   +   ".join(step.tasks) or run.mission.task, size=11, color=layers.INK)
    figure.text(
        0.012,
        0.914,
        textwrap.shorten(step.reason, 70, placeholder=" …"),
        size=11,
        color=layers.REGION,
        weight="bold",
    )
    figure.text(0.988, 0.914, f"{step.t:.0f} s, shown at {SPEED_UP}×", ha="right", color=layers.MUTED)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gif", type=Path)
    path = parser.parse_args().gif
    demo, moments = load_mission(DEMO), list[tuple[Step, list[Squircle]]]()
    mission = replace(demo, simulation={**(demo.simulation or {}), "people": PEOPLE})
    simulator = Simulator(mission)

    def note(step: Step) -> None:
        moments.append((step, simulator.world.moving_shapes))

    run = drive(mission, simulator, Navigator(mission), Trace(), [note])
    if not run.success or run.referee.contacts:
        raise SystemExit(f"the demo failed: {run.reason}; {run.referee.contacts} contacts")
    frames = [draw_frame(run, *moment) for moment in (*moments[::STEPS_A_FRAME], moments[-1])]
    # With one palette for all, a frame stores only what changed.
    palette = Image.fromarray(np.vstack(frames[::20])).quantize(COLOURS, Image.Quantize.FASTOCTREE)
    first, *others = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [100 * STEPS_A_FRAME // SPEED_UP] * len(others) + [2000]
    first.save(path, save_all=True, append_images=others, duration=durations, loop=0, optimize=True)
    print(f"{path}: {len(frames)} frames, {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
