"""A bag or laser log through the real nodes, on its own clock. The arguments of robot.launch.py apply too."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, SetEnvironmentVariable, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from ht_common.compat import local_discovery
from launch import LaunchDescription

ROBOT = Path(get_package_share_directory("ht_bringup")) / "launch" / "robot.launch.py"


def generate_launch_description():
    player = Node(
        package="ht_bringup",
        executable="player",
        name="player",
        exec_name="player",
        namespace=LaunchConfiguration("namespace"),
        remappings=[("/tf", "tf"), ("/tf_static", "tf_static")],
        parameters=[{name: LaunchConfiguration(name) for name in ("bag", "loop", "speed")}],
        output="screen",
        prefix="setpriv --pdeathsig TERM",
        on_exit=Shutdown(),
    )
    return LaunchDescription(
        [
            DeclareLaunchArgument("bag", description="Any recording that `htnav replay` reads"),
            DeclareLaunchArgument("loop", default_value="false", description="Start again at the end"),
            DeclareLaunchArgument("speed", default_value="1.0", description="Recorded seconds a second"),
            # With these two, replayed commands cannot reach a real base, even on the robot's own computer.
            DeclareLaunchArgument("namespace", default_value="replay", description="Where the nodes run"),
            *(SetEnvironmentVariable(*each) for each in local_discovery().items()),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(ROBOT)), launch_arguments={"use_sim_time": "true"}.items()
            ),
            player,
        ]
    )
