"""The real node processes while things break. The robot must stop, touch nothing, and then finish."""

import signal

import pytest

pytest.importorskip("rclpy")

from ros_rig import hosted, processes, room

from ht_common.geometry.plane import Pose
from ht_common.ros import topics
from ht_common.ros.conversions import to_obstacles


def stop_node(rig, name, number):
    process = rig.stack.processes.pop(name)
    process.send_signal(number)
    status = process.wait(60.0)
    rig.world.lockstep.go_on_without(name)
    return status


@pytest.mark.long
def test_each_node_may_die_and_come_back():
    with processes(room("F(b & F(a & F(b & F c)))")) as rig:
        rig.start()
        rig.until(lambda: rig.referee.word == ["b"])
        for name in ("planner", "potentials", "perception"):
            rig.until_fast()
            before = rig.latest(topics.OBSTACLES)
            stop_node(rig, name, signal.SIGKILL)
            rig.assert_stops()
            rig.stack.start(name)
        rig.until_fast()
        assert "recovered the mission" in rig.stack.log("planner")
        assert rig.latest(topics.OBSTACLES).version > before.version
        assert "recovered" in rig.stack.log("perception")

        stop_node(rig, "controller", signal.SIGKILL)
        rig.wait(1.5)
        assert rig.world.simulator.velocity == (0.0, 0.0)  # by the base's own timeout
        rig.stack.start("controller")

        for number in (signal.SIGINT, signal.SIGTERM):
            rig.until_fast()
            assert stop_node(rig, "controller", number) == 0
            signalled = rig.t
            rig.wait(1.0)
            assert rig.commands[-1][1:] == (0.0, 0.0)
            assert rig.commands[-1][0] <= signalled + 0.5
            rig.stack.start("controller")
        assert "Traceback" not in rig.stack.log("controller")

        rig.until_success()
        assert list(rig.status.word) == rig.referee.word == ["b", "a", "b", "c"]
        rig.until(lambda: rig.client.failure)
        assert rig.client.failure.code == 0  # although the planner that took the goal is gone


def test_sensors_and_clocks_may_fail_and_come_back():
    def stops_while(cause, **faults):
        rig.until_fast()
        healthy = {name: getattr(world, name) for name in faults}
        vars(world).update(faults)
        rig.assert_stops()
        assert (rig.status.status, cause in rig.status.reason) == ("running", True), rig.status.reason
        vars(world).update(healthy)

    with processes(room("F(b & F c)", "  lidar: {rate: 5}")) as rig:
        world = rig.world
        rig.start()
        stops_while("no scan", sends_scans=False)
        stops_while("no pose", sends_poses=False)
        stops_while("use_sim_time", scan_clock_offset=1.7e9)
        stops_while("pose comes late", pose_lag=5)

        # A lag of 0.1 s is borne, and 5 Hz scans do not slow the commands.
        world.pose_lag = 1
        rig.until_fast()
        first = len(rig.commands)
        rig.wait(2.0)
        assert 19 <= len(rig.commands[first:]) <= 21
        assert all(v or w for _, v, w in rig.commands[first:])
        world.pose_lag = 0

        world.lockstep.jump_to(1.0)  # as when a bag loops
        rig.until(lambda: rig.t < 2.0)
        rig.wait(1.5)
        rig.until_fast()

        world.drift = Pose(-0.5, 0.0)  # away from b, or the planner would rightly believe itself there
        rig.assert_stops()
        assert "jumped" in rig.status.reason
        world.drift = Pose()
        rig.until_success()


def test_a_loop_closure_does_not_shut_a_door_for_good():
    """The pose is 0.5 m out while the robot maps a wall, so that wall later stands across the door."""
    wall = """\
    - {center: [3.3, 0.6], size: [0.1, 1.2]}
    - {center: [3.3, 2.4], size: [0.1, 1.2]}
"""
    with hosted(room("F b", wall)) as rig:
        rig.world.drift = Pose(0.0, 0.5)
        rig.start()
        rig.until(lambda: rig.world.simulator.pose.x > 2.0)
        shapes = to_obstacles(rig.latest(topics.OBSTACLES)).shapes.values()
        assert min(shape.distance((3.25, 1.5))[0] for shape in shapes) < 0.05
        rig.world.drift = Pose()
        rig.until_success()
