"""The watchdog, with a base that has no timeout."""

import ast
import shutil
import sys
import time
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from ros_rig import WALL_LIMIT, Rig, room

from ht_bringup.ros import watchdog
from ht_bringup.ros.stack import running_stack
from ht_common.ros.conversions import header, to_velocity, velocity_message
from ht_common.ros.topics import NODES


def test_it_needs_only_rclpy_and_geometry_msgs():
    nodes = list(ast.walk(ast.parse(Path(watchdog.__file__).read_text())))
    names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {name.partition(".")[0] for name in names} - sys.stdlib_module_names == {"rclpy", "geometry_msgs"}


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_a_copy_stops_either_type_and_then_keeps_quiet(kind, tmp_path):
    def command(v):
        sender.publish(velocity_message(v, 0.0, header(1.0, "base") if kind is TwistStamped else None))

    with running_stack({}, nodes=()) as stack:
        node, heard = stack.add(Node, "base"), []
        node.create_subscription(kind, "cmd_vel", lambda message: heard.append(to_velocity(message)[0]), 20)
        sender = node.create_publisher(kind, "cmd_vel", 10)
        stack.run(
            "watchdog", [sys.executable, shutil.copy(watchdog.__file__, tmp_path), *stack.ros_arguments]
        )
        assert stack.spin_until(lambda: sender.get_subscription_count() == 2, WALL_LIMIT)
        limit = time.monotonic() + WALL_LIMIT
        while 0.0 not in heard and time.monotonic() < limit:  # until each end has found the other
            command(0.2)
            stack.spin_until(lambda: False, 1.0)
        assert heard[-4:] == [0.2, 0.0, 0.0, 0.0] or stack.spin_until(lambda: heard[-3:] == [0.0] * 3, 10.0)
        heard.clear()
        command(0.0)
        stack.spin_until(lambda: False, 1.0)
        assert heard == [0.0]


def test_a_killed_controller_leaves_the_base_moving_for_under_half_a_second():
    """On simulated time, held back so that the watchdog polls in every period."""
    with running_stack({"use_sim_time": True}, nodes=["controller"]) as stack:
        rig = Rig(stack, room("F b"), cmd_vel_timeout=3600.0)
        guard = stack.add(watchdog.Watchdog)
        for name in NODES[:3]:
            rig.host(name)
        rig.start()
        rig.until_fast()
        rig.until(lambda: guard.count_subscribers("cmd_vel") == 3)
        rig.world.lockstep._speed = 0.25
        rig.wait(0.3)
        stack.processes.pop("controller").kill()
        rig.world.lockstep.go_on_without("controller")
        rig.until(lambda: not any(rig.world.command))
        last_moving = max(t for t, v, w in rig.commands if v or w)
        assert rig.t - last_moving <= 0.5 + 1e-6
