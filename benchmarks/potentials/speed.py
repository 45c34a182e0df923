"""CPU time of a control step against the size of the map, and of an update against a rebuild."""

import argparse
import math
import time
from statistics import median

import numpy as np

from ht_common.geometry import Pose
from ht_common.obstacles import ObstacleMap
from ht_common.route import Route, Waypoint
from ht_common.scan import Scan
from ht_common.settings import CONTROL_PERIOD, ControllerSettings, Robot
from ht_common.squircle import Squircle
from ht_controller.controller import Controller, State
from ht_potentials import Potentials
from ht_potentials.keeper import FieldKeeper

ROBOT = Robot(radius=0.1)
SCAN = Scan(np.full(360, 3.0), -math.pi, math.tau / 360, 0.05, 3.5)
# A zigzag through the middle 5 x 5 m, which every map leaves clear.
CORNERS = [(-2.0, -2.0), (-0.5, -1.2), (-0.8, 0.3), (0.8, 0.8), (2.0, 2.0)]


def bar(random: np.random.Generator, side: float) -> Squircle:
    size = (random.uniform(0.2, 1.0), random.uniform(0.1, 0.3))
    return Squircle(random.uniform(-side / 2, side / 2, 2).tolist(), size, random.uniform(0, math.pi))


def world(count: int, density: float, seed: int = 0) -> tuple[Squircle, list[Squircle]]:
    """``count`` overlapping bars, ``density`` to the square metre."""
    random, side = np.random.default_rng(seed), math.sqrt(count / density)
    way = np.concatenate([np.linspace(*CORNERS[i : i + 2], 20) for i in range(len(CORNERS) - 1)])  # type: ignore[call-overload]
    shapes: list[Squircle] = []
    while len(shapes) < count:
        shape = bar(random, side)
        if shape.distance(way).min() > 2 * ROBOT.radius:
            shapes.append(shape)
    return Squircle((0.0, 0.0), (side, side), kappa=0.9999), shapes


def control_steps(count: int) -> list[float]:
    """Seconds for each step of five drives along the zigzag, each with a new 360-beam scan."""
    workspace, shapes = world(count, density=0.8)
    controller, keeper = Controller(ROBOT, ControllerSettings()), FieldKeeper(workspace, ROBOT)
    obstacles = ObstacleMap.of(shapes)
    bearings = np.arctan2(*np.diff(CORNERS, axis=0).T[::-1]).tolist()
    waypoints = tuple(
        Waypoint(*corner, bearing) for corner, bearing in zip(CORNERS[1:], bearings, strict=True)
    )
    seconds: list[float] = []
    for version in range(1, 6):
        route = Route(version, CORNERS[0], waypoints)
        pose, state = Pose(*CORNERS[0]), State.DRIVING
        while state != State.ARRIVED:
            t, before = len(seconds) * CONTROL_PERIOD, time.thread_time()
            controller.observe(t, pose, SCAN)
            progress = controller.feedback.progress_on(version)
            controller.set_field(route, keeper.update(route, obstacles, pose.position, progress))
            v, w, state = controller.step(t, pose)
            seconds.append(time.thread_time() - before)
            if state == State.UNREACHABLE:
                raise SystemExit(f"the controller lost its way among {count} obstacles")
            length, turn = v * CONTROL_PERIOD, w * CONTROL_PERIOD
            pose = pose.compose(Pose(length * math.cos(turn / 2), length * math.sin(turn / 2), turn))
    return seconds


def update_and_rebuild(density: float) -> tuple[float, float]:
    """Median seconds from a change among 200 obstacles to the new field, in place and from scratch."""
    updates, rebuilds = [], []
    for seed in range(10):
        workspace, bars = world(200, density, seed)
        shapes, random = dict(enumerate(bars)), np.random.default_rng(seed + 100)
        before = time.thread_time()
        potentials = Potentials(workspace, bars, ROBOT.radius)
        potentials.field(CORNERS[0])
        rebuilds.append(time.thread_time() - before)
        for version in range(1, 13):
            if version % 3 == 0:
                del shapes[version]
            else:  # in turn: move one, add one
                while (shape := bar(random, workspace.size[0])).distance(CORNERS[0])[0] < 2 * ROBOT.radius:
                    pass
                shapes[version if version % 3 == 1 else 1000 + version] = shape
            obstacles, before = ObstacleMap(version, dict(shapes)), time.thread_time()
            potentials.update(obstacles)
            potentials.field(CORNERS[0])
            updates.append(time.thread_time() - before)
    return median(updates), median(rebuilds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="not needed")
    parser.parse_args()
    print("| obstacles | control step, median | p99 |\n|---|---|---|")
    for count in (20, 200, 2000):
        middle, slow = 1000 * np.percentile(control_steps(count), (50, 99))
        print(f"| {count} | {middle:.2f} ms | {slow:.2f} ms |")
    print("\n| 200 obstacles, per m² | update | rebuild | ratio |\n|---|---|---|---|")
    for density in (0.2, 0.8, 2.0):
        update, rebuild = update_and_rebuild(density)
        print(f"| {density} | {1000 * update:.1f} ms | {1000 * rebuild:.0f} ms | {rebuild / update:.0f} |")


if __name__ == "__main__":
    main()
