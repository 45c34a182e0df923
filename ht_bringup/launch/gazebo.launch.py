"""A mission in Gazebo Harmonic. The arguments of robot.launch.py apply too."""

import atexit
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_prefix, get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from ht_bringup.wiring import Wiring, given_parameters
from ht_common.compat import local_discovery
from launch import LaunchDescription

SHARE = Path(get_package_share_directory("ht_bringup"))
HTNAV = Path(get_package_prefix("ht_bringup")) / "lib" / "ht_bringup" / "htnav"
GZ_SIM = Path(get_package_prefix("ht_sim")) / "lib" / "ht_sim" / "gz_sim"
CHILD = {"output": "screen", "prefix": "setpriv --pdeathsig TERM"}  # never outlives ros2 launch
ARGUMENTS = (
    ("mission", SHARE / "worlds" / "demo.yaml", "A mission file"),
    ("world", "", "An SDF world of your own; empty to export the mission's simulation section"),
    ("robot_sdf", "", "A robot's SDF file to add to the world; empty if the world holds the robot"),
    ("x_pose", "0.0", "Where robot_sdf is added, m"),
    ("y_pose", "0.0", "Where robot_sdf is added, m"),
    ("yaw", "0.0", "Its heading, rad"),
    ("bridge_config", SHARE / "config" / "gazebo_bridge.yaml", "The topics, in ros_gz_bridge's YAML"),
)


def generate_launch_description():
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=str(default), description=description)
                for name, default, description in ARGUMENTS
            ),
            DeclareLaunchArgument(
                "gui",
                default_value="true",
                choices=["true", "false", "True", "False"],
                description="Show Gazebo's window, if there is a display",
            ),
            # A simulation must never drive a robot that happens to be on the network.
            *(SetEnvironmentVariable(*each) for each in local_discovery().items()),
            SetEnvironmentVariable("GZ_IP", os.environ.get("GZ_IP", "127.0.0.1")),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(SHARE / "launch" / "robot.launch.py")),
                launch_arguments={"use_sim_time": "true"}.items(),
            ),
            OpaqueFunction(function=start_gazebo),
        ]
    )


def start_gazebo(context):
    def value(name):
        return LaunchConfiguration(name).perform(context)

    def file(name):
        path = Path(value(name)).expanduser().resolve()
        if value(name) and not path.is_file():
            raise FileNotFoundError(f"{name}: there is no file {path}")
        return path if value(name) else None

    def node(name, parameters, package="ht_sim", executable=None):
        return Node(
            package=package,
            executable=executable or name,
            name=name,
            exec_name=name,
            namespace=value("namespace"),
            remappings=wiring.remappings,
            parameters=parameters,
            on_exit=Shutdown(),
            **CHILD,
        )

    files = [SHARE / "config" / "robots" / f"{value('robot')}.yaml", *filter(None, [file("params_file")])]
    wiring, folder = Wiring.of(value, files), Path(tempfile.mkdtemp(prefix="htnav_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    world, robot = file("world") or exported(file("mission"), folder), file("robot_sdf")
    has_scenario = not robot and b'<world name="mission">' in world.read_bytes()
    stamped = given_parameters(files, value("namespace")).get("enable_stamped_cmd_vel") is True
    topics = bridge_config(file("bridge_config"), folder, stamped, has_scenario)
    placement = {name: float(value(name)) for name in ("x_pose", "y_pose", "yaw")}
    about_robot = {
        "sdf": str(robot or world),
        "spawn": bool(robot),
        "localize": value("slam").lower() != "true",
    }

    # Not through ros_gz_sim's launch file, which hands the path to a shell.
    has_display = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    shows_window = value("gui").lower() == "true" and has_display
    server = [str(GZ_SIM), "-s", "-r", *["--headless-rendering"] * (not shows_window), str(world)]
    actions = [
        ExecuteProcess(cmd=server, name="gazebo", on_exit=Shutdown(), **CHILD),
        node("gazebo_bridge", [{"config_file": str(topics)}], *bridge()),
        node("gazebo_robot", [about_robot | placement, wiring.frames]),
    ]
    if shows_window:
        actions.append(ExecuteProcess(cmd=[str(GZ_SIM), "-g"], name="window", on_exit=Shutdown(), **CHILD))
    if has_scenario:
        actions.append(node("gazebo_scenario", [*map(str, files), {"mission": str(file("mission"))}]))
    return actions


def exported(mission, folder):
    """By the command, since `ros2 launch` may run on a Python that lacks our libraries."""
    if mission is None:
        raise RuntimeError("name a mission or a world")
    command = [HTNAV, "export-sdf", mission, "--out", folder / "world.sdf"]
    if (done := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
        raise RuntimeError(done.stderr.strip())
    return folder / "world.sdf"


def bridge():
    try:
        get_package_prefix("ros_gz_bridge")
    except (KeyError, RuntimeError):
        return "ht_sim", "gazebo_bridge"
    return "ros_gz_bridge", "parameter_bridge"


def bridge_config(source, folder, stamped, has_scenario):
    """A copy that takes commands in the type that the nodes send, or leaves them to the scenario's base."""
    topics = []
    for topic in yaml.safe_load(source.read_bytes()):
        if (topic.get("gz_type_name"), topic.get("direction")) != ("gz.msgs.Twist", "ROS_TO_GZ"):
            topics.append(topic)
        elif not has_scenario:
            topics.append(topic | {"ros_type_name": "geometry_msgs/msg/Twist" + "Stamped" * stamped})
    (folder / "bridge.yaml").write_text(yaml.safe_dump(topics))
    return folder / "bridge.yaml"
