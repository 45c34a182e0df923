"""Store where the robot stands as a region of a mission file.

The file's comments and layout are kept. The pose is read as `htnav doctor` reads it.
"""

import argparse
from pathlib import Path
from typing import Any

from ht_bringup.cli.ros_options import add_namespace, add_parameters, require_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mission", type=Path, metavar="MISSION", help="a mission file")
    add("name", metavar="NAME", help="the region's name")
    add("--radius", type=float, default=0.25, metavar="M", help="default: 0.25")
    add("--heading", action="store_true", help="also store the way that the robot faces")
    add("--wait", type=float, metavar="SECONDS", help="to stand there at each visit")
    add("--action", metavar="NAME", help="to be done there at each visit")
    add("--replace", action="store_true", help="in place of a region of that name")
    add_parameters(parser)
    add_namespace(parser)


def main(arguments: argparse.Namespace) -> int:
    from ht_common.geometry.plane import Pose
    from ht_common.mission.file import load_mission
    from ht_io.mission_editing import with_region, write

    def edited(pose: Pose) -> bytes:
        entry: dict[str, Any] = {
            "center": [round(pose.x, 3) + 0.0, round(pose.y, 3) + 0.0],
            "radius": arguments.radius,
        }
        heading = round(pose.theta, 3) + 0.0 if arguments.heading else None
        more = {"heading": heading, "wait": arguments.wait, "action": arguments.action}
        entry |= {key: value for key, value in more.items() if value is not None}
        return with_region(arguments.mission, arguments.name, entry, arguments.replace)

    edited(Pose())  # bad input is refused before the robot is asked
    require_ros()
    from ht_bringup.ros.doctor import locate

    pose = locate(arguments)
    write(arguments.mission, edited(pose))
    print(f"{arguments.mission}: {arguments.name} is at ({pose.x:.2f}, {pose.y:.2f})")
    if load_mission(arguments.mission).workspace.gauge(pose.position)[0] >= 1.0:
        print("That is outside the workspace, which must be made larger before a task can name it.")
    return 0
