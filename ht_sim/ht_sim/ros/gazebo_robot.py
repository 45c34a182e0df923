"""Puts a robot into a running Gazebo, publishes its fixed transforms, and checks that its lidar renders."""

import sys
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from pydantic import Field
from rclpy.node import Node

from ht_common.geometry.plane import Pose
from ht_common.ros import topics
from ht_common.ros.conversions import header, steady_clock, transform_message
from ht_common.ros.parameters import Parameters
from ht_common.ros.process import run_nodes
from ht_common.sensing.transforms import Transform
from ht_common.settings import Section
from ht_sim.gazebo.installation import GazeboError, find_gazebo
from ht_sim.gazebo.server import NO_SCAN, PATIENCE
from ht_sim.gazebo.transport import Transport
from ht_sim.sdf.frames import read_frames

_DROP = 0.01  # m above the floor, at which a robot is put in


class RobotParameters(Section):
    sdf: str = Field(default="", description="The world that holds the robot, or the robot's own file")
    spawn: bool = Field(default=False, description="Add the robot to the world, at x_pose, y_pose and yaw")
    x_pose: float = Field(default=0.0, description="m")
    y_pose: float = Field(default=0.0, description="m")
    yaw: float = Field(default=0.0, description="rad")
    localize: bool = Field(default=True, description="Publish map → odom, so that map is Gazebo's world")
    global_frame: str = Field(default="map", min_length=1, description="The frame of missions and obstacles")
    base_frame: str = Field(default="base_link", min_length=1, description="Midway between the wheels")


class GazeboRobot(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("gazebo_robot", **options)
        settings = Parameters(self, RobotParameters, lambda: False).values
        frames = read_frames(Path(settings.sdf), settings.base_frame)
        links, start = frames.fixed, frames.start
        if settings.spawn:
            start = Transform.from_pose(Pose(settings.x_pose, settings.y_pose, settings.yaw))
            _spawn(settings.sdf, start)
        if settings.localize:
            links.append(
                (settings.global_frame, frames.odom, Transform() if frames.odometry_is_true else start)
            )
        transforms = [transform_message(header(0.0, parent), child, pose) for parent, child, pose in links]
        self.create_publisher(*topics.TF_STATIC).publish(topics.TF.type(transforms=transforms))
        self._deadline = self.create_timer(PATIENCE, self._give_up, clock=steady_clock())
        self._scans = self.create_subscription(*topics.SCAN[:2], self._hear_scan, topics.SCAN.qos, raw=True)

    def _hear_scan(self, _: bytes) -> None:
        self._deadline.cancel()

    def _give_up(self) -> None:
        raise GazeboError(f"Gazebo {NO_SCAN}; its log is in ~/.gz/rendering")


def _spawn(file: str, start: Transform) -> None:
    with closing(Transport(find_gazebo())) as transport:
        empty, deadline = transport.message_type("gz.msgs.Empty")(), time.monotonic() + PATIENCE
        while not (worlds := transport.request("/gazebo/worlds", empty, "gz.msgs.StringMsg_V", 1.0)):
            if time.monotonic() > deadline:
                raise GazeboError("Gazebo did not load the world")
        (x, y, _), (_, _, z, w) = start
        pose = {"position": {"x": x, "y": y, "z": _DROP}, "orientation": {"z": z, "w": w}}
        request = transport.message_type("gz.msgs.EntityFactory")(sdf_filename=file, pose=pose)
        if not transport.request(f"/world/{worlds.data[0]}/create", request, seconds=PATIENCE):
            raise GazeboError("Gazebo did not add the robot; the world needs the UserCommands system")


def main() -> int:
    return run_nodes(GazeboRobot)


if __name__ == "__main__":
    sys.exit(main())
