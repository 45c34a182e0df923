"""Turn a map_server map into a list of shapes, which a mission can name as its known_obstacles."""

import argparse
from itertools import islice
from pathlib import Path

_MOST_ZONES = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("map", type=Path, metavar="MAP", help="the map's YAML file")
    add("--out", type=Path, metavar="FILE", required=True, help="the JSON file to write")
    add("--unknown-is-free", action="store_true", help="let the robot go where the map is blank")
    add(
        "--keepout",
        type=Path,
        metavar="MASK",
        help="the YAML file of a Nav2 keep-out mask, to add as obstacles",
    )
    add("--speed-mask", type=Path, metavar="MASK", help="that of a Nav2 speed mask, to add to --mission")
    add("--mission", type=Path, metavar="FILE", help="the mission file that gets the speed mask's regions")


def main(arguments: argparse.Namespace) -> int:
    from ht_common.errors import InputError
    from ht_common.maps.known_obstacles import known_obstacles
    from ht_common.maps.occupancy_map import load_map
    from ht_io.maps.saving import prepare_map_file, save_map

    if bool(arguments.speed_mask) != bool(arguments.mission):
        raise InputError("and --mission go together", key="--speed-mask")
    maps = {arguments.map: (load_map(arguments.map), arguments.unknown_is_free)}
    if arguments.keepout:
        maps[arguments.keepout] = (load_map(arguments.keepout), True)
    prepare_map_file(arguments.out)
    shapes = []
    for path, (grid, unknown_is_free) in maps.items():
        try:
            shapes += known_obstacles(grid, unknown_is_free)
        except InputError as error:
            raise InputError(error.cause, str(path)) from None
    if arguments.speed_mask:
        print(_add_slow_regions(arguments.speed_mask, arguments.mission))
    print(save_map(arguments.out, shapes))
    return 0


def _add_slow_regions(mask: Path, mission_file: Path) -> str:
    from ht_common.errors import InputError
    from ht_common.maps.occupancy_map import load_map
    from ht_common.mission.file import load_mission
    from ht_io.maps.speed_mask import slow_regions
    from ht_io.mission_editing import with_region, write

    mission = load_mission(mission_file)
    entries = list(islice(slow_regions(load_map(mask, True), mission.robot.max_speed), _MOST_ZONES + 1))
    if len(entries) > _MOST_ZONES:
        raise InputError(f"has more than the limit of {_MOST_ZONES} zones", str(mask))
    for number, entry in enumerate(entries, 1):
        name = f"slow_{number}"
        is_ours = name in mission.regions and mission.regions[name].max_speed is not None
        write(mission_file, with_region(mission_file, name, entry, replace=is_ours))
    return f"{mission_file}: {len(entries)} regions with a max_speed, from slow_1 on"
