"""Turn a map_server map into a list of shapes, which a mission can name as its known_obstacles."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("map", type=Path, metavar="MAP", help="the map's YAML file")
    add("--out", type=Path, metavar="FILE", required=True, help="the JSON file to write")
    add("--unknown-is-free", action="store_true", help="let the robot go where the map is blank")


def main(arguments: argparse.Namespace) -> int:
    from ht_common.errors import InputError
    from ht_common.maps.known_obstacles import known_obstacles
    from ht_common.maps.occupancy_map import load_map
    from ht_io.maps.saving import prepare_map_file, save_map

    grid = load_map(arguments.map)
    prepare_map_file(arguments.out)
    try:
        shapes = known_obstacles(grid, arguments.unknown_is_free)
    except InputError as error:
        raise InputError(error.cause, str(arguments.map)) from None
    print(save_map(arguments.out, shapes))
    return 0
