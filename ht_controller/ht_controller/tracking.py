"""The tracking law, and the rules that choose its speed. Each is a small function of the robot's limits."""

import math

import numpy as np

from ht_common.geometry import Floats, Pose, nearest_on_segment, wrap_angle
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller.limits import Velocity
from ht_potentials.route_field import VIA_SLACK, Curve

# Plans use these shares of the turning and braking limits, and leave the rest for correcting errors.
_TURNING_EFFORT, _BRAKING_EFFORT = 0.8, 0.9
_WIDEST_ERROR = math.radians(75.0)  # beyond it the robot turns on the spot
_DOCKING_GAIN = 1.5  # k_v, 1/s: slow enough near the goal for the heading to keep up with the field
_PREVIEW = 0.58  # s of the curve that are averaged; shorter weaves, and longer cuts corners
_CUT, _DRIFT = 0.2, 0.24  # the shares of a gap that cutting a bend, and a heading error, may use up
_SWING = 0.2  # and that turning early may, at the corners
_DRIFT_TIME, _DRIFT_PER_REACTION = 0.15, 0.2  # s: the robot goes no farther than its gap in this time
_VIA_AIM = 0.8  # of a waypoint's reach, within which the chord must pass
_CREEP = 0.08  # of the top speed; a kink in the curve must not stop the robot short of it


def track(robot: Robot, curve: Curve, pose: Pose, fastest: float, reaction: float, docking: bool) -> Velocity:
    """The paper's `eq:control`, with the field's heading averaged over a short piece of its curve.

    On a bend the chord of v·T metres is κ·v·T/2 off the tangent, so a gain of 2/T also gives the
    feed-forward term κ·v. ``fastest`` is the speed within reach, and ``reaction`` the base's delay and lag.
    """
    speed, shortest = min(fastest, speed_along(robot, curve, reaction)), shortest_chord(robot, curve)
    if docking:
        speed = min(speed, _DOCKING_GAIN * float(curve.arcs[-1]) + _CREEP * robot.max_speed / 2)

    def error_at(speed: float) -> float:
        return wrap_angle(heading_over(curve, max(speed * _PREVIEW, shortest)) - pose.theta)

    # A heading between the near chord's and the far one's is no error, but the way round a bend.
    near, far = error_at(0.0), error_at(speed)
    gap = max(float(curve.gaps[curve.arcs <= max(speed * _PREVIEW, robot.scale)].min()), 0.0)
    speed = min(speed, speed_for_error(robot, min(abs(near), abs(far)) if near * far > 0.0 else 0.0, gap))
    return speed, turn_rate(robot, error_at(speed), 2 / _PREVIEW)


def shortest_chord(robot: Robot, curve: Curve) -> float:
    """A chord turns the robot into a bend early, which swings the corners of a body that is not round."""
    if robot.body.is_round:
        return robot.scale
    return min(max(float(curve.gaps[curve.arcs <= robot.scale].min()) / 2, robot.scale / 6), robot.scale)


def horizon(robot: Robot, speed: float) -> float:
    """How much of the field's curve :func:`track` needs."""
    return (
        max(robot.stopping_distance(speed, CONTROL_PERIOD, _BRAKING_EFFORT), speed * _PREVIEW)
        + 2 * robot.scale
    )


def heading_over(curve: Curve, distance: float) -> float:
    """The direction of the chord over the first ``distance`` metres, unless that cuts a waypoint short."""
    (x, y), (to_x, to_y) = (
        curve.points[0],
        (float(np.interp(distance, curve.arcs, column)) for column in curve.points.T),
    )
    if curve.via is not None:
        via, reach = curve.via[:2], curve.via[2]
        passed = np.hypot(*(curve.points[curve.arcs <= distance] - via).T).min() <= VIA_SLACK * reach
        if passed and math.dist(via, nearest_on_segment(via[0], via[1], x, y, to_x, to_y)) > _VIA_AIM * reach:
            to_x, to_y = via
    return math.atan2(to_y - y, to_x - x)


