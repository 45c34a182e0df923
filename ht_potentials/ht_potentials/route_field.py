"""The field that steers: the paper's field, towards a goal that slides along the route ahead of the robot."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ht_common.geometry.plane import Floats, Point
from ht_common.interfaces.route import Route
from ht_common.kernels.compiled import kernel
from ht_potentials.berth import in_sight
from ht_potentials.curves import ALONG, ARC, GAP, REACH, Sliding, aim_at, sample_towards, slide, trace
from ht_potentials.field import FieldScales, Samples, as_points
from ht_potentials.forest import Forest

_REACH_SHARE = 0.8  # the pose errs, so the field leads nearer to a waypoint than the robot must come
_ANYWHERE = 1e9  # m
VIA_SLACK = 1.3  # of a waypoint's reach; a curve's samples may straddle it
_DETOUR_STEPS = 40  # how much farther a curve is followed, to see where it comes out
_LEAST_SAVING = 1.03  # a curve this much longer than its chord is cut short
_CUT_GAP = 2.0  # of the gap that a line of sight needs


class Curve(NamedTuple):
    """A piece of the field's integral curve."""

    points: Floats  # (n, 2)
    arcs: Floats  # the length up to each
    gaps: Floats  # from each to the outlines
    ends: bool  # at the field's last goal
    via: Floats | None = None  # (x, y, reach) of the next waypoint that the robot must come near


def goals_along(route: Route, spacing: float) -> Floats:
    """Rows of (x, y, reach, arc) at most ``spacing`` apart, the waypoints among them."""
    rows, (x, y), arc = [], route.origin, 0.0
    for waypoint in route.waypoints:
        dx, dy = waypoint.x - x, waypoint.y - y
        length = math.hypot(dx, dy) + 1e-6  # keeps the arcs distinct
        count = max(math.ceil(length / spacing), 1)
        for share in (i / count for i in range(1, count + 1)):
            rows.append([x + share * dx, y + share * dy, math.inf, arc + share * length])
        rows[-1][REACH] = _REACH_SHARE * waypoint.reach
        (x, y), arc = waypoint.position, arc + length
    return np.array(rows).reshape(-1, 4)


@dataclass(frozen=True, eq=False)
class RouteField:
    """Leads to the first of ``goals``. Each fixed goal's field has all of the paper's guarantees."""

    forest: Forest
    goals: Floats  # the free points of the route that lie in the window; see :func:`goals_along`
    scales: FieldScales
    sliding: Sliding
    heading: float  # to arrive at the last goal with; NaN for any
    complete: bool  # whether the last goal is the route's end
    poses: Floats  # in a manoeuvre, the planned pose behind each goal; else empty

    @property
    def goal(self) -> Point:
        return (float(self.goals[0, 0]), float(self.goals[0, 1]))

    @property
    def progress(self) -> float:
        """How far along the route the goal is, m."""
        return float(self.goals[0, ARC])

    def advanced(self, progress: float, position: Point | None = None) -> "RouteField":
        """With its goal at ``progress``, or as much farther on as it slides for a robot at ``position``."""
        index = min(int(self.goals[:, ARC].searchsorted(progress)), len(self.goals) - 1)
        if position is not None:
            index = slide(self.forest.outline, self.goals, self.poses, self.sliding, index, *position)
        rest = (self.scales, self.sliding, self.heading, self.complete, self.poses[index:])
        return RouteField(self.forest, self.goals[index:], *rest) if index else self

    def sample(self, points: ArrayLike) -> Samples:
        """Towards the present goal. ``heading_gradient`` is not given, and ``value`` passes 1 in solids."""
        aimed = aim_at(
            self.forest, self.scales, self.sliding.lookahead, self.goals, self.poses, 0, self.heading
        )
        return Samples(sample_towards(self.forest, aimed, self.sliding, as_points(points)))

    def curve(self, start: Point, length: float) -> Curve:
        """At least ``length`` metres of the way that the field leads from ``start``, unless it ends."""
        # Wherever the goal is out of sight, the curve runs up to what is in the way before it turns aside.
        widest, via_row = _survey(self.goals)
        detours = self.sliding.harmonic and (
            self.sliding.lookahead == math.inf or widest > 2 * self.sliding.step
        )
        length += detours * _DETOUR_STEPS * self.sliding.step
        rows, ends = trace(
            self.forest, self.scales, self.sliding, self.goals, self.poses, self.heading, *start, length
        )
        via = self.goals[via_row, :ARC] if via_row >= 0 else None
        if detours and rows[0, GAP] > 0.0:
            rows = self._cut_short(rows, via)
        return Curve(rows[:, :2].copy(), rows[:, ALONG].copy(), rows[:, GAP].copy(), ends, via)

    def as_plain_bearing(self, route: Route, reach: float) -> "RouteField":
        """The ablation: straight at each waypoint, until within ``reach``. Outlines set only the speed."""
        goals = goals_along(route, math.inf)
        goals[:, REACH] = np.minimum(goals[:, REACH], reach)
        sliding = self.sliding._replace(lookahead=_ANYWHERE, harmonic=False)
        return RouteField(self.forest, goals, self.scales, sliding, math.nan, True, self.poses)

    def _cut_short(self, rows: Floats, via: Floats | None) -> Floats:
        """The curve, going straight to the farthest of its points in clear sight, where φ is lower."""
        (x, y), distances = rows[0, :2], np.hypot(*(rows[:, :2] - rows[0, :2]).T)
        worth = rows[:, ALONG] > _LEAST_SAVING * distances + self.sliding.step
        if via is not None:
            worth &= ~np.logical_or.accumulate(np.hypot(*(rows[:, :2] - via[:2]).T) <= VIA_SLACK * via[REACH])
        for i in np.flatnonzero(worth)[::-1]:
            if in_sight(self.forest.outline, x, y, rows[i, 0], rows[i, 1], _CUT_GAP * self.sliding.sight):
                rows = rows[np.r_[0, i : len(rows)]]
                rows[1:, ALONG] += distances[i] - rows[1, ALONG]
                break
        return rows


@kernel
def _survey(goals: Floats) -> tuple[float, int]:
    """The longest step between the goals, and the first before the last that has a reach, or −1."""
    widest, via = 0.0, -1
    for i in range(len(goals) - 2, -1, -1):
        widest, via = max(widest, goals[i + 1, ARC] - goals[i, ARC]), i if goals[i, REACH] < np.inf else via
    return widest, via
