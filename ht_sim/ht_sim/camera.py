"""A depth camera, which sees the floor, its drops, and what is above and below the lidar."""

import math

import numpy as np

from ht_common.geometry.plane import Floats, Pose
from ht_common.sensing.cloud import Cloud
from ht_sim.scenario import CameraEntry, Scenario
from ht_sim.surfaces import Surfaces
from ht_sim.world import World

DROP = 0.18  # m, a stair's step
_PAST = 1e-6  # m


class Camera:
    """Its rays are evenly spread in bearing and in elevation. Walls and people are as tall as it looks."""

    def __init__(self, entry: CameraEntry, scenario: Scenario, random: np.random.Generator) -> None:
        self._entry, self._random = entry, random
        across, up = np.radians(entry.fov_deg) / 2
        self._bearings = np.linspace(-across, across, entry.resolution[0])
        self._slopes = np.tan(np.linspace(-up, up, entry.resolution[1]) - entry.pitch)[:, None]
        self._shapes = [
            (Surfaces.of_polygons([each.squircle().outline()]), getattr(each, "heights", None))
            for each in (*scenario.low_obstacles, *scenario.drops)
        ]

    def cloud(self, world: World, pose: Pose) -> Cloud:
        entry, slopes = self._entry, self._slopes
        (ahead, left, above), angles = entry.position, pose.theta + self._bearings
        x, y, _ = pose.compose(Pose(ahead, left))

        def down_to(height: float) -> Floats:
            with np.errstate(divide="ignore"):
                return np.where((height - above) / slopes > 0.0, (height - above) / slopes, np.inf)

        floor, ranges = down_to(0.0) + 0.0 * angles, world.cast(x, y, angles, entry.range) + 0.0 * slopes
        for outline, heights in self._shapes:
            enters = outline.cast(x, y, angles, entry.range)
            past = np.where(np.isinf(enters), 0.0, enters + _PAST)
            leaves = past + outline.cast(x + past * np.cos(angles), y + past * np.sin(angles), angles, 1e3)
            # A ray that crosses the outline once began within it.
            is_within = np.isinf(leaves) & np.isfinite(enters)
            enters, leaves = np.where(is_within, 0.0, enters), np.where(is_within, enters, leaves)
            if heights is None:
                floor = np.where(
                    (enters < floor) & (floor < leaves), np.minimum(down_to(-DROP), leaves), floor
                )
                continue
            with np.errstate(invalid="ignore"):
                met = np.abs(above + slopes * enters - sum(heights) / 2) <= (heights[1] - heights[0]) / 2
            ranges = np.minimum(ranges, np.where(met & ~is_within, enters, np.inf))
            for face in map(down_to, heights):
                ranges = np.minimum(ranges, np.where((enters < face) & (face < leaves), face, np.inf))
        ranges = np.minimum(ranges, floor) * (1.0 + self._random.normal(0.0, entry.noise, floor.shape))
        ranges[(ranges > entry.range) | (ranges < entry.range_min)] = math.nan
        points = (ranges * np.cos(self._bearings), ranges * np.sin(self._bearings), ranges * slopes)
        return Cloud(np.stack(points, axis=-1), entry.position, sensor=entry.name)
