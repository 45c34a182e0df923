"""Stops a base that has no command timeout of its own, when commands to move it fall silent.

This file needs only rclpy and geometry_msgs. Copy it to the computer that the base is plugged into:

    python3 watchdog.py [--ros-args -r __ns:=/robot1 -r cmd_vel:=other/topic -p timeout:=0.35]
"""

import contextlib
import os
import re
import signal
import socket
import time
from typing import Any

import rclpy
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

NAME = "watchdog"  # begins the node's name
_TYPES = {f"geometry_msgs/msg/{kind.__name__}": kind for kind in (Twist, TwistStamped)}
_POLL, _SEARCH = 0.05, 0.2  # s
_ZEROS = 3  # then it is silent, so that others can drive


class Watchdog(Node):
    """Guards ``cmd_vel`` in whichever type its other users have."""

    def __init__(self, **options: Any) -> None:
        host = re.sub(r"[^A-Za-z0-9]+", "_", socket.gethostname()).strip("_")[:60]
        super().__init__(f"{NAME}_{host}_{os.getpid()}", start_parameter_services=False, **options)
        any_number = rclpy.node.ParameterDescriptor(
            dynamic_typing=True, description="Of silence before a stop, s"
        )
        self._timeout = float(self.declare_parameter("timeout", 0.35, any_number).value)
        self._simulated = self.get_parameter("use_sim_time").value
        self._topic = self.resolve_topic_name("cmd_vel")
        self._kind: Any = None
        self._heard_at, self._zeros_due, self._frame = 0.0, 0, ""
        steady = rclpy.clock.Clock(clock_type=rclpy.clock.ClockType.STEADY_TIME)
        self.create_timer(_SEARCH, self._match_type, clock=steady)
        self.create_timer(_POLL, self._check, clock=steady)

    def _now(self) -> float:
        """A robot's calendar clock may jump, when it is set over the network."""
        return self.get_clock().now().nanoseconds / 1e9 if self._simulated else time.monotonic()

    def _match_type(self) -> None:
        senders, takers = (
            {each.topic_type for each in users(self._topic) if not each.node_name.startswith(NAME)}
            & {*_TYPES}
            for users in (self.get_publishers_info_by_topic, self.get_subscriptions_info_by_topic)
        )
        kinds = [_TYPES[name] for name in sorted(senders & takers or takers or senders)]
        if not kinds or self._kind in kinds or self._zeros_due:
            return
        if self._kind is not None:
            self.destroy_subscription(self._subscription)
            self.destroy_publisher(self._publisher)
        self._kind = kinds[0]
        self._publisher: Any = self.create_publisher(self._kind, "cmd_vel", 1)
        self._subscription: Any = self.create_subscription(
            self._kind, "cmd_vel", self._hear, qos_profile_sensor_data
        )
        self.get_logger().info(f"guarding {self._topic}, a {self._kind.__name__}")

    def _hear(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        if twist != Twist():
            self._heard_at, self._zeros_due = self._now(), _ZEROS
            self._frame = message.header.frame_id if twist is not message else ""
        elif self._zeros_due == _ZEROS:  # else it is our own
            self._zeros_due = 0

    def _check(self) -> None:
        if not self._zeros_due or abs(self._now() - self._heard_at) < self._timeout:
            return
        zero = self._kind()
        if self._kind is TwistStamped:
            zero.header.stamp, zero.header.frame_id = self.get_clock().now().to_msg(), self._frame
        self._publisher.publish(zero)
        self._zeros_due -= 1
        if self._zeros_due == _ZEROS - 1:
            self.get_logger().warning(
                f"no command on {self._topic} for {self._timeout:g} s; stopped the base"
            )


def main() -> None:
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Watchdog())
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # ros2 launch may pass Ctrl-C on again


if __name__ == "__main__":
    main()
