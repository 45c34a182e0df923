"""A mission in the built-in simulator. The arguments of robot.launch.py apply too."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from ht_bringup.wiring import Wiring
from ht_common.compat import local_discovery
from launch import LaunchDescription

SHARE = Path(get_package_share_directory("ht_bringup"))


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "mission",
                default_value=str(SHARE / "worlds" / "demo.yaml"),
                description="A mission file with a simulation section",
            ),
            DeclareLaunchArgument(
                "use_sim_time",
                default_value="true",
                description="False runs by the wall clock, as a robot does",
            ),
            DeclareLaunchArgument("speed", default_value="1.0", description="Simulated seconds a second"),
            DeclareLaunchArgument(
                "imitate",
                default_value="false",
                choices=["true", "false", "True", "False"],
                description="Behave as the drivers of the kind of robot named by robot:= do",
            ),
            # A simulation must never drive a robot that happens to be on the network.
            *(SetEnvironmentVariable(*each) for each in local_discovery().items()),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(SHARE / "launch" / "robot.launch.py"))
            ),
            OpaqueFunction(function=simulator),
        ]
    )


def simulator(context):
    def value(name):
        return LaunchConfiguration(name).perform(context)

    # The controller's files, so that the two agree on the type of cmd_vel.
    files = [SHARE / "config" / "robots" / f"{value('robot')}.yaml", value("params_file")]
    own = {name: LaunchConfiguration(name) for name in ("mission", "use_sim_time", "speed")}
    files = [Path(file).expanduser() for file in files if file]
    wiring = Wiring.of(value, files)
    # An imitated robot has its own topics and frames, so that the launch arguments for it can be tried.
    imitating = value("imitate").lower() == "true"
    return [
        Node(
            package="ht_sim",
            executable="simulator",
            name="simulator",
            exec_name="simulator",
            namespace=value("namespace"),
            remappings=[] if imitating else wiring.remappings,
            parameters=[*map(str, files), own, {"imitate": value("robot")} if imitating else wiring.frames],
            output="screen",
            prefix="setpriv --pdeathsig TERM",
            on_exit=Shutdown(),
        )
    ]
