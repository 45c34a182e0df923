"""Several of our robots in one world, who know each other only by lidar.

python -m benchmarks.people.fleet [--data FOLDER]
"""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import FIRST_SEED, fresh_seeds
from benchmarks.harness.variants import data_folder, in_world, print_row, realistic
from ht_bringup import Navigator
from ht_bringup.runs.runner import take_step
from ht_bringup.runs.verdict import Run, judge
from ht_common.geometry.body import Body
from ht_common.geometry.plane import Pose
from ht_common.geometry.squircle import Squircle
from ht_common.mission.file import load_mission, parse_mission
from ht_common.mission.model import Mission
from ht_common.settings import CONTROL_PERIOD
from ht_io.trace import Trace
from ht_sim.movers import MovingShape
from ht_sim.simulator import Simulator

LONG = True


class OtherRobot(MovingShape):
    """A round robot of another simulator. To touch it is a collision, whoever moved."""

    def __init__(self, simulator: Simulator, radius: float) -> None:
        super().__init__(Squircle((0.0, 0.0), (2 * radius, 2 * radius), kappa=0.0))
        self._simulator, self.position = simulator, simulator.pose.position

    def advance(self, t: float, dt: float, robot: Pose, body: Body) -> None:
        self.position = self._simulator.pose.position


def drive_together(missions: Sequence[Mission]) -> list[Run]:
    """Until all have ended, or one collides, or the first's time limit."""
    robots = [(Simulator(each), Navigator(each), Trace()) for each in missions]
    for (other, _, _), mission in zip(robots, missions, strict=True):
        for simulator, _, _ in robots:
            simulator.world.movers += [OtherRobot(other, mission.robot.radius)] * (simulator is not other)
    first = robots[0][0]
    while first.t < first.scenario.time_limit and any(each[1].status == "running" for each in robots):
        for simulator, navigator, trace in robots:
            step = take_step(
                navigator, simulator.t, simulator.measured_pose, simulator.scan(), simulator.pose
            )
            trace.add(step)
            simulator.command(step.v, step.w)
        for simulator, _, _ in robots * 2:
            simulator.advance(CONTROL_PERIOD / 2)
        if any(simulator.referee.collisions for simulator, _, _ in robots):
            break
    return [
        judge(each, simulator, trace) for each, (simulator, _, trace) in zip(missions, robots, strict=True)
    ]


def aisle(seed: int) -> list[Mission]:
    """Two robots of radius 0.2 m change rooms, through 0.3 to 6 m of a 0.8 m aisle that runs any way."""
    random = np.random.default_rng([seed, 2])
    length, frame = random.choice((0.3, 2.0, 4.0, 6.0)), Pose(theta=random.uniform(-math.pi, math.pi))

    def place(x: float, y: float) -> list[float]:
        return list(frame.compose(Pose(x, y)).position)

    shelves = [{"center": place(0, y), "size": [length, 2.2], "theta": frame.theta} for y in (-1.5, 1.5)]
    missions = []
    for side in (-1, 1):
        start = place(side * (length / 2 + random.uniform(1.0, 2.0)), random.uniform(-1.0, 1.0))
        goal = place(-side * (length / 2 + 2.3), random.uniform(-1.5, 1.5))
        document = {
            "workspace": {"center": [0, 0], "size": [length + 6, 5], "theta": frame.theta, "kappa": 1},
            "regions": {"goal": {"center": goal, "radius": 0.25}},
            "task": "F goal",
            "robot": {"radius": 0.2},
            "simulation": {
                "start": [*start, frame.theta + math.pi * (side > 0)],
                "obstacles": [shelf | {"kappa": 1} for shelf in shelves],
                "lidar": {"range": (3.5, 8.0)[seed % 2]},
                "time_limit": 180,
                "seed": 2 * seed + (side > 0),
            },
        }
        missions.append(realistic(parse_mission(json.dumps(document))))
    return missions


def office(data: Path, seed: int, lidar_range: float, seconds: float = 600.0) -> list[Mission]:
    """Six robots, each of which starts in one of the six regions and patrols three others."""
    mission, random = load_mission(data / "scenarios" / "office.yaml"), np.random.default_rng([seed, 6])
    missions = []
    for number, (name, region) in enumerate(mission.regions.items()):
        stops = random.choice([each for each in mission.regions if each != name], 3, replace=False)
        patrol = replace(mission, task=" & ".join(f"G F {stop}" for stop in stops))
        world = {
            "start": [*region.center, 0.0],
            "events": [],
            "time_limit": seconds,
            "seed": 6 * seed + number,
        }
        missions.append(realistic(in_world(patrol, **world, lidar={"range": lidar_range})))
    return missions


def show(name: str, fleets: list[list[Run]]) -> None:
    runs = [run for fleet in fleets for run in fleet]
    print_row(
        name,
        len(fleets),
        sum(not any(run.trace.last.status == "failed" for run in fleet) for fleet in fleets),
        sum(any(run.referee.collisions for run in fleet) for fleet in fleets),
        min(len(run.referee.word) for run in runs),
        f"{np.mean([run.time for run in runs]):.0f}",
    )


def main() -> None:
    data = data_folder(__doc__)
    print_row("world", "runs", "none failed", "contacts", "fewest regions reached", "time, s", head=True)
    show("Two in an aisle", [drive_together(aisle(seed)) for seed in fresh_seeds(20)])
    if data and (data / "scenarios" / "office.yaml").is_file():
        for metres in (3.5, 1.0):
            show(
                f"Six in the office, {metres:g} m lidars", [drive_together(office(data, FIRST_SEED, metres))]
            )
    else:
        print("\nThe office is skipped, since it is not in the data.")


if __name__ == "__main__":
    main()
