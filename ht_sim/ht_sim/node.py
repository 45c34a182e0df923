"""The simulator node: a robot base and a lidar, as a real robot's drivers would present them."""

import math
import sys
import time
from pathlib import Path
from typing import Any, Literal

import numpy as np
from ht_interfaces.msg import MissionStatus
from ht_interfaces.srv import AddTask
from nav_msgs.msg import Odometry
from pydantic import Field
from rclpy.node import Node
from std_msgs.msg import Bool

from ht_common.errors import InputError
from ht_common.geometry import Pose
from ht_common.mission_file import load_mission
from ht_common.ros import conversions, topics
from ht_common.ros.conversions import header, transform_message
from ht_common.ros.inbox import Inbox
from ht_common.ros.lockstep import Lockstep, Speed
from ht_common.ros.missions import under_parameters
from ht_common.ros.parameters import Parameters
from ht_common.ros.process import run_nodes
from ht_common.scan import Scan
from ht_common.settings import CONTROL_PERIOD, Robot, Section
from ht_common.transforms import Transform
from ht_sim.drivers import DRIVERS
from ht_sim.ros.action_server import SimulatedActionServer
from ht_sim.simulator import Simulator

_POSE_PERIOD = 0.02  # s, on the wall clock


class SimulatorParameters(Section):
    mission: str = Field(default="", description="A mission file with a simulation section")
    speed: Speed = 1.0
    enable_stamped_cmd_vel: bool = Field(default=False, description="Take TwistStamped, not Twist")
    imitate: Literal["", "generic", "jackal", "turtlebot3", "turtlebot3_waffle", "turtlebot4"] = Field(
        default="", description="A preset, whose robot's drivers set the topics, frames, lidar and timeout"
    )
    global_frame: str = Field(default="map", min_length=1, description="The frame of missions and obstacles")
    odom_frame: str = Field(default="odom", min_length=1, description="The frame in which odometry is smooth")
    base_frame: str = Field(
        default="base_link", min_length=1, description="The frame midway between the wheels, x forward"
    )
    serve_actions: bool = Field(default=True, description="Answer do_action; false to try your own server")
    cmd_vel_timeout: float = Field(
        default=0.3, ge=0.1, le=3600.0, description="The base stops when commands stay away this long, s"
    )
    robot: Robot = Robot()


