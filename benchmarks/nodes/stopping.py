"""How long a base with no timeout keeps its command, when the controller is killed or the network is cut.

By the wall clock. Cutting the network needs the right to make network namespaces.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.harness.variants import data_folder
from ht_bringup.cli.ros_options import require_ros
from ht_common import InputError

LONG = True

_TRIALS = 5
_ADDRESSES = ("192.0.2.1", "192.0.2.2")  # of the robot and the workstation
_MISSION = """
workspace: {center: [20, 0], size: [44, 4]}
regions: {far: {center: [40, 0], radius: 0.3}}
task: F far
simulation: {start: [0, 0, 0]}
"""
_LISTENER = """
import time, rclpy
from geometry_msgs.msg import Twist
rclpy.init()
node = rclpy.create_node("listener")
hear = lambda message: print("heard", time.monotonic(), message.linear.x, flush=True)
node.create_subscription(Twist, "cmd_vel", hear, 10)
rclpy.spin(node)
"""


def _ip(*words: str) -> None:
    subprocess.run(["ip", *words], check=True, capture_output=True)


@contextmanager
def _two_computers() -> Iterator[list[str]]:
    names = [f"htnav-{os.getpid()}-{index}" for index in range(2)]
    try:
        for name in names:
            _ip("netns", "add", name)
        _ip("-n", names[0], "link", "add", "cable", "type", "veth", "peer", "cable", "netns", names[1])
        for name, address in zip(names, _ADDRESSES, strict=True):
            _ip("-n", name, "address", "add", f"{address}/30", "dev", "cable")
            _ip("-n", name, "link", "set", "cable", "up")
            _ip("-n", name, "link", "set", "lo", "up")
        time.sleep(2.0)  # DDS uses only the interfaces that run when it starts
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True, check=False)


def time_to_zero(mission: Path, cut: bool) -> float:
    """Seconds from the fault until the base has a zero command."""
    from ht_bringup.ros.stack import running_stack

    with _two_computers() as hosts, running_stack({}, nodes=()) as stack:

        def run(name: str, host: int, *command: str) -> None:
            place = ["ip", "netns", "exec", hosts[host], "env", f"ROS_STATIC_PEERS={_ADDRESSES[1 - host]}"]
            stack.run(name, [*place, sys.executable, *command])

        def heard() -> list[list[float]]:
            lines = (line.split() for line in stack.log("listener").splitlines())
            return [
                [float(word) for word in line[1:]] for line in lines if line[0] == "heard" and len(line) == 3
            ]

        given = ("--ros-args", "-p", f"mission:={mission}")
        run("simulator", 0, "-m", "ht_sim.node", *given, "-p", "cmd_vel_timeout:=3600.0")
        run("watchdog", 0, "-m", "ht_bringup.ros.watchdog")
        run("listener", 0, "-c", _LISTENER)
        run("navigation", 1, "-m", "ht_bringup.ros.composed", *given)
        stack.spin_until(lambda: sum(v > 0.4 for _, v in heard()) > 20)
        fault = time.monotonic()
        if cut:
            _ip("-n", hosts[1], "link", "set", "cable", "down")
        else:
            stack.processes.pop("navigation").kill()
        stack.spin_until(lambda: heard()[-1][1] == 0.0, 5.0)
        return next((t - fault for t, v in heard() if t > fault and v == 0.0), float("inf"))


def main() -> None:
    data_folder(__doc__)
    try:
        require_ros()
        with tempfile.TemporaryDirectory() as folder:
            (mission := Path(folder, "mission.yaml")).write_text(_MISSION)
            for fault, cut in (("The controller is killed", False), ("The network is cut", True)):
                slowest = max(time_to_zero(mission, cut) for _ in range(_TRIALS))
                print(f"{fault}: zero after {slowest:.2f} s, at worst of {_TRIALS}.\n", flush=True)
    except (InputError, OSError, subprocess.CalledProcessError) as error:
        print(f"skipped: {error}")


if __name__ == "__main__":
    main()
