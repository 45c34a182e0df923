"""Joins a live robot with the frames, topics and parameters that its controller node has, or would have."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ament_index_python.packages import get_package_share_path
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from ht_bringup.ros.connection import Connection, connect
from ht_bringup.wiring import Wiring
from ht_common.errors import InputError
from ht_common.files.validation import unknown_name
from ht_common.files.yaml_file import read_text
from ht_common.ros.parameters import flat_fields
from ht_controller.node import ControllerParameters

_DISCOVERY = 4.0  # s; Fast DDS announces itself every three
_ASKINGS = 5
_NEEDED = {"scan", "/tf", "/tf_static", "cmd_vel"}
_INPUTS = {
    "sensor_msgs/msg/LaserScan": "scan",
    "nav_msgs/msg/Odometry": "odom",
    "rosgraph_msgs/msg/Clock": "/clock",
}


@contextmanager
def visit(arguments: argparse.Namespace) -> Iterator[tuple[Connection, Any]]:
    """A connection as the command line's options describe it, and a plain node in it."""
    presets = {path.stem: path for path in get_package_share_path("ht_bringup").glob("config/robots/*.yaml")}
    if arguments.robot not in presets:
        raise InputError(unknown_name("robot", arguments.robot, sorted(presets)), key="--robot")
    files = [presets[arguments.robot], *filter(None, [arguments.params_file])]
    read_text(files[-1])  # for its plain message
    try:
        wiring = Wiring.of(lambda name: getattr(arguments, name), files)
    except ValueError as error:
        raise InputError(str(error)) from None
    with connect(
        arguments.namespace, [word for file in files for word in ("--params-file", str(file))]
    ) as connection:
        connection.remappings, connection.parameters = dict(wiring.remappings), wiring.frames
        try:
            scout = connection.add(Node, "htnav_scout")
        except RuntimeError as error:
            raise InputError(
                f"is not a ROS parameter file, or a topic is misnamed: {error}", str(files[-1])
            ) from None
        yield connection, scout


def add_beside_controller(connection: Connection, scout: Any, kind: Any, name: str) -> Any:
    """A node of class ``kind``, which takes its name first; None if no controller node answers."""
    if not (parameters := _running_parameters(connection, scout)):
        return None
    # A node's services are often discovered before the node and its topics are.
    connection.spin_until(lambda: _running_topics(connection, scout).keys() >= _NEEDED, _DISCOVERY)
    connection.remappings |= _running_topics(connection, scout)
    return connection.add(kind, name, **parameters)


def add_as_controller(connection: Connection, scout: Any, kind: Any) -> Any:
    """The same, but with no controller node it has the parameters that one would be given."""
    if node := add_beside_controller(connection, scout, kind, "htnav_doctor"):
        return node
    # Under the controller's name, a parameter file's section for that node applies.
    return connection.add(
        kind, "controller", **({"use_sim_time": True} if scout.count_publishers("/clock") else {})
    )


def _running_parameters(connection: Connection, scout: Any) -> dict[str, Any]:
    client = scout.create_client(GetParameters, "controller/get_parameters")
    if not connection.spin_until(client.service_is_ready, _DISCOVERY):
        return {}
    names = ["use_sim_time", *dict(flat_fields(ControllerParameters))]
    for _ in range(_ASKINGS):
        answer = client.call_async(GetParameters.Request(names=names))
        if connection.spin_until(answer.done, _DISCOVERY):
            return dict(zip(names, map(parameter_value_to_python, answer.result().values), strict=False))
    return {}


def _running_topics(connection: Connection, scout: Any) -> dict[str, str]:
    """The remappings that the controller node has been given, told by its topics' types."""
    found: dict[str, str] = {}
    if ("controller", scout.get_namespace()) not in scout.get_node_names_and_namespaces():
        return found
    for name, (kind, *_) in scout.get_subscriber_names_and_types_by_node("controller", connection.namespace):
        if kind == "tf2_msgs/msg/TFMessage":
            found["/tf_static" if name.endswith("_static") else "/tf"] = name
        elif kind in _INPUTS:
            found[_INPUTS[kind]] = name
    for name, (kind, *_) in scout.get_publisher_names_and_types_by_node("controller", connection.namespace):
        if kind.startswith("geometry_msgs/msg/Twist"):
            found["cmd_vel"] = name
    return found
