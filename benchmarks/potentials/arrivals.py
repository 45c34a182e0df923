"""Drive between random poses of the fully known office by the oriented field alone, with no waypoints."""

import argparse
import math
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.data import default_folder
from ht_bringup import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.geometry.plane import Pose, wrap_angle
from ht_common.geometry.squircle import Squircle
from ht_common.mission.file import load_mission
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import PlannerSettings, Settings
from ht_sim.scenario import read_scenario

LONG = True
SPARE = 0.05  # metres round the robot at each start and goal
TIME_LIMIT = 120.0


def random_pose(office: Mission, random: np.random.Generator) -> Pose:
    while True:
        point = random.uniform(office.workspace.bounds[:2], office.workspace.bounds[2:])
        gaps = [
            -office.workspace.distance(point),
            *(shape.distance(point) for shape in office.known_obstacles),
        ]
        if np.min(gaps) >= office.robot.radius + SPARE:
            return Pose(float(point[0]), float(point[1]), random.uniform(-math.pi, math.pi))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=default_folder())
    parser.add_argument("--count", type=int, default=200)
    arguments = parser.parse_args()
    if not (path := arguments.data / "scenarios" / "office.yaml").is_file():
        print(f"skipped: no {path}")
        return
    office = load_mission(path)
    known = tuple(Squircle(**entry.model_dump()) for entry in read_scenario(office).obstacles)
    settings = Settings(planner=PlannerSettings(method="oriented_field"))
    office = replace(office, known_obstacles=known, settings=settings, task="F goal")

    random, collisions, errors, errors_before_turning = np.random.default_rng(0), 0, [], []
    for _ in range(arguments.count):
        start, goal = random_pose(office, random), random_pose(office, random)
        mission = replace(
            office,
            regions={"goal": Region.disc("goal", goal.position, SPARE, goal.theta)},
            simulation={**(office.simulation or {}), "start": start, "events": [], "time_limit": TIME_LIMIT},
        )
        run = simulate(mission, Navigator(mission))
        collisions += run.referee.collisions
        if run.success:
            driven = max(i for i, state in enumerate(run.trace.states) if state == "driving")
            errors_before_turning.append(abs(wrap_angle(run.trace.table[driven + 1, 3] - goal.theta)))
            errors.append(abs(wrap_angle(run.simulator.pose.theta - goal.theta)))
    print(
        "| poses | arrived | collisions | median heading error | before turning on the spot |\n"
        + "|---" * 5
        + "|"
    )
    print(
        f"| {arguments.count} | {len(errors)} | {collisions} | {median(errors):.3f} rad "
        f"| {median(errors_before_turning):.3f} rad |"
    )
    if collisions:
        raise SystemExit("the robot collided")


if __name__ == "__main__":
    main()
