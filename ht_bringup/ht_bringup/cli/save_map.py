"""Save a running robot's map, which a later mission can name as its known_obstacles."""

import argparse
from pathlib import Path

from ht_bringup.cli.ros_options import add_namespace, require_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="FILE", required=True, help="the JSON file to write")
    add_namespace(parser)


def main(arguments: argparse.Namespace) -> int:
    require_ros()
    from ht_bringup.ros.map_listener import fetch_obstacles
    from ht_io.maps.saving import prepare_map_file, save_map

    prepare_map_file(arguments.out)
    print(save_map(arguments.out, fetch_obstacles(arguments.namespace)))
    return 0
