"""How true, compact and quick the obstacle map is: Freiburg 079, walking people, and 720-beam scans."""

import argparse
import resource
import sys
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from benchmarks.data import default_folder
from ht_bringup.runs.replay import UNKNOWN_ROBOT
from ht_common import Pose, Scan
from ht_common.geometry.plane import Floats
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.settings import PerceptionSettings
from ht_io.recordings.reader import open_recording
from ht_io.recordings.recording import Choices, PlacedScan
from ht_perception.perception import Perception
from ht_sim.rooms import cluttered_room
from ht_sim.simulator import Simulator

NEAR, COVERED, APART = 4.0, 0.05, 0.25  # m
Rows = dict[str, str]


class MeasuredMap:
    """Distances to a changing map by the shapes' own outlines, which shares no code with perception."""

    def __init__(self) -> None:
        self._obstacles = ObstacleMap()
        self._outlines: dict[int, shapely.Polygon] = {}

    def within(self, obstacles: ObstacleMap, points: Floats, reach: float) -> NDArray[np.intp]:
        """The indices of the points that are no farther than ``reach`` from an obstacle."""
        gone, came = obstacles.changes_since(self._obstacles)
        for key in gone:
            del self._outlines[key]
        self._outlines.update(
            (key, shapely.Polygon(shape.outline(0.0, 0.001))) for key, shape in came.items()
        )
        self._obstacles = obstacles
        tree = shapely.STRtree(list(self._outlines.values()))
        return np.unique(tree.query(shapely.points(points), "dwithin", reach)[0])


def fresh() -> Perception:
    return Perception(UNKNOWN_ROBOT, PerceptionSettings())


def timed(perception: Perception, placed: PlacedScan) -> float:
    """Milliseconds of CPU that the scan takes."""
    started = time.thread_time()
    perception.update(*placed)
    return 1e3 * (time.thread_time() - started)


def spread(times: Iterable[float]) -> str:
    return "{:.1f} ms, {:.1f} ms".format(*np.percentile(list(times), [50, 99]))


def returns(placed: PlacedScan, reach: float) -> Floats:
    beams = placed.scan.beams(placed.pose)
    return np.asarray(beams.points[beams.free[beams.hit] <= reach])


def freiburg(path: Path) -> Rows:
    scans, perception, measured = list(open_recording(path, Choices())), fresh(), MeasuredMap()
    tenth, restarted = len(scans) // 10, fresh()
    times, shares, with_movers = [], [], []
    early: list[float] = []
    for index, placed in enumerate(scans):
        times.append(timed(perception, placed))
        with_movers.append(bool(perception.movers.moving))
        if len(points := returns(placed, NEAR)):
            shares.append(len(measured.within(perception.obstacles, points, COVERED)) / len(points))
        if index >= len(scans) - tenth:  # side by side, so that both ends meet the same load on the machine
            early.append(timed(restarted, scans[len(early)]))
    positions = np.array([placed.pose.position for placed in scans])
    outside = 1 - len(measured.within(perception.obstacles, positions, 0.0)) / len(scans)
    return {
        "Freiburg 079: returns within 4 m that are within 5 cm of the map; mean, worst scan": (
            f"{np.mean(shares):.2%}, {min(shares):.1%}"
        ),
        "Freiburg 079: scans with a mover, true or false": f"{np.mean(with_movers):.0%}",
        "Freiburg 079: recorded poses outside the final obstacles": f"{outside:.2%}",
        "Freiburg 079: squircles in the final map": f"{len(perception.obstacles.shapes):,}",
        "Freiburg 079: a scan; median, p99": spread(times),
        "Freiburg 079: median scan in the first tenth, in the last": (
            f"{np.median(early):.1f} ms, {np.median(times[-tenth:]):.1f} ms"
        ),
    }


def people(path: Path) -> Rows:
    """A return was a walker if, in the bag's last second, beams pass its place and nothing stands near it."""
    scans, perception = list(open_recording(path, Choices())), fresh()
    for placed in scans:
        perception.update(*placed)
    beams = [placed.scan.beams(placed.pose) for placed in scans]
    free_at_end = np.max([each.free for each in beams[-10:]], axis=0)
    points = np.vstack([each.points[(each.free < free_at_end - APART)[each.hit]] for each in beams])
    standing = KDTree(np.vstack([each.points for each in beams[-10:]]))
    walked = points[np.asarray(standing.query(points)[0]) > APART]
    left = MeasuredMap().within(perception.obstacles, walked, COVERED)
    return {"People: walkers' returns within 5 cm of the final map": f"{len(left):,} of {len(walked):,}"}


def dense_scans(rooms: int = 5, scans: int = 300) -> Rows:
    """A lidar with 1 cm of noise wanders at 0.5 m/s through cluttered rooms, and sees right across them."""
    times = []
    errors: list[float] = []
    random, step = np.random.default_rng(0), 2 * np.pi / 720
    for seed in range(rooms):
        mission = cluttered_room(seed)
        simulator, perception = Simulator(mission), Perception(mission.robot, PerceptionSettings())
        world, pose, visited = simulator.world, simulator.pose, []
        for index in range(scans):
            ahead = pose.compose(Pose(0.05, 0.0, 0.0))
            clear = world.distance(ahead.x, ahead.y) > mission.robot.radius + 0.05
            pose = ahead if clear else pose.compose(Pose(0.0, 0.0, 0.2))
            ranges = world.cast(pose.x, pose.y, pose.theta + step * np.arange(720), 12.0)
            scan = Scan(ranges + random.normal(0.0, 0.01, 720), 0.0, step, 0.05, 12.0)
            times.append(timed(perception, PlacedScan(0.1 * index, pose, scan)))
            visited.append(pose.position)
        mapped = np.min([shape.distance(visited) for shape in perception.obstacles.shapes.values()], axis=0)
        errors.extend([world.distance(*position) for position in visited] - mapped)
    return {
        "Simulated rooms: a 720-beam scan; median, p99": spread(times),
        "Simulated rooms: true clearance less mapped clearance along the path; p1, median, p99": (
            "{:.1f} cm, {:.1f} cm, {:.1f} cm".format(*100 * np.percentile(errors, [1, 50, 99]))
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=default_folder(), help="folder of public data")
    data = parser.parse_args().data
    rows = dense_scans()
    for measure, name in (
        (people, "bags/people_stationary_ros1.bag"),
        (freiburg, "laser_logs/freiburg-079-corrected.log.gz"),
    ):
        print(name, file=sys.stderr)
        rows |= measure(data / name) if (data / name).is_file() else {name: f"skipped: not in {data}"}
    rows["Peak memory of the whole benchmark"] = (
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"
    )
    print("| measure | result |\n|---|---|")
    for name, result in rows.items():
        print(f"| {name} | {result} |")


if __name__ == "__main__":
    main()
