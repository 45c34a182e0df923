"""What one sensor tells the safety layer: its latest returns, and earlier ones that it can no longer see."""

import math

import numpy as np

from ht_common.geometry.plane import Floats, Pose
from ht_common.kernels.compiled import kernel
from ht_common.sensing.scan import Beams, CorrectedScan, Scan
from ht_common.settings import Robot
from ht_controller.safety.hazards import Hazards
from ht_controller.safety.rollout import HORIZON
from ht_controller.safety.scene_flow import SceneFlow
from ht_controller.safety.seen_space import free_towards
from ht_controller.view import View

_SAME_SURFACE = 0.05  # m between neighbouring ranges that are averaged, to quieten their noise
_AVERAGED_WIDTH, _MOST_PAIRS = 0.012, 5  # m to each side; more would round off a corner
_NOISE_PER_CHANGE = 1.535  # a Gaussian's deviation, over the mean change that averaging three makes
_FEWEST_SAMPLES, _NOISE_SCANS = 10, 5
_MOST_REMEMBERED = 1500
_FARTHEST_MOVER = 7.0  # m
_SLOWEST_REACTION = 1.0  # s; returns beyond the stopping distance with this do not matter


class SensorMemory:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._reach = robot.stopping_distance(robot.max_speed, _SLOWEST_REACTION) + 2 * robot.body.reach
        self.points: Floats = np.empty((0, 2))
        self.noise = 0.0  # the standard deviation of a range, m
        self.view, self.seen_at = View(), -math.inf
        self.flow = SceneFlow(min(robot.body.reach + HORIZON * (robot.max_speed + 1.0), _FARTHEST_MOVER))
        self.hazards = Hazards.blank()
        self._frame = Pose()  # of the scene flow; a jump of the pose must not make everything seem to move

    def observe(self, t: float, pose: Pose, scan: Scan) -> Beams | None:
        """None if no beam says anything."""
        # Noise can put a surface that all but touches the robot inside it. The filter knows the robot's own.
        inradius = self._robot.body.inradius
        inside = min(_SAME_SURFACE, inradius / 2) if isinstance(scan, CorrectedScan) else 0.0
        beams, scan = scan.beams(pose, inradius - inside), CorrectedScan.of(scan)
        if scan.jump:
            self._frame, self.points = scan.jump.compose(self._frame), scan.jump.to_world(self.points)
        if not (beams.free.any() and math.isfinite(beams.angles[-1])):
            return None
        self.seen_at, self.view = t, View.of(pose, scan)
        reach = self._reach + scan.blind
        remembered = _out_of_view(beams, self.points, scan.blind, inradius / 2 * (not scan.sensor), reach)
        returns, change = _averaged(beams, reach + math.hypot(*scan.mount[:2]))
        self.points = np.concatenate((returns, _thinned(remembered)))
        if not math.isnan(change):
            self.noise += (_NOISE_PER_CHANGE * change - self.noise) / _NOISE_SCANS
        between = scan.time_increment if math.isfinite(scan.time_increment) else 0.0
        self.flow.observe(t, beams.moved(self._frame.inverse()), between, self.noise)
        self.hazards = self.flow.hazards.moved(self._frame)
        return beams


def _thinned(points: Floats) -> Floats:
    """Without those that others stand for, so that a new return does not crowd an old one out."""
    if len(points) > _MOST_REMEMBERED:
        points = points[
            np.sort(np.unique(np.round(points @ (1.0, 1.0j) / _AVERAGED_WIDTH), return_index=True)[1])
        ]
    return points[:_MOST_REMEMBERED]


@kernel
def _out_of_view(beams: Beams, points: Floats, blind: float, nearest: float, farthest: float) -> Floats:
    """The points, within a ring round the lidar, that no beam speaks of."""
    free, middle = free_towards(beams, points), len(beams.free) // 2
    kept, count = np.empty_like(points), 0
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        distance = math.sqrt((x - beams.origins[middle, 0]) ** 2 + (y - beams.origins[middle, 1]) ** 2)
        if (free[i] == 0.0 or distance < blind) and nearest < distance < farthest:
            kept[count, 0], kept[count, 1] = x, y
            count += 1
    return kept[:count]


@kernel
def _averaged(beams: Beams, reach: float) -> tuple[Floats, float]:
    """The returns within ``reach``, each averaged with pairs of neighbours.

    Also the mean change that the nearest pair alone makes; NaN if few have one.
    """
    free, hit, points = beams.free, beams.hit, np.empty((len(beams.free), 2))
    step = abs(beams.angles[-1] - beams.angles[0]) / max(len(free) - 1, 1)
    count, changes, changed = 0, 0, 0.0
    for i in range(len(free)):
        if not hit[i]:
            continue
        total, terms = free[i], 1
        for k in range(1, min(i, len(free) - 1 - i, _MOST_PAIRS) + 1):
            if k > 1 and k * step * free[i] > _AVERAGED_WIDTH:
                break
            left, right = free[i - k], free[i + k]
            if hit[i - k] and hit[i + k] and max(abs(left - free[i]), abs(right - free[i])) < _SAME_SURFACE:
                total, terms = total + left + right, terms + 2
                if k == 1:
                    changes, changed = changes + 1, changed + abs(total / 3 - free[i])
        if free[i] < reach:
            points[count, 0] = beams.origins[i, 0] + total / terms * math.cos(beams.angles[i])
            points[count, 1] = beams.origins[i, 1] + total / terms * math.sin(beams.angles[i])
            count += 1
    return points[:count], changed / changes if changes >= _FEWEST_SAMPLES else np.nan
