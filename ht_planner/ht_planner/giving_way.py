"""Where there is room for one, and the other does not leave either: back off, wait aside, and try again."""

import math
from collections import deque
from collections.abc import Callable
from random import Random

import numpy as np
import shapely

from ht_common.feedback import Feedback
from ht_common.geometry import Point, Pose
from ht_common.mission import Mission
from ht_common.region import Region
from ht_planner.decision import Decision
from ht_planner.motion import MotionPlanner, Stop

_PASSING_PLACE = '"passing place"'  # no region of a mission has a quote in its name
_LONGEST_RETREAT = 100  # scales
_STAYS = 2.5  # scales within which each of the two has stayed put
_LEAST_WAIT, _RIGHT_OF_WAY = 1.0, 4.0  # s
_MOST_TRIES = 6  # for one stop; after that the planner's patience runs

Avoid = Callable[[], frozenset[str]]  # gives the regions to keep out of


class GivingWay:
    """Two robots that run this need no messages, since they seldom wait equally long before backing off.

    The one with the longer way back waits longer, and so does the one that faces along the map's x axis.
    Each adds a random time, which grows with every try. Whoever sees the other leave first goes on.
    """

    def __init__(self, mission: Mission, motion: MotionPlanner) -> None:
        self._robot, self._motion = mission.robot, motion
        self._near = _STAYS * mission.robot.scale
        self._track: deque[Point] = deque(maxlen=_LONGEST_RETREAT)
        self.reset()

    @property
    def has_met_someone(self) -> bool:
        return self._other is not None

    def reset(self) -> None:
        self._tries = 0
        self._end()

    def watch(self, elapsed: float, pose: Pose, feedback: Feedback, held_up: bool, avoid: Avoid) -> None:
        """A step on the way to a stop."""
        here, mover, robot = pose.position, feedback.nearest_mover, self._robot
        if not self._track or math.dist(here, self._track[-1]) > robot.scale:
            self._track.append(here)
        if self._other and math.dist(here, self._met_at) > self._near:
            self._end()
        if mover and math.dist(here, mover) < 1.0 + 2 * self._near and self._is_elsewhere(mover):
            self._end()
            self._met_at, self._other = here, mover
        self._waited += elapsed * (held_up and self._other is not None)
        if self._other is None or self._waited < self._due or self._tries >= _MOST_TRIES:
            return
        place, metres = self._passing_place(here, self._other, avoid())
        random, driving = Random(hash(pose)), metres / robot.max_speed
        if self._due == _LEAST_WAIT or place is None:
            precedence = _RIGHT_OF_WAY * (self._other[0] > here[0]) + random.uniform(
                0.1, 1.0 + 2 * self._tries
            )
            self._due = self._waited + min(driving / 2, _RIGHT_OF_WAY) + precedence
        else:
            self._motion.set_region(Region.disc(_PASSING_PLACE, place, robot.scale / 2))
            self._place, self._tries, self._waited = place, self._tries + 1, 0.0
            self._due = (driving + _RIGHT_OF_WAY) * random.uniform(1.0, 1.5)

    def decide(self, elapsed: float, pose: Pose, feedback: Feedback, avoid: Avoid) -> Decision | None:
        """None unless it is giving way."""
        if self._place is None or self._other is None:
            return None
        here, mover = pose.position, feedback.nearest_mover
        behind = math.dist(here, self._met_at)
        there = math.dist(here, self._place) < self._robot.scale
        route = None if there and feedback.at_rest else self._motion.route([Stop(_PASSING_PLACE, avoid())])
        self._waited += elapsed * (route is None or bool(feedback.hindrance))
        # How much farther than the robot the other now is from where they met.
        beyond = math.dist(mover, self._met_at) - behind if mover else math.nan
        if (
            mover
            and behind < self._near < beyond + behind - math.dist(self._other, self._met_at) < 2 * self._near
        ):
            self._other, self._place, self._waited, self._due = (
                mover,
                None,
                0.0,
                _LEAST_WAIT,
            )  # it leaves first
            return None
        self._is_followed |= there and abs(beyond) < self._near
        if (self._is_followed and beyond > self._near) or self._waited > self._due * (1 + (beyond < 0)):
            self._end()
            return None
        return Decision(
            "waiting for the other to pass" if there else "backing off to let the other pass", route
        )

    def _end(self) -> None:
        self._met_at: Point = (0.0, 0.0)
        self._other: Point | None = None
        self._place: Point | None = None
        self._waited, self._due, self._is_followed = 0.0, _LEAST_WAIT, False

    def _is_elsewhere(self, mover: Point) -> bool:
        return self._other is None or math.dist(mover, self._other) > self._near

    def _passing_place(self, here: Point, other: Point, avoid: frozenset[str]) -> tuple[Point | None, float]:
        """The nearest place in sight of the way back that leaves that way free, and the metres to it."""
        robot, away = self._robot, np.subtract(here, other) / max(math.dist(here, other), 1e-9)
        straight = here + robot.scale * np.arange(1, _LONGEST_RETREAT)[:, None] * away
        straight = straight[np.logical_and.accumulate(self._motion.spare_at(straight, here, avoid) >= 0.0)]
        track = np.array([here, *reversed(self._track)])
        track = track[np.logical_and.accumulate(np.hypot(*(track - other).T) > math.dist(here, other) / 2)]
        ways = [np.vstack((other, here, way)) for way in (track, straight)]
        arcs = np.concatenate([np.cumsum(np.hypot(*np.diff(way, axis=0).T)) for way in ways])
        # Each point of the ways, by direction, by distance aside.
        least, turns = 2 * robot.body.reach + 4 * robot.margin, np.arange(12) * math.tau / 12
        asides = np.linspace(0.0, 2 * least, 11)[1:]
        offsets = np.column_stack((np.cos(turns), np.sin(turns)))[:, None] * asides[:, None]
        places = np.vstack([way[1:] for way in ways])[:, None, None] + offsets
        spares = self._motion.spare_at(places.reshape(-1, 2), here, avoid).reshape(places.shape[:3])
        usable = np.logical_and.accumulate(spares >= 0.0, axis=2)
        usable &= spares >= robot.body.reach - robot.body.half_width + robot.margin
        places, metres = places[usable], (arcs[:, None, None] + asides + 0.0 * spares)[usable]
        rooms = shapely.distance(
            shapely.MultiLineString([way.tolist() for way in ways]), shapely.points(places)
        )
        costs = np.where(rooms >= least, metres - 4 * np.minimum(rooms, 2 * least), math.inf)
        if costs.min(initial=math.inf) == math.inf:
            return None, 0.0
        best = int(np.argmin(costs))
        return (float(places[best, 0]), float(places[best, 1])), float(metres[best])
