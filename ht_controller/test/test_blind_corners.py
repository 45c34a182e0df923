import math

import numpy as np

from ht_common import Pose, Scan
from ht_common.settings import Robot
from ht_controller.blind_corners import hiding_places, speed_past

ROBOT = Robot()


def speed(*place):
    return speed_past(np.array([place]), ROBOT, Pose(), 0.45)


def test_someone_may_hide_behind_each_edge_of_a_pillar_and_may_step_out_from_behind_a_mover_too():
    ranges = np.full(360, np.inf)
    ranges[165:196] = 1.5
    beams = Scan(ranges, -math.pi, math.tau / 360, 0.1, 8.0).beams(Pose())
    places, hazards = hiding_places(beams, np.zeros(360, bool), 0.0)
    assert (places[:, 0] > 1.7).all() and np.sign(places[:, 1]).tolist() == [-1, 1]
    assert (np.abs(np.arctan2(places[:, 1], places[:, 0])) < math.radians(15)).all()
    assert (hazards.centres == places).all()
    none, hazards = hiding_places(beams, beams.hit, 0.0)
    assert not len(none) and (hazards.centres == places).all() and hazards.moving.max() < 0.1
    assert np.sign(hazards.velocities[:, 1]).tolist() == [-1, 1]


def test_the_robot_can_stop_in_half_the_gap_to_a_place_straight_ahead():
    assert ROBOT.stopping_distance(speed(0.9, 0.0), 0.45) <= (0.9 - ROBOT.radius - 0.2) / 2 + 1e-9
    assert speed(0.9, 0.0) < speed(0.9, 0.5) < ROBOT.max_speed


def test_a_place_that_is_far_aside_or_behind_does_not_slow_it_and_none_stops_it():
    assert min(speed(0.9, 1.0), speed(0.1, 0.5), speed(-0.6, 0.0)) > ROBOT.max_speed
    assert speed(0.3, 0.0) == ROBOT.max_speed / 2
