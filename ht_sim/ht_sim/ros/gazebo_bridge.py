"""A small bridge to Gazebo, for where ros_gz_bridge is not installed. It reads the same file."""

import sys
from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict, Field
from rclpy.node import Node

from ht_common.errors import InputError
from ht_common.files.validation import validate
from ht_common.files.yaml_file import read_yaml
from ht_common.ros.conversions import steady_clock
from ht_common.ros.parameters import Parameters
from ht_common.ros.process import run_nodes
from ht_common.settings import Section
from ht_sim.gazebo.installation import find_gazebo
from ht_sim.gazebo.transport import Transport
from ht_sim.ros.gazebo_messages import CONVERSIONS, Conversion

_POLL = 0.005  # s, on the wall clock
_CLOCK_RATE = 100  # Hz on the wall clock; every Python node pays for each tick that it hears
_QUEUE = 10


class BridgeParameters(Section):
    config_file: str = Field(default="", description="The topics, in ros_gz_bridge's YAML")


class BridgedTopic(Section):
    model_config = ConfigDict(extra="ignore")  # ros_gz_bridge has more keys, which tune its queues

    topic_name: str = ""
    ros_topic_name: str = ""
    gz_topic_name: str = ""
    ros_type_name: str
    gz_type_name: str
    direction: Literal["GZ_TO_ROS", "ROS_TO_GZ", "BIDIRECTIONAL"] = "BIDIRECTIONAL"


def read_topics(path: Path) -> list[BridgedTopic]:
    if not isinstance(entries := read_yaml(path), list):
        raise InputError("must be a list of topics", str(path))
    found = [validate(BridgedTopic, entry, str(path), f"[{index}]") for index, entry in enumerate(entries)]
    for index, topic in enumerate(found):
        if not (topic.topic_name or topic.ros_topic_name or topic.gz_topic_name):
            raise InputError("needs topic_name, ros_topic_name or gz_topic_name", str(path), f"[{index}]")
    return found


class GazeboBridge(Node):
    """When it is held up, it passes on only the newest clock, scan and odometry, and so catches up."""

    def __init__(self, **options: Any) -> None:
        super().__init__("gazebo_bridge", **options)
        found = read_topics(Path(Parameters(self, BridgeParameters, lambda: False).values.config_file))
        self._transport = Transport(find_gazebo())
        for topic in found:
            ros_name = topic.ros_topic_name or topic.topic_name or topic.gz_topic_name
            gz_name = topic.gz_topic_name or topic.topic_name or ros_name
            way = CONVERSIONS.get(topic.ros_type_name)
            refused = "ROS_TO_GZ" if way and way.to_ros else "GZ_TO_ROS"
            if way is None or way.gz_type != topic.gz_type_name or topic.direction == refused:
                self.get_logger().warning(
                    f"{ros_name} is left out: {topic.ros_type_name} needs ros_gz_bridge"
                )
            else:
                (self._to_ros if way.to_ros else self._to_gazebo)(way, ros_name, gz_name)
        self.create_timer(_POLL, lambda: self._transport.poll(0.0), clock=steady_clock())

    def destroy_node(self) -> None:
        self._transport.close()
        super().destroy_node()

    def _to_ros(self, way: Conversion, ros_name: str, gz_name: str) -> None:
        publisher = self.create_publisher(way.ros_type, ros_name, _QUEUE)
        self._transport.subscribe(
            gz_name,
            way.gz_type,
            lambda message: publisher.publish(way.convert(message)),
            rate=_CLOCK_RATE if way.gz_type == "gz.msgs.Clock" else 0,
            only_latest=way.gz_type != "gz.msgs.Pose_V",  # each may be of other frames
        )

    def _to_gazebo(self, way: Conversion, ros_name: str, gz_name: str) -> None:
        kind, publish = (
            self._transport.message_type(way.gz_type),
            self._transport.advertise(gz_name, way.gz_type),
        )
        self.create_subscription(way.ros_type, ros_name, lambda sent: publish(kind(**way.convert(sent))), 1)


def main() -> int:
    return run_nodes(GazeboBridge)


if __name__ == "__main__":
    sys.exit(main())
