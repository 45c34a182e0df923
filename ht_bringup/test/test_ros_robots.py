"""Robots as they really come: other pose sources, other velocity types, two at once, a manager."""

import math
import re
from dataclasses import replace

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseWithCovarianceStamped, Twist
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from ros_rig import WALL_LIMIT, FaultySimulator, Rig, hosted, room

from ht_bringup.ros.doctor import listen
from ht_bringup.ros.stack import running_stack
from ht_common.ros import topics
from ht_common.ros.conversions import header, pose_message
from ht_common.sensing.transforms import Transform


class SparseSlam(FaultySimulator):
    """No moving TF. Odometry starts from zero, and the pose topic speaks every half metre."""

    def __init__(self, simulator, **options):
        super().__init__(simulator, **options)
        self.destroy_publisher(self._tf_publisher)
        self._tf_publisher = self.create_publisher(topics.TF.type, "unheard", 1)
        self._fixes = self.create_publisher(PoseWithCovarianceStamped, "pose", topics.latched())
        self._from_start, self._fixed_at = Transform.from_pose(simulator.pose).inverse().planar, None

    def publish_pose(self, t, pose, drift=None):
        super().publish_pose(t, self._from_start.compose(pose))
        if self._fixed_at is None or math.dist(pose.position, self._fixed_at) > 0.5:
            self._fixed_at, fix = pose.position, PoseWithCovarianceStamped(header=header(t, "map"))
            fix.pose.pose = pose_message(pose)
            self._fixes.publish(fix)


@pytest.mark.long
def test_a_sparse_pose_topic_and_stamped_commands():
    with hosted(room("F b"), SparseSlam, pose_source="pose", enable_stamped_cmd_vel=True) as rig:
        rig.start()
        rig.until_success()


def test_two_robots_do_not_hear_each_other():
    parameters = {"use_sim_time": True}
    with (
        running_stack(parameters, (), namespace="robot1") as one,
        running_stack(parameters, (), one.context, "robot2") as two,
    ):
        rigs = Rig(one, room("F a")), Rig(two, room("F c"))
        for rig, source in zip(rigs, ("tf", "odometry"), strict=True):
            for name in topics.NODES:
                rig.host(name, pose_source=source)
            rig.start()

        def both_have_succeeded():
            two.executor.spin_once(timeout_sec=0.0)
            return all(rig.status.status == "succeeded" for rig in rigs)

        rigs[0].until(both_have_succeeded, within=1e4)
        assert [(rig.referee.word, list(rig.status.word)) for rig in rigs] == [(["a"], ["a"]), (["c"], ["c"])]
        names = {name for name, _ in rigs[0].client.get_topic_names_and_types()}
        assert {name for name in names if name.count("/") == 1} == {"/rosout", "/parameter_events"}


def test_a_manager_may_cycle_the_nodes_and_retune_them():
    def change(node, *labels):
        for label in labels:
            invalid = Transition(id=Transition.TRANSITION_DESTROY)
            assert not rig.call(ChangeState, f"{node}/change_state", transition=invalid).success
            assert rig.call(ChangeState, f"{node}/change_state", transition=Transition(label=label)).success
            rig.world.lockstep.go_on_without(node)

    def tune(node, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return rig.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]

    with hosted(room("F(b & F c)")) as rig:
        rig.start()
        rig.until_fast()
        change("controller", "deactivate")
        rig.wait(0.3)
        assert rig.commands[-1][1:] == (0.0, 0.0)
        assert "unconfigured" in tune("controller", "base_frame", "base").reason
        change("controller", "cleanup")
        assert tune("controller", "pose_source", "odometry").successful
        change("controller", "configure", "activate")
        for node in ("perception", "potentials", "planner"):
            rig.until_fast()
            change(node, "deactivate", "cleanup", "configure", "activate")

        rig.until(lambda: rig.referee.word == ["b"])
        assert tune("planner", "robot.max_speed", 0.35).successful
        rig.wait(0.5)
        first = len(rig.commands)
        rig.until_success()
        assert max(v for _, v, _ in rig.commands[first:]) == pytest.approx(0.35)
        assert list(rig.status.word) == ["b", "c"]


@pytest.mark.parametrize(
    ("faults", "subject", "words"),
    [
        ({}, None, ""),
        ({"sends_scans": False}, "scan", "no scan on"),
        ({"sends_poses": False}, "pose", "no transform from 'map' to 'base_link'"),
        ({"scan_clock_offset": 1.7e9}, "scan", "use_sim_time"),
        ({"stamped": True}, "cmd_vel", "wants TwistStamped; set enable_stamped_cmd_vel to true"),
    ],
)
def test_the_doctor_names_what_is_wrong(faults, subject, words, monkeypatch):
    if subject in ("scan", "pose"):  # it would wait all that time for them to come right
        monkeypatch.setattr("ht_bringup.ros.doctor._LONGEST_LOOK", 4.0)
    with running_stack({"use_sim_time": True}, nodes=()) as stack:
        rig = Rig(stack, room("F b"), enable_stamped_cmd_vel=faults.get("stamped", False))
        vars(rig.world).update(faults)
        findings = listen(stack, stack.add(Node, "scout"))
        wrong = {finding.subject: finding.text for finding in findings if not finding.is_fine}
        assert list(wrong) == ([subject] if subject else [])
        assert words in wrong.get(subject, "")


def test_the_controller_reports_the_wrong_velocity_type():
    with running_stack({"enable_stamped_cmd_vel": True}, nodes=["controller"]) as stack:
        base = stack.add(Node, "base")
        base.create_subscription(Twist, "cmd_vel", lambda _: None, 1)
        assert stack.spin_until(lambda: "base wants Twist; set" in stack.log("controller"), WALL_LIMIT)


def test_a_figure_set_on_the_planner_holds_for_all_though_each_started_with_a_lower_one():
    with hosted(room("F b"), **{"robot.max_speed": 0.1}) as rig:
        rig.start()
        rig.until(lambda: rig.world.command[0] == pytest.approx(0.1))
        assert rig.nodes["planner"].set_parameters([Parameter("robot.max_speed", value=0.2)])[0].successful
        rig.until(lambda: rig.world.command[0] == pytest.approx(0.2), 5.0)
        assert (
            rig.nodes["controller"].set_parameters([Parameter("robot.max_speed", value=0.15)])[0].successful
        )
        rig.until(lambda: rig.world.command[0] == pytest.approx(0.15), 5.0)


class VaryingLidar(FaultySimulator):
    def publish_scan(self, t, scan):
        super().publish_scan(t, replace(scan, ranges=scan.ranges[: -1 - round(10 * t) % 3]))


@pytest.mark.long
def test_the_doctor_says_what_is_learned_and_what_slam_would_drop():
    mission = room("G F a & G F b", "  command_delay: 0.3\n  lidar: {range_min: 0.3}\n")
    with hosted(mission, VaryingLidar) as rig:
        rig.stack.add(Node, "slam_toolbox").create_subscription(
            *topics.SCAN[:2], lambda _: None, topics.SCAN.qos
        )
        rig.start()
        rig.until(lambda: rig.referee.distance > 6.0)
        rig.world.lockstep._speed = 1.0
        findings = listen(rig.stack, rig.stack.add(Node, "scout"))
        said = "\n".join(finding.text for finding in findings)
        assert re.search(r"controller.latency: 0\.(2[5-9]|3)", said)
        assert "blind ring" in said
        assert "copy watchdog.py" in said
        assert ["beam count" in each.text for each in findings if not each.is_fine] == [True]
