"""What the commands that need ROS share."""

import argparse
from importlib.util import find_spec
from pathlib import Path

from ht_bringup.wiring import ARGUMENTS


def add_namespace(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", metavar="NAME", help="the robot's ROS namespace")


def add_parameters(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--robot", default="generic", metavar="NAME", help="as for robot.launch.py")
    parser.add_argument("--params-file", type=Path, metavar="FILE", help="as for robot.launch.py")
    for name, default, _ in ARGUMENTS:
        parser.add_argument(f"--{name.replace('_', '-')}", default=default, metavar="NAME", help="likewise")


def require_ros() -> None:
    from ht_common.errors import InputError

    # The source folder ht_interfaces/ can pass for a package, but only a built one has an origin.
    if not all((spec := find_spec(name)) and spec.origin for name in ("rclpy", "ht_interfaces")):
        raise InputError(
            "this needs ROS 2 and the built packages: source your workspace's install/setup.bash, "
            "or in a checkout run `make setup` and `source tools/env.sh`"
        )
