"""What is taken for the floor in front of a tilted lidar."""

import math

import numpy as np
import pytest

from ht_common import Pose, Squircle
from ht_common.geometry.plane import arc_step
from ht_common.sensing.floor import Floor
from ht_sim.surfaces import Surfaces

ANGLES = np.radians(np.arange(-180, 180))
AISLE = Surfaces.of_polygons([Squircle((0, 0), (20, 1.6), kappa=1.0).outline()])
ROOM = Surfaces.of_polygons([Squircle((0, 0), (7, 3), kappa=1.0).outline()])


def distances(world, poses, tilted_to=math.inf):
    floor, found = Floor(), []
    for i, pose in enumerate(poses):
        ranges = world.cast(pose.x, pose.y, pose.theta + ANGLES, 8.0)
        ranges = np.minimum(ranges, tilted_to / np.maximum(np.cos(ANGLES), 1e-9))
        floor.beams_on(pose, ANGLES, ranges + np.random.default_rng(i).normal(0.0, 0.015, 360), 8.0)
        found.append(floor.distance)
    return found


def test_the_floor_is_found_where_furniture_leaves_little_of_it_in_view():
    boxes = [Squircle((x, y), (0.4, 0.6), kappa=1.0) for x in (-1, 0, 1, 2) for y in (-0.9, 0.9)]
    world = Surfaces.of_polygons([each.outline() for each in (*boxes, Squircle((0, 0), (9, 2.4), kappa=1.0))])
    found = distances(world, [Pose(0.07 * i) for i in range(12)], tilted_to=2.0)
    assert found[-1] == pytest.approx(2.0, abs=0.03)


@pytest.mark.parametrize("world", [AISLE, ROOM])
@pytest.mark.parametrize("turn", [0.0, 0.02, -0.05, 0.1, 0.3])
def test_no_wall_is_taken_for_it_on_a_curve(world, turn):
    poses = [Pose(-1.0, 0.0, -5 * turn).compose(arc_step(0.06 * i, turn * i)) for i in range(14)]
    assert min(distances(world, poses)) == math.inf
