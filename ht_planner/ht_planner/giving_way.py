"""Where there is room for one, and the other does not leave either: back off, wait aside, and try again."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import numpy as np
import shapely

from ht_common.geometry.plane import Point, Pose, arc_lengths
from ht_common.interfaces.feedback import Feedback
from ht_common.interfaces.route import Route
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_planner.decision import Decision
from ht_planner.motion import MotionPlanner, Stop

_PASSING_PLACE = '"passing place"'  # no region of a mission has a quote in its name
_LONGEST_RETREAT = 100  # scales
_STAYS = 2.5  # scales within which each of the two has stayed put
_BESIDE = 1.25  # lanes from the line between the two, since the other may be the wider
_LEAST_WAIT, _RIGHT_OF_WAY = 1.0, 4.0  # s
# Of the compass, rad. With two halves, both robots could find themselves in one where the halves meet.
_FIRST_BEARING, _SECTOR = -0.2, math.pi - 0.3
_LATELY = 10.0  # s after a meeting in which the other may still be what bars the way
_MOST_TRIES = 6  # for one stop; after that the planner's patience runs

Avoid = Callable[[], frozenset[str]]  # gives the regions to keep out of


@dataclass
class _Meeting:
    """Where the robot and the other stand, and what the robot does about it."""

    here: Point
    other: Point
    waited: float = 0.0  # s
    due: float | None = None  # s to wait before backing off, and then at the passing place
    place: Point | None = None  # once it backs off
    is_mapped: bool = False  # the other has been in the map
    is_followed: bool = False  # the other has come as far as the passing place

    @property
    def precedence(self) -> int:
        """0, 1 or 2. It differs for the two, even if they see each other some degrees out."""
        bearing = math.atan2(self.other[1] - self.here[1], self.other[0] - self.here[0])
        return int((bearing - _FIRST_BEARING) % math.tau / _SECTOR)


class GivingWay:
    """Two robots that run this need no messages, since they seldom wait equally long before backing off.

    The one with the longer way back waits longer, and so does the one with precedence by the compass.
    Each adds a random time, which grows with every try. Whoever sees the other leave first goes on.
    """

    def __init__(self, mission: Mission, motion: MotionPlanner) -> None:
        self._robot, self._motion = mission.robot, motion
        self._near = _STAYS * mission.robot.scale
        self._lane = 2 * mission.robot.body.reach + 4 * mission.robot.margin
        self._track: deque[Point] = deque(maxlen=_LONGEST_RETREAT)
        self._meeting: _Meeting | None = None
        self._route: Route | None = None  # the last that led to the stop
        self._tries, self._since_meeting = 0, math.inf

    @property
    def has_met_someone(self) -> bool:
        return self._since_meeting < _LATELY

    def reset(self) -> None:
        self._meeting, self._tries, self._since_meeting = None, 0, math.inf

    def watch(self, elapsed: float, pose: Pose, feedback: Feedback, decision: Decision, avoid: Avoid) -> None:
        """A step on the way to a stop."""
        self._route = self._route if decision.held_up else decision.route
        held_up = decision.held_up or self._motion.waits_for_someone or bool(feedback.hindrance)
        here, robot = pose.position, self._robot
        if not self._track or math.dist(here, self._track[-1]) > robot.scale:
            self._track.append(here)
        meeting = self._follow(here, feedback.nearest_mover)
        self._since_meeting = 0.0 if meeting else self._since_meeting + elapsed
        if not (meeting and held_up) or feedback.waiting_for_input or self._has_left(meeting, here, avoid()):
            return
        meeting.waited += elapsed
        if meeting.waited < (meeting.due or _LEAST_WAIT) or self._tries >= _MOST_TRIES:
            return
        if self._is_in_the_open(here, meeting.other, avoid()):
            return
        place, metres = self._passing_place(here, meeting.other, avoid())
        random, driving = Random(hash(pose)), metres / robot.max_speed
        if meeting.due is None or place is None:
            wait = _RIGHT_OF_WAY * meeting.precedence + min(driving / 2, _RIGHT_OF_WAY)
            meeting.due = meeting.waited + wait + random.uniform(0.1, 1.0 + 2 * self._tries)
        else:
            self._motion.set_region(Region.disc(_PASSING_PLACE, place, robot.scale / 2))
            meeting.place, meeting.waited, self._tries = place, 0.0, self._tries + 1
            meeting.due = (driving + _RIGHT_OF_WAY) * random.uniform(1.0, 1.5)

    def decide(self, elapsed: float, pose: Pose, feedback: Feedback, avoid: Avoid) -> Decision | None:
        """None unless it is giving way."""
        meeting, here, mover, near = self._meeting, pose.position, feedback.nearest_mover, self._near
        if not (meeting and meeting.place and meeting.due):
            return None
        backed, gone = math.dist(here, meeting.here), math.dist(mover, meeting.here) if mover else math.nan
        if backed < near and self._has_left(meeting, here, avoid()):
            return None
        if mover and meeting.precedence and self._backs_off_too(meeting, here, mover):
            self._meeting = None
            return None
        there = math.dist(here, meeting.place) < self._robot.scale
        route = None if there and feedback.at_rest else self._motion.route([Stop(_PASSING_PLACE, avoid())])
        meeting.waited += elapsed * (there or route is None or bool(feedback.hindrance))
        meeting.is_followed |= there and abs(gone - backed) < near
        has_passed, is_coming = meeting.is_followed and gone > backed + near, gone < backed
        if has_passed or meeting.waited > meeting.due * (1 + is_coming):
            self._meeting, self._since_meeting = None, math.inf
            return None
        return Decision(
            "waiting for the other to pass" if there else "backing off to let the other pass", route
        )

    def _follow(self, here: Point, mover: Point | None) -> _Meeting | None:
        """A meeting lasts while both stay put. One who has stopped is remembered as the robot draws up."""
        if (old := self._meeting) and math.dist(here, old.here) > self._near:
            draws_up = math.dist(here, old.other) < math.dist(old.here, old.other) and old.is_mapped
            self._meeting = _Meeting(here, old.other, is_mapped=True) if draws_up else None
        if mover and math.dist(here, mover) < 1.0 + 2 * self._near and self._is_in_the_way(mover):
            is_same = self._meeting and math.dist(mover, self._meeting.other) <= self._near
            self._meeting = self._meeting if is_same else _Meeting(here, mover)
        return self._meeting

    def _backs_off_too(self, meeting: _Meeting, here: Point, mover: Point) -> bool:
        is_beyond = math.dist(mover, here) > math.dist(meeting.other, here) + self._near
        return is_beyond and math.dist(mover, meeting.other) < 4 * self._near

    def _is_in_the_way(self, mover: Point) -> bool:
        if not (self._route and self._route.waypoints):
            return True
        way = shapely.LineString([self._route.origin, *(each.position for each in self._route.waypoints)])
        return bool(shapely.dwithin(way, shapely.Point(mover), 2 * self._near))

    def _has_left(self, meeting: _Meeting, here: Point, avoid: frozenset[str]) -> bool:
        """The map tells, since something that recedes along an aisle is hard to see moving."""
        nearer = min(self._near / max(math.dist(here, meeting.other), 1e-9), 1.0)  # it may have crept on
        places = meeting.other + np.linspace(0.0, nearer, 6)[:, None] * np.subtract(here, meeting.other)
        spare = self._motion.spare_at(places, here, avoid).min()
        is_there = spare < -self._robot.body.half_width / 2 - self._robot.margin
        if meeting.is_mapped and not is_there:
            self._meeting = None
        meeting.is_mapped |= is_there
        return self._meeting is None

    def _is_in_the_open(self, here: Point, other: Point, avoid: frozenset[str]) -> bool:
        """Whether a lane is free on both sides of the two. Then to back off would help nobody."""
        apart = math.dist(here, other)
        across = [(0.0, share * self._lane) for share in (-0.5, 0.5)]
        along = np.linspace(0.0, apart, math.ceil(apart / self._robot.body.half_width) + 1)
        beside = [(x, side * _BESIDE * self._lane) for x in along for side in (-1, 1)]
        facing = Pose(*here, math.atan2(other[1] - here[1], other[0] - here[0]))
        places = facing.to_world(np.array(across + beside))
        return bool(self._motion.spare_at(places, here, avoid).min() >= 0.0)

    def _passing_place(self, here: Point, other: Point, avoid: frozenset[str]) -> tuple[Point | None, float]:
        """The nearest place in sight of the way back that leaves that way free, and the metres to it."""
        robot, away = self._robot, np.subtract(here, other) / max(math.dist(here, other), 1e-9)
        straight = here + robot.scale * np.arange(1, _LONGEST_RETREAT)[:, None] * away
        straight = straight[np.logical_and.accumulate(self._motion.spare_at(straight, here, avoid) >= 0.0)]
        track = np.array([here, *reversed(self._track)])
        track = track[np.logical_and.accumulate(np.hypot(*(track - other).T) > math.dist(here, other) / 2)]
        ways = [np.vstack((other, here, way)) for way in (track, straight)]
        arcs = np.concatenate([arc_lengths(way)[1:] for way in ways])
        # Each point of the ways, by direction, by distance aside.
        least, turns = self._lane, np.arange(12) * math.tau / 12
        asides = np.linspace(0.0, 2 * least, 11)[1:]
        offsets = np.column_stack((np.cos(turns), np.sin(turns)))[:, None] * asides[:, None]
        places = np.vstack([way[1:] for way in ways])[:, None, None] + offsets
        spares = self._motion.spare_at(places.reshape(-1, 2), here, avoid).reshape(places.shape[:3])
        usable = np.logical_and.accumulate(spares >= 0.0, axis=2)
        usable &= spares >= robot.body.swing + robot.margin
        places, metres = places[usable], (arcs[:, None, None] + asides + 0.0 * spares)[usable]
        rooms = shapely.distance(
            shapely.MultiLineString([way.tolist() for way in ways]), shapely.points(places)
        )
        costs = np.where(rooms >= least, metres - 4 * np.minimum(rooms, 2 * least), math.inf)
        if costs.min(initial=math.inf) == math.inf:
            return None, 0.0
        best = int(np.argmin(costs))
        return (float(places[best, 0]), float(places[best, 1])), float(metres[best])
