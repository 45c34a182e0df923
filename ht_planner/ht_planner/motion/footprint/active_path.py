"""The path that a body which is not round is following. Its route is the path's first manoeuvre."""

import math

import numpy as np

from ht_common.geometry.plane import Floats, Pose, wrap_angle
from ht_common.interfaces.route import Manoeuvre, Route, Waypoint
from ht_planner.motion.footprint.costs import BLOCKED, BodyModel, body_gaps
from ht_planner.motion.footprint.fillets import first_manoeuvre
from ht_planner.motion.footprint.smoothing import whole_cost
from ht_planner.motion.legs import Leg
from ht_planner.motion.path import GEAR, THETA
from ht_planner.motion.search import ActiveLeg, Cause
from ht_planner.motion.situation import Situation

THERE = 0.15  # scales from a manoeuvre's end
RETRY_PERIOD = 2.0  # s

_BLOCKING = 0.7  # of the least gap; a path is kept with less than it is planned with
_NARROWED, _LOOK_AHEAD = 0.75, 8.0  # of the planned gap, within so many scales
_ASTRAY = 0.7  # of the gap ahead
_REVISION_PERIOD = 0.4  # s
_LEAD_IN_POSES = 5
_LEAST_TURN = 0.05  # rad


class ActivePath(ActiveLeg):
    def __init__(self, situation: Situation, body: BodyModel, leg: Leg) -> None:
        self._body, self._free, self._scale = body, situation.costs.free, situation.robot.scale
        self.manoeuvre = first_manoeuvre(self._free.space, body, leg.points, leg.lead_in)
        poses, arcs, gaps, _, last_row = self.manoeuvre
        super().__init__(situation, leg, poses)
        self._began, self.arrival = situation.t, situation.arrival(situation.stops[0])
        self._rest = leg.points[last_row:]  # from the manoeuvre's end
        self.gear, turn = float(leg.points[1, GEAR]), float(leg.points[1, THETA] - leg.points[0, THETA])
        is_last = len(self._rest) == 1
        # Whether it ends about where and as it begins.
        self.is_too_short = not is_last and abs(turn) <= _LEAST_TURN and arcs[-1] < THERE * self._scale
        rows = zip(poses[1:].tolist(), gaps[1:].tolist(), strict=True)
        ahead = [Waypoint(x, y, wrap_angle(theta), spare=gap) for (x, y, theta), gap in rows]
        if is_last and not math.isnan(self.arrival):
            ahead.append(ahead[-1]._replace(heading=self.arrival, stop=True))
        setting_off = Manoeuvre(wrap_angle(poses[0, THETA]), turn, self.gear < 0.0)
        self.route = Route(0, self.points[0], tuple(ahead), situation.keep_out, manoeuvre=setting_off)

    @property
    def driven(self) -> float:
        """Metres of the manoeuvre."""
        return float(self.manoeuvre.arcs[self.next - 1]) + math.dist(self.points[self.next - 1], self.foot)

    @property
    def distance_left(self) -> float:
        return self.length + float(np.hypot(*np.diff(self._rest[:, :2], axis=0).T).sum())

    @property
    def from_robot(self) -> Floats:
        return np.vstack((self.position, self.rows_ahead(0.0)[:, :2]))

    @property
    def is_astray(self) -> bool:
        aside = Pose(*self.manoeuvre.poses[self.next].tolist()).inverse().compose(self._situation.pose).y
        gap = float(self.manoeuvre.gaps[self.next :][:4].min())
        return abs(aside) > max(_ASTRAY * gap, self._body.least)

    def poses_within(self, metres: float) -> Floats:
        """From abreast of the robot to so far ahead."""
        poses, arcs = self.manoeuvre.poses, self.manoeuvre.arcs
        places = np.linspace(self.driven, min(self.driven + metres, arcs[-1]), _LEAD_IN_POSES)
        return np.column_stack([np.interp(places, arcs, column) for column in poses.T])

    def is_blocked(self) -> bool:
        space, planned = self._free.space, self.manoeuvre.gaps[self.next :]
        body = self._body.starting_at(space, self._situation.pose)
        least = np.minimum(_BLOCKING * body.least, planned - (1 - _BLOCKING) * body.least)
        if (body_gaps(space, body, self.manoeuvre.poses[self.next :]) < least).any():
            return True
        lenient = body._replace(least=_BLOCKING * body.least)
        return whole_cost(space, lenient, self._rest, self.arrival) >= BLOCKED

    def ending(self) -> Cause | None:
        if not self._has_ended:
            return None
        if len(self._rest) > 1:
            return Cause.NEXT_MANOEUVRE
        is_overdue = self._situation.t - self._began > RETRY_PERIOD
        return Cause.MISSED if is_overdue and not self._situation.has_arrived(self.target) else None

    def rows_ahead(self, metres: float) -> Floats:
        """The path's corners that are more than so far ahead; at least its end."""
        if self._has_ended and len(self._rest) > 1:
            return self._rest[1:]
        passed = int(np.searchsorted(self.manoeuvre.corner_arcs[:-1], self.driven + metres, "right"))
        return self.leg.points[max(passed, 1) :]

    def cost_as_driven(self, revised: Leg | None) -> float:
        """A path that can be driven but not revised, which needs a wider gap, is not given up."""
        return revised.cost if revised else -math.inf

    def trouble(self, map_changed: bool) -> Cause | None:
        if self._is_new:
            return None
        if map_changed and self._has_narrowed():
            return Cause.NARROWED
        return Cause.OFF_PATH if self.is_astray else None

    def may_go_on(self) -> bool:
        return self.length >= self._scale and not self.is_blocked()

    @property
    def _is_new(self) -> bool:
        return 0.0 <= self._situation.t - self._began < _REVISION_PERIOD

    @property
    def _has_ended(self) -> bool:
        return self._situation.at_rest and not self._is_new and self.length < THERE * self._scale

    def _has_narrowed(self) -> bool:
        body, (poses, arcs, planned, *_) = self._body, self.manoeuvre
        end = int(np.searchsorted(arcs, self.driven + _LOOK_AHEAD * self._scale))
        soon = slice(self.next, max(end, self.next + 1))
        least = _NARROWED * np.minimum(planned[soon], body.comfort / 2) - body.least / 4
        return bool((body_gaps(self._free.space, body, poses[soon]) < least).any())
