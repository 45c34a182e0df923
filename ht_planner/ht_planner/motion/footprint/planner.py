"""Keeps the path of a body that is not round, and hands it out one manoeuvre at a time."""

import math

import numpy as np

from ht_common.errors import InputError
from ht_common.geometry.plane import Floats, Point, Pose
from ht_common.interfaces.route import Route
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import CONTROL_PERIOD
from ht_planner.motion.footprint.active_path import ActivePath
from ht_planner.motion.footprint.costs import BLOCKED, body_gaps
from ht_planner.motion.footprint.paths import PathPlanner, Start
from ht_planner.motion.legs import Travel
from ht_planner.motion.motion_planner import MotionPlanner, Stop

_BLOCKING = 0.7  # of the least gap; a path is kept with less than it is planned with
_NARROWED = 0.75  # of the planned gap
_ASTRAY = 0.7  # of the gap ahead
_LEAST_GAIN = 0.08  # the share of its cost that another path must save, besides the robot's width
_REVISION_PERIOD, _RETRY_PERIOD = 0.4, 2.0  # s
_REACTION = 0.3  # s
_THERE = 0.15  # scales from a manoeuvre's end
_LEAST_TURN = 0.05  # rad
_MOVING = 0.12  # of the top speed


class FootprintPlanner(MotionPlanner):
    """Travel costs are those of a disc as wide as the body, until a search finds that it has no way."""

    def __init__(self, mission: Mission) -> None:
        if not mission.settings.planner.uses.waypoints:
            cause = "must be harmonic_tree for a robot with a footprint"
            raise InputError(cause, str(mission.source or ""), "settings.planner.method")
        super().__init__(mission)
        self._paths = PathPlanner(self._costs.free, self._costs.legs.roadmap, mission.robot)
        self._active: ActivePath | None = None
        self._taken_at = -math.inf
        self._no_way: dict[Stop, tuple[float, Point, int]] = {}  # when, from where, and on which map

    @property
    def tree(self) -> Floats:
        points = self._active.path[:, :2] if self._active else np.empty((1, 2))
        return np.stack((points[:-1], points[1:]), axis=1)

    @property
    def distance_left(self) -> float:
        return self._active.length if self._active else 0.0

    @property
    def _target(self) -> Point | None:
        return self._active.target if self._active else None

    @property
    def confinement(self) -> str:
        if self._paths.body.reverses or self._paths.can_leave(self._timer.pose):
            return ""
        return "; the robot has no room to turn, and robot.max_reverse_speed is 0"

    def replan(self) -> None:
        self._stops, self._active = (), None

    def set_region(self, region: Region) -> None:
        self._no_way = {stop: then for stop, then in self._no_way.items() if stop.region != region.name}
        super().set_region(region)

    def travel(self, source: Pose | str, region: str, avoid: frozenset[str] = frozenset()) -> Travel | None:
        barred = any(
            stop.region == region and stop.avoid <= avoid and not self._can_reach(stop)
            for stop in list(self._no_way)
        )
        return None if barred else super().travel(source, region, avoid)

    def _can_reach(self, stop: Stop) -> bool:
        self._costs.avoid(stop.avoid, self._timer.pose.position, stop.region)
        return self._search(stop, self._start()) is not None

    def _keep_route(self, before: tuple[Stop, ...], keep_out: tuple[Region, ...]) -> None:
        stop, active, since = self._stops[0], self._active, self._timer.t - self._taken_at
        if active:
            active.follow(self._timer.pose)
        if not active or not before or before[0]._replace(avoid=stop.avoid) != stop:
            start = self._start()
            self._active = None
            self._take(start, self._search(stop, start), keep_out, f"heading for {stop.region}")
        elif keep_out != self._route.keep_out:
            self._revise(active, keep_out, "the task changed")
        elif active.left < _THERE * self._robot.scale and self._at_rest and since > _REVISION_PERIOD:
            self._go_on(active, keep_out)
        elif self._unchecked and self._is_blocked(active):
            self._revise(active, keep_out, "the way was blocked")
        elif active.left > self._robot.scale and not 0.0 <= since < _REVISION_PERIOD:
            if trouble := self._trouble(active):
                self._revise(active, keep_out, trouble)
            elif self._is_due and self._unreviewed:
                self._revise(active, keep_out, "")
        self._unchecked &= self.waits_for_someone

    def _start(self) -> Start:
        """A moving robot keeps to its path until a new route can act, then has a line to brake on."""
        active, pose, speed = self._active, self._timer.pose, self._timer.speed
        gear = -1.0 if active and active.manoeuvre.reverse else 1.0
        if self._at_rest or speed < _MOVING * self._robot.max_speed or (active and not active.progress):
            return self._paths.start(np.array([pose]), gear, 0.0)
        lead_in, braking = np.array([pose]), self._robot.stopping_distance(speed, CONTROL_PERIOD)
        if active and not self._is_astray(active):
            lead_in = active.poses_within(_REACTION * speed)
            # It is braking for the manoeuvre's end already, and beyond that there may be no room to turn.
            braking = min(braking, max(active.left - _REACTION * speed, _THERE * self._robot.scale))
        return self._paths.start(lead_in, gear, braking)

    def _arrival(self, stop: Stop) -> float:
        heading = None if stop.again else self._costs.regions[stop.region].heading
        return math.nan if heading is None else heading

    def _search(self, stop: Stop, start: Start) -> Floats | None:
        """A search that fails has tried everything, so it is repeated only when that may help."""
        t, position = self._timer.t, self._timer.pose.position
        if then := self._no_way.get(stop):
            unchanged = then[2] == self.version and math.dist(then[1], position) < self._robot.scale
            if unchanged or 0.0 <= t - then[0] < _RETRY_PERIOD:
                return None
        ends = self._costs.ends(stop.region, stop.again)
        path = self._paths.plan(
            start, ends, self._arrival(stop), must_leave=len(self._stops) > 1 or stop.again
        )
        self._reviewed_at, self._unreviewed = t, False
        self._no_way.pop(stop, None)
        if path is None and not start.length:  # a robot that is still moving will ask again
            self._no_way[stop] = (t, position, self.version)
        return path

    def _is_blocked(self, active: ActivePath) -> bool:
        body, space = self._paths.body_at(self._timer.pose), self._costs.free.space
        least = np.minimum(_BLOCKING * body.least, active.gaps[active.ahead] - (1 - _BLOCKING) * body.least)
        if (body_gaps(space, body, active.poses[active.ahead]) < least).any():
            return True
        lenient = body._replace(least=_BLOCKING * body.least)
        return (
            self._paths.cost(active.path[active.last_row :], self._arrival(self._stops[0]), lenient)
            >= BLOCKED
        )

    def _trouble(self, active: ActivePath) -> str:
        body, planned = self._paths.body, active.gaps[active.soon]
        gaps = (
            body_gaps(self._costs.free.space, body, active.poses[active.soon])
            if self._unreviewed
            else planned
        )
        if (gaps < _NARROWED * np.minimum(planned, body.comfort / 2) - body.least / 4).any():
            return "the way has narrowed"
        return "the robot is off its path" if self._is_astray(active) else ""

    def _is_astray(self, active: ActivePath) -> bool:
        return bool(
            active.offset > max(_ASTRAY * active.gaps[active.ahead][:4].min(), self._paths.body.least)
        )

    def _is_too_short(self, active: ActivePath) -> bool:
        """Whether a manoeuvre before the last ends about where and as it begins."""
        turns = abs(active.manoeuvre.turn) > _LEAST_TURN
        return not (active.is_last or turns) and bool(active.arcs[-1] < _THERE * self._robot.scale)

    def _go_on(self, active: ActivePath, keep_out: tuple[Region, ...]) -> None:
        """The manoeuvre has ended."""
        stop, position = self._stops[0], self._timer.pose.position
        if not active.is_last:
            self._revise(active, keep_out, "the next manoeuvre", active.path[active.last_row + 1 :])
        elif not self.arrived and self._is_due:
            inside = self._costs.regions[stop.region].contains(position)
            start = self._start()
            if inside == stop.again or self._timer.t - self._taken_at > _RETRY_PERIOD:
                self._take(start, self._search(stop, start), keep_out, "the stop was missed")

    def _revise(
        self, active: ActivePath, keep_out: tuple[Region, ...], reason: str, rows: Floats | None = None
    ) -> None:
        """The present path from where the robot is, unless another is clearly better.

        With no ``reason`` to leave it, the route stays as it is unless there is such a path.
        """
        stop, start, arrival = self._stops[0], self._start(), self._arrival(self._stops[0])
        if rows is None:
            rows = active.rows_after(start.length)
        kept = self._paths.revise(start, rows, arrival)
        cost = self._paths.cost(kept, arrival)
        fresh = self._search(stop, start) if cost >= BLOCKED or self._is_due else None
        if (
            fresh is not None
            and self._paths.cost(fresh, arrival) < (1 - _LEAST_GAIN) * cost - 2 * self._robot.scale
        ):
            if reason and self._is_worth_waiting(np.vstack((start.rows, rows))[:, :2], fresh[:, :2]):
                self.waits_for_someone = True
            elif reason or cost < BLOCKED:
                self._take(start, fresh, keep_out, reason or "found a better way")
        elif reason and (cost < BLOCKED or self._is_blocked(active) or active.left < self._robot.scale):
            self._take(start, kept if cost < BLOCKED else None, keep_out, reason)

    def _take(self, start: Start, path: Floats | None, keep_out: tuple[Region, ...], reason: str) -> None:
        """``path`` begins at the end of ``start``."""
        old, stop, self._taken_at = self._active, self._stops[0], self._timer.t
        if path is None:
            self._active = None
            self.detours += old is not None
            return
        path = np.vstack((start.rows[:-1], path))
        active = ActivePath(self._costs.free.space, self._paths.body, path, start.lead_in)
        if old and self._is_too_short(old) and self._is_too_short(active):
            # The controller takes it for done where it stands, so the same would be planned for ever.
            _, _, theta, gear = path[active.last_row]
            extra = gear * (2 * _THERE * self._robot.scale - active.arcs[-1])
            path[active.last_row, :2] += extra * math.cos(theta), extra * math.sin(theta)
            active = ActivePath(self._costs.free.space, self._paths.body, path, start.lead_in)
        self._active = active
        self.detours += old is not None and self._is_detour(old.length, active.length)
        ahead = active.waypoints()
        if active.is_last and not math.isnan(arrival := self._arrival(stop)):
            ahead.append(ahead[-1]._replace(heading=arrival, stop=True))
        origin = (float(active.poses[0, 0]), float(active.poses[0, 1]))
        self._route = Route(
            self._route.version + 1, origin, tuple(ahead), keep_out, True, reason, active.manoeuvre
        )
