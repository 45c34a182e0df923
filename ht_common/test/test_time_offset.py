"""Scans and poses that are not of the same moment."""

import math
import re

import numpy as np
import pytest

from ht_common import Pose, Scan, Squircle
from ht_common.sensing.pipeline import Sensing
from ht_common.settings import Robot, Settings
from ht_sim.surfaces import Surfaces

ANGLES = np.radians(np.arange(-180, 180))
OUTLINE = Squircle((0, 0), (7, 5), kappa=1.0)
ROOM = Surfaces.of_polygons([OUTLINE.outline()])


def weave(scan_age=0.0, pose_age=0.0, overrating=1.0):
    """Returns the notes, and how far from the walls the last scans were placed, at worst."""
    sensing, random, errors = Sensing(Robot(), Settings()), np.random.default_rng(0), []
    for t in np.arange(80) / 10:
        sensing.take_pose(t, Pose(theta=overrating * 0.5 * math.sin(2 * (t - pose_age))))
        ranges = ROOM.cast(0.0, 0.0, 0.5 * math.sin(2 * (t - scan_age)) + ANGLES, 8.0)
        scan = Scan(ranges + random.normal(0.0, 0.005, 360), -math.pi, math.tau / 360, 0.05, 8.0)
        placed = sensing.take_scan(sensing.place(t, scan))
        errors.append(np.abs(OUTLINE.distance(placed.scan.beams(placed.pose).points)).mean())
    return sensing.notes(), max(errors[-20:])


def test_late_scans_are_placed_where_they_were_taken():
    notes, error = weave(scan_age=0.1)
    assert re.fullmatch(r"the scans are 0\.(09|10) s older than the poses", *notes) and error < 0.02


def test_late_poses_are_moved_on_to_the_scans():
    notes, error = weave(pose_age=0.1)
    assert re.fullmatch(r"the poses are 0\.(09|10) s older than the scans", *notes) and error < 0.04


@pytest.mark.parametrize("overrating", [0.9, 1.0, 1.1])
def test_odometry_that_misjudges_every_turn_is_no_offset(overrating):
    assert weave(overrating=overrating)[0] == []
