"""``htnav run --gazebo``, and our bridge, against the real Gazebo Harmonic."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml
from benchmarks.faults.heights import hazard_room
from benchmarks.gazebo.barn import figures_in_gazebo
from benchmarks.harness.variants import in_world

pytest.importorskip("rclpy")

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from ros_rig import ROOM, WALL_LIMIT, room
from rosgraph_msgs.msg import Clock

from ht_bringup.cli import main
from ht_bringup.ros.stack import running_stack
from ht_common.ros.conversions import velocity_message
from ht_common.sensing.messages import to_seconds
from ht_sim.sdf.export import world_sdf

pytestmark = pytest.mark.usefixtures("gazebo")


def mission_file(folder, task, simulation=""):
    (folder / "mission.yaml").write_text(ROOM.replace("TASK", task) + simulation)
    return str(folder / "mission.yaml")


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.mark.long
def test_a_mission_through_the_nodes_writes_what_any_run_writes(tmp_path):
    file = mission_file(tmp_path, "F b", "  realistic: true\n")
    assert main(["run", file, "--gazebo", "--ros", "--report", "--record", "--out", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["word"], summary["collisions"]) == (["b"], 0) and summary["obstacles"] > 0
    assert {"picture.png", "report.html", "bag", "gazebo.log"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.long
def test_a_crash_into_what_the_lidar_cannot_see_fails_the_run(tmp_path, capsys):
    blind = "  lidar: {range_min: 3, too_close: inf}\n"
    assert main(["run", mission_file(tmp_path, "F b", blind), "--gazebo", "--out", str(tmp_path)]) == 1
    assert "the robot collided" in capsys.readouterr().out


@pytest.mark.parametrize("ending", [signal.SIGKILL, pytest.param(signal.SIGINT, marks=pytest.mark.long)])
def test_no_process_is_left_behind(tmp_path, ending):
    command = ["run", mission_file(tmp_path, "G(F a & F b)"), "--gazebo", "--out", str(tmp_path)]
    with subprocess.Popen([sys.executable, "-m", "ht_bringup", *command], stderr=subprocess.PIPE) as run:
        assert any(b"going to" in line for line in run.stderr)
        children = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
        run.send_signal(ending)
        run.communicate(timeout=60)  # a pipe that is shut on its last words would change its exit status
    assert len(children) == 2 and run.returncode == {signal.SIGINT: 130, signal.SIGKILL: -9}[ending]
    deadline = time.monotonic() + WALL_LIMIT
    while any(map(is_running, children)):
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_the_bridge_carries_commands_and_drops_stale_ticks_of_a_1_khz_clock(gazebo, tmp_path, monkeypatch):
    world = world_sdf(room("F b")).replace("<max_step_size>0.01", "<max_step_size>0.001")
    (tmp_path / "world.sdf").write_text(world)
    kinds = {
        "/clock": ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock"),
        "odom": ("nav_msgs/msg/Odometry", "gz.msgs.Odometry"),
        "cmd_vel": ("geometry_msgs/msg/TwistStamped", "gz.msgs.Twist"),
        "imu": ("sensor_msgs/msg/Imu", "gz.msgs.IMU"),
    }
    config = [{"topic_name": name, "ros_type_name": a, "gz_type_name": b} for name, (a, b) in kinds.items()]
    (tmp_path / "bridge.yaml").write_text(yaml.safe_dump(config))
    monkeypatch.setenv("GZ_PARTITION", tmp_path.name + str(os.getpid()))
    with running_stack({}, nodes=()) as stack:
        server = ["-s", "-r", "--headless-rendering", str(tmp_path / "world.sdf")]
        stack.run("gazebo", [sys.executable, "-m", "ht_sim.gazebo.installation", *server])
        file = ["-p", f"config_file:={tmp_path / 'bridge.yaml'}"]
        stack.run("bridge", [sys.executable, "-m", "ht_sim.ros.gazebo_bridge", *stack.ros_arguments, *file])
        node, ticks, turns = stack.add(lambda **options: Node("base", **options)), [], []
        node.create_subscription(Clock, "/clock", lambda tick: ticks.append(to_seconds(tick.clock)), 1000)
        node.create_subscription(Odometry, "odom", lambda odom: turns.append(odom.twist.twist.angular.z), 10)
        commands = node.create_publisher(TwistStamped, "cmd_vel", 1)
        node.create_timer(0.1, lambda: commands.publish(TwistStamped(twist=velocity_message(0.0, 0.5))))
        assert stack.spin_until(lambda: ticks and turns and abs(turns[-1] - 0.5) < 0.01, WALL_LIMIT)
        assert "imu is left out" in stack.log("bridge")

        stack.processes["bridge"].send_signal(signal.SIGSTOP)
        time.sleep(2.0)
        stack.processes["bridge"].send_signal(signal.SIGCONT)
        count = len(ticks)
        assert stack.spin_until(lambda: len(ticks) > count + 100, WALL_LIMIT)
    steps = sorted(after - before for before, after in zip(ticks[count - 1 :], ticks[count:], strict=False))
    assert steps[0] >= 0.0 and steps[-1] > 10 * steps[len(steps) // 2]


@pytest.mark.long
def test_a_rendered_depth_camera_shows_a_crate_that_the_robot_hits_without_it():
    mission = in_world(hazard_room("crate", 0), start=[2.5, 3, 0], time_limit=7)
    seeing, blind = figures_in_gazebo(mission), figures_in_gazebo(in_world(mission, camera=None))
    assert (seeing["collisions"], blind["collisions"]) == (0, 1) and seeing["distance"] > 2.5
