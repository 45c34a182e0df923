"""Between the library's types and ROS messages."""

import math
from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PoseStamped, Quaternion, TransformStamped, Twist, TwistStamped, Vector3
from geometry_msgs.msg import Pose as PoseMessage
from ht_interfaces import msg
from nav_msgs.msg import Path
from rclpy.clock import Clock, ClockType
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from ht_common.geometry.plane import Pose
from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.feedback import POINTS, Feedback
from ht_common.interfaces.movers import Mover, Movers
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Manoeuvre, Route, Waypoint
from ht_common.mission.region import Region
from ht_common.sensing.messages import to_seconds
from ht_common.sensing.scan import Scan
from ht_common.sensing.transforms import Transform

_COLUMNS = ("x", "y", "width", "height", "theta", "kappa")


def steady_clock() -> Any:
    """For timers that must fire even while simulated time stands still."""
    return Clock(clock_type=ClockType.STEADY_TIME)


def to_stamp(seconds: float) -> Any:
    whole = math.floor(seconds)
    carry, nanoseconds = divmod(round((seconds - whole) * 1e9), 10**9)
    return Time(sec=whole + carry, nanosec=nanoseconds)


def header(seconds: float, frame: str) -> Any:
    return Header(stamp=to_stamp(seconds), frame_id=frame)


def _quaternion(transform: Transform) -> Any:
    x, y, z, w = transform.rotation
    return Quaternion(x=x, y=y, z=z, w=w)


def pose_message(pose: Pose) -> Any:
    position = Point(x=float(pose.x), y=float(pose.y))
    return PoseMessage(position=position, orientation=_quaternion(Transform.from_pose(pose)))


def transform_message(parent: Any, child: str, transform: Transform) -> Any:
    """``parent`` is a header."""
    message = TransformStamped(header=parent, child_frame_id=child)
    x, y, z = map(float, transform.translation)
    message.transform.translation, message.transform.rotation = Vector3(x=x, y=y, z=z), _quaternion(transform)
    return message


def velocity_type(stamped: bool) -> Any:
    return TwistStamped if stamped else Twist


def velocity_message(v: float, w: float, stamp: Any = None) -> Any:
    """A Twist, or with a header a TwistStamped."""
    twist = Twist(linear=Vector3(x=float(v)), angular=Vector3(z=float(w)))
    return twist if stamp is None else TwistStamped(header=stamp, twist=twist)


def to_velocity(message: Any) -> tuple[float, float]:
    twist = getattr(message, "twist", message)
    return twist.linear.x, twist.angular.z


def scan_message(scan: Scan, stamp: Any) -> Any:
    ranges = np.asarray(scan.ranges, dtype=np.float32)
    return LaserScan(
        header=stamp,
        angle_min=float(scan.angle_min),
        angle_max=float(scan.angle_min + scan.angle_increment * (len(ranges) - 1)),
        angle_increment=float(scan.angle_increment),
        range_min=float(scan.range_min),
        range_max=float(scan.range_max),
        time_increment=float(scan.time_increment),
        ranges=array("f", ranges.tobytes()),
    )


def _row(shape: Squircle) -> tuple[float, ...]:
    return (*shape.center, *shape.size, shape.theta, shape.kappa)


def obstacles_message(obstacles: ObstacleMap, stamp: Any) -> Any:
    message = msg.Obstacles(header=stamp, version=obstacles.version, id=array("q", obstacles.shapes))
    for name, column in zip(_COLUMNS, zip(*map(_row, obstacles.shapes.values()), strict=True), strict=False):
        setattr(message, name, array("d", column))
    return message


def to_obstacles(message: Any, older: ObstacleMap | None = None) -> ObstacleMap:
    """Shapes that are as they were in ``older`` stay the same objects, which spares all later work."""
    kept = older.shapes if older else {}
    rows = zip(*(getattr(message, name) for name in _COLUMNS), strict=True)
    shapes = {
        key: old if (old := kept.get(key)) and _row(old) == row else Squircle(row[:2], row[2:4], *row[4:])
        for key, row in zip(message.id, rows, strict=True)
    }
    return ObstacleMap(message.version, shapes)


def movers_message(movers: Movers, frame: str) -> Any:
    tracks = [msg.Mover(**mover._asdict()) for mover in movers.tracks]
    return msg.Movers(header=header(movers.t, frame), movers=tracks)


def to_movers(message: Any) -> Movers:
    tracks = (Mover(*(getattr(each, name) for name in Mover._fields)) for each in message.movers)
    return Movers(to_seconds(message.header.stamp), tuple(tracks))


def route_message(route: Route, stamp: Any) -> Any:
    waypoints = [
        msg.Waypoint(
            x=float(point.x),
            y=float(point.y),
            heading=math.nan if point.heading is None else float(point.heading),
            reach=float(point.reach),
            stop=bool(point.stop),
            spare=float(point.spare),
        )
        for point in route.waypoints
    ]
    return msg.Route(
        header=stamp,
        version=route.version,
        origin=[float(value) for value in route.origin],
        waypoints=waypoints,
        keep_out=[region.name for region in route.keep_out],
        straight=route.straight,
        reason=route.reason,
        manoeuvre=[float(value) for value in route.manoeuvre or ()],
    )


def to_route(message: Any, regions: Mapping[str, Region]) -> Route:
    waypoints = tuple(
        Waypoint(
            point.x,
            point.y,
            None if math.isnan(point.heading) else point.heading,
            point.reach,
            point.stop,
            point.spare,
        )
        for point in message.waypoints
    )
    x, y = map(float, message.origin)
    keep_out = tuple(regions[name] for name in message.keep_out)
    given = message.manoeuvre
    manoeuvre = Manoeuvre(given[0], given[1], bool(given[2]), given[3]) if given else None
    return Route(message.version, (x, y), waypoints, keep_out, message.straight, message.reason, manoeuvre)


def to_feedback(heartbeat: Any) -> Feedback:
    fields: dict[str, Any] = {name: getattr(heartbeat, name) for name in Feedback._fields}
    fields |= {name: tuple(fields[name]) or None for name in POINTS}
    return Feedback(**fields)


def path_message(route: Route, stamp: Any) -> Any:
    poses = [Pose(point.x, point.y, point.heading or 0.0) for point in route.waypoints]
    if poses:
        x, y = route.origin
        poses.insert(0, Pose(x, y, math.atan2(poses[0].y - y, poses[0].x - x)))
    return Path(header=stamp, poses=[PoseStamped(header=stamp, pose=pose_message(pose)) for pose in poses])
