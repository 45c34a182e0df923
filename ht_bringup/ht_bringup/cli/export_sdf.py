"""Write a mission's simulated world, robot and lidar as one SDF file for Gazebo Harmonic."""

import argparse
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mission", type=Path, metavar="MISSION", help="a mission file with a simulation section"
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="where to write (default: out/NAME.sdf)")


def main(arguments: argparse.Namespace) -> int:
    from ht_common.errors import InputError
    from ht_common.mission.file import load_mission
    from ht_io.outputs import prepare_folder, replacing
    from ht_sim.scenario import read_scenario
    from ht_sim.sdf.export import played_by_us, world_sdf

    mission = load_mission(arguments.mission)
    out = arguments.out or Path("out", f"{arguments.mission.stem}.sdf")
    text = world_sdf(mission)
    prepare_folder(out.parent)
    if out.exists() and (not out.is_file() or out.samefile(arguments.mission)):
        cause = "is the mission file itself" if out.is_file() else "is not a regular file"
        raise InputError(cause, str(out), "--out")
    with replacing(out) as draft:
        draft.write_text(text, encoding="utf-8")
    if note := played_by_us(read_scenario(mission)):
        print(f"htnav: {note}", file=sys.stderr)
    print(f"world: {out}")
    return 0
