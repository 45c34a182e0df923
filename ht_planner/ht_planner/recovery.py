"""While the next stop is out of reach: look closely at gaps, wait, look again, and at last give up."""

import math

import numpy as np

from ht_common.geometry.plane import Point, Pose, densified
from ht_common.interfaces.route import Route, Waypoint
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_planner.motion import MotionPlanner, Stop
from ht_planner.motion.travel_costs import Gap
from ht_planner.stall import IN_TRAFFIC

_VIEWPOINT = '"a place to look from"'  # no region of a mission has a quote in its name
_STANDING_SHARE = 0.25  # of the patience; what blocks the way nearby often goes by itself
_LONGEST_STAND = 7.5  # s
_GAP_DELAY = 0.5  # s with no way, before gaps are sought
_LOOK = 2.0  # s in front of a gap; the map takes some scans to clear
_LAST_LOOK = 5.0  # s; besides that, the planner may take 2 s to read the map and 1 s to review the plan
_MOST_GAPS = 8  # for one stop
_MOST_DOORS = 200  # points of the track
_STANDOFF = 4  # robot radii before what blocks the way
_VIEW = 8  # robot radii within which one look is taken to serve


class Recovery:
    """A door that was shut may have opened out of sight.

    So it first waits in sight of where its last route is blocked. Whatever else bars the way was seen from
    somewhere on its track, so it then returns to points of that track, the nearest to its goal first.
    Each further round begins at the blockage. That route may have been a second choice, so the last look of
    all is from as near to the goal as it has been and can get.
    """

    def __init__(self, mission: Mission, motion: MotionPlanner) -> None:
        self._motion = motion
        self._patience = mission.settings.planner.patience
        self._standing = min(_STANDING_SHARE * self._patience, _LONGEST_STAND)
        self._scale, self._swing = mission.robot.scale, mission.robot.body.swing
        self._track: dict[tuple[int, int], Point] = {}  # one point a cell
        self._viewpoints: list[Point] = []  # still to visit; the next is the last
        self._looking_from: Point | None = None
        self.waited = self._spent = self._looked = 0.0  # s: with no way; of the patience; of a look
        self.in_traffic = False
        self._gap: Gap | None = None
        self._inspected: list[Point] = []
        self._may_find_gaps = self._may_step_aside = True
        self._is_last_look = False
        self._last_way: tuple[Route, Point] | None = None  # and where the robot was on it
        self.has_looked = False  # whether it has just been to a viewpoint, or has none left
        self.to_gap: Route | None = None

    @property
    def exhausted(self) -> bool:
        return self.waited_long and not self._may_find_gaps

    @property
    def waited_long(self) -> bool:
        return self._spent > self._patience

    def reset(self) -> None:
        self._viewpoints, self._looking_from, self.waited, self._spent = [], None, 0.0, 0.0
        self._gap, self._inspected, self._may_find_gaps, self._is_last_look = None, [], True, False

    def drive(self, elapsed: float, position: Point, route: Route) -> None:
        """A step with a way open. Patience returns slowly, so a way that comes and goes can still end it."""
        self.waited, self._spent = (max(0.0, each - elapsed / 2) for each in (self.waited, self._spent))
        self._viewpoints, self._looking_from, self._is_last_look = [], None, False
        self._gap, self._may_find_gaps = None, len(self._inspected) < _MOST_GAPS
        self._last_way, self.has_looked = (route, position), False
        cell = 2 * self._scale
        self._track[round(position[0] / cell), round(position[1] / cell)] = position

    def start_lap(self) -> None:
        """Begin again with the likeliest viewpoint."""
        self._viewpoints, self._looking_from, self.has_looked = [], None, False
        self.waited = max(self.waited, self._standing)

    def stand(self, elapsed: float) -> None:
        """A step with none."""
        self.waited += elapsed
        self._spent += elapsed * (IN_TRAFFIC if self.in_traffic else 1.0)

    def inspect_gap(self, elapsed: float, position: Point, region: str, avoid: frozenset[str]) -> bool:
        """Whether there is a gap to look at closely, which ``to_gap`` then leads to.

        That costs no patience.
        """
        if self._gap is None and self._may_find_gaps and self.waited >= _GAP_DELAY:
            self._gap = self._motion.gap_towards(region, avoid, self._inspected)
            self._may_find_gaps = self._gap is not None and len(self._inspected) < _MOST_GAPS
            if self._gap:
                self._motion.set_region(Region.disc(_VIEWPOINT, self._gap.viewpoint, self._scale / 2))
                self._looking_from, self._looked = None, 0.0  # the region of that one is gone
        if self._gap is None:
            return False
        self.to_gap = self._motion.route([Stop(_VIEWPOINT, avoid)])
        there = self._motion.arrived or math.dist(position, self._gap.viewpoint) < self._scale
        self._looked += elapsed * (there or self.to_gap is None)
        if self._looked > _LOOK:
            self._inspected.append(self._gap.middle)
            self._gap = None
        return True

    def wait(
        self, elapsed: float, pose: Pose, goal: Point, avoid: frozenset[str], stays: bool = False
    ) -> Route | None:
        """The same, but looking again: the route to a viewpoint, or None to stand still.

        If it ``stays``, it keeps in sight of the blockage for as long as its patience lasts.
        """
        self.stand(elapsed)
        position = pose.position
        if self.waited_long and not self._is_last_look:
            self._viewpoints = sorted(self._track.values(), key=lambda each: -math.dist(each, goal))
            self._looking_from, self._is_last_look, self.has_looked, self._looked = None, True, False, 0.0
        if self._looking_from is None:
            self._looking_from = self._viewpoint(pose, goal, avoid, stays)
            if self._looking_from is None:
                self.has_looked = self.waited >= self._standing
                return None
            facing = self._facing(self._looking_from, position, goal, avoid) if self._is_last_look else None
            self._motion.set_region(Region.disc(_VIEWPOINT, self._looking_from, self._scale, facing))
        route = self._motion.route([Stop(_VIEWPOINT, avoid)])
        there = self._motion.arrived or math.dist(position, self._looking_from) < self._scale
        self._looked += elapsed * there
        if route is None or (there and (self._looked > _LAST_LOOK or not self._is_last_look)):
            has_none_left = not self._viewpoints and self.waited >= self._standing
            self._looking_from, self.has_looked = None, route is not None or has_none_left
        return route

    def _facing(self, place: Point, position: Point, goal: Point, avoid: frozenset[str]) -> float | None:
        """Towards the goal, if there is room to turn. A lidar may be blind behind."""
        has_room = max(self._motion.spare_at(np.array([place]), position, avoid)[0], 0.0) >= self._swing
        return math.atan2(goal[1] - place[1], goal[0] - place[0]) if has_room else None

    def _viewpoint(self, pose: Pose, goal: Point, avoid: frozenset[str], stays: bool) -> Point | None:
        if self._is_last_look:
            return self._viewpoints.pop() if self._viewpoints else None
        if stays or self.waited < self._standing:
            return self._before_blockage(pose.position, goal, avoid)
        return self._next_viewpoint(pose.position, goal, avoid) or self._step_aside(pose, avoid)

    def _before_blockage(self, position: Point, goal: Point, avoid: frozenset[str]) -> Point | None:
        """None if the robot is near enough already. With no route so far, the straight line serves."""
        route, then = self._last_way or (Route(0, position, (Waypoint(*goal),)), position)
        standoff = _STANDOFF * self._scale
        way = densified(
            np.array([route.origin, *(each.position for each in route.waypoints)]), self._scale / 2
        )
        is_on_way = np.hypot(*(way - position).T).min() < standoff / 2  # from beside it, a corner may hide it
        way = way[np.argmin(np.hypot(*(way - then).T)) :]
        is_clear = self._motion.spare_at(way, position, avoid) >= 0.0
        first = int(np.argmin(is_clear))
        before = way[:first][np.hypot(*(way[:first] - way[first]).T) >= standoff]
        if (is_on_way and math.dist(position, way[first]) < 1.5 * standoff) or is_clear.all():
            return None
        return (float(before[-1, 0]), float(before[-1, 1])) if len(before) else then

    def _next_viewpoint(self, position: Point, goal: Point, avoid: frozenset[str]) -> Point | None:
        if not self._viewpoints and self._track:
            track, standoff = np.array(list(self._track.values())), _STANDOFF * self._scale
            is_clear = self._motion.spare_at(track, position, avoid) >= 0.0
            doors, track = track[~is_clear][-_MOST_DOORS:], track[is_clear]
            to_door = np.linalg.norm(track[:, None] - doors, axis=2).min(axis=1, initial=math.inf)
            # Where it has driven and now cannot, a door has been shut.
            order = np.lexsort((np.hypot(*(track - goal).T), np.abs(to_door - 1.5 * standoff) > standoff / 2))
            self._viewpoints = [(x, y) for x, y in track[order[::-1]].tolist()]
            if before := self._before_blockage(position, goal, avoid):
                return before
        self._viewpoints = [
            each for each in self._viewpoints if math.dist(each, position) > _VIEW * self._scale
        ]
        return self._viewpoints.pop() if self._viewpoints else None

    def _step_aside(self, pose: Pose, avoid: frozenset[str]) -> Point | None:
        """Once, where there is room all round. Only motion shows up a lidar that is mounted wrongly."""
        step, may, self._may_step_aside = _STANDOFF * self._scale, self._may_step_aside, False
        has_room = self._motion.spare_at(np.array([pose.position]), pose.position, avoid)[0] > step / 2
        return pose.compose(Pose(0.0, step)).position if may and has_room else None