class SimulatorNode(Node):
    """With ``use_sim_time`` it publishes the clock, and waits each period for the nodes that it hears,
    so a slow computer slows the world down too. Otherwise it runs by the wall clock, as a robot does.

    The world stands still until a mission runs or the robot is told to move.
    """

    def __init__(self, simulator: Simulator | None = None, **options: Any) -> None:
        super().__init__("simulator", **options)
        self.settings = settings = Parameters(self, SimulatorParameters, lambda: False).values
        if simulator is None and not settings.mission:
            raise InputError("is missing; name a mission file", "parameters", "mission")
        self._drivers = drivers = DRIVERS.get(settings.imitate)
        if simulator is None:
            mission = under_parameters(load_mission(Path(settings.mission).expanduser()), settings)
            simulator = Simulator(drivers.world_of(mission) if drivers else mission)
        self.simulator, self._random = simulator, np.random.default_rng(simulator.scenario.seed)
        self._timeout = drivers.timeout if drivers else settings.cmd_vel_timeout
        self.started = False  # whether the world runs
        self.t = 0.0  # on the ROS clock
        self.scan: Scan | None = self.simulator.scan()  # if one is new
        self.command = (0.0, 0.0)
        self.status = MissionStatus()
        self.added_tasks: list[Any] = []  # the futures of the scenario's events
        self._commanded_at = self._held_scan_at = -math.inf
        self._first_scan = self.scan

        kind = conversions.velocity_type(settings.enable_stamped_cmd_vel or drivers is not None)
        self._commands = Inbox(self, topics.Topic(kind, "cmd_vel", 10))
        self._statuses = Inbox(self, topics.STATUS)
        self._add_task = self.create_client(AddTask, "add_task")
        self._signals = {
            name: self.create_publisher(Bool, topics.signal(name).name, topics.latched(100))
            for name in {event.signal for event in self.simulator.scenario.events if event.signal}
        }
        self._actions = (
            SimulatedActionServer(self, self.simulator.actions) if settings.serve_actions else None
        )
        self._scan_publisher = self.create_publisher(
            *topics.SCAN._replace(name=drivers.scan_topic if drivers else "scan")
        )
        self._odometry_publisher = self.create_publisher(Odometry, "odom", 10)
        self._name_frames()
        self.lockstep: Lockstep | None = None
        if self.get_parameter("use_sim_time").value:
            self.lockstep = Lockstep(self, settings.speed, lambda t: self._step(t, CONTROL_PERIOD))
        else:
            self._stepped_at = time.monotonic()
            self.create_timer(_POSE_PERIOD, self._follow_the_wall_clock)

    def _name_frames(self) -> None:
        """Publish the fixed transforms, and prepare for the others."""
        settings, drivers = self.settings, self._drivers
        prefix = f"{self.get_namespace()}/".lstrip("/") if drivers and drivers.shares_tf else ""
        self._odom, base = prefix + settings.odom_frame, prefix + settings.base_frame
        self._lidar_frame = prefix + (drivers.lidar_frame if drivers else "base_scan")
        self._moving = prefix + drivers.footprint_frame if drivers and drivers.footprint_frame else base
        mount = Pose(*map(float, drivers.lidar["mount"] if drivers else self.simulator.scenario.lidar.mount))
        links = [(base, self._lidar_frame, mount)] + [(self._moving, base, Pose())] * (self._moving != base)
        moving, fixed = (
            topic._replace(name=topic.name.lstrip("/")) if drivers and not drivers.shares_tf else topic
            for topic in (topics.TF, topics.TF_STATIC)
        )
        self._tf_publisher = self.create_publisher(*moving)
        transforms = [transform_message(header(0.0, a), b, Transform.from_pose(pose)) for a, b, pose in links]
        self.create_publisher(*fixed).publish(topics.TF.type(transforms=transforms))

    def _follow_the_wall_clock(self) -> None:
        before, self._stepped_at = self._stepped_at, time.monotonic()
        self._step(self.get_clock().now().nanoseconds / 1e9, self._stepped_at - before)

    def _step(self, t: float, dt: float) -> None:
        """Take the command, let ``dt`` seconds pass, and publish what the sensors say at ``t``."""
        self._receive()
        self.on_command()
        self.t = t
        if self.started:
            self.simulator.command(*self.command)
            self.simulator.advance(dt)
            self.scan = self.simulator.scan()
            for event in self.simulator.due_events():
                if event.signal is not None:
                    self._signals[event.signal].publish(Bool(data=event.value))
                else:
                    request = AddTask.Request(task=event.task, urgent=event.urgent)
                    self.added_tasks.append(self._add_task.call_async(request))
            if self._actions:
                self._actions.update(self.simulator.t)
        else:
            is_due = abs(self.t - self._held_scan_at) >= 1 / self.simulator.scenario.lidar.rate - 1e-6
            self.scan, self._held_scan_at = (
                (self._first_scan, self.t) if is_due else (None, self._held_scan_at)
            )
        self.publish_pose(self.t, self.simulator.measured_pose)
        if self.scan:
            self.publish_scan(self.t, self.scan)

    def on_command(self) -> None:
        """For subclasses: ``command`` and ``status`` are now the answer to ``scan`` and the pose."""

    def publish_pose(self, t: float, pose: Pose, drift: Pose = Pose()) -> None:  # noqa: B008 (immutable)
        """``pose`` is in the odom frame, which is at ``drift`` on the map."""
        transforms = [
            transform_message(header(t, self.settings.global_frame), self._odom, Transform.from_pose(drift)),
            transform_message(header(t, self._odom), self._moving, Transform.from_pose(pose)),
        ]
        self._tf_publisher.publish(topics.TF.type(transforms=transforms))
        if self._odometry_publisher.get_subscription_count():
            odometry = Odometry(header=header(t, self._odom), child_frame_id=self._moving)
            odometry.pose.pose = conversions.pose_message(pose)
            odometry.twist.twist = conversions.velocity_message(*self.simulator.velocity)
            self._odometry_publisher.publish(odometry)

    def publish_scan(self, t: float, scan: Scan) -> None:
        if self._drivers:  # these stamp the end of the sweep
            scan = self._drivers.as_sent(scan, self._random)
        else:  # the stamp is the first range's
            t -= max(scan.time_increment, 0.0) * (len(scan.angles) - 1)
        self._scan_publisher.publish(conversions.scan_message(scan, header(t, self._lidar_frame)))

    def _receive(self) -> None:
        if (command := self._commands.take_latest()) is not None:
            self.command, self._commanded_at = conversions.to_velocity(command), self.t
        if abs(self.t - self._commanded_at) > self._timeout - 1e-6:
            self.command = (0.0, 0.0)
        if (status := self._statuses.take_latest()) is not None:
            if status.status != self.status.status and status.status in (status.SUCCEEDED, status.FAILED):
                self._log_verdict()
            self.status = status
        self.started |= any(self.command) or self.status.status == MissionStatus.RUNNING

    def _log_verdict(self) -> None:
        referee = self.simulator.referee
        self.get_logger().info(
            f"referee: {referee.distance:.2f} m in {self.simulator.t:.1f} s, "
            f"{referee.collisions} collisions; entered {' '.join(referee.word[-30:]) or 'no region'}"
        )


def main() -> int:
    return run_nodes(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
