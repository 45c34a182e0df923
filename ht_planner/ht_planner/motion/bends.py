"""Rounds a polyline's corners where there is room, so that a round robot can take them at speed.

The curve minimises its cost as a line (see ``line_cost``) plus ∫ (κ·R)⁴/3 ds. Such a curve swings out before
a sharp bend, and where it must turn right round, its radius is R.
"""

import math
from itertools import pairwise

import numpy as np
import shapely

from ht_common.geometry.plane import Floats, arc_lengths, points_at
from ht_common.settings import Robot
from ht_planner.motion.clearance import ClearanceGrid, clearances, slowness, tightness
from ht_planner.motion.edge_costs import LINES_ONLY, path_cost

ROUNDED = 24.0  # radii of each polyline; the rest is likely to change before the robot is there

_RESERVE = 1.1  # times the radius at which top speed takes the whole turn rate
_SPACING = 0.5  # radii between the curve's points
_MOST_STEPS = 12  # of Gauss and Newton
_LONGEST_STEP, _SETTLED = 0.6, 0.02  # of the spacing
_DAMPING = 0.05  # a straight piece has no stiffness of its own
_PROBE = 0.01  # m to either side, for the slope of the cost
_STRAIGHT = 0.002  # m off the line, within which a point is left out


def bend_radius(robot: Robot) -> float:
    return max(_RESERVE * robot.max_speed / robot.turn_rate_at(0.0), robot.scale)


def rounded(
    space: ClearanceGrid, into: Floats, onward: Floats, heading: float, radius: float
) -> tuple[Floats, Floats]:
    """A polyline to a stop and the one beyond it, with their ends kept; unchanged if a curve is not clear.

    ``heading`` is that with which to set out, or NaN for any.
    """
    (first, rest), (second, last) = _split(into, ROUNDED * radius), _split(onward, ROUNDED * radius / 2)
    passes = len(rest) == 0 and len(second) > 1
    curves = _relaxed(space, [first, second] if passes else [first], heading, radius)
    curves = [shapely.get_coordinates(shapely.LineString(each).simplify(_STRAIGHT)) for each in curves]
    if any(path_cost(space, LINES_ONLY, each) == math.inf for each in curves):
        return into, onward
    return np.concatenate((curves[0], rest)), np.concatenate((curves[1], last)) if passes else onward


def _split(points: Floats, length: float) -> tuple[Floats, Floats]:
    """The first ``length`` metres, and the corners after that."""
    arcs = arc_lengths(points)
    if arcs[-1] <= length:
        return points, points[:0]
    cut = points_at(points, arcs, np.array([length]))
    return np.concatenate((points[arcs < length], cut)), points[arcs > length]


def _relaxed(space: ClearanceGrid, parts: list[Floats], heading: float, radius: float) -> list[Floats]:
    spacing = _SPACING * radius
    for _ in range(_MOST_STEPS):
        for i, arcs in enumerate(map(arc_lengths, parts)):
            places = np.linspace(0.0, arcs[-1], max(round(arcs[-1] / spacing), 1) + 1)
            parts[i] = points_at(parts[i], arcs, places)
        ends = np.cumsum([0, *(len(part) - 1 for part in parts)])
        points = np.concatenate([parts[0], *(part[1:] for part in parts[1:])])
        normals, slope, hessian = _linearised(space, points, heading, radius)
        held = np.append(ends, np.flatnonzero(_beside_speed_limit(space, points, spacing * normals)))
        hessian[held], slope[held] = np.eye(len(points))[held], 0.0
        step = -np.linalg.solve(hessian, slope)
        step[held], longest = 0.0, float(np.abs(step).max()) / spacing
        points += normals * step[:, None] * _LONGEST_STEP / max(longest, _LONGEST_STEP)
        parts = [points[first : last + 1] for first, last in pairwise(ends)]
        if longest < _SETTLED:
            break
    return parts


def _beside_speed_limit(space: ClearanceGrid, points: Floats, aside: Floats) -> list[bool]:
    """A limit's price has no slope to keep the curve out, so such points stay where they are."""
    if not space.slowness.size:
        return []
    sides = zip((points + aside).tolist(), (points - aside).tolist(), strict=True)
    return [slowness(space, *left) != slowness(space, *right) for left, right in sides]


def _linearised(
    space: ClearanceGrid, points: Floats, heading: float, radius: float
) -> tuple[Floats, Floats, Floats]:
    """Each point's normal, and the cost's slope and Hessian for moves along those."""
    dx, dy = np.diff(points, axis=0).T
    lengths, headings = np.hypot(dx, dy) + 1e-6, np.arctan2(dy, dx)
    first = headings[0] if math.isnan(heading) else heading
    turns = (np.diff(headings, prepend=first, append=headings[-1]) + math.pi) % math.tau - math.pi
    facing = np.append(headings - turns[:-1] / 2, headings[-1])
    normals = np.column_stack((-np.sin(facing), np.cos(facing)))
    spans = (np.append(lengths, lengths[-1]) + np.append(lengths[0], lengths)) / 2
    probes = points + _PROBE * np.array((-1.0, 0.0, 1.0))[:, None, None] * normals
    right, here, left = tightness(space, clearances(space, probes.reshape(-1, 2))).reshape(3, -1)

    # How each line's heading, and then each corner's turn, changes as the points move.
    cos, lines = np.cos(turns / 2), np.arange(len(lengths))
    swings = np.zeros((len(lengths), len(points)))
    swings[lines, lines], swings[lines, lines + 1] = -cos[:-1] / lengths, cos[1:] / lengths
    bends = np.diff(swings, axis=0, prepend=swings[:1] * math.isnan(heading), append=swings[-1:])

    sharpness = radius * turns / spans
    slope = 4 / 3 * radius * sharpness**3 @ bends - 2 * np.sin(turns / 2) * (1.0 + here - sharpness**4)
    slope += spans * (left - right) / (2 * _PROBE)
    hessian = 4 * radius**2 * (bends.T * (sharpness**2 + _DAMPING) / spans) @ bends
    hessian += (swings.T * lengths * (1.0 + here[1:])) @ swings
    return normals, slope, hessian + np.diag(spans * np.maximum(left - 2 * here + right, 1e-9) / _PROBE**2)
