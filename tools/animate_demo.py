"""Makes the README's animation from a run of the demo: python tools/animate_demo.py docs/demo.gif"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ht_bringup.cli.demo import DEMO
from ht_bringup.navigator import Navigator
from ht_bringup.runs.runner import simulate
from ht_bringup.runs.verdict import Run
from ht_common.mission_file import load_mission
from ht_io.drawing import layers
from ht_io.drawing.picture import draw_moment
from ht_io.trace import Step

STEPS_A_FRAME = 4
SPEED_UP = 4
COLOURS = 64


def draw_frame(run: Run, step: Step) -> Image.Image:
    figure = Figure(figsize=(8.2, 5.8), dpi=90)
    axes = figure.add_axes((0, 0, 1, 5.2 / 5.8), xticks=[], yticks=[])
    left, bottom, right, top = run.mission.workspace.bounds
    box = (left - 0.1, bottom - 0.1, right + 0.1, top + 0.1)
    draw_moment(axes, box, step, step.field, run.trace, run.mission, run.simulator.world)
    figure.text(0.012, 0.958, "   +   ".join(step.tasks) or run.mission.task, size=11, color=layers.INK)
    figure.text(0.012, 0.914, step.reason, size=11, color=layers.REGION, weight="bold")
    figure.text(0.988, 0.914, f"{step.t:.0f} s, shown at {SPEED_UP}×", ha="right", color=layers.MUTED)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gif", type=Path)
    path = parser.parse_args().gif
    mission, steps = load_mission(DEMO), list[Step]()
    run = simulate(mission, Navigator(mission), [steps.append])
    if not run.success:
        raise SystemExit(f"the demo failed: {run.reason}")
    frames = [draw_frame(run, step) for step in (*steps[::STEPS_A_FRAME], steps[-1])]
    # With one palette for all, a frame stores only what changed.
    palette = Image.fromarray(np.vstack(frames[::20])).quantize(COLOURS, Image.Quantize.FASTOCTREE)
    first, *others = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [100 * STEPS_A_FRAME // SPEED_UP] * len(others) + [2000]
    first.save(path, save_all=True, append_images=others, duration=durations, loop=0, optimize=True)
    print(f"{path}: {len(frames)} frames, {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
