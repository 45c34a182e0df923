"""The way ahead that a rollout steers along, and the room on either side of it."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, Pose, arc_lengths, points_at
from ht_common.kernels.compiled import borrows, kernel
from ht_potentials.berth import free_length
from ht_potentials.curves import REACH
from ht_potentials.route_field import Curve, RouteField

WIDEST = 3.0  # m to either side
_SPACING = 0.1  # m between its points, at most
_EDGES_A_BOX = 8
_TANGENT = 6  # goals over which the route's direction is taken


class Way(NamedTuple):
    points: Floats
    normals: Floats  # to the left
    room: Floats  # metres to the right and to the left of each point
    spacing: float
    gear: float  # 1 forwards, −1 backwards
    outline: Floats  # the field's, which holds what the map and the keep-outs forbid
    boxes: Floats  # left, bottom, right and top of each _EDGES_A_BOX of its edges


NO_WAY = Way(np.empty((0, 2)), np.empty((0, 2)), np.empty((0, 2)), 0.0, 1.0, *np.empty((2, 0, 4)))


def along_field(field: RouteField, curve: Curve, pose: Pose, gear: float) -> Way:
    """The field's own curve, and then the route. It leaves no room to either side."""
    points = curve.points if len(curve.points) > 1 else np.array([pose.position, field.goal])
    if field.sliding.lookahead < math.inf and not curve.ends:
        route = _route_ahead(field, pose)
        joins = np.argmin(np.hypot(*(route - points[-1]).T)) + math.ceil(field.sliding.lookahead / _SPACING)
        points = np.vstack((points, route[min(joins, len(route) - 1) :]))
    return _way(_resampled(points), field.forest.outline, gear, math.inf)


def along_route(field: RouteField, own: Way, pose: Pose, gap: float, swing: float) -> Way:
    """The route, with room up to ``gap`` from the outlines. Unlike the field's curve, it stays put.

    Corners that ``swing`` out so far beyond the sides would use up a little room, as in a door.
    """
    points = _route_ahead(field, pose) if field.sliding.lookahead < math.inf else own.points
    way = _way(points, own.outline, own.gear, gap)
    return way._replace(room=np.clip(2 * way.room - swing, 0.0, way.room))


def _way(points: Floats, outline: Floats, gear: float, gap: float) -> Way:
    spacing, boxes = max(math.dist(*points[:2]), 1e-9), np.empty((math.ceil(len(outline) / _EDGES_A_BOX), 4))
    way = Way(points, np.empty_like(points), np.zeros_like(points), spacing, gear, outline, boxes)
    _survey(way, gap)
    return way


@borrows
@kernel
def free_along(way: Way, x: float, y: float, dx: float, dy: float, most: float) -> float:
    """As ``free_length``, but only the edges near the line are looked at."""
    left, right = min(x, x + most * dx), max(x, x + most * dx)
    bottom, top = min(y, y + most * dy), max(y, y + most * dy)
    for k in range(len(way.boxes)):
        box = way.boxes[k]
        if (box[0] <= right) & (box[1] <= top) & (box[2] >= left) & (box[3] >= bottom):
            most = free_length(way.outline[k * _EDGES_A_BOX : (k + 1) * _EDGES_A_BOX], x, y, dx, dy, most)
    return most


@borrows
@kernel
def _survey(way: Way, gap: float) -> None:
    """Fills in the boxes, the normals and the room."""
    points, normals, room, _, _, outline, boxes = way
    for e in range(len(outline)):
        for axis in range(2):
            low, high = (
                min(outline[e, axis], outline[e, axis + 2]),
                max(outline[e, axis], outline[e, axis + 2]),
            )
            box, is_first = boxes[e // _EDGES_A_BOX], e % _EDGES_A_BOX == 0
            box[axis] = low if is_first else min(box[axis], low)
            box[axis + 2] = high if is_first else max(box[axis + 2], high)
    for i in range(len(points)):
        before, after = max(i - 3, 0), min(i + 3, len(points) - 1)
        dx, dy = points[after, 0] - points[before, 0], points[after, 1] - points[before, 1]
        length = max(math.sqrt(dx * dx + dy * dy), 1e-9)
        nx, ny = normals[i, 0], normals[i, 1] = -dy / length, dx / length
        for side in range(2 if gap < np.inf else 0):
            sign = 2.0 * side - 1.0
            free = free_along(way, points[i, 0], points[i, 1], sign * nx, sign * ny, WIDEST + gap)
            room[i, side] = max(free - gap, 0.0)


def _route_ahead(field: RouteField, pose: Pose) -> Floats:
    """The route from abreast of the robot to the next place that it must visit, or as far as it is known."""
    visit = int(np.argmax(np.append(field.goals[:-1, REACH] < math.inf, True)))
    goals = (field.poses if len(field.poses) else field.goals)[: visit + 1, :2]
    ahead = goals[min(visit, _TANGENT)] - goals[0] if visit else goals[0] - pose.position
    ahead = ahead / max(float(np.hypot(*ahead)), 1e-9)
    behind = max(float((goals[0] - pose.position) @ ahead), _SPACING)
    return _resampled(np.vstack((goals[0] - behind * ahead, goals)))


def _resampled(points: Floats) -> Floats:
    arcs = arc_lengths(points)
    places = np.linspace(0.0, arcs[-1], max(math.ceil(arcs[-1] / _SPACING), 1) + 1)
    return points_at(points, arcs, places)
