"""CPU time of a control step against the size of the map."""

import argparse
import math
import time

import numpy as np

from ht_common.geometry.plane import Pose
from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route, Waypoint
from ht_common.sensing.scan import Scan
from ht_common.settings import CONTROL_PERIOD, ControllerSettings, Robot
from ht_controller.controller import Controller, State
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="not needed")
    parser.parse_args()
    print("| obstacles | control step, median | p99 |\n|---|---|---|")
    for count in (20, 200, 2000):
        middle, slow = 1000 * np.percentile(control_steps(count), (50, 99))
        print(f"| {count} | {middle:.2f} ms | {slow:.2f} ms |")


if __name__ == "__main__":
    main()
