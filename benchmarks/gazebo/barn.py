"""The 50 public BARN worlds in Gazebo Harmonic, with a skid-steer Jackal at 2 m/s and 0.1 s of delay."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.footprints.worlds import with_jackal
from benchmarks.harness.suites import World, worlds_of
from benchmarks.harness.variants import Figures, data_folder, figures_of, in_world
from benchmarks.steering.real_robot import score, show, show_head
from ht_common.mission.model import Mission
from ht_sim.gazebo.installation import GazeboError, find_gazebo
from ht_sim.gazebo.stepped import stepped_gazebo

LONG = True


def figures_in_gazebo(mission: Mission) -> Figures:
    with (
        tempfile.TemporaryDirectory() as folder,
        stepped_gazebo(mission, Path(folder, "gazebo.log")) as gazebo,
    ):
        return figures_of(mission, simulator=gazebo)


def skid_steer_jackal(world: World) -> Mission:
    return in_world(with_jackal(world.load()), skid_steer=True, command_lag=0.0)


def gazebo_is_there() -> bool:
    try:
        return bool(find_gazebo())
    except GazeboError as error:
        print(f"Skipped: {error}")
        return False


def main() -> None:
    if (data := data_folder(__doc__)) and gazebo_is_there():
        barn = list(worlds_of("barn", data))
        runs = [figures_in_gazebo(skid_steer_jackal(world)) for world in barn]
        show_head()
        show("BARN in Gazebo, skid-steer Jackal", runs)
        scores = [score(run, world.optimal_time or 0.0) for run, world in zip(runs, barn, strict=True)]
        failed = [world.name for run, world in zip(runs, barn, strict=True) if not run["success"]]
        print(f"\nThe BARN score is {np.mean(scores):.3f}. Failed: {', '.join(failed) or 'none'}.")


if __name__ == "__main__":
    main()
