"""A path's first manoeuvre: as much as can be driven without stopping."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, arc_lengths
from ht_planner.motion.clearance import ClearanceGrid
from ht_planner.motion.footprint.costs import BodyModel, body_gaps
from ht_planner.motion.path import GEAR, THETA

_SHARPEST_FILLET = math.radians(125.0)
_LEAST_RADIUS, _LARGEST_RADIUS = 0.35, 12.0  # scales
_KEPT_GAP, _KEPT_TO_FLOW = 0.92, 0.75  # the share of the corner's gap that a fillet keeps; rather than stop
_ARC_STEP = 0.1  # rad between poses
_KINK = 0.03  # rad, which needs no fillet
_LINE_STEP = 0.5  # scales between poses


class Filleted(NamedTuple):
    """The poses of a manoeuvre."""

    poses: Floats
    arcs: Floats  # the length up to each
    gaps: Floats  # round the body at each
    corner_arcs: Floats  # the length up to each of the path's corners
    last_row: int  # of the path


def first_manoeuvre(space: ClearanceGrid, body: BodyModel, path: Floats, lead_in: Floats) -> Filleted:
    """Corners are rounded where the body has room for that. The first that is not ends the manoeuvre.

    A moving robot has a ``lead_in`` of poses, from its own to the path's first, which does not turn.
    """
    corners = [lead_in if len(lead_in) else np.array([[*path[0, :2], path[1, THETA]]])]
    lengths = np.hypot(*np.diff(path[:, :2], axis=0).T)
    free, row = lengths[0] * (1.0 if len(lead_in) else 0.7), 1
    while row < len(path) - 1:
        fillet = _best_fillet(space, body, path[row], path[row + 1], min(free, 0.6 * lengths[row]))
        if fillet is None:
            break
        corners.append(fillet)
        free, row = lengths[row] - math.dist(fillet[-1, :2], path[row, :2]), row + 1
    corners.append(path[None, row, :3])
    poses, middles = _joined(corners, _LINE_STEP * body.scale)
    arcs = arc_lengths(poses)
    return Filleted(poses, arcs, body_gaps(space, body, poses), arcs[middles], row)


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
    """With poses on the lines between them; and the index of each corner's middle pose."""
    parts, middles, count = [corners[0]], [(len(corners[0]) - 1) // 2], len(corners[0])
    for before, after in pairwise(corners):
        steps = math.ceil(math.dist(before[-1, :2], after[0, :2]) / step)
        shares = np.linspace(0.0, 1.0, steps + 1)[1:-1, None]
        parts += [before[-1] + shares * (after[0] - before[-1]), after]
        middles.append(count + len(shares) + (len(after) - 1) // 2)
        count += len(shares) + len(after)
    return np.vstack(parts), middles
