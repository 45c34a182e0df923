"""Listens to a robot as the controller node would, and says what would keep it from moving."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, cast

from ament_index_python.packages import get_package_share_path
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from ht_bringup.ros.connection import Connection, connect
from ht_common.errors import HarmonicTreeError, InputError
from ht_common.geometry import Pose
from ht_common.localizer import PlacedScan
from ht_common.ros import topics
from ht_common.ros.conversions import velocity_type
from ht_common.ros.inputs import PoseInput, ScanInput
from ht_common.ros.parameters import Parameters, flat_fields
from ht_common.ros.peers import Heartbeats
from ht_common.ros.velocity import velocity_mismatch
from ht_common.settings import CONTROL_PERIOD
from ht_common.validation import unknown_name
from ht_common.yaml_file import read_text
from ht_controller.node import ControllerParameters

_DISCOVERY = 2.0  # s
_TICKS_JUDGED = 20
_LONGEST_LOOK = 10.0  # s on the wall clock


class Finding(NamedTuple):
    subject: str
    is_fine: bool
    text: str


class Doctor(Node):
    """Has the controller node's parameters and inputs, but publishes nothing."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, start_parameter_services=False, **options)
        self._settings = Parameters(self, ControllerParameters, lambda: False).values
        self._pose = PoseInput(self, self._settings)
        self._scans = ScanInput(self, self._pose.localizer)
        self._heartbeats = Heartbeats(self)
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
        clock = "simulated time" if self.get_parameter("use_sim_time").value else "the wall clock"
        return [Finding("clock", True, clock), self._scan(), self._where(), self._base(), self._nodes()]

    def _look(self) -> None:
        now, settings = self.get_clock().now().nanoseconds / 1e9, self._settings
        self._pose.update(now)
        self._placed = self._scans.take(now) or self._placed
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

    def _where(self) -> Finding:
        settings, pose = self._settings, self._pose.pose
        if (problem := self._commonest("pose")) or pose is None:
            return Finding("pose", False, problem)
        place = f"({pose.x:.2f}, {pose.y:.2f}) heading {pose.theta:.2f} rad in {settings.global_frame}"
        return Finding("pose", True, f"{place}, from {settings.pose_source}")

    def _base(self) -> Finding:
        topic, stamped = self.resolve_topic_name("cmd_vel"), self._settings.enable_stamped_cmd_vel
        if mismatch := velocity_mismatch(self, topic, stamped):
            return Finding("cmd_vel", False, mismatch)
        if names := [each.node_name for each in self.get_subscriptions_info_by_topic(topic)]:
            return Finding("cmd_vel", True, f"{velocity_type(stamped).__name__} to {', '.join(names)}")
        others = self._topics_of("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")
        hint = "".join(f"; there is {name}" for name in others if name != topic)
        return Finding("cmd_vel", False, f"nothing listens to {topic}{hint}")

    def _nodes(self) -> Finding:
        beats = self._heartbeats.latest.values()
        if not beats:
            return Finding("nodes", True, "the navigation nodes are not running")
        troubles = (f"{beat.node}: {beat.problem}" for beat in beats if beat.problem)
        problem = self._commonest("nodes") or next(troubles, "")
        return Finding("nodes", not problem, problem or "all four are active")


def examine(namespace: str, robot: str, params_file: Path | None) -> list[Finding]:
    with _visit(namespace, robot, params_file) as (connection, scout):
        return listen(connection, scout)


def locate(namespace: str, robot: str, params_file: Path | None) -> Pose:
    """Where the robot is, in the global frame."""
    with _visit(namespace, robot, params_file) as (connection, scout):
        doctor = _doctor(connection, scout)
        connection.spin_until(lambda: doctor.pose, _LONGEST_LOOK)
        if (pose := doctor.pose) is None:
            causes = (
                each.text
                for each in doctor.findings()
                if each.subject in ("clock", "pose") and not each.is_fine
            )
            raise HarmonicTreeError(f"the robot's pose is not known: {next(causes, '')}")
        return pose


@contextmanager
def _visit(namespace: str, robot: str, params_file: Path | None) -> Iterator[tuple[Connection, Any]]:
    presets = {path.stem: path for path in get_package_share_path("ht_bringup").glob("config/robots/*.yaml")}
    if robot not in presets:
        raise InputError(unknown_name("robot", robot, sorted(presets)), key="--robot")
    arguments = ["--params-file", str(presets[robot])]
    if params_file:
        read_text(params_file)  # for its plain message
        arguments += ["--params-file", str(params_file)]
    with connect(namespace, arguments) as connection:
        try:
            scout = connection.add(Node, "htnav_scout")
        except RuntimeError as error:
            raise InputError(f"is not a ROS parameter file: {error}", str(params_file)) from None
        yield connection, scout


def listen(connection: Connection, scout: Any) -> list[Finding]:
    doctor = _doctor(connection, scout)
    connection.spin_until(lambda: doctor.is_content, _LONGEST_LOOK)
    return doctor.findings()


def _doctor(connection: Connection, scout: Any) -> Doctor:
    if parameters := _running_parameters(connection, scout):
        doctor = connection.add(Doctor, "htnav_doctor", **parameters)
    else:
        # Under the controller's name, a parameter file's section for that node applies.
        clock = {"use_sim_time": True} if scout.count_publishers("/clock") else {}
        doctor = connection.add(Doctor, "controller", **clock)
    return cast(Doctor, doctor)


def _running_parameters(connection: Connection, scout: Any) -> dict[str, Any]:
    """Those of the controller node, if there is one."""
    client = scout.create_client(GetParameters, "controller/get_parameters")
    if not connection.spin_until(client.service_is_ready, _DISCOVERY):
        return {}
    names = ["use_sim_time", *dict(flat_fields(ControllerParameters))]
    for _ in range(round(_LONGEST_LOOK / _DISCOVERY)):
        answer = client.call_async(GetParameters.Request(names=names))
        if connection.spin_until(answer.done, _DISCOVERY):
            return dict(zip(names, map(parameter_value_to_python, answer.result().values), strict=False))
    return {}
