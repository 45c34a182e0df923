"""Small worlds for the perception tests: a simulated lidar feeds a Perception."""

import math
from functools import lru_cache

import numpy as np
import shapely

from ht_common import Pose, Scan, Squircle
from ht_common.sensing.scan import CorrectedScan
from ht_common.settings import PerceptionSettings, Robot
from ht_perception.perception import Perception
from ht_sim.surfaces import Surfaces

ROOM = Squircle((0, 0), (6, 4), kappa=1.0)


def box(x, y, width, height, theta=0.0):
    return Squircle((x, y), (width, height), theta, 1.0)


def disc(x, y, radius):
    return Squircle((x, y), (2 * radius, 2 * radius), kappa=0.0)


def line(start, end, steps):
    return [Pose(*pose) for pose in np.linspace(start, end, steps)]


def orbit(radius, steps=80):
    return [Pose(radius * math.cos(a), radius * math.sin(a), 0.0) for a in np.linspace(0, math.tau, steps)]


@lru_cache(maxsize=4)
def surfaces_of(shapes):
    return Surfaces.of_polygons(shape.outline(0.0, 0.0005) for shape in shapes)


class Scene:
    """``shapes`` may be changed between scans; a shape round the lidar is a room."""

    def __init__(self, shapes, noise=0.01, beams=360, reach=8.0, seed=0, settings=None, **arguments):
        self.shapes, self.noise, self.beams, self.reach = list(shapes), noise, beams, reach
        self.perception = Perception(Robot(), PerceptionSettings(**settings or {}), **arguments)
        self.random = np.random.default_rng(seed)
        self.t, self.error = 0.0, (0.0, 0.0, 0.0)

    def ranges(self, lidar, angles):
        ranges = surfaces_of(tuple(self.shapes)).cast(
            lidar.x, lidar.y, lidar.theta + np.asarray(angles, float), self.reach
        )
        return ranges + self.random.normal(0.0, self.noise, len(ranges))

    def scan(self, pose=Pose()):  # noqa: B008 (immutable)
        step = math.tau / self.beams
        ranges = self.ranges(pose, -math.pi + step * np.arange(self.beams))
        return Scan(ranges, -math.pi, step, 0.05, self.reach)

    def feed(self, scan, pose=(0.0, 0.0, 0.0)):
        self.t += 0.1
        return self.perception.update(self.t, pose, scan)

    def drive(self, poses, error=(0.0, 0.0, 0.0)):
        """Scan at each pose, and report it off by ``error``."""
        for pose in poses:
            scan, reported = self.scan(pose), Pose(*np.add(pose, error))
            if tuple(error) != self.error:  # as the sensing pipeline tells of it
                jump = reported.compose(Pose(*np.add(pose, self.error)).inverse())
                scan, self.error = CorrectedScan.of(scan, jump=jump), tuple(error)
            self.feed(scan, reported)
        return self.perception.obstacles

    def stand(self, scans):
        return self.drive([Pose()] * scans)

    @property
    def found(self):
        return list(self.perception.obstacles.shapes.values())

    def distances(self, points):
        """From each point to the map; negative inside it."""
        return np.min([shape.distance(points) for shape in self.found] or [[math.inf]], axis=0)

    def clearance(self, *points):
        """From a point, or the path through several, to the map."""
        if len(points) > 1:
            points = shapely.get_coordinates(shapely.LineString(points).segmentize(0.01))
        return float(self.distances(points).min())
