"""From a polyline to the oriented waypoints that the controller steers by."""

import math

import numpy as np

from ht_common.geometry.plane import Floats, Point, wrap_angle
from ht_common.interfaces.route import Waypoint
from ht_common.mission.region import Region

_WELL_INSIDE = 0.05  # metres; a robot this far across an outline has surely crossed it


def along(points: Floats) -> list[Waypoint]:
    """A polyline's points after the first, each facing halfway between the lines that meet at it."""
    dx, dy = np.diff(points, axis=0).T
    lines = np.arctan2(dy, dx).tolist()
    headings = [
        wrap_angle(a + wrap_angle(b - a) / 2) for a, b in zip(lines, lines[1:] + lines[-1:], strict=True)
    ]
    return [Waypoint(x, y, heading) for (x, y), heading in zip(points[1:].tolist(), headings, strict=True)]


def across(points: Floats, region: Region, leaving: bool) -> list[Waypoint]:
    """The waypoints of a polyline that enters or leaves a region. The last sees the robot well across."""
    *corners, last = along(points)
    beyond = region.depth(last.position)
    last = last._replace(reach=max(beyond - _needed(region, leaving), beyond / 3))
    if region.heading is not None and not leaving:
        last = last._replace(heading=region.heading, stop=True)
    return [*corners, last]


def flows(target: Point, region: Region, leaving: bool) -> bool:
    """Whether the robot can pass ``target`` without stopping, and still surely cross the outline."""
    passes = leaving or (region.heading is None and not region.has_work)
    return passes and region.depth(target) > 1.5 * _needed(region, leaving)


def alike(one: Waypoint, other: Waypoint) -> bool:
    """Whether a field towards ``one`` serves as well for ``other``."""
    turn = abs(wrap_angle((one.heading or 0.0) - (other.heading or 0.0)))
    return math.dist(one.position, other.position) <= other.reach and turn < math.pi / 4


def _needed(region: Region, leaving: bool) -> float:
    return _WELL_INSIDE if leaving else min(_WELL_INSIDE, region.inradius / 3)
