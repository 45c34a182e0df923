"""ROS parameters that a mission file has no use for: frames, transports and time limits."""

from typing import Literal

from pydantic import Field

from ht_common.settings.base import Section
from ht_common.settings.robot import Robot


class NodeSettings(Section):
    """What every navigation node has."""

    autostart: bool = Field(default=True, description="Configure and activate with no lifecycle manager")
    global_frame: str = Field(default="map", min_length=1, description="The frame of missions and obstacles")
    robot: Robot = Robot()


class PoseSettings(NodeSettings):
    """What the nodes that follow the robot's pose have."""

    base_frame: str = Field(
        default="base_link", min_length=1, description="The frame midway between the wheels, x forward"
    )
    odom_frame: str = Field(default="odom", min_length=1, description="The frame in which odometry is smooth")
    pose_source: Literal["tf", "odometry", "pose"] = Field(
        default="tf",
        description="tf; odometry (the odom topic); or pose (the pose topic, with odom or TF in between)",
    )
    pose_timeout: float = Field(
        default=0.3, ge=0.1, le=10.0, description="Stop when the latest pose is older than this, s"
    )
    localization_timeout: float = Field(
        default=1.0, ge=0.1, le=3600.0, description="Stop when map → odom is older than this, s"
    )


class StateSettings(Section):
    """What the nodes that can outlast a power cut have."""

    state_file: str = Field(default="", description="Where to keep the mission, its progress and the map")
    resume: bool = Field(default=False, description="Carry on from state_file, if it is there")
