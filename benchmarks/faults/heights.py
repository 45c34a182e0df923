"""A table top, a crate and a stair head, which the lidar misses: with a camera, a bumper, or neither."""

import json
import math
import time
from itertools import product
from types import SimpleNamespace

import numpy as np

from benchmarks import FIRST_SEED, fresh_seeds
from benchmarks.gazebo.barn import figures_in_gazebo, gazebo_is_there
from benchmarks.harness.variants import data_folder, in_world, print_row
from ht_bringup import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission
from ht_common.sensing.cloud import Cloud
from ht_common.sensing.transforms import Transform
from ht_sim.simulator import Simulator

HAZARDS = ("table top", "crate", "stair head")


def hazard_room(hazard: str, seed: int) -> Mission:
    """It lies on the straight way across an 8 × 6 m room."""
    random = np.random.default_rng([seed, 26])
    shape = {
        "center": [random.uniform(3.5, 4.5), random.uniform(2.8, 3.2)],
        "theta": random.uniform(0, math.pi),
        "kappa": 1,
    }
    things = {
        "table top": {"low_obstacles": [shape | {"size": [1.2, 0.7], "heights": [0.38, 0.42]}]},
        "crate": {"low_obstacles": [shape | {"size": [0.6, 0.4], "heights": [0, 0.1]}]},
        "stair head": {"drops": [shape | {"size": [1.5, 1.1]}]},
    }
    document = {
        "workspace": {"center": [4, 3], "size": [8, 6], "kappa": 1},
        "regions": {"g": {"center": [7, 3], "radius": 0.25}},
        "task": "F g",
        "simulation": {
            "start": [1, 3, 0],
            "realistic": True,
            "camera": {},
            "time_limit": 90,
            "seed": seed,
            **things[hazard],
        },
    }
    return parse_mission(json.dumps(document), f"{hazard}-{seed}")


def frame_times() -> list[float]:
    """CPU seconds from each 640 × 480 message to the map and the safety layer, while the robot drives."""
    mission = in_world(hazard_room("crate", 0), camera={"resolution": [320, 240]})
    simulator, navigator, seconds = Simulator(mission), Navigator(mission), []
    fields = [SimpleNamespace(name=name, offset=4 * i, datatype=7) for i, name in enumerate("xyz")]
    while simulator.t < 8.0 and (cloud := simulator.cloud()):
        simulator.command(*navigator.step(simulator.t, simulator.measured_pose, simulator.scan()))
        grid = (
            np.pad(np.reshape(cloud.points, (240, 320, 3)), ((0, 0), (0, 0), (0, 1)))
            .repeat(2, 0)
            .repeat(2, 1)
        )
        layout = {"height": 480, "width": 640, "point_step": 16, "row_step": 0, "is_bigendian": False}
        message, before = SimpleNamespace(**layout, fields=fields, data=grid.tobytes()), time.thread_time()
        scan = navigator.sensing.flattened(Cloud.from_message(message, Transform(cloud.position), "camera"))
        if placed := navigator.sensing.take_scan(navigator.sensing.place(simulator.t, scan)):
            navigator.perception.update(*placed)
            navigator.controller.observe(*placed)
        seconds.append(time.thread_time() - before)
        simulator.advance(0.1)
    return seconds


def main() -> None:
    data_folder(__doc__)
    print_row("hazard", "with", "runs", "arrived", "touched or fell", "time, s", head=True)
    for hazard in HAZARDS:
        for name, world in (
            ("a camera", {}),
            ("a bumper", {"camera": None, "bumper": True}),
            ("neither", {"camera": None}),
        ):
            missions = (in_world(hazard_room(hazard, seed), **world) for seed in fresh_seeds(10))
            runs = [simulate(each, Navigator(each)) for each in missions]
            times = [run.time for run in runs if run.success]
            met = sum(bool(run.simulator.held_for or run.referee.collisions) for run in runs)
            print_row(hazard, name, len(runs), len(times), met, f"{np.mean(times):.1f}" if times else "")
    if gazebo_is_there():
        for hazard, camera in product(HAZARDS, ({"resolution": [640, 480]}, None)):
            run = figures_in_gazebo(in_world(hazard_room(hazard, FIRST_SEED), camera=camera))
            name = f"{'a rendered camera' if camera else 'neither'}, in Gazebo"
            print_row(
                hazard,
                name,
                1,
                int(run["success"]),
                run["collisions"],
                f"{run['time']:.1f}" * bool(run["success"]),
            )
    median, worst = 1000 * np.percentile(frame_times(), (50, 99))
    print(f"\nA 640 × 480 cloud takes {median:.1f} ms at the median, and {worst:.1f} ms at p99.")


if __name__ == "__main__":
    main()
