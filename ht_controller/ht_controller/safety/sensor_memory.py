"""What one sensor tells the safety layer: its latest returns, and earlier ones that it can no longer see."""

import math

import numpy as np

from ht_common.geometry.plane import Floats, Pose
from ht_common.kernels.compiled import kernel
from ht_common.sensing.scan import Beams, CorrectedScan, Scan
from ht_common.settings import Robot
from ht_common.tracker.hazards import Hazards
from ht_common.tracker.tracker import SAME_SURFACE, Tracked, Tracker
from ht_controller.blind_corners import hiding_places
from ht_controller.safety.courses import bent_towards
from ht_controller.safety.rollout import HORIZON
from ht_controller.safety.seen_space import free_towards
from ht_controller.view import View

_AVERAGED_WIDTH, _MOST_PAIRS = 0.012, 5  # m to each side; more would round off a corner
_MOST_REMEMBERED = 1500
_MOVER_REMEMBERED = 4.0  # s; someone who has passed where no beam looks would bar the way for ever
_UNTIL = 2  # the column of a return, after x and y, that says when it is forgotten
_FARTHEST_MOVER = 7.0  # m
_SLOWEST_REACTION = 1.0  # s; returns beyond the stopping distance with this do not matter


class SensorMemory:
    def __init__(self, robot: Robot) -> None:
        self._robot, self._tracker = robot, Tracker(robot)
        self._reach = robot.stopping_distance(robot.max_speed, _SLOWEST_REACTION) + 2 * robot.body.reach
        self._movers_reach = min(robot.body.reach + HORIZON * (robot.max_speed + 1.0), _FARTHEST_MOVER)
        self._returns: Floats = np.empty((0, _UNTIL + 1))
        self.hiding_places: Floats = np.empty((0, 2))
        self.view, self.seen_at, self.hazards = View(), -math.inf, Hazards.blank()
        self.noise, self.since_motion, self.is_busy, self.sharp_turns = 0.0, math.inf, False, 1.0

    @property
    def points(self) -> Floats:
        return self._returns[:, :_UNTIL]

    def observe(self, t: float, pose: Pose, scan: Scan, tracked: Tracked | None) -> Beams | None:
        """None if no beam says anything. It tracks the scan itself, unless it is given ``tracked``."""
        tracked, scan = tracked or self._tracker.observe(t, pose, scan), CorrectedScan.of(scan)
        if scan.jump:
            self._returns[:, :_UNTIL] = scan.jump.to_world(self.points)
        if tracked is None:
            return None
        beams, self.noise, hazards, _, on_movers, self.since_motion, self.is_busy, self.sharp_turns = tracked
        self.seen_at, self.view = t, View.of(pose, scan)
        reach, nearest = self._reach + scan.blind, self._robot.body.inradius / 2 * (not scan.sensor)
        remembered = _thinned(_out_of_view(beams, self._returns, float(t), scan.blind, nearest, reach))
        until = np.where(on_movers, t + _MOVER_REMEMBERED, math.inf)
        latest = _averaged(beams, until, reach + math.hypot(*scan.mount[:2]))
        self._returns = np.concatenate((latest, remembered))
        are_near = np.hypot(*(hazards.centres - beams.origin).T) < self._movers_reach
        self.hazards = bent_towards(hazards.only(are_near), pose)
        self.hiding_places = np.empty((0, 2))
        if self.is_busy:
            self.hiding_places, imagined = hiding_places(beams, on_movers, t)
            self.hazards = self.hazards.joined(imagined)
        return beams


def _thinned(points: Floats) -> Floats:
    """Without those that others stand for, so that a new return does not crowd an old one out."""
    if len(points) > _MOST_REMEMBERED:
        cells = np.round(points[:, :_UNTIL] @ (1.0, 1.0j) / _AVERAGED_WIDTH)
        points = points[np.sort(np.unique(cells, return_index=True)[1])]
    return points[:_MOST_REMEMBERED]


@kernel
def _out_of_view(
    beams: Beams, points: Floats, t: float, blind: float, nearest: float, farthest: float
) -> Floats:
    """The points, within a ring round the lidar, that no beam speaks of and that still hold at ``t``."""
    free, middle = free_towards(beams, points), len(beams.free) // 2
    kept, count = np.empty_like(points), 0
    for i in range(len(points)):
        x, y, until = points[i, 0], points[i, 1], points[i, _UNTIL]
        distance = math.sqrt((x - beams.origins[middle, 0]) ** 2 + (y - beams.origins[middle, 1]) ** 2)
        if (free[i] == 0.0 or distance < blind) and nearest < distance < farthest and t < until:
            kept[count, 0], kept[count, 1], kept[count, _UNTIL] = x, y, until
            count += 1
    return kept[:count]


@kernel
def _averaged(beams: Beams, until: Floats, reach: float) -> Floats:
    """The returns within ``reach``, each averaged with pairs of neighbours to quieten its noise."""
    free, hit, points = beams.free, beams.hit, np.empty((len(beams.free), _UNTIL + 1))
    step = abs(beams.angles[-1] - beams.angles[0]) / max(len(free) - 1, 1)
    count = 0
    for i in range(len(free)):
        if not hit[i]:
            continue
        total, terms = free[i], 1
        for k in range(1, min(i, len(free) - 1 - i, _MOST_PAIRS) + 1):
            if k > 1 and k * step * free[i] > _AVERAGED_WIDTH:
                break
            left, right = free[i - k], free[i + k]
            if hit[i - k] and hit[i + k] and max(abs(left - free[i]), abs(right - free[i])) < SAME_SURFACE:
                total, terms = total + left + right, terms + 2
        if free[i] < reach:
            points[count, 0] = beams.origins[i, 0] + total / terms * math.cos(beams.angles[i])
            points[count, 1] = beams.origins[i, 1] + total / terms * math.sin(beams.angles[i])
            points[count, _UNTIL] = until[i]
            count += 1
    return points[:count]
