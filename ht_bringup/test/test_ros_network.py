"""A robot and a workstation: two network namespaces, joined by a cable and by nothing else."""

import json
import os
import shutil
import subprocess
import sys
import time
from functools import partial

import pytest

pytest.importorskip("rclpy")

from ament_index_python.packages import get_package_share_path
from ros_rig import ROOM, WALL_LIMIT

from ht_bringup.ros.stack import running_stack
from ht_common.ros.topics import NODES

ADDRESSES = {"robot": "192.0.2.1", "workstation": "192.0.2.2"}


def ip(*words):
    return subprocess.run(["ip", *words], check=True, capture_output=True, text=True).stdout


@pytest.fixture
def hosts():
    names = {role: f"htnav-{os.getpid()}-{role}" for role in ADDRESSES}
    if not shutil.which("ip") or subprocess.run(["ip", "netns", "add", names["robot"]]).returncode:
        pytest.skip("needs iproute2 and the right to make network namespaces")
    try:
        ip("netns", "add", names["workstation"])
        ip(
            "-n",
            names["robot"],
            "link",
            "add",
            "cable",
            "type",
            "veth",
            "peer",
            "cable",
            "netns",
            names["workstation"],
        )
        for role, name in names.items():
            ip("-n", name, "address", "add", f"{ADDRESSES[role]}/30", "dev", "cable")
            ip("-n", name, "link", "set", "cable", "up")
            ip("-n", name, "link", "set", "lo", "up")
        while not all("state UP" in ip("-n", name, "link", "show", "cable") for name in names.values()):
            time.sleep(0.05)  # DDS uses only the interfaces that run when it starts
        yield names
    finally:
        for name in names.values():
            subprocess.run(["ip", "netns", "delete", name])


def command_on(hosts, role, *command):
    (peer,) = (address for other, address in ADDRESSES.items() if other != role)
    return ["ip", "netns", "exec", hosts[role], "env", f"ROS_STATIC_PEERS={peer}", sys.executable, *command]


def test_a_watchdog_on_the_robot_stops_it_when_the_cable_is_cut(hosts):
    on, start = (
        partial(command_on, hosts),
        "import rclpy; from geometry_msgs.msg import Twist; rclpy.init()\n",
    )
    base = "node.create_subscription(Twist, 'cmd_vel', lambda m: print('v', m.linear.x, flush=True), 10)"
    pilot = "out = node.create_publisher(Twist, 'cmd_vel', 1); m = Twist(); m.linear.x = 0.2\n"
    pilot += "node.create_timer(0.1, lambda: out.publish(m))"
    with running_stack({}, nodes=()) as stack:
        for role, name, script in (("robot", "base", base), ("workstation", "pilot", pilot)):
            stack.run(
                name, on(role, "-c", f"{start}node = rclpy.create_node('{name}')\n{script}\nrclpy.spin(node)")
            )
        stack.run("watchdog", on("robot", "-m", "ht_bringup.ros.watchdog"))
        assert stack.spin_until(lambda: "guarding" in stack.log("watchdog"), WALL_LIMIT)
        heard = stack.log("base").count("v 0.2")
        assert stack.spin_until(lambda: stack.log("base").count("v 0.2") > heard + 30, WALL_LIMIT)
        ip("-n", hosts["workstation"], "link", "set", "cable", "down")
        assert stack.spin_until(lambda: stack.log("base").endswith("v 0.0\n" * 3), 30.0)


@pytest.mark.long
def test_a_mission_is_sent_and_completed_across_a_network(hosts, tmp_path):
    on = partial(command_on, hosts)
    (mission := tmp_path / "mission.yaml").write_text(ROOM.replace("TASK", "F b"))
    timing = ("--ros-args", "-p", "use_sim_time:=true")
    with running_stack({}, nodes=()) as stack:
        world = ("-p", f"mission:={mission}", "-p", "speed:=50")
        stack.run("simulator", on("robot", "-m", "ht_sim.node", *timing, *world))
        for name in NODES:
            stack.run(name, on("workstation", "-m", f"ht_{name}.node", *timing))
        assert stack.spin_until(lambda: all("active" in stack.log(name) for name in NODES), WALL_LIMIT)

        htnav = ("-c", "import sys; from ht_bringup.cli import main; sys.exit(main())")
        stack.run("send", on("workstation", *htnav, "send", str(mission)))
        assert stack.processes.pop("send").wait(WALL_LIMIT) == 0, stack.log("send")
        assert "running: going to b" in stack.log("send")
        assert stack.log("send").splitlines()[-1].startswith("succeeded")
        assert stack.spin_until(lambda: "referee" in stack.log("simulator"), WALL_LIMIT)
        assert "0 collisions; entered b" in stack.log("simulator")

    (cable,) = json.loads(ip("-n", hosts["robot"], "-j", "-s", "link", "show", "cable"))
    assert cable["stats64"]["tx"]["bytes"] > 50 * 360 * 4  # the scans did go by the cable


def test_the_loopback_profile_listens_nowhere_else(hosts):
    profile = get_package_share_path("ht_bringup") / "config" / "fastdds_localhost.xml"
    inside = ["netns", "exec", hosts["robot"]]
    settings = [f"FASTRTPS_DEFAULT_PROFILES_FILE={profile}", "ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT"]
    script = (
        "import rclpy, sys; rclpy.init(); node = rclpy.create_node(sys.argv[1])\n"
        "while len(node.get_node_names()) < 2: rclpy.spin_once(node, timeout_sec=0.1)\n"
        "print('met', flush=True); rclpy.spin(node)"
    )
    with running_stack({}, nodes=()) as stack:
        for name in ("one", "two"):
            stack.run(name, ["ip", *inside, "env", *settings, sys.executable, "-c", script, name])
        assert stack.spin_until(lambda: "met" in stack.log("one") and "met" in stack.log("two"), WALL_LIMIT)
        sockets = [line.split()[3] for line in ip(*inside, "ss", "-Huan").splitlines()]
    assert {address.rpartition(":")[0] for address in sockets} == {"127.0.0.1"}
