"""One period of following a field: look along its curve, then choose the speed and the turn rate."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry import Pose, wrap_angle
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller import tracking
from ht_controller.corner import Blend
from ht_controller.leg_field import LegField

_SAMPLES = np.arange(8.0)
_DOCKING_GAIN = 1.5  # k_v, 1/s: slow enough near the goal for the heading to keep up with the field


class Steering(NamedTuple):
    speed: float
    turn_rate: float
    heading: float  # the field's
    potential: float


def follow(
    robot: Robot, preview: float, stretch: LegField, blend: Blend, pose: Pose, fastest: float
) -> Steering:
    """``fastest`` is the speed that the robot can reach in this period; ``preview`` is 1/k_ω, in seconds."""
    position, goal, fastest = pose.position, stretch.leg.goal, min(fastest, robot.max_speed)
    reach = max(tracking.braking_distance(robot, fastest), fastest * preview)
    to_corner = stretch.distance_to_corner(position)
    step = max(min(reach, to_corner), robot.margin / 4) / len(_SAMPLES)
    distances = _SAMPLES * step
    turns = blend.angles(distances)
    ahead = stretch.field.curve(position, step, turns)
    headings = (ahead.heading + turns).tolist()
    bends = [wrap_angle(after - before) for before, after in itertools.pairwise(headings)]
    error = wrap_angle(headings[0] - pose.theta)

    to_goal = math.dist(position, goal.position)
    creep = robot.margin / CONTROL_PERIOD / 4  # a kink in the curve must not stop the robot short of it
    speed = min(
        fastest,
        blend.speed,
        stretch.pace.speed_at(to_goal),
        _DOCKING_GAIN * to_goal if goal.stop else math.inf,
        tracking.speed_for_error(robot, error, stretch.room_to_drift(position) if ahead.free[0] else 0.0),
        *(
            tracking.speed_before(
                robot, max(tracking.speed_for_curvature(robot, bend / step), creep), i * step
            )
            for i, bend in enumerate(bends)
        ),
    )
    bend = float(np.interp(speed * preview, distances, [0.0, *itertools.accumulate(bends)]))
    if stretch.corners:  # the turn rate takes time to build up, so the preview looks into the blend too
        corner = stretch.corners[0]
        sharpness = max(0.0, 1.0 - corner.speed / robot.max_speed)  # starting a fast one early would cut it
        bend += corner.turn_after(speed * preview - to_corner) * sharpness
    return Steering(
        speed, tracking.turn_rate(robot, preview, error, bend), headings[0], float(ahead.value[0])
    )
