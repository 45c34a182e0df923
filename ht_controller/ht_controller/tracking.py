"""The tracking law, and the rules that choose its speed. Each is a small function of the robot's limits."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.body import Body, gap_to
from ht_common.geometry.plane import Floats, Pose, nearest_on_segment, wrap_angle
from ht_common.kernels.compiled import kernel
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller.limits import Velocity
from ht_potentials.route_field import VIA_SLACK, Curve

# Plans use these shares of the turning and braking limits, and leave the rest for correcting errors.
_TURNING_EFFORT, _BRAKING_EFFORT = 0.95, 0.9
_WIDEST_ERROR = math.radians(75.0)  # beyond it the robot turns on the spot
_DOCKING_GAIN = 1.5  # k_v, 1/s: slow enough near the goal for the heading to keep up with the field
_PREVIEW = 0.5  # s of the curve that are averaged; shorter weaves, and longer cuts corners
_CUT, _DRIFT = 0.5, 0.45  # the shares of a gap that cutting a bend, and a heading error, may use up
_SWING = 0.2  # and that turning early may, at the corners
_DRIFT_PER_REACTION = 0.2  # the robot goes no farther than its gap in this share of its reaction time
_RESERVE = 0.7  # scales of a gap that are kept back while the way is abeam
_VIA_AIM = 0.8  # of a waypoint's reach, within which the chord must pass
_BULGE = 0.2  # of a chord's length, by which the robot's arc stands out from it in a sharp bend
_CREEP = 0.08  # of the top speed; a kink in the curve must not stop the robot short of it


class _Limits(NamedTuple):
    """What the choice of speed needs to know of the robot."""

    speed: float
    turn_rate: float
    accel: float
    wheel_speed: float
    track: float
    margin: float
    swing: float


def track(
    robot: Robot, curve: Curve, pose: Pose, fastest: float, reaction: float, docking: bool, shortest: float
) -> Velocity:
    """The paper's equation 24, with the field's heading averaged over a short piece of its curve.

    On a bend the chord of v·T metres is κ·v·T/2 off the tangent, so a gain of 2/T also gives the
    feed-forward term κ·v. ``fastest`` is the speed within reach, and ``reaction`` the seconds
    that an error takes to correct. No chord is under ``shortest`` metres.
    """
    speed = min(fastest, speed_along(robot, curve, reaction, shortest))
    if docking:
        speed = min(speed, _DOCKING_GAIN * float(curve.arcs[-1]) + _CREEP * robot.max_speed / 2)

    def error_at(speed: float) -> float:
        return wrap_angle(heading_over(curve, max(speed * _PREVIEW, shortest)) - pose.theta)

    # A heading between the near chord's and the far one's is no error, but the way round a bend.
    near, far = error_at(0.0), error_at(speed)
    gap = max(_least_gap(curve.arcs, curve.gaps, max(speed * _PREVIEW, robot.scale)), 0.0)
    is_between = near * far <= 0.0 and abs(near - far) < math.pi  # and not behind, one to either side
    speed = min(speed, speed_for_error(robot, 0.0 if is_between else min(abs(near), abs(far)), gap))
    if curve.ends:
        speed = min(speed, speed_onto(robot, float(curve.arcs[-1]), near))
    return speed, turn_rate(robot, error_at(speed), 2 / _PREVIEW)


def chord_within_gaps(robot: Robot, curve: Curve) -> float:
    """A chord turns the robot into a bend early, which swings the corners of a body that is not round."""
    return min(max(_least_gap(curve.arcs, curve.gaps, robot.scale) / 2, robot.scale / 6), robot.scale)


def horizon(robot: Robot, speed: float) -> float:
    """How much of the field's curve :func:`track` needs."""
    return (
        max(robot.stopping_distance(speed, CONTROL_PERIOD, _BRAKING_EFFORT), speed * _PREVIEW)
        + 2 * robot.scale
    )


def heading_over(curve: Curve, distance: float) -> float:
    """The direction of the chord over the first ``distance`` metres, unless that cuts a waypoint short."""
    via = (math.nan,) * 3 if curve.via is None else curve.via.tolist()
    return _heading_over(curve.points, curve.arcs, distance, *via)


@kernel
def _heading_over(
    points: Floats, arcs: Floats, distance: float, via_x: float, via_y: float, reach: float
) -> float:
    (x, y), (to_x, to_y), passed = _point_at(points, arcs, 0.0), _point_at(points, arcs, distance), False
    for i in range(len(arcs)):
        from_via = math.sqrt((points[i, 0] - via_x) ** 2 + (points[i, 1] - via_y) ** 2)
        passed |= arcs[i] <= distance and from_via <= VIA_SLACK * reach
    near_x, near_y = nearest_on_segment(via_x, via_y, x, y, to_x, to_y)
    if passed and math.hypot(near_x - via_x, near_y - via_y) > _VIA_AIM * reach + _BULGE * math.hypot(
        to_x - x, to_y - y
    ):
        to_x, to_y = via_x, via_y
    return math.atan2(to_y - y, to_x - x)


@kernel
def _point_at(points: Floats, arcs: Floats, distance: float) -> tuple[float, float]:
    """Along the curve, and no farther than its ends."""
    i = min(int(np.searchsorted(arcs, distance)), len(arcs) - 1)
    if i == 0 or distance >= arcs[i]:
        return points[i, 0], points[i, 1]
    back = (arcs[i] - distance) / (arcs[i] - arcs[i - 1])
    x, y = points[i, 0], points[i, 1]
    return x + back * (points[i - 1, 0] - x), y + back * (points[i - 1, 1] - y)


@kernel
def _least_gap(arcs: Floats, gaps: Floats, distance: float) -> float:
    return float(gaps[: max(np.searchsorted(arcs, distance, side="right"), 1)].min())


