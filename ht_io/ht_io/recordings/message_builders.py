"""Builds the standard messages that a recorded run holds, with no ROS."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype

from ht_common.geometry.plane import Pose
from ht_common.interfaces.route import Route
from ht_common.sensing.scan import Scan
from ht_common.sensing.transforms import Transform
from ht_io.recordings.formats.message import TF, typestore

Colour = tuple[float, float, float, float]

_LINE_STRIP, _DELETE = 4, 2  # constants of visualization_msgs/Marker


def build(kind: str, /, **fields: Any) -> Any:
    """A message such as ``geometry_msgs/msg/Point``, with ROS's defaults for the fields not given."""
    return typestore().types[kind](**(_defaults(kind) | fields))


@cache
def _defaults(kind: str) -> dict[str, Any]:
    defaults = {name: _default(*field) for name, field in typestore().fielddefs[kind][1]}
    return defaults | {"w": 1.0} if kind.endswith("/Quaternion") else defaults


def _default(node: Nodetype, detail: Any) -> Any:
    if node == Nodetype.NAME:
        return build(detail)
    if node == Nodetype.BASE:
        return "" if detail[0] == "string" else 0
    (element, base), length = detail
    return np.zeros(length if node == Nodetype.ARRAY else 0, base[0]) if element == Nodetype.BASE else []


def header(nanoseconds: int, frame: str) -> Any:
    sec, nanosec = divmod(nanoseconds, 10**9)
    stamp = build("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)
    return build("std_msgs/msg/Header", stamp=stamp, frame_id=frame)


def _geometry(name: str, /, *coordinates: float, **fields: Any) -> Any:
    return build(f"geometry_msgs/msg/{name}", **dict(zip("xyzw", coordinates, strict=False)), **fields)


def _pose(pose: Pose) -> Any:
    rotation = _geometry("Quaternion", *Transform.from_pose(pose).rotation)
    return _geometry("Pose", position=_geometry("Point", *pose.position), orientation=rotation)


def twist(v: float, w: float) -> Any:
    return _geometry("Twist", linear=_geometry("Vector3", v), angular=_geometry("Vector3", 0.0, 0.0, w))


def transforms(nanoseconds: int, links: Iterable[tuple[str, str, Transform]]) -> Any:
    """Each link is a parent, a child, and where the child is."""
    stamped = []
    for parent, child, (translation, rotation) in links:
        parts = {
            "translation": _geometry("Vector3", *translation),
            "rotation": _geometry("Quaternion", *rotation),
        }
        place = _geometry("Transform", **parts)
        stamped.append(
            _geometry(
                "TransformStamped", header=header(nanoseconds, parent), child_frame_id=child, transform=place
            )
        )
    return build(TF, transforms=stamped)


def odometry(stamp: Any, child: str, pose: Pose, velocity: tuple[float, float]) -> Any:
    return build(
        "nav_msgs/msg/Odometry",
        header=stamp,
        child_frame_id=child,
        pose=_geometry("PoseWithCovariance", pose=_pose(pose)),
        twist=_geometry("TwistWithCovariance", twist=twist(*velocity)),
    )


def laser_scan(stamp: Any, scan: Scan) -> Any:
    ranges = np.asarray(scan.ranges, dtype=np.float32)
    copied = {
        name: getattr(scan, name)
        for name in ("angle_min", "angle_increment", "range_min", "range_max", "time_increment")
    }
    last = scan.angle_min + scan.angle_increment * (len(ranges) - 1)
    return build("sensor_msgs/msg/LaserScan", header=stamp, angle_max=last, ranges=ranges, **copied)


def path(stamp: Any, route: Route) -> Any:
    poses = [Pose(*point.position, point.heading or 0.0) for point in route.waypoints]
    if poses:
        x, y = route.origin
        poses = [Pose(x, y, math.atan2(poses[0].y - y, poses[0].x - x)), *poses]
    stamped = [_geometry("PoseStamped", header=stamp, pose=_pose(pose)) for pose in poses]
    return build("nav_msgs/msg/Path", header=stamp, poses=stamped)


def outline(stamp: Any, layer: str, key: int, corners: Sequence[Sequence[float]], colour: Colour) -> Any:
    """A marker; with no corners, one that erases the earlier one."""
    points = [_geometry("Point", *corner) for corner in (*corners, *corners[:1])]
    return build(
        "visualization_msgs/msg/Marker",
        header=stamp,
        ns=layer,
        id=key,
        type=_LINE_STRIP,
        action=0 if points else _DELETE,
        scale=_geometry("Vector3", 0.015),
        color=build("std_msgs/msg/ColorRGBA", **dict(zip("rgba", colour, strict=True))),
        points=points,
    )
