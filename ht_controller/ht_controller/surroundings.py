"""What the safety layer knows: the latest returns, and earlier ones that the lidar can no longer see."""

import math

import numpy as np

from ht_common.geometry import Floats, Pose
from ht_common.scan import Beams, CorrectedScan, Scan
from ht_common.settings import Robot
from ht_controller.seen_space import SeenSpace, free_towards
from ht_controller.view import View

_SAME_SURFACE = 0.05  # m between neighbouring ranges that are averaged, to quieten their noise
_NOISE_PER_CHANGE = 1.535  # a Gaussian's deviation, over the mean change that averaging three makes
_FEWEST_SAMPLES, _NOISE_SCANS = 10, 5
_MOST_REMEMBERED = 1500
_SLOWEST_REACTION = 1.0  # s; returns beyond the stopping distance with this do not matter


class Surroundings:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._reach = robot.stopping_distance(robot.max_speed, _SLOWEST_REACTION) + 2 * robot.body.reach
        self.points: Floats = np.empty((0, 2))
        self.noise = 0.0  # the standard deviation of a range, m
        self.view = View()
        self.seen_at = -math.inf
        self.seen = SeenSpace(robot)

    def observe(self, t: float, pose: Pose, scan: Scan) -> bool:
        """Whether the scan is usable. One in which no beam says anything, as from a covered lidar, is not."""
        # Noise can put a surface that all but touches the robot inside it. The filter knows the robot's own.
        inradius = self._robot.body.inradius
        inside = min(_SAME_SURFACE, inradius / 2) if isinstance(scan, CorrectedScan) else 0.0
        beams = scan.beams(pose, inradius - inside)
        if not (beams.free.any() and math.isfinite(beams.angles[-1])):
            return False
        scan = CorrectedScan.of(scan)
        self.seen_at, self.view = t, View.of(pose, scan)
        near = beams.hit & (beams.free < self._reach + scan.blind + math.hypot(*scan.mount[:2]))
        if self._robot.max_reverse_speed:
            self.seen.add(pose, beams)
        remembered = self._out_of_view(beams, scan)[:_MOST_REMEMBERED]
        averaged = _averaged(beams)
        self.points = np.vstack((averaged.ends[near], remembered))
        if len(changes := np.abs(averaged.free - beams.free)[averaged.free != beams.free]) >= _FEWEST_SAMPLES:
            self.noise += (_NOISE_PER_CHANGE * float(changes.mean()) - self.noise) / _NOISE_SCANS
        return True

    def _out_of_view(self, beams: Beams, scan: CorrectedScan) -> Floats:
        """The earlier points that no beam of this scan speaks of."""
        free, distances = free_towards(beams, self.points), np.hypot(*(self.points - beams.origin).T)
        unseen = (free == 0.0) | (distances < scan.blind)
        near = (distances < self._reach + scan.blind) & (distances > self._robot.body.inradius / 2)
        return np.asarray(self.points[unseen & near])


def _averaged(beams: Beams) -> Beams:
    free, hit = beams.free, beams.hit
    joined = hit[1:] & hit[:-1] & (np.abs(np.diff(free)) < _SAME_SURFACE)
    inner = np.flatnonzero(joined[1:] & joined[:-1]) + 1
    averaged = free.copy()
    averaged[inner] = (free[inner - 1] + free[inner] + free[inner + 1]) / 3
    return beams._replace(free=averaged)
