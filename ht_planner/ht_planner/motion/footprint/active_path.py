"""The path that the robot is on, and its first manoeuvre: as much as can be driven without stopping."""

import math
from itertools import pairwise

import numpy as np

from ht_common.geometry.plane import Floats, Point, Pose, wrap_angle
from ht_common.interfaces.route import Manoeuvre, Waypoint
from ht_planner.motion.clearance import ClearanceGrid
from ht_planner.motion.footprint.costs import BodyModel, body_gaps
from ht_planner.motion.footprint.search import GEAR, THETA

_SHARPEST_FILLET = math.radians(125.0)
_LEAST_RADIUS, _LARGEST_RADIUS = 0.35, 12.0  # scales
_KEPT_GAP, _KEPT_TO_FLOW = 0.92, 0.75  # the share of the corner's gap that a fillet keeps; rather than stop
_ARC_STEP = 0.1  # rad between poses
_KINK = 0.03  # rad, which needs no fillet
_LINE_STEP = 0.5  # scales between poses
_LEAD_IN_POSES = 5
_LOOK_AHEAD = 8.0  # scales


class ActivePath:
    """Corners are rounded where the body has room for that. The first that is not ends the manoeuvre."""

    def __init__(self, space: ClearanceGrid, body: BodyModel, path: Floats, lead_in: Floats) -> None:
        """``path`` is as :func:`search` gives it.

        A moving robot has a ``lead_in`` of poses, from its own to the path's first, which does not turn.
        """
        self.path, self._body = path, body
        turn = float(path[1, THETA] - path[0, THETA])
        corners = [lead_in if len(lead_in) else np.array([[*path[0, :2], path[1, THETA]]])]
        self.manoeuvre = Manoeuvre(wrap_angle(corners[0][0, THETA]), turn, bool(path[1, GEAR] < 0.0))
        lengths = np.hypot(*np.diff(path[:, :2], axis=0).T)
        free, self.last_row = lengths[0] * (1.0 if len(lead_in) else 0.7), 1
        while self.last_row < len(path) - 1:
            i = self.last_row
            fillet = _best_fillet(space, body, path[i], path[i + 1], min(free, 0.6 * lengths[i]))
            if fillet is None:
                break
            corners.append(fillet)
            free, self.last_row = lengths[i] - math.dist(fillet[-1, :2], path[i, :2]), i + 1
        corners.append(path[None, self.last_row, :3])
        self.poses, firsts = _joined(corners, _LINE_STEP * body.scale)
        self.arcs = np.append(0.0, np.cumsum(np.hypot(*np.diff(self.poses[:, :2], axis=0).T)))
        self._corner_arcs = np.array(
            [self.arcs[first + (len(each) - 1) // 2] for first, each in zip(firsts, corners, strict=True)]
        )
        self.gaps = body_gaps(space, body, self.poses)
        self.progress = self.offset = 0.0
        self._next = 1

    @property
    def target(self) -> Point:
        return (float(self.path[-1, 0]), float(self.path[-1, 1]))

    @property
    def is_last(self) -> bool:
        """Whether this manoeuvre ends at the target."""
        return self.last_row == len(self.path) - 1

    @property
    def left(self) -> float:
        """Metres of the manoeuvre."""
        return float(self.arcs[-1]) - self.progress

    @property
    def length(self) -> float:
        """Metres to the target."""
        return self.left + float(np.hypot(*np.diff(self.path[self.last_row :, :2], axis=0).T).sum())

    @property
    def ahead(self) -> slice:
        """The poses that are still to come."""
        return slice(self._next, None)

    @property
    def soon(self) -> slice:
        end = int(np.searchsorted(self.arcs, self.progress + _LOOK_AHEAD * self._body.scale))
        return slice(self._next, max(end, self._next + 1))

    def follow(self, pose: Pose) -> None:
        """Move the robot. ``offset`` is how far it is to one side."""
        gear = -1.0 if self.manoeuvre.reverse else 1.0
        while True:
            local = Pose(*self.poses[self._next].tolist()).inverse().compose(pose)
            if gear * local.x < 0.0 or self._next == len(self.poses) - 1:
                break
            self._next += 1
        self.progress, self.offset = max(float(self.arcs[self._next]) + gear * local.x, 0.0), abs(local.y)

    def poses_within(self, metres: float) -> Floats:
        """From abreast of the robot to so far ahead."""
        arcs = np.linspace(self.progress, min(self.progress + metres, self.arcs[-1]), _LEAD_IN_POSES)
        return np.column_stack([np.interp(arcs, self.arcs, column) for column in self.poses.T])

    def rows_after(self, metres: float) -> Floats:
        """The path's corners that are more than so far ahead; at least its end."""
        passed = int(np.searchsorted(self._corner_arcs[:-1], self.progress + metres, "right"))
        return self.path[max(passed, 1) :]

    def waypoints(self) -> list[Waypoint]:
        rows = zip(self.poses[1:].tolist(), self.gaps[1:].tolist(), strict=True)
        return [Waypoint(x, y, wrap_angle(theta), spare=gap) for (x, y, theta), gap in rows]


def _best_fillet(
    space: ClearanceGrid, body: BodyModel, into: Floats, out_of: Floats, longest: float
) -> Floats | None:
    """The poses on the widest arc that is about as clear as the corner; None if the robot must stop."""
    angle = float(out_of[THETA] - into[THETA])
    if into[GEAR] != out_of[GEAR] or abs(angle) > _SHARPEST_FILLET:
        return None
    if abs(angle) < _KINK:
        return np.array([[*into[:2], into[THETA] + angle / 2]])
    per_radius, fallback = math.tan(abs(angle) / 2), None
    radius = min(longest / per_radius, _LARGEST_RADIUS * body.scale)
    thetas = into[THETA] + np.linspace(0.0, angle, math.ceil(abs(angle) / _ARC_STEP) + 2)
    directions = into[GEAR] * np.column_stack((np.cos(thetas), np.sin(thetas)))
    on_the_spot = body_gaps(space, body, np.column_stack((np.tile(into[:2], (len(thetas), 1)), thetas))).min()
    while radius >= _LEAST_RADIUS * body.scale:
        turned = math.copysign(radius, angle) * (directions - directions[0])[:, ::-1] * (1.0, -1.0)
        poses = np.column_stack((into[:2] - radius * per_radius * directions[0] + turned, thetas))
        gaps = body_gaps(space, body, poses)
        reference = min(on_the_spot, gaps[0], gaps[-1], 0.7 * body.comfort)
        if gaps.min() >= max(_KEPT_GAP * reference, min(reference, body.least)):
            return poses
        if gaps.min() >= max(_KEPT_TO_FLOW * reference, 1.5 * body.least):
            fallback = poses
        radius *= 0.7
    return fallback


def _joined(corners: list[Floats], step: float) -> tuple[Floats, list[int]]:
    """With poses on the lines between them; and where each corner's poses begin."""
    parts, firsts, count = [corners[0]], [0], 1
    for before, after in pairwise(corners):
        shares = np.linspace(0.0, 1.0, math.ceil(math.dist(before[-1, :2], after[0, :2]) / step) + 1)[
            1:-1, None
        ]
        parts += [before[-1] + shares * (after[0] - before[-1]), after]
        firsts.append(count + len(shares))
        count += len(shares) + len(after)
    return np.vstack(parts), firsts
