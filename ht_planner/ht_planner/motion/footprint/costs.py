"""How much room a body has at a pose, and what driving straight or turning on the spot costs it."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from ht_common.geometry.plane import Floats, Point, Pose, polygon_distance
from ht_common.kernels.compiled import borrows, kernel
from ht_common.settings import Robot
from ht_planner.motion.clearance import ClearanceGrid, clearance, slowness, to_outlines

BLOCKED = 1e6  # the least cost of a motion that does not fit; it grows with the overlap, so it can be mended

_SPARE = 0.012  # m beyond the margin: a corner errs by more than the axle does
_COMFORT_PER_SCALE, _COMFORT_PER_SPEED = 0.8, 0.09
_PROBE_INSET, _PROBE_SPACING = 0.35, 0.55  # of the half-width
_STEEPNESS = 10.0  # what a metre costs more at the least gap
_TURNING = 0.45  # of the distance that the farthest corner moves
_REVERSING = 4.0  # times the cost of going forwards
_CONFINED = 1.5  # what a metre costs more where a robot that cannot reverse cannot turn round either
_RASTER_NOISE = 0.008  # m


class BodyModel(NamedTuple):
    """The body as kernels read it. Gaps are metres from its outline."""

    corners: Floats
    probes: Floats  # points just inside the outline, which look up what is nearest to them
    probe_reach: float  # from any point of the outline to a probe, at most
    reach: float
    scale: float
    least: float  # a motion with a smaller gap is blocked
    comfort: float  # one with a larger gap is no better
    reverses: bool
    # A robot that starts too near something may move off, if it comes no nearer.
    start: Point = (0.0, 0.0)
    least_at_start: float = math.inf

    @classmethod
    def of(cls, robot: Robot) -> "BodyModel":
        body = robot.body
        inset, spacing = _PROBE_INSET * body.half_width, _PROBE_SPACING * body.half_width
        polygon = shapely.Polygon(body.corners)
        inner = polygon.buffer(-inset, join_style="mitre")
        if inner.is_empty or inner.hausdorff_distance(polygon) > 2 * inset:  # it has thin parts
            inner = polygon
        probes = np.unique(shapely.get_coordinates(inner.simplify(inset / 4).segmentize(spacing)), axis=0)
        return cls(
            body.corners,
            probes,
            2 * inset + spacing / 2,
            body.reach,
            robot.scale,
            robot.margin + _SPARE,
            robot.margin + _SPARE + _COMFORT_PER_SCALE * robot.scale + _COMFORT_PER_SPEED * robot.max_speed,
            robot.max_reverse_speed > 0.0,
        )

    def starting_at(self, space: ClearanceGrid, pose: Pose) -> "BodyModel":
        gap = body_gaps(space, self, np.array([pose]))[0]
        least = max(gap - _RASTER_NOISE, min(gap - _RASTER_NOISE / 4, self.least / 3))
        return self._replace(start=pose.position, least_at_start=least)


@borrows
@kernel
def body_gap(space: ClearanceGrid, body: BodyModel, x: float, y: float, theta: float) -> float:
    """Up to ``body.comfort``; negative in an overlap. The axle must have the room that the field needs."""
    room = clearance(space, x, y)
    gap = min(body.comfort, room - space.least + body.least)
    if gap < 0.0 or room - body.reach >= gap:
        return gap
    cos, sin, nearest, cell = math.cos(theta), math.sin(theta), space.nearest, space.cell
    for k in range(len(body.corners)):
        ahead, left = body.corners[k, 0], body.corners[k, 1]
        gap = min(gap, to_outlines(space, x + cos * ahead - sin * left, y + sin * ahead + cos * left))
    for k in range(len(body.probes)):
        ahead, left = body.probes[k, 0], body.probes[k, 1]
        i = int((x + cos * ahead - sin * left - space.x0) / cell + 0.5)
        j = int((y + sin * ahead + cos * left - space.y0) / cell + 0.5)
        if not (0 <= i < nearest.shape[0] and 0 <= j < nearest.shape[1]):
            return -body.scale
        dx, dy = float(nearest[i, j, 0]), float(nearest[i, j, 1])
        if dx != 0.0 and dx * dx + dy * dy < (gap + body.probe_reach) ** 2:
            dx, dy = dx + space.x0 + i * cell - x, dy + space.y0 + j * cell - y
            gap = min(gap, polygon_distance(body.corners, cos * dx + sin * dy, cos * dy - sin * dx))
    return gap


@kernel
def body_gaps(space: ClearanceGrid, body: BodyModel, poses: Floats) -> Floats:
    """:func:`body_gap` for rows that begin with x, y and θ."""
    gaps = np.empty(len(poses))
    for i in range(len(poses)):
        gaps[i] = body_gap(space, body, poses[i, 0], poses[i, 1], poses[i, 2])
    return gaps


@borrows
@kernel
def can_turn_round(space: ClearanceGrid, body: BodyModel, x: float, y: float) -> bool:
    return clearance(space, x, y) >= min(body.reach + 2 * body.least, space.far - space.cell)


@borrows
@kernel
def priced(body: BodyModel, x: float, y: float, gap: float, length: float) -> float:
    """``length`` metres with this gap: 1 + x² + 10·(least/gap)² each, where x = 1 − gap/comfort."""
    least = body.least
    if body.least_at_start < least and (x - body.start[0]) ** 2 + (y - body.start[1]) ** 2 < body.reach**2:
        least = body.least_at_start
    if gap < least:
        return BLOCKED * (1.0 + (least - gap) / body.least)
    tight = (body.least / max(gap, body.least / 2)) ** 2 - (body.least / body.comfort) ** 2
    return length * (1.0 + (1.0 - gap / body.comfort) ** 2 + _STEEPNESS * tight)


@borrows
@kernel
def per_metre(space: ClearanceGrid, body: BodyModel, x: float, y: float, gear: float) -> float:
    if gear < 0.0:
        return _REVERSING
    return (
        1.0 + slowness(space, x, y) + _CONFINED * (not (body.reverses or can_turn_round(space, body, x, y)))
    )


@borrows
@kernel
def per_radian(body: BodyModel) -> float:
    return _TURNING * body.reach


@borrows
@kernel
def gear_fee(body: BodyModel, before: float, after: float) -> float:
    """Starting to reverse costs more than turning round does, so the robot turns wherever it can."""
    return 2 * math.tau * per_radian(body) if after < 0.0 <= before else 0.0


@borrows
@kernel
def drive_cost(
    space: ClearanceGrid, body: BodyModel, x: float, y: float, theta: float, length: float, budget: float
) -> float:
    """Straight on by ``length``, or back if that is negative. It gives up once past ``budget``."""
    gear = 1.0 if length >= 0.0 else -1.0
    ux, uy, left = gear * math.cos(theta), gear * math.sin(theta), abs(length)
    cost, gap = 0.0, 0.0
    while left > 0.0 and cost < budget:
        step = min(max(gap / 2, body.scale / 5), left)
        x, y, left = x + step * ux, y + step * uy, left - step
        gap = body_gap(space, body, x, y, theta)
        cost += priced(body, x, y, gap, step) + step * (per_metre(space, body, x, y, gear) - 1.0)
    return cost


@borrows
@kernel
def turn_cost(
    space: ClearanceGrid, body: BodyModel, x: float, y: float, theta: float, angle: float, budget: float
) -> float:
    """On the spot, through the signed ``angle``; nothing if that is NaN."""
    side, left = 1.0 if angle >= 0.0 else -1.0, abs(angle)
    cost, gap = 0.0, 0.0
    while left > 1e-9 and cost < budget:
        step = min(max(gap / 2, body.least) / body.reach, left)
        theta, left = theta + side * step, left - step
        gap = body_gap(space, body, x, y, theta)
        cost += priced(body, x, y, gap, step * per_radian(body))
    return cost
