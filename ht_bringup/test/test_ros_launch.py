"""The launch files, read by play_launch (ros2 launch has no wheel) and then run as it resolved them."""

import json
import math
import os
import re
import shutil
import subprocess
import sysconfig
from importlib.util import find_spec
from pathlib import Path

import pytest
import yaml

pytest.importorskip("rclpy")

from ament_index_python.packages import get_package_prefix, get_package_share_path
from rclpy.node import Node
from ros_rig import ROOM, WALL_LIMIT

from ht_bringup.cli import main
from ht_bringup.ros.stack import running_stack
from ht_common.ros import topics
from ht_common.ros.conversions import to_obstacles
from ht_common.ros.inbox import Inbox
from ht_common.ros.parameters import flat_fields
from ht_controller.node import ControllerParameters

CONFIG = get_package_share_path("ht_bringup") / "config"


@pytest.fixture(scope="module")
def resolve(tmp_path_factory):
    """A function from a launch file and its arguments to the nodes that it would start."""
    python = Path(sysconfig.get_config_var("LIBDIR"), sysconfig.get_config_var("INSTSONAME"))
    if not find_spec("play_launch") or ".so" not in python.name or not python.exists():
        pytest.skip("needs play-launch, which is for x86_64, and Python as a shared library")
    # Its binary is linked to Python 3.10, and to an interface package that resolving never calls.
    folder = tmp_path_factory.mktemp("play_launch")
    (folder / "libpython3.10.so.1.0").symlink_to(python)
    binary = Path(find_spec("play_launch").origin).parent / "bin" / "play_launch"
    symbols = subprocess.check_output(["nm", "-Du", binary], text=True).split()
    source = "".join(f"void {name}(void) {{}}\n" for name in symbols if "composition_interfaces" in name)
    for kind in ("typesupport", "generator"):
        library = folder / f"libcomposition_interfaces__rosidl_{kind}_c.so"
        subprocess.run(["gcc", "-shared", "-xc", "-", "-o", library], input=source.encode(), check=True)
    environment = os.environ | {"LD_LIBRARY_PATH": f"{folder}:{os.environ['LD_LIBRARY_PATH']}"}

    def nodes(file, **arguments):
        words = [f"{name}:={value}" for name, value in arguments.items()]
        command = [shutil.which("play_launch"), "resolve", "ht_bringup", file, *words, "-o", "model.yaml"]
        subprocess.run(command, cwd=folder, env=environment, check=True)
        return yaml.safe_load((folder / "model.yaml").read_text())["structure"]["nodes"]

    return nodes


def start(stack, nodes, folder):
    for path, node in nodes.items():
        namespace, _, name = path.rpartition("/")
        command = [f"{get_package_prefix(node['pkg'])}/lib/{node['pkg']}/{node['exec']}", "--ros-args"]
        for index, text in enumerate(node.get("params_files", ())):
            (file := folder / f"{name}{index}.yaml").write_text(text)
            command += ["--params-file", str(file)]
        for key, value in node["params"].items():
            command += ["-p", f"{key}:={json.dumps(value)}"]
        remaps = (f"{each['from']}:={each['to']}" for each in node.get("remaps", ()))
        for rule in (f"__ns:={namespace}", *remaps):
            command += ["-r", rule]
        stack.run(name, command)


def test_the_robot_launch_passes_its_arguments_on(resolve, tmp_path):
    (own := tmp_path / "own.yaml").write_text("/**: {ros__parameters: {robot: {max_speed: 0.1}}}")
    nodes = resolve("robot.launch.py", robot="turtlebot4", params_file=own, namespace="r2", rviz="true")
    assert {node["exec"] for node in nodes.values()} == {*topics.NODES, "watchdog", "rviz2"}
    assert all(name.startswith("/r2/") for name in nodes)
    controller = nodes["/r2/controller"]
    assert controller["params_files"] == [(CONFIG / "robots/turtlebot4.yaml").read_text(), own.read_text()]
    assert controller["params"]["use_sim_time"] is False
    assert {"from": "/tf", "to": "tf"} in controller["remaps"]


PRESETS = {
    "generic": {"composed": "true", "scan": "front/scan", "cmd_vel": "base/cmd", "imitate": "false"},
    "turtlebot3": {"tf": "/tf"},
    "turtlebot3_waffle": {"tf": "/tf", "composed": "true"},
    "turtlebot4": {"composed": "true"},
    "jackal": {"scan": "sensors/lidar2d_0/scan", "composed": "true"},
}


@pytest.mark.parametrize(
    "preset",
    [
        path.stem if path.stem == "turtlebot4" else pytest.param(path.stem, marks=pytest.mark.long)
        for path in sorted((CONFIG / "robots").glob("*.yaml"))
    ],
)
def test_each_preset_completes_a_mission_with_its_robot_s_drivers(resolve, tmp_path, preset):
    (mission := tmp_path / "mission.yaml").write_text(ROOM.replace("TASK", "F b"))
    arguments = {"imitate": "true", **PRESETS[preset]}
    nodes = resolve("sim.launch.py", mission=mission, robot=preset, namespace="r1", speed=50, **arguments)
    with running_stack({}, nodes=(), namespace="r1") as stack:
        start(stack, nodes, tmp_path)
        assert stack.spin_until(lambda: "referee" in stack.log("simulator"), WALL_LIMIT)
        assert any("mission succeeded" in stack.log(name) for name in stack.processes)
        assert "0 collisions; entered b" in stack.log("simulator")


