"""What the robot does while its next stop is out of reach: wait, look again, and at last give up."""

import math

from ht_common.geometry import Point
from ht_common.mission import Mission
from ht_common.region import Region
from ht_common.route import Route
from ht_planner.motion import MotionPlanner, Stop

_VIEWPOINT = '"viewpoint"'  # no region of a mission has a quote in its name
_STANDING_SHARE = 0.25  # of the patience; what blocks the way nearby often goes by itself
_VIEW = 8  # robot radii within which one look is taken to serve


class Recovery:
    """A door that was shut may have opened out of sight.

    Whatever bars the way was seen from somewhere on the robot's track, so it returns to points of
    that track, the nearest to its goal first.
    """

    def __init__(self, mission: Mission, motion: MotionPlanner) -> None:
        self._motion = motion
        self._patience = mission.settings.planner.patience
        self._radius = mission.robot.radius
        self._track: dict[tuple[int, int], Point] = {}  # one point a cell
        self._viewpoints: list[Point] = []  # still to visit; the next is the last
        self._looking_from: Point | None = None
        self._waited = 0.0

    @property
    def exhausted(self) -> bool:
        return self._waited > self._patience

    def reset(self) -> None:
        self._viewpoints, self._looking_from, self._waited = [], None, 0.0

    def drive(self, elapsed: float, position: Point) -> None:
        """A step with a way open. Patience returns slowly, so a way that comes and goes can still end it."""
        self._waited = max(0.0, self._waited - elapsed / 2)
        self._viewpoints, self._looking_from = [], None
        cell = 2 * self._radius
        self._track[round(position[0] / cell), round(position[1] / cell)] = position

    def stand(self, elapsed: float) -> None:
        """A step with none."""
        self._waited += elapsed

    def wait(self, elapsed: float, position: Point, goal: Point, avoid: frozenset[str]) -> Route | None:
        """The same, but looking again: the route to a viewpoint, or None to stand still."""
        self.stand(elapsed)
        if self._waited < _STANDING_SHARE * self._patience:
            return None
        if self._looking_from is None and not self._choose_viewpoint(position, goal):
            return None
        route = self._motion.route([Stop(_VIEWPOINT, avoid)])
        if route is None or math.dist(position, self._looking_from or position) < self._radius:
            self._looking_from = None
        return route

    def _choose_viewpoint(self, position: Point, goal: Point) -> bool:
        points = self._viewpoints or sorted(self._track.values(), key=lambda point: -math.dist(point, goal))
        self._viewpoints = [point for point in points if math.dist(point, position) > _VIEW * self._radius]
        if self._viewpoints:
            self._looking_from = self._viewpoints.pop()
            self._motion.set_region(Region.disc(_VIEWPOINT, self._looking_from, self._radius))
        return self._looking_from is not None
