"""Run a mission file in the built-in simulator, or in Gazebo."""

import argparse
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ht_bringup.cli import EXIT_FAILED, EXIT_INTERRUPTED
from ht_bringup.cli.compile import compile_with_progress
from ht_bringup.cli.pictures import write_picture
from ht_bringup.cli.progress import ProgressLine
from ht_bringup.cli.ros_options import require_ros

if TYPE_CHECKING:
    from ht_bringup.runs.verdict import Run
    from ht_common.mission.model import Mission

_LETTERS_SHOWN, _STANDSTILLS_SHOWN = 30, 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mission", type=Path, metavar="MISSION", help="a mission file with a simulation section"
    )
    add_run_options(parser)


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """The options that ``demo`` shares."""
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: out/NAME)")
    parser.add_argument("--ros", action="store_true", help="run through the ROS 2 nodes")
    parser.add_argument(
        "--gazebo", action="store_true", help="run in Gazebo Harmonic's physics, with no window"
    )
    parser.add_argument("--report", action="store_true", help="also write report.html, to scrub through")
    parser.add_argument("--record", action="store_true", help="also write bag/, a ROS 2 bag in MCAP")


def main(arguments: argparse.Namespace) -> int:
    from ht_common.mission.file import load_mission

    mission = load_mission(arguments.mission)
    return _run(mission, arguments.out or Path("out", arguments.mission.stem), arguments)


def _run(mission: "Mission", folder: Path, arguments: argparse.Namespace) -> int:
    from ht_bringup.runs.verdict import judge
    from ht_common.kernels.loading import listed
    from ht_io.outputs import prepare_folder
    from ht_io.report.page import REPORT, write_report
    from ht_io.report.recorder import ReportRecorder
    from ht_io.trace import Observer, Trace
    from ht_planner.needs import needs_of
    from ht_planner.planner import tasks_of
    from ht_sim.scenario import read_scenario
    from ht_sim.simulator import Simulator

    read_scenario(mission)
    if arguments.ros:
        require_ros()
    with ExitStack() as open_during_run:
        progress = open_during_run.enter_context(ProgressLine())
        tasks_of(mission)  # bad input is refused before the kernels are compiled
        simulator, trace, interrupted = Simulator(mission), Trace(), False
        prepare_folder(folder)
        with suppress(OSError):
            compile_with_progress(listed(needs=needs_of(mission)))
        if arguments.gazebo:
            from ht_sim.gazebo.stepped import stepped_gazebo

            progress.mention("starting Gazebo")
            simulator = open_during_run.enter_context(stepped_gazebo(mission, folder / "gazebo.log"))
        observers: list[Observer] = [
            lambda step: progress.show(f"{step.t:6.1f} s {simulator.referee.distance:6.1f} m  {step.reason}")
        ]
        if recorder := arguments.report and ReportRecorder(mission, simulator.world):
            observers.append(recorder)
        if arguments.record:
            from ht_io.recordings.bag_writer import BAG, recording

            observers.append(open_during_run.enter_context(recording(folder / BAG, mission, simulator)))
        try:
            if arguments.ros:
                from ht_bringup.ros.runner import run_through_nodes

                run = run_through_nodes(mission, simulator, trace, observers)
            else:
                from ht_bringup.navigator import Navigator
                from ht_bringup.runs.runner import drive

                run = drive(mission, simulator, Navigator(mission), trace, observers)
        except KeyboardInterrupt:
            if not trace.states:
                raise
            run, interrupted = judge(mission, simulator, trace), True
    # Files first, so that a reader who goes away, as `head` does, loses none.
    if reported := recorder and recorder.data["views"]:
        write_report(folder / REPORT, recorder, arguments.mission.name, run.summary())
    write_results(run, folder)
    if arguments.record:
        print(f"bag: {folder / BAG}")
    if reported:
        print(f"report: {folder / REPORT}")
    return EXIT_INTERRUPTED if interrupted else 0 if run.success else EXIT_FAILED


def write_results(run: "Run", folder: Path) -> None:
    """Print the verdict, and write the data files and the picture."""
    from ht_io.outputs import PICTURE, write_outputs

    word = run.referee.word
    entered = " ".join(["..."] * (len(word) > _LETTERS_SHOWN) + word[-_LETTERS_SHOWN:]) or "no region"
    figures = f"{run.referee.distance:.2f} m in {run.time:.1f} s, {run.referee.collisions} collisions"
    write_outputs(folder, run.summary(), run.trace)
    title = f"{run.mission.task}\n{run.status}: {figures}; entered {entered}"
    said = write_picture(folder / PICTURE, run.trace, title, run.mission, run.simulator.world)
    print(f"{run.status}: {run.reason}\n{figures}; entered {entered}")
    standstills = run.trace.standstills.found
    for each in sorted(sorted(standstills, key=lambda each: -each.duration)[:_STANDSTILLS_SHOWN]):
        print(f"stood for {each.duration:.1f} s from {each.t:.1f} s: {each.reason.removeprefix('stopped: ')}")
    if len(standstills) > _STANDSTILLS_SHOWN:
        print(f"and {len(standstills) - _STANDSTILLS_SHOWN} shorter standstills, which are in summary.json")
    print(said)
