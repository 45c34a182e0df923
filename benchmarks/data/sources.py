"""Each public data set: its home, its makers, its checksum, and how it is converted."""

import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from benchmarks.data.barn import convert_barn
from benchmarks.data.tours import Tour, write_tour


class DataSet(NamedTuple):
    credit: str
    repository: str  # on GitHub
    commit: str
    files: Mapping[str, str]  # each path in the repository, and where it goes in the data folder
    sha256: str  # of those files, joined in that order
    convert: Callable[[Path], None] | None = None  # given a data folder that holds them


def convert_to_mcap(bag: Path, folder: Path) -> None:
    options = ["--src", str(bag), "--dst", str(folder), "--dst-storage", "mcap"]
    subprocess.run([sys.executable, "-m", "rosbags.convert", *options], check=True)


def _into(folder: str, *paths: str) -> dict[str, str]:
    return {path: f"{folder}/{PurePosixPath(path).name}" for path in paths}


def _building(credit: str, home: tuple[str, str], stem: str, sha256: str, name: str, tour: Tour) -> DataSet:
    files = _into(str(PurePosixPath(tour.map).parent), f"{stem}.yaml", f"{stem}.pgm")
    return DataSet(credit, *home, files, sha256, lambda folder: write_tour(folder, name, tour))


_BARN = "jackal_helper/worlds/BARN"
_BARN_FILES = [
    f"{_BARN}/{file}" for n in range(0, 300, 6) for file in (f"world_{n}.world", f"path_files/path_{n}.npy")
]
_NAV2 = ("ros-navigation/navigation2", "a3a97043ee93d92fe8d70ec56d183933169beb1c")
_TRACKS = ("biwi_hotel", "crowds_zara01", "students001")

DATA_SETS = (
    DataSet(
        "The BARN challenge's 50 public test worlds, by Zifan Xu and the BARN authors (MIT)",
        "Daffan/the-barn-challenge",
        "bf5a226f6088ec96bf0d2dbee3253a8ea6119b83",
        _into("scenarios/barn", "LICENSE", *_BARN_FILES),
        "0191b467ff0866a581136bd9f70682b97d1a781f6144f8f708a10879264d0dda",
        lambda folder: convert_barn(folder / "scenarios/barn"),
    ),
    _building(
        "The TurtleBot3 sandbox's map, by the Nav2 contributors (Apache-2.0)",
        _NAV2,
        "nav2_bringup/maps/tb3_sandbox",
        "01716f1b79a68cde363fa7bdacb6d039160909936747da845c20225c9a256337",
        "tb3_sandbox",
        Tour("maps/nav2_tb3_sandbox/tb3_sandbox.yaml", stops=4, lidar_range=3.5, time_limit=200),
    ),
    _building(
        "The depot's map, by the Nav2 contributors (Apache-2.0)",
        _NAV2,
        "nav2_bringup/maps/depot",
        "d00f5a47379e0c52adf1e2d131610e12fce886c0d0e55befdbca6629ecadc2cb",
        "depot",
        Tour("maps/nav2_depot/depot.yaml", stops=4, lidar_range=8.0, time_limit=900),
    ),
    _building(
        "The small house's map, by Amazon (MIT-0)",
        ("aws-robotics/aws-robomaker-small-house-world", "dd44be6205b2e6577bf641300dacc1699cb2ca81"),
        "maps/turtlebot3_waffle_pi/map",
        "1551533506384304743a73016d839b8a51f37af8048be5ce43f81caf450bc16b",
        "small_house",
        Tour("maps/aws_small_house/map.yaml", stops=4, lidar_range=8.0, time_limit=600),
    ),
    _building(
        "The map of Willow Garage's office, by Willow Garage (BSD)",
        ("turtlebot/turtlebot_apps", "4bbafc7bfdfc5888ba03b52611bdb56d86b22967"),
        "turtlebot_navigation/maps/willow-2010-02-18-0.10",
        "e31f0f0e64c3445e09937b6993a32769f9a94f5e0c8f01661c0f4276605b084b",
        "willow",
        Tour("maps/willow/willow-2010-02-18-0.10.yaml", stops=3, lidar_range=8.0, time_limit=3000),
    ),
    DataSet(
        "Pedestrians' tracks, labelled by Pellegrini, Ess, Schindler and van Gool (ETH) "
        "and by Lerner, Chrysanthou and Lischinski (UCY) (no licence stated)",
        "StanfordASL/Trajectron-plus-plus",
        "1031c7bd1a444273af378c1ec1dcca907ba59830",
        _into("pedestrians", *(f"experiments/pedestrians/raw/raw/all_data/{name}.txt" for name in _TRACKS)),
        "54965d6dea5489b8fa4fd97c5b4d7fd0d805186afaa8c4d47d5f749f1e1be5ef",
    ),
    DataSet(
        "The laser log of Freiburg's building 079, from the Radish data sets (CC-BY)",
        "acschaefer/ple",
        "cfcb5a7f12a793b616357381a688cfcc26eed347",
        _into("laser_logs", "data/carmen/freiburg-079-corrected.log.gz"),
        "0631d30baf4b9d1d209af47da9096e876e1b4cb3d5a2d68ef9c39c5a2360a466",
    ),
    DataSet(
        "A bag of people who walk past a lidar, by Angus Leigh (BSD-3-Clause)",
        "angusleigh/leg_tracker",
        "e6cbb2bba218e0684714a08972a7bdfa99118e3c",
        {
            "LICENSE": "bags/people_stationary_ros1.LICENSE",
            "rosbags/demos/demo_stationary_simple_environment.bag": "bags/people_stationary_ros1.bag",
        },
        "3177e7eaa0601e70a841e8e19f87e046030d28ab6636db737736e5738bca8bf3",
    ),
    DataSet(
        "A bag of a Neato robot, by Jamie Cho (MIT)",
        "yycho0108/comprobo_warmup_project",
        "b5f5e2da294c11ac755c2e9404122217960a581c",
        {"warmup_project/bags/drive_square_demo.bag": "bags/neato_real_ros1.bag"},
        "4d3ec64b2ea3d48bcb87c6059230090d505aa0c458e09680a7a7391d7856bb33",
        lambda folder: convert_to_mcap(
            folder / "bags/neato_real_ros1.bag", folder / "bags/neato_real_converted_mcap"
        ),
    ),
)
