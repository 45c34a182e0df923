"""The messages that navigation needs, between Gazebo's types and ROS's."""

from collections.abc import Callable
from typing import Any, NamedTuple

from builtin_interfaces.msg import Time
from geometry_msgs.msg import (
    Point,
    Pose,
    Quaternion,
    Transform,
    TransformStamped,
    Twist,
    TwistStamped,
    Vector3,
)
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage


class Conversion(NamedTuple):
    ros_type: Any
    gz_type: str
    to_ros: bool
    convert: Callable[[Any], Any]  # to a ROS message, or to the fields of a Gazebo one


def _frame(header: Any, key: str) -> str:
    name: str = next((each.value[0] for each in header.data if each.key == key and each.value), "")
    return name.replace("::", "/")


def _header(header: Any) -> Any:
    stamp = Time(sec=header.stamp.sec, nanosec=header.stamp.nsec)
    return Header(stamp=stamp, frame_id=_frame(header, "frame_id"))


def _xyz(vector: Any) -> dict[str, float]:
    return {"x": vector.x, "y": vector.y, "z": vector.z}


def _quaternion(rotation: Any) -> Any:
    return Quaternion(**_xyz(rotation), w=rotation.w)


def _clock(clock: Any) -> Any:
    return Clock(clock=Time(sec=clock.sim.sec, nanosec=clock.sim.nsec))


def _scan(scan: Any) -> Any:
    first = scan.vertical_count // 2 * scan.count  # of several rings, the middle one
    return LaserScan(
        header=_header(scan.header),
        angle_min=scan.angle_min,
        angle_max=scan.angle_max,
        angle_increment=scan.angle_step,
        range_min=scan.range_min,
        range_max=scan.range_max,
        ranges=scan.ranges[first : first + scan.count],
    )


def _odometry(odometry: Any) -> Any:
    message = Odometry(
        header=_header(odometry.header), child_frame_id=_frame(odometry.header, "child_frame_id")
    )
    pose, twist = odometry.pose, odometry.twist
    message.pose.pose = Pose(position=Point(**_xyz(pose.position)), orientation=_quaternion(pose.orientation))
    message.twist.twist = Twist(linear=Vector3(**_xyz(twist.linear)), angular=Vector3(**_xyz(twist.angular)))
    return message


def _transforms(poses: Any) -> Any:
    return TFMessage(
        transforms=[
            TransformStamped(
                header=_header(pose.header),
                child_frame_id=_frame(pose.header, "child_frame_id"),
                transform=Transform(
                    translation=Vector3(**_xyz(pose.position)), rotation=_quaternion(pose.orientation)
                ),
            )
            for pose in poses.pose
        ]
    )


def _twist(twist: Any) -> dict[str, Any]:
    return {"linear": _xyz(twist.linear), "angular": _xyz(twist.angular)}


CONVERSIONS = {
    "rosgraph_msgs/msg/Clock": Conversion(Clock, "gz.msgs.Clock", True, _clock),
    "sensor_msgs/msg/LaserScan": Conversion(LaserScan, "gz.msgs.LaserScan", True, _scan),
    "nav_msgs/msg/Odometry": Conversion(Odometry, "gz.msgs.Odometry", True, _odometry),
    "tf2_msgs/msg/TFMessage": Conversion(TFMessage, "gz.msgs.Pose_V", True, _transforms),
    "geometry_msgs/msg/Twist": Conversion(Twist, "gz.msgs.Twist", False, _twist),
    "geometry_msgs/msg/TwistStamped": Conversion(
        TwistStamped, "gz.msgs.Twist", False, lambda stamped: _twist(stamped.twist)
    ),
}