def test_the_replay_launch_maps_a_looping_log(resolve, tmp_path):
    """The robot backs away from a wall at x = 2, in 2023."""
    lines = []
    for step in range(15):
        x, t = 1.0 - 0.02 * step, 1.7e9 + 0.17 * step
        ranges = [(2.0 - x) / math.cos(math.radians(d)) if abs(d) < 45 else 81.0 for d in range(-90, 90)]
        lines.append(f"FLASER 180 {' '.join(f'{each:.3f}' for each in ranges)} {x} 0 0 {x} 0 0 {t} host {t}")
    (log := tmp_path / "wall.log").write_text("\n".join(lines) + "\n")
    nodes = resolve("replay.launch.py", bag=log, loop="true", speed=50)
    with running_stack({}, nodes=(), namespace="replay") as stack:
        listener = stack.add(Node, "listener")
        obstacles, beats = Inbox(listener, topics.OBSTACLES), Inbox(listener, topics.HEARTBEAT)
        start(stack, nodes, tmp_path)
        assert stack.spin_until(lambda: "played 30 scans" in stack.log("player"), WALL_LIMIT)
        maps = []  # on a fast machine, the replay gets this far before a map has reached the listener
        assert stack.spin_until(lambda: maps.extend(obstacles.take_all()) or maps, WALL_LIMIT)
        shapes = to_obstacles(maps[-1]).shapes.values()
        assert min(shape.distance((2.0, 0.0))[0] for shape in shapes) < 0.03
        assert all(shape.bounds[0] > 1.9 for shape in shapes)
        beats.take_all()

        def controller_is_content():
            return any(beat.node == "controller" and not beat.problem for beat in beats.take_all())

        assert stack.spin_until(controller_is_content, WALL_LIMIT)


@pytest.mark.long
def test_the_gazebo_launch_completes_a_mission_through_the_bridge(gazebo, resolve, tmp_path, monkeypatch):
    mission = yaml.safe_load(ROOM.replace("TASK", "F c"))
    mission["simulation"] |= {
        "lidar": {"mount": [0.05, 0, 1.5]},
        "command_delay": 0.1,
        "events": [{"at": 0.5, "task": "F a"}],
    }
    (file := tmp_path / "mission.yaml").write_text(yaml.safe_dump(mission))
    # What the launch file writes is gone once it has been resolved.
    world = tmp_path / "world.sdf"
    assert main(["export-sdf", str(file), "--out", str(world)]) == 0
    nodes = resolve("gazebo.launch.py", mission=file, world=world, namespace="r1", gui="false")
    nodes = {path: node for path, node in nodes.items() if node.get("pkg")}
    topics_to_ros = yaml.safe_load((CONFIG / "gazebo_bridge.yaml").read_text())[:-1]
    (config := tmp_path / "bridge.yaml").write_text(yaml.safe_dump(topics_to_ros))
    nodes["/r1/gazebo_bridge"]["params"]["config_file"] = str(config)
    monkeypatch.setenv("GZ_PARTITION", tmp_path.name + str(os.getpid()))
    with running_stack({}, nodes=(), namespace="r1") as stack:
        program = f"{get_package_prefix('ht_sim')}/lib/ht_sim/gz_sim"
        stack.run("gazebo", [program, "-s", "-r", "--headless-rendering", str(world)])
        start(stack, nodes, tmp_path)
        assert stack.spin_until(lambda: "referee" in stack.log("gazebo_scenario"), WALL_LIMIT)
        verdict = re.search(r"(\d+) collisions; entered (.*)", stack.log("gazebo_scenario"))
        assert verdict[1] == "0" and set(verdict[2].split()) == {"a", "c"}


@pytest.mark.parametrize("preset", sorted((CONFIG / "robots").glob("*.yaml")), ids=lambda path: path.stem)
def test_presets_are_valid_parameters(preset):
    given = yaml.safe_load(preset.read_text())["/**"]["ros__parameters"]
    assert ControllerParameters(**given).model_fields_set


def test_rviz_shows_our_topics():
    view = yaml.safe_load((CONFIG / "navigation.rviz").read_text())["Visualization Manager"]
    shown = {each["Topic"]["Value"] for each in view["Displays"] + view["Tools"] if "Topic" in each}
    assert shown >= {topics.SCAN.name, topics.MARKERS.name, topics.PLAN.name, topics.GOAL.name, "initialpose"}
    assert (
        view["Global Options"]["Fixed Frame"]
        == dict(flat_fields(ControllerParameters))["global_frame"].default
    )
