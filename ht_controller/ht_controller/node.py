"""The controller node: ``cmd_vel`` at 10 Hz, from whatever has arrived by then."""

import math
import sys
from typing import Any

import numpy as np
from pydantic import Field
from rclpy.duration import Duration

from ht_common.geometry.plane import Pose, arc_step
from ht_common.interfaces.route import Route
from ht_common.kernels.loading import listed, load_kernels
from ht_common.mission.model import Mission
from ht_common.ros import markers, topics
from ht_common.ros.conversions import header, to_route, velocity_message, velocity_type
from ht_common.ros.inbox import Inbox
from ht_common.ros.inputs import PoseInput, ScanInput
from ht_common.ros.managed_node import ManagedNode, Report
from ht_common.ros.peers import Heartbeats, MissionInput
from ht_common.ros.process import run_nodes
from ht_common.ros.sensors import SensorInput
from ht_common.ros.velocity import velocity_mismatch
from ht_common.sensing.messages import to_seconds
from ht_common.settings import ControllerSettings, LidarSettings, SensorSettings
from ht_common.settings.nodes import PoseSettings
from ht_controller.controller import Command, Controller, State
from ht_potentials.ros.conversions import to_field
from ht_potentials.route_field import RouteField

_WATCHED = ("perception", "potentials", "planner")
_ZEROS_FOR = 1.0  # s; after that cmd_vel is left to others, such as a joystick
_DRAWING_PERIOD = 0.5  # s
_COLOUR = (0.2, 0.5, 0.9, 0.8)


class ControllerParameters(PoseSettings):
    enable_stamped_cmd_vel: bool = Field(default=False, description="Publish TwistStamped, not Twist")
    node_timeout: float = Field(
        default=0.35, ge=0.2, le=10.0, description="Stop when another node has been silent this long, s"
    )
    lidar: LidarSettings = LidarSettings()
    sensors: SensorSettings = SensorSettings()
    controller: ControllerSettings = ControllerSettings()


