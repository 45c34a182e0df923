"""Run a mission through the ROS nodes in Gazebo Classic. Any contact that Gazebo reports fails it."""

import argparse
import sys
from pathlib import Path

from classic import GazeboClassic

from ht_bringup.cli.demo import DEMO
from ht_bringup.cli.progress import ProgressLine
from ht_bringup.cli.run import write_results
from ht_bringup.ros.runner import run_through_nodes
from ht_common.errors import HarmonicTreeError
from ht_common.mission_file import load_mission
from ht_io.outputs import prepare_folder
from ht_io.trace import Step, Trace


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mission", type=Path, nargs="?", default=DEMO)
    path = parser.parse_args().mission
    mission, folder = load_mission(path), Path("out", "gazebo-classic", path.stem)
    prepare_folder(folder)
    with ProgressLine() as progress, GazeboClassic(mission) as gazebo:

        def show(step: Step) -> None:
            progress.show(f"{step.t:6.1f} s  {step.reason}")

        run = run_through_nodes(mission, gazebo, Trace(), [show])
    write_results(run, folder)
    return 0 if run.success else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except HarmonicTreeError as error:
        sys.exit(str(error))
