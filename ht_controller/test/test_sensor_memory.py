"""What is kept of returns that have gone out of view."""

import math

import numpy as np
import pytest

from ht_common import Pose, Scan
from ht_common.settings import Robot
from ht_common.tracker.tracker import Tracker
from ht_controller.safety.sensor_memory import SensorMemory

ROBOT = Robot(radius=0.15)


@pytest.mark.parametrize("moved", [False, True])
def test_a_return_behind_the_lidar_is_kept_unless_it_was_on_something_that_moved(moved):
    memory, tracker = SensorMemory(ROBOT), Tracker(ROBOT)

    def points_after(t, heading, distance):
        pose, scan = Pose(theta=heading), Scan([distance] * 90, -math.pi / 4, math.pi / 180, 0.05, 8.0)
        tracked = tracker.observe(t, pose, scan)._replace(on_movers=np.full(90, moved))
        memory.observe(t, pose, scan, tracked)
        return len(memory.points)

    assert points_after(0.0, 0.0, 0.4) == points_after(1.0, math.pi, math.inf) == 90
    assert points_after(60.0, math.pi, math.inf) == (0 if moved else 90)
