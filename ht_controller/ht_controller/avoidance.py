"""The safety layer's long view: the way ahead is rolled out against where the movers will be."""

import math

import numpy as np

from ht_common.geometry import Floats, Pose
from ht_common.movers import Movers
from ht_common.settings import Robot
from ht_controller.limits import Velocity
from ht_controller.rollouts import HORIZON, Limits, Margins, roll_out, sideways_room
from ht_potentials.curves import REACH
from ht_potentials.route_field import Curve, RouteField

_OFFSETS = (0.0, 0.2, 0.4, 0.6, 0.85, 1.2, 1.7, 2.6)  # m to either side of the route
_SPEED_SHARES = (1.0, 0.7, 0.4, 0.15)
_SPACING = 0.1  # m between the points of a way
_LEAST_GAP, _GAP_GROWTH, _WIDEST_GAP = 0.28, 0.25, 0.7  # m, m/s and m: the margin grows with time
_LEAD = 0.5  # s of a mover's way that count as its body, so that the robot passes behind
_RISK = 12.0  # metres of progress that a second at no gap at all is worth
_NEGLIGIBLE = 0.03  # m of risk
_CHANGE = 0.5  # m of progress that a metre's change of side must gain
_COMMITMENT = 0.2  # the share by which risks on the side not taken count for more
_RELEASE = 0.9  # of the chosen offset that is still remembered a step later
_WALL_GAP = 2.0  # margins beyond the outlines, so that the check against the scan stays silent
_ASIDE = 0.25  # the cost of each metre off the route
_FASTEST_MOVER = 2.5  # m/s
_FORGET = 2.0  # s; older movers say nothing
_MARGINS = Margins(_LEAST_GAP, _GAP_GROWTH, _WIDEST_GAP, _LEAD)
_TANGENT = 6  # goals over which the route's direction is taken


class Avoidance:
    """Leaves the field's command alone unless that comes near a mover; then takes the best dodge.

    A dodge is a speed, and an offset to one side of the route as far as walls and keep-outs allow.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._offset = 0.0
        self.movers = Movers()
        top = robot.speed_at(0.0)
        offsets = sorted({side * offset for offset in _OFFSETS for side in (-1, 1)})
        self._dodges = np.array(
            [(offset, share * top) for offset in offsets for share in (*_SPEED_SHARES, 0.0)]
        )
        self._limits = Limits(
            robot.body, robot.scale, robot.turn_rate_at(0.0), robot.max_accel, robot.max_turn_accel
        )
        self._reach = HORIZON * (top + _FASTEST_MOVER)
        self._offset = 0.0

    def near(self, t: float, pose: Pose) -> Floats:
        """The movers that could matter at ``t``: rows of x, y, vx, vy, radius, and the two errors."""
        age, moving = t - self.movers.t, self.movers.moving
        if not moving or abs(age) > _FORGET:
            return np.empty((0, 7))
        rows = np.array([mover[1:8] for mover in moving])
        rows[:, :2] += age * rows[:, 2:4]
        return np.asarray(rows[np.hypot(*(rows[:, :2] - pose.position).T) < self._reach])

    def check(
        self, t: float, pose: Pose, last: Velocity, wanted: Velocity, field: RouteField, curve: Curve
    ) -> Velocity:
        """``wanted``, or the first command of a better dodge. The robot will be at ``pose`` at ``t``."""
        if not len(movers := self.near(t, pose)):
            self._offset = 0.0
            return wanted
        outline, start = field.forest.outline, (*pose, *last)
        way = route = (
            _resampled(curve.points) if len(curve.points) > 1 else np.array([pose.position, field.goal])
        )
        if field.sliding.lookahead < math.inf:
            route = _route_ahead(field, pose)
            joins = np.argmin(np.hypot(*(route - curve.points[-1]).T)) + math.ceil(
                field.sliding.lookahead / _SPACING
            )
            way = _resampled(np.vstack((curve.points, route[min(joins, len(route) - 1) :])))
        straight_on = np.array([[0.0, self._robot.speed_at(0.0)]])
        risk = roll_out(self._limits, _MARGINS, outline, way, np.zeros_like(way), straight_on, start, movers)[
            0, 0
        ]
        if _RISK * risk < _NEGLIGIBLE:
            self._offset *= _RELEASE
            return wanted
        return self._best(outline, route, start, movers)

    def _best(self, outline: Floats, route: Floats, start: tuple[float, ...], movers: Floats) -> Velocity:
        body = self._robot.body  # it steps aside only to where it can face any way
        gap = _WALL_GAP * self._robot.margin + body.reach - body.half_width
        room = sideways_room(outline, route, _OFFSETS[-1], gap)
        risks, remaining, v, w = roll_out(
            self._limits, _MARGINS, outline, route, room, self._dodges, start, movers
        ).T
        offsets = self._dodges[:, 0]
        if abs(self._offset) >= _OFFSETS[1]:  # a track's noise must not send it from one side to the other
            risks = risks * (1.0 + _COMMITMENT * (offsets * self._offset <= 0.0))
        costs = (
            _RISK * risks + remaining + _ASIDE * np.abs(offsets) + _CHANGE * np.abs(offsets - self._offset)
        )
        best = int(np.argmin(costs))
        self._offset = float(offsets[best])
        return float(v[best]), float(w[best])


def _route_ahead(field: RouteField, pose: Pose) -> Floats:
    """The route from abreast of the robot to the next place that it must visit, or as far as it is known."""
    visit = int(np.argmax(np.append(field.goals[:-1, REACH] < math.inf, True)))
    goals = (field.poses if len(field.poses) else field.goals)[: visit + 1, :2]
    ahead = goals[min(visit, _TANGENT)] - goals[0] if visit else goals[0] - pose.position
    ahead = ahead / max(float(np.hypot(*ahead)), 1e-9)
    behind = max(float((goals[0] - pose.position) @ ahead), _SPACING)
    return _resampled(np.vstack((goals[0] - behind * ahead, goals)))


def _resampled(points: Floats) -> Floats:
    arcs = np.append(0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    places = np.linspace(0.0, arcs[-1], max(math.ceil(arcs[-1] / _SPACING), 1) + 1)
    return np.column_stack([np.interp(places, arcs, column) for column in points.T])
