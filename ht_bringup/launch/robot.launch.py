"""The four navigation nodes and the watchdog, for a robot whose base and lidar drivers already run."""

import atexit
import tempfile
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node, PushRosNamespace, SetRemap

from ht_bringup.wiring import ARGUMENTS, NODES, Wiring
from ht_common.compat import respawning
from launch import LaunchDescription

CONFIG = Path(get_package_share_directory("ht_bringup")) / "config"
ROBOTS = sorted(path.stem for path in (CONFIG / "robots").glob("*.yaml"))
SWITCH = ["true", "false", "True", "False"]
# On SIGTERM, ros2 launch ends and leaves its processes running. The robot must not drive on.
ENDING_WITH_LAUNCH = "setpriv --pdeathsig TERM"


def generate_launch_description():
    return LaunchDescription(
        [
            argument("mission", "", "A mission file to start at once; empty to wait for one"),
            argument("robot", "generic", "Ready settings for a kind of robot", ROBOTS),
            argument("params_file", "", "Your own parameters, which override the robot's"),
            argument(
                "state_file", "", "Where to keep the mission, its progress and the map against a power cut"
            ),
            argument("resume", "false", "Carry on from state_file, if it is there", SWITCH),
            argument("namespace", "", "The robot's namespace"),
            *(argument(*each) for each in ARGUMENTS),
            argument("use_sim_time", "false", "Follow /clock", SWITCH),
            argument("composed", "false", "Run the four nodes in one process", SWITCH),
            argument("watchdog", "true", "Send zero when commands to move fall silent", SWITCH),
            argument("slam", "false", "Also start slam_toolbox, for map → odom", SWITCH),
            argument("rviz", "false", "Also start RViz", SWITCH),
            OpaqueFunction(function=start),
        ]
    )


def argument(name, default, description, choices=None):
    return DeclareLaunchArgument(name, default_value=default, description=description, choices=choices)


def start(context):
    def value(name):
        return LaunchConfiguration(name).perform(context)

    def is_on(name):
        return value(name).lower() == "true"

    def files(name):
        path = Path(value(name)).expanduser().resolve()
        if value(name) and not path.is_file():
            raise FileNotFoundError(f"{name}: there is no file {path}")
        return [path] if value(name) else []

    def node(package, executable, parameters, name=None, **options):
        return Node(
            package=package,
            executable=executable,
            name=name,
            exec_name=executable,
            namespace=value("namespace"),
            remappings=wiring.remappings,
            parameters=[*parameters, {"use_sim_time": is_on("use_sim_time")}],
            output="screen",
            prefix=ENDING_WITH_LAUNCH,
            **options,
        )

    given = [CONFIG / "robots" / f"{value('robot')}.yaml", *files("params_file")]
    wiring = Wiring.of(value, given)
    shared = [*map(str, given), wiring.frames]
    if value("state_file"):
        shared.append(
            {"state_file": str(Path(value("state_file")).expanduser().resolve()), "resume": is_on("resume")}
        )
    planner = [*shared, *({"mission": str(path)} for path in files("mission"))]
    # A restarted node gets its state back from the others. One that refuses its input gives up.
    again = respawning(5)
    if is_on("composed"):  # it is not restarted, since it would forget how far its mission had come
        actions = [node("ht_bringup", "navigation", planner)]
    else:
        actions = [
            node(f"ht_{each}", each, planner if each == "planner" else shared, each, **again)
            for each in NODES
        ]
    if is_on("watchdog"):
        actions.append(node("ht_bringup", "watchdog", [], **again))
    if is_on("rviz"):
        actions.append(node("rviz2", "rviz2", [], arguments=["-d", rviz_view(wiring)]))
    if is_on("slam"):
        actions.append(node("ht_bringup", "scan_resampler", shared, **again))
        actions.append(slam(value("namespace"), value("use_sim_time"), wiring))
    return actions


def rviz_view(wiring):
    view = yaml.safe_load((CONFIG / "navigation.rviz").read_text())
    manager = view["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = wiring.frames["global_frame"]
    for display in manager["Displays"]:
        if "Reference Frame" in display:
            display["Reference Frame"] = wiring.frames["base_frame"]
    return temporary(view, ".rviz")


def slam(namespace, use_sim_time, wiring):
    source = Path(get_package_share_directory("slam_toolbox")) / "launch" / "online_async_launch.py"
    settings = yaml.safe_load((CONFIG / "slam_toolbox.yaml").read_text())
    settings["/**"]["ros__parameters"] |= wiring.slam_parameters()
    # Its launch file would take use_sim_time to be true.
    arguments = {"use_sim_time": use_sim_time, "slam_params_file": temporary(settings, ".yaml")}
    remappings = [*wiring.remappings, ("/map", "map"), ("/map_metadata", "map_metadata")]
    return GroupAction(
        [
            PushRosNamespace(namespace),
            *(SetRemap(*rule) for rule in remappings),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(source)), launch_arguments=arguments.items()
            ),
        ]
    )


def temporary(content, suffix):
    with tempfile.NamedTemporaryFile("w", prefix="harmonic_tree_", suffix=suffix, delete=False) as file:
        yaml.safe_dump(content, file, sort_keys=False)
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return file.name
