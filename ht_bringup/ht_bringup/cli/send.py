"""Send a mission to a running robot, and follow it.

It takes the place of the robot's present mission, unless it is refused. Ctrl-C cancels it.
"""

import argparse
from pathlib import Path

from ht_bringup.cli.ros_options import add_namespace, require_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", type=Path, metavar="MISSION", help="a mission file")
    parser.add_argument("--task", default="", metavar="FORMULA", help="in place of the file's task")
    add_namespace(parser)


def main(arguments: argparse.Namespace) -> int:
    from ht_common.mission.file import load_mission

    mission = load_mission(arguments.mission)
    require_ros()
    from ht_bringup.ros.sender import send

    return send(mission, arguments.task, arguments.namespace)