def turn_rate(robot: Robot, error: float, gain: float) -> float:
    """ω = k_ω·e, cut to a rate that the robot can shed in time."""
    shed = robot.max_turn_accel * CONTROL_PERIOD / 2
    can_shed = math.sqrt(shed**2 + 1.5 * robot.max_turn_accel * abs(error)) - shed
    return math.copysign(min(gain * abs(error), can_shed), error)


def speed_along(robot: Robot, curve: Curve, reaction: float) -> float:
    """The most from which the robot can slow in time for every bend and tight place, and for the end."""
    arcs, span = curve.arcs, shortest_chord(robot, curve) + CONTROL_PERIOD * robot.max_speed
    places = curve.points @ (1.0, 1.0j)
    ahead, behind = (np.interp(arcs + offset, arcs, places) for offset in (span, -span))
    lengths = (np.minimum(arcs + span, arcs[-1]) - np.maximum(arcs - span, 0.0)) / 2
    curvatures = np.abs(np.angle((ahead - places) * np.conj(places - behind) + 1e-12)) / np.maximum(
        lengths, span
    )
    gaps = np.maximum(curve.gaps, 0.0) + robot.margin
    limits = np.minimum(speed_for_curvature(robot, curvatures, gaps), speed_for_gap(gaps, reaction))
    limits = np.maximum(limits, _CREEP * robot.max_speed)
    if curve.ends:
        limits[-1] = 0.0
    return float(speed_before(robot, limits, arcs).min())


def speed_for_gap(gaps: Floats, reaction: float) -> Floats:
    """Tracking errors grow with speed and with the base's reaction time, so tight places are taken slowly."""
    return gaps / (_DRIFT_TIME + _DRIFT_PER_REACTION * reaction)


def speed_for_curvature(robot: Robot, curvatures: Floats, gaps: Floats) -> Floats:
    """Within the turn rate and the outer wheel's limit, and so that the chord keeps most of the gap."""
    curvatures = np.maximum(curvatures, 1e-9)
    by_turn_rate = _TURNING_EFFORT * robot.turn_rate_at(0.0) / curvatures
    by_wheel = (robot.max_wheel_speed or math.inf) / (1.0 + curvatures * robot.track / 2)
    by_sagitta = np.sqrt(8 * _CUT * gaps / curvatures) / _PREVIEW
    swing = max(robot.body.reach - robot.body.half_width, 1e-9)
    by_swing = 8 * _SWING * gaps / (curvatures * _PREVIEW * swing)
    return np.asarray(np.minimum(np.minimum(by_turn_rate, by_wheel), np.minimum(by_sagitta, by_swing)))


def speed_for_error(robot: Robot, error: float, gap: float) -> float:
    """The speed at which correcting a heading error drifts sideways by only a share of the gap."""
    if error >= _WIDEST_ERROR:
        return 0.0
    drift_per_speed = math.sin(error) * turn_time(robot, error) / 2
    facing = 1.0 - (error / _WIDEST_ERROR) ** 4
    return facing * min(robot.max_speed, (gap + robot.margin) * _DRIFT / max(drift_per_speed, 1e-9))


def speed_before(robot: Robot, later_speeds: Floats, distances: Floats) -> Floats:
    """The speed from which the robot can slow to each later one within its distance, on held commands."""
    braking = _BRAKING_EFFORT * robot.max_accel
    held = braking * CONTROL_PERIOD / 2
    return np.maximum(later_speeds, np.sqrt(held**2 + later_speeds**2 + 2 * braking * distances) - held)


def turn_time(robot: Robot, angle: float) -> float:
    """Seconds to turn through ``angle``, from and to a turn rate of zero."""
    rate = min(robot.max_turn_rate, math.sqrt(angle * robot.max_turn_accel))
    return angle / max(rate, 1e-9) + rate / robot.max_turn_accel