@kernel
def gaps_along(body: Body, curve: Floats, gear: float, points: Floats, most: float) -> Floats:
    """From the points to a body that drives along a curve, up to ``most``."""
    gaps = np.full(len(curve), most)
    for k in range(len(curve)):
        before, after = max(k - 1, 0), min(k + 1, len(curve) - 1)
        dx, dy = curve[after, 0] - curve[before, 0], curve[after, 1] - curve[before, 1]
        per_length = gear / max(math.hypot(dx, dy), 1e-12)
        for i in range(len(points)):
            x, y = points[i, 0] - curve[k, 0], points[i, 1] - curve[k, 1]
            if x * x + y * y < (body.reach + gaps[k]) ** 2 and (dx or dy):
                gaps[k] = min(gaps[k], gap_to(body, x, y, dx * per_length, dy * per_length))
    return gaps


def turn_rate(robot: Robot, error: float, gain: float) -> float:
    """ω = k_ω·e, cut to a rate that the robot can shed in time."""
    shed = robot.max_turn_accel * CONTROL_PERIOD / 2
    can_shed = math.sqrt(shed**2 + 1.5 * robot.max_turn_accel * abs(error)) - shed
    return math.copysign(min(gain * abs(error), can_shed), error)


def speed_along(robot: Robot, curve: Curve, reaction: float, shortest: float) -> float:
    """The most from which the robot can slow in time for every bend and tight place, and for the end."""
    span = shortest + CONTROL_PERIOD * robot.max_speed
    limits = _Limits(
        robot.max_speed,
        robot.turn_rate_at(0.0),
        robot.max_accel,
        robot.max_wheel_speed or math.inf,
        robot.track,
        robot.margin,
        max(robot.body.swing, 1e-9),
    )
    return _speed_along(limits, curve.points, curve.arcs, curve.gaps, curve.ends, span, reaction)


@kernel
def _speed_along(
    limits: _Limits, points: Floats, arcs: Floats, gaps: Floats, ends: bool, span: float, reaction: float
) -> float:
    speed = np.inf
    for i in range(len(arcs)):
        ahead, behind = _point_at(points, arcs, arcs[i] + span), _point_at(points, arcs, arcs[i] - span)
        ux, uy = points[i, 0] - behind[0], points[i, 1] - behind[1]
        vx, vy = ahead[0] - points[i, 0], ahead[1] - points[i, 1]
        length = max((min(arcs[i] + span, arcs[-1]) - max(arcs[i] - span, 0.0)) / 2, span)
        curvature = abs(math.atan2(ux * vy - uy * vx, ux * vx + uy * vy + 1e-12)) / length
        gap = max(gaps[i], 0.0) + limits.margin
        limit = min(speed_for_curvature(limits, curvature, gap), speed_for_gap(gap, reaction))
        speed = min(speed, speed_before(limits, max(limit, _CREEP * limits.speed), arcs[i]))
    # The robot cuts the bends before the end, so it is there sooner than the curve says.
    direct = math.hypot(points[-1, 0] - points[0, 0], points[-1, 1] - points[0, 1])
    return min(speed, speed_before(limits, 0.0, (arcs[-1] + direct) / 2)) if ends else speed


@kernel
def speed_for_gap(gap: float, reaction: float) -> float:
    """Tracking errors grow with speed and with the base's reaction time, so tight places are taken slowly."""
    return gap / (_DRIFT_PER_REACTION * reaction)


@kernel
def speed_for_curvature(limits: _Limits, curvature: float, gap: float) -> float:
    """Within the turn rate and the outer wheel's limit, and so that the chord keeps most of the gap."""
    curvature = max(curvature, 1e-9)
    by_turn_rate = _TURNING_EFFORT * limits.turn_rate / curvature
    by_wheel = limits.wheel_speed / (1.0 + curvature * limits.track / 2)
    by_sagitta = math.sqrt(8 * _CUT * gap / curvature) / _PREVIEW
    by_swing = 8 * _SWING * gap / (curvature * _PREVIEW * limits.swing)
    return min(by_turn_rate, by_wheel, by_sagitta, by_swing)


def speed_for_error(robot: Robot, error: float, gap: float) -> float:
    """The speed at which correcting a heading error drifts sideways by only a share of the gap."""
    if error >= _WIDEST_ERROR:
        return 0.0
    drift_per_speed = math.sin(error) * turn_time(robot, error) / 2
    facing = 1.0 - (error / _WIDEST_ERROR) ** 4
    # Each step of a long turn takes its share anew, so in a tight place it turns further before it sets off.
    spare = max(gap - _RESERVE * robot.scale * math.sin(error), 0.0) + robot.margin
    return facing * min(robot.max_speed, spare * _DRIFT / max(drift_per_speed, 1e-9))


def speed_onto(robot: Robot, distance: float, error: float) -> float:
    """The speed at which half the turn rate leads onto a goal. Any faster, the robot may circle it."""
    return robot.max_turn_rate / 2 * distance / max(2 * abs(math.sin(error)), 1e-9)


@kernel
def speed_before(limits: _Limits, later_speed: float, distance: float) -> float:
    """The speed from which the robot can slow to a later one within a distance, on held commands."""
    braking = _BRAKING_EFFORT * limits.accel
    held = braking * CONTROL_PERIOD / 2
    return max(later_speed, math.sqrt(held**2 + later_speed**2 + 2 * braking * distance) - held)


def turn_time(robot: Robot, angle: float) -> float:
    """Seconds to turn through ``angle``, from and to a turn rate of zero."""
    rate = min(robot.max_turn_rate, math.sqrt(angle * robot.max_turn_accel))
    return angle / max(rate, 1e-9) + rate / robot.max_turn_accel
