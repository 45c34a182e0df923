"""Fetches the map of a running robot."""

from typing import Any

from rclpy.node import Node

from ht_bringup.ros.connection import connect
from ht_common.errors import HarmonicTreeError
from ht_common.geometry.squircle import Squircle
from ht_common.ros import topics
from ht_common.ros.conversions import to_obstacles

_PATIENCE = 10.0  # s


def fetch_obstacles(namespace: str) -> list[Squircle]:
    """The latest map that perception has published, if it holds anything."""
    heard: list[Any] = []
    with connect(namespace) as connection:
        kind, name, qos = topics.OBSTACLES
        subscription = connection.add(Node, "save_map").create_subscription(kind, name, heard.append, qos)
        if not connection.spin_until(lambda: heard, _PATIENCE):
            raise HarmonicTreeError(
                f"no map came on {subscription.topic_name} in {_PATIENCE:g} s; `htnav doctor` may say why"
            )
    if not (shapes := to_obstacles(heard[-1]).shapes):
        raise HarmonicTreeError("the robot's map is empty, so nothing was saved")
    return list(shapes.values())
