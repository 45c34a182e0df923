"""Replay a bag or a laser log through perception, and write the map, a picture and timings.

Reads ROS 2 bags (MCAP or sqlite3), ROS 1 bags and CARMEN logs, and needs no ROS.
"""

import argparse
import json
import math
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ht_bringup.cli import EXIT_INTERRUPTED
from ht_bringup.cli.pictures import write_picture
from ht_bringup.cli.progress import ProgressLine

if TYPE_CHECKING:
    from ht_bringup.runs.replay import Replay
    from ht_io.recordings.recording import Choices, Recording
    from ht_io.trace import Observer

_FARTHEST_MOUNT = 100.0  # m


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", type=Path, metavar="BAG", help="a bag's file or folder, or a CARMEN log")
    add("--out", type=Path, metavar="DIR", help="where to write (default: out/NAME-replay)")
    add("--mission", type=Path, metavar="FILE", help="also show what planner and controller would have done")
    add("--report", action="store_true", help="also write report.html, to scrub through")
    add = parser.add_argument_group("found in the bag unless given").add_argument
    add("--scan", metavar="TOPIC", help="the topic of the scans")
    add("--pose", metavar="SOURCE", help="tf, an odometry or pose topic, or none")
    add("--mount", type=float, nargs=3, metavar=("X", "Y", "YAW"), help="the lidar's place on the robot")
    add("--global-frame", metavar="FRAME", help="the TF frame to map in")
    add("--base-frame", metavar="FRAME", help="the TF frame at the robot's centre")


def main(arguments: argparse.Namespace) -> int:
    from ht_common.errors import InputError
    from ht_common.mission.file import load_mission
    from ht_io.recordings.reader import open_recording

    mission = load_mission(arguments.mission) if arguments.mission else None
    choices = _choices(arguments)
    with ProgressLine() as progress:
        recording = open_recording(
            arguments.bag,
            replace(choices, settings=mission.settings, robot=mission.robot) if mission else choices,
            lambda count: None if count % 20_000 else progress.show(f"read {count:,} messages"),
        )
    if all(placed.scan.sensor for placed in recording):
        raise InputError("; ".join(["no scan can be used", *recording.warnings]), str(arguments.bag))

    from ht_bringup.runs.replay import Replay

    print(_sources(recording), flush=True)
    folder = arguments.out or Path("out", f"{arguments.bag.absolute().name.partition('.')[0]}-replay")
    return _replay(Replay(recording, mission), folder, arguments.report)


def _choices(arguments: argparse.Namespace) -> "Choices":
    from ht_common.errors import InputError
    from ht_common.geometry.plane import Pose
    from ht_io.recordings.recording import Choices

    mount = Pose(*arguments.mount) if arguments.mount else None
    if mount and not (math.hypot(*mount.position) < _FARTHEST_MOUNT and math.isfinite(mount.theta)):
        raise InputError(f"must be finite, and within {_FARTHEST_MOUNT:g} m of the centre", key="--mount")
    frames = (frame and frame.lstrip("/") for frame in (arguments.global_frame, arguments.base_frame))
    return Choices(arguments.scan, arguments.pose, mount, *frames)


def _sources(recording: "Recording") -> str:
    others = f" (not {', '.join(recording.other_scan_topics)})" if recording.other_scan_topics else ""
    frame = f", in the frame {recording.frame}" if recording.frame else ""
    pose = "no pose" if recording.pose_source == "none" else f"pose from {recording.pose_source}{frame}"
    return f"{recording.scan_count:,} scans on {recording.scan_topic}{others}; {pose}"


def _replay(replay: "Replay", folder: Path, with_report: bool) -> int:
    from ht_io.decisions import DECISIONS, writing_decisions
    from ht_io.outputs import prepare_folder
    from ht_io.report.page import REPORT, write_report
    from ht_io.report.recorder import ReportRecorder

    prepare_folder(folder)
    recorder = ReportRecorder(replay.mission) if with_report else None
    with ExitStack() as open_during_replay:
        observers: list[Observer] = [recorder] if recorder else []
        if replay.mission:
            observers.append(open_during_replay.enter_context(writing_decisions(folder / DECISIONS)))
        finished = _play(replay, observers)
    for warning in replay.warnings:
        print(f"htnav: warning: {warning}", file=sys.stderr)
    _write(replay, folder)
    if replay.mission:
        print(f"decisions: {folder / DECISIONS}")
    if recorder and recorder.data["views"]:
        write_report(folder / REPORT, recorder, replay.recording.path.absolute().name, replay.summary())
        print(f"report: {folder / REPORT}")
    return 0 if finished else EXIT_INTERRUPTED


def _play(replay: "Replay", observers: "list[Observer]") -> bool:
    """False if the user interrupted it, with something to show."""
    total = replay.recording.scan_count
    try:
        with ProgressLine() as progress:
            for count, step in enumerate(replay.steps(), 1):
                for observe in observers:
                    observe(step)
                shapes = len(replay.trace.obstacles.shapes)
                progress.show(f"{count / total:4.0%}  scan {count:,} of {total:,}  {shapes:,} obstacles")
    except KeyboardInterrupt:
        if replay.trace.last.scan is None:
            raise
        return False
    return True


def _write(replay: "Replay", folder: Path) -> None:
    from ht_io.outputs import FORMAT_VERSION, PICTURE, replacing, write_outputs

    summary, cpu = replay.summary(), replay.trace.statistics()["cpu_ms"]
    write_outputs(folder, summary, replay.trace)
    with replacing(folder / "timings.json") as draft:
        draft.write_text(json.dumps({"version": FORMAT_VERSION, "cpu_ms": cpu}, indent=2) + "\n")
    figures = "{steps:,} scans, {time:.1f} s, {distance:.1f} m; {obstacles:,} obstacles".format(**summary)
    verdict = "mission {status}: {reason}".format(**summary) if replay.mission else ""
    timing = "perception takes {median:.1f} ms a scan, {p99:.1f} ms at p99".format(**cpu["perception"])
    print("\n".join(filter(None, (figures, timing, verdict))), flush=True)
    title = f"{replay.recording.path.absolute().name}: {figures}\n{verdict or _sources(replay.recording)}"
    print(write_picture(folder / PICTURE, replay.trace, title, replay.mission, returns=replay.returns))