class ControllerNode(ManagedNode[ControllerParameters]):
    """Samples the latest field that the potentials node has published, and never waits for a newer one."""

    def __init__(self, **options: Any) -> None:
        super().__init__("controller", ControllerParameters, **options)

    def configure(self) -> None:
        load_kernels(listed(("ht_common", "ht_potentials", "ht_controller"), ["always"]))
        self._missions = MissionInput(self)
        self._mission = self._missions.current(self.settings)
        self._controller = Controller(*_arguments(self._mission))
        self._controller.take_up(self._mission)
        self._command = Command()
        self._pose = PoseInput(self, self.settings)
        self._scans = ScanInput(self, self._pose)
        self._sensors, self._heartbeats = SensorInput(self, self._pose), Heartbeats(self)
        self._routes, self._fields = Inbox(self, topics.ROUTE), Inbox(self, topics.FIELD)
        self._field: RouteField | None = None
        self._route_stamp: object = None
        self._route_message, self._route = topics.ROUTE.type(), Route()
        self._velocity = self.create_publisher(
            velocity_type(self.settings.enable_stamped_cmd_vel), "cmd_vel", 1
        )
        self._copy, self._copied = self.create_publisher(*topics.MISSION_COPY), None
        self._canvas = markers.Canvas(self)

    def start_afresh(self, now: float) -> None:
        super().start_afresh(now)
        self._pose.localizer.clear()
        self._scans.clear()
        self._controller.reset()
        self._route, self._needed_at = Route(), now
        self._drawn_at = -math.inf

    def tick(self, now: float) -> Report:
        self._follow_the_planner(now)
        self._pose.update(now, self._mission)
        self._pose.sensing.feedback = self._controller.feedback
        for placed in filter(None, (self._scans.take(now), *self._sensors.take(now))):
            self._controller.observe(*placed)
        for bearing in self._sensors.bumps():
            self._controller.bump(bearing)
        self._heartbeats.update(now)
        sensing = self._pose.sensing
        if self._pose.pose and sensing.poses.has_leapt:
            self.since, self._route = now, Route()
        problem = (
            self._scans.problem(now, self._mission.settings.controller.timeout)
            or self._pose.problem
            or self._heartbeats.problem(_WATCHED, self.mission_id, now, self.settings.node_timeout)
        )
        self._controller.set_field(self._route, self._field)
        self._command = command = self._controller.step(now, None if problem else self._present_pose())
        if self._route_message.running or command.v or command.w:
            self._needed_at = now
        if now - self._needed_at <= _ZEROS_FOR:
            self._publish(command, now)
        if now - self._drawn_at >= _DRAWING_PERIOD and self._canvas.is_watched():
            self._draw(now)
        feedback = self._controller.feedback._replace(
            doubts_pose=bool(self._pose.pose) and sensing.doubts_pose, correction=sensing.correction
        )
        if command.state == State.STALE and not problem and not self._controller.silent_sensors:
            problem = (
                "the pose at the scans' time comes too late"
                if feedback.waiting_for_input
                else feedback.hindrance
            )
        return Report(command.state.value, problem, feedback)

    def halt(self) -> None:
        self._publish(Command(), self.now())
        self._velocity.wait_for_all_acked(Duration(seconds=0.5))

    def check(self) -> str:
        mismatch = velocity_mismatch(self, self._velocity.topic_name, self.settings.enable_stamped_cmd_vel)
        problems = self._sensors.problems(self.now())
        silent = (problems.get(name) or f"{name} says nothing" for name in self._controller.silent_sensors)
        return mismatch or self._controller.feedback.fault or next(silent, "")

    def figures(self) -> dict[str, object]:
        steps = {f"steps {state}": count for state, count in self._controller.counts.items()}
        learned = {f"base {name}": value for name, value in self._controller.learned().items()}
        return {
            "v": round(self._command.v, 3),
            "w": round(self._command.w, 3),
            **steps,
            **learned,
            "lidar": "; ".join(self._pose.sensing.notes()),
        }

    def _follow_the_planner(self, now: float) -> None:
        mission = self._missions.current(self.settings)
        if mission is not self._mission and _arguments(mission) != _arguments(self._mission):
            self._controller, self._route, self.since = Controller(*_arguments(mission)), Route(), now
        if mission is not self._mission:
            self._controller.take_up(mission)
        self._mission, message = mission, self._missions.message
        if message is not self._copied:
            self._copy.publish(message)
            self._copied = message
        if message.id != self.mission_id:
            self.mission_id, self._route, self.since = message.id, Route(), now
        if (route := self._routes.take_latest()) is not None:
            self._route_message = route
            if not route.waypoints:  # stopping needs no field
                self._route = Route()
        if (field := self._fields.take_latest()) is not None and self._is_current(field.route):
            identity = (field.route.version, to_seconds(field.route.header.stamp))
            if identity != self._route_stamp or not self._route.waypoints:
                self._route, self._route_stamp = to_route(field.route, mission.regions), identity
            self._field = to_field(field)

    def _is_current(self, route: Any) -> bool:
        """A route starts where the robot was then. The planner sees ``since`` and sends a new one."""
        planned_at, latest = to_seconds(route.header.stamp), self._route_message
        stopped = not latest.waypoints and to_seconds(latest.header.stamp) > planned_at
        return bool(route.mission_id == self.mission_id and planned_at >= self.since and not stopped)

    def _present_pose(self) -> Pose | None:
        """The latest pose, carried forward by the last command for as long as it is late."""
        if self._pose.pose is None:
            return None
        length, turn = self._command.v * self._pose.age, self._command.w * self._pose.age
        return self._pose.pose.compose(arc_step(length, turn))

    def _publish(self, command: Command, now: float) -> None:
        stamp = header(now, self.settings.base_frame) if self.settings.enable_stamped_cmd_vel else None
        self._velocity.publish(velocity_message(command.v, command.w, stamp))

    def _draw(self, now: float) -> None:
        """The field that steers, as short strokes on a grid round the robot; and the body."""
        self._drawn_at, ends = now, np.empty((0, 2, 2))
        if (field := self._controller.field) and self._pose.pose:
            spacing = self._mission.robot.scale
            grid = np.mgrid[-10:11, -10:11].reshape(2, -1).T
            points = spacing * (grid + np.round(np.divide(self._pose.pose.position, spacing)))
            samples = field.sample(points)
            ends = np.stack((points, points + 0.7 * spacing * samples.direction), axis=1)[samples.free]
        drawing = [markers.segments("field", ends, _COLOUR)]
        if self._pose.pose:
            drawing.append(
                markers.loop("body", 0, self._mission.robot.body.outline(self._pose.pose), _COLOUR)
            )
        self._canvas.show(drawing, self.stamp(now))


def _arguments(mission: Mission) -> tuple[Any, ...]:
    return mission.robot, mission.settings.controller


def main() -> int:
    return run_nodes(ControllerNode)


if __name__ == "__main__":
    sys.exit(main())
