"""Listens to a robot as the controller node would, and says what would keep it from moving."""

import argparse
from collections import Counter
from collections.abc import Iterator
from typing import Any

from rclpy.node import Node

from ht_bringup.ros import advice
from ht_bringup.ros.advice import Finding
from ht_bringup.ros.connection import Connection
from ht_bringup.ros.visit import add_as_controller, visit
from ht_common.errors import HarmonicTreeError
from ht_common.geometry.plane import Pose
from ht_common.kernels.loading import listed, missing
from ht_common.ros import topics
from ht_common.ros.conversions import velocity_type
from ht_common.ros.inbox import Inbox
from ht_common.ros.inputs import PoseInput, ScanInput
from ht_common.ros.managed_node import COMPILING_NOTICE
from ht_common.ros.missions import open_mission, under_parameters
from ht_common.ros.parameters import Parameters
from ht_common.ros.peers import Heartbeats
from ht_common.ros.sensors import SensorInput
from ht_common.ros.velocity import bases_on, velocity_mismatch
from ht_common.sensing.timing import PlacedScan
from ht_common.settings import CONTROL_PERIOD
from ht_controller.node import ControllerParameters

_TICKS_JUDGED = 20
_LONGEST_LOOK = 10.0  # s on the wall clock


class Doctor(Node):
    """Has the controller node's parameters and inputs, but publishes nothing."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, start_parameter_services=False, **options)
        self._settings = Parameters(self, ControllerParameters, lambda: False).values
        self._pose = PoseInput(self, self._settings)
        self._scans = ScanInput(self, self._pose)
        self._sensors, self._heartbeats = SensorInput(self, self._pose), Heartbeats(self)
        self._returns: dict[str, int] = {}  # by further sensor, in its last scan that said anything
        self._mission = under_parameters(open_mission(), self._settings)
        self._compiling, self._reports = Inbox(self, topics.COMPILING), Inbox(self, topics.DIAGNOSTICS)
        self._compilers: list[str] = []
        self._learned: dict[str, str] = {}  # the figures of the controller's diagnostics
        self._placed: PlacedScan | None = None
        self._problems: list[dict[str, str]] = []  # by subject, for each tick
        self.create_timer(CONTROL_PERIOD, self._look)

    @property
    def pose(self) -> Pose | None:
        return self._pose.pose

    @property
    def is_content(self) -> bool:
        """Whether enough ticks in a row have shown nothing wrong."""
        recent = self._problems[-_TICKS_JUDGED:]
        subjects = ("scan", "pose", "nodes") if self._heartbeats.latest else ("scan", "pose")
        return len(recent) == _TICKS_JUDGED and not any(tick[each] for tick in recent for each in subjects)

    def findings(self) -> list[Finding]:
        if not self._problems:
            return [Finding("clock", False, "use_sim_time is true, but /clock stands still")]
        now = self.get_clock().now().nanoseconds / 1e9
        clock = "simulated time" if self.get_parameter("use_sim_time").value else "the wall clock"
        return [
            Finding("clock", True, clock),
            self._scan(),
            *self._further_sensors(now),
            self._where(),
            self._base(),
            self._nodes(),
            *advice.on_fault(
                self._heartbeats.feedback(now, _LONGEST_LOOK).fault or str(self._pose.sensing.fault or "")
            ),
            *advice.on_watchdog(self, self.resolve_topic_name("cmd_vel")),
            *advice.on_beam_counts(self, self.resolve_topic_name("scan"), self._scans.beam_counts),
            *advice.on_lidar([*self._pose.sensing.notes(), *self._learned.get("lidar", "").split("; ")]),
            *advice.on_base(self._learned, self._settings),
        ]

    def _look(self) -> None:
        now, settings = self.get_clock().now().nanoseconds / 1e9, self._settings
        self._pose.update(now, self._mission)
        self._placed = self._scans.take(now) or self._placed
        for _, pose, scan in self._sensors.take(now):
            if (beams := scan.beams(pose)).free.any():
                self._returns[scan.sensor] = int(beams.hit.sum())
        self._sensors.bumps()
        self._compilers += [each.data for each in self._compiling.take_all() if each.data]
        for status in (status for report in self._reports.take_all() for status in report.status):
            values = {pair.key: pair.value for pair in status.values}
            self._learned = values if "base delay" in values else self._learned
        self._heartbeats.update(now)
        silent = (self._heartbeats.silence(name, now, settings.node_timeout) for name in topics.NODES)
        self._problems.append(
            {
                "scan": self._scans.problem(now, settings.controller.timeout),
                "pose": self._pose.problem,
                "nodes": next(filter(None, silent), ""),
            }
        )

    def _commonest(self, subject: str) -> str:
        problems = [tick[subject] for tick in self._problems]
        discovered = problems.index("") if "" in problems else 0
        recent = problems[discovered:][-_TICKS_JUDGED:]
        for problem, count in Counter(filter(None, recent)).most_common(1):
            return problem if count == len(recent) else f"at times, {problem}"
        return ""

    def _topics_of(self, *kinds: str) -> list[str]:
        return [name for name, types in self.get_topic_names_and_types() if {*kinds} & {*types}]

    def _scan(self) -> Finding:
        if problem := self._commonest("scan"):
            others = [name for name in self._topics_of("sensor_msgs/msg/LaserScan") if name not in problem]
            hint = f"; there are scans on {', '.join(others)}" if others and "has come" in problem else ""
            if self._topics_of("irobot_create_msgs/msg/DockStatus"):
                hint += "; a TurtleBot 4 turns its lidar off on its dock, so undock it first"
            return Finding("scan", False, problem + hint)
        if self._placed is None:
            return Finding("scan", True, "scans come, but without a pose they cannot be placed")
        _, pose, scan = self._placed
        beams, (x, y, yaw) = scan.beams(pose, self._settings.robot.body.inradius), scan.mount
        if not beams.free.any():
            return Finding(
                "scan", False, "no beam says anything; is the lidar covered, or the robot declared too large?"
            )
        mount = f"({x:.2f}, {y:.2f}) turned {yaw:.2f} rad{', upside down' * scan.upside_down}"
        return Finding("scan", True, f"{len(beams.hit)} beams, {beams.hit.sum()} returns; lidar at {mount}")

    def _further_sensors(self, now: float) -> Iterator[Finding]:
        for name, problem in self._sensors.problems(now).items():
            problem = problem or ("" if name in self._returns else f"{name} says nothing; is it covered?")
            yield Finding(
                "sensor", not problem, problem or f"{name}: obstacles in {self._returns[name]} directions"
            )
        for name in self._settings.sensors.bumpers or ():
            is_there = self.count_publishers(name) > 0
            yield Finding("bumper", True, name if is_there else f"nothing publishes {name}", not is_there)

    def _where(self) -> Finding:
        settings, pose = self._settings, self._pose.pose
        if (problem := self._commonest("pose")) or pose is None:
            elsewhere = self.resolve_topic_name("/tf") != "/tf" and self.count_publishers("/tf")
            hint = "; there is TF on /tf, for which give tf:=/tf" * bool(
                elsewhere and "heard of: none" in problem
            )
            return Finding("pose", False, problem + hint)
        place = f"({pose.x:.2f}, {pose.y:.2f}) heading {pose.theta:.2f} rad in {settings.global_frame}"
        return Finding("pose", True, f"{place}, from {settings.pose_source}")

    def _base(self) -> Finding:
        topic, stamped = self.resolve_topic_name("cmd_vel"), self._settings.enable_stamped_cmd_vel
        if mismatch := velocity_mismatch(self, topic, stamped):
            return Finding("cmd_vel", False, mismatch)
        if names := [each.node_name for each in bases_on(self, topic)]:
            return Finding("cmd_vel", True, f"{velocity_type(stamped).__name__} to {', '.join(names)}")
        others = self._topics_of("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")
        hint = "".join(f"; there is {name}" for name in others if name != topic)
        return Finding("cmd_vel", False, f"nothing listens to {topic}{hint}")

    def _is_heard(self, name: str) -> bool:
        return not self._heartbeats.silence(name, self.get_clock().now().nanoseconds / 1e9, 1.0)

    def _nodes(self) -> Finding:
        beats = self._heartbeats.latest.values()
        if compiling := sorted({*self._compilers} - {name for name in topics.NODES if self._is_heard(name)}):
            return Finding("nodes", False, f"{' and '.join(compiling)}: {COMPILING_NOTICE}; wait")
        if not beats and missing(listed(needs=["always"])):
            text = (
                "the navigation nodes are not running, and will compile when they start; run `htnav compile`"
            )
            return Finding("nodes", True, text, is_advice=True)
        if not beats:
            return Finding("nodes", True, "the navigation nodes are not running")
        troubles = (f"{beat.node}: {beat.problem}" for beat in beats if beat.problem)
        problem = self._commonest("nodes") or next(troubles, "")
        return Finding("nodes", not problem, problem or "all four are active")


def examine(arguments: argparse.Namespace) -> list[Finding]:
    with visit(arguments) as (connection, scout):
        return listen(connection, scout)


def listen(connection: Connection, scout: Any) -> list[Finding]:
    doctor: Doctor = add_as_controller(connection, scout, Doctor)
    connection.spin_until(lambda: doctor.is_content, _LONGEST_LOOK)
    return doctor.findings()


def locate(arguments: argparse.Namespace) -> Pose:
    """Where the robot is, in the global frame."""
    with visit(arguments) as (connection, scout):
        doctor: Doctor = add_as_controller(connection, scout, Doctor)
        connection.spin_until(lambda: doctor.pose, _LONGEST_LOOK)
        if (pose := doctor.pose) is None:
            faults = (
                each for each in doctor.findings() if each.subject in ("clock", "pose") and not each.is_fine
            )
            raise HarmonicTreeError(
                f"the robot's pose is not known: {'; '.join(each.text for each in faults)}"
            )
        return pose
