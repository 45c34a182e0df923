"""The simulator node: a robot base and a lidar, as a real robot's drivers would present them."""

import math
import sys
import time
from typing import Any, Literal

import numpy as np
from nav_msgs.msg import Odometry
from pydantic import Field

from ht_common.geometry.plane import Pose
from ht_common.ros import conversions, topics
from ht_common.ros.conversions import header, transform_message
from ht_common.ros.lockstep import Lockstep, Speed
from ht_common.ros.parameters import Parameters
from ht_common.ros.process import run_nodes
from ht_common.sensing.scan import Scan
from ht_common.sensing.transforms import Transform
from ht_common.settings import CONTROL_PERIOD
from ht_sim.drivers import DRIVERS
from ht_sim.ros.further_sensors import CAMERA_FRAME, FurtherSensors
from ht_sim.ros.scenario_node import ScenarioNode, ScenarioParameters
from ht_sim.simulator import Simulator

_POSE_PERIOD = 0.02  # s, on the wall clock


class SimulatorParameters(ScenarioParameters):
    speed: Speed = 1.0
    imitate: Literal["", "generic", "jackal", "turtlebot3", "turtlebot3_waffle", "turtlebot4"] = Field(
        default="", description="A preset, whose robot's drivers set the topics, frames, lidar and timeout"
    )
    global_frame: str = Field(default="map", min_length=1, description="The frame of missions and obstacles")
    odom_frame: str = Field(default="odom", min_length=1, description="The frame in which odometry is smooth")
    base_frame: str = Field(
        default="base_link", min_length=1, description="The frame midway between the wheels, x forward"
    )


class SimulatorNode(ScenarioNode):
    """With ``use_sim_time`` it publishes the clock, and waits each period for the nodes that it hears,
    so a slow computer slows the world down too. Otherwise it runs by the wall clock, as a robot does.
    """

    def __init__(self, simulator: Simulator | None = None, **options: Any) -> None:
        super().__init__("simulator", **options)
        self.settings = settings = Parameters(self, SimulatorParameters, lambda: False).values
        self._drivers = drivers = DRIVERS.get(settings.imitate)
        if simulator is None:
            mission = settings.loaded_mission()
            simulator = Simulator(drivers.world_of(mission) if drivers else mission)
        base = {"cmd_vel_timeout": drivers.timeout, "enable_stamped_cmd_vel": True} if drivers else {}
        self.play(simulator, settings.model_copy(update=base))
        self._random = np.random.default_rng(simulator.scenario.seed)
        self.scan: Scan | None = simulator.scan()  # if one is new
        self._first_scan, self._held_scan_at = self.scan, -math.inf
        self._scan_publisher = self.create_publisher(
            *topics.SCAN._replace(name=drivers.scan_topic if drivers else "scan")
        )
        self._odometry_publisher = self.create_publisher(Odometry, "odom", 10)
        self._name_frames()
        self._further = FurtherSensors(self, simulator)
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
        if camera := self.simulator.scenario.camera:
            transforms.append(transform_message(header(0.0, base), CAMERA_FRAME, Transform(camera.position)))
        self.create_publisher(*fixed).publish(topics.TF.type(transforms=transforms))

    def _follow_the_wall_clock(self) -> None:
        before, self._stepped_at = self._stepped_at, time.monotonic()
        self._step(self.get_clock().now().nanoseconds / 1e9, self._stepped_at - before)

    def _step(self, t: float, dt: float) -> None:
        """Take the command, let ``dt`` seconds pass, and publish what the sensors say at ``t``."""
        self.advance(t, dt)
        if self.started:
            self.scan = self.simulator.scan()
        else:
            is_due = abs(self.t - self._held_scan_at) >= 1 / self.simulator.scenario.lidar.rate - 1e-6
            self.scan, self._held_scan_at = (
                (self._first_scan, self.t) if is_due else (None, self._held_scan_at)
            )
        self.publish_pose(self.t, self.simulator.measured_pose)
        if self.scan:
            self.publish_scan(self.t, self.scan)
        self._further.publish(self.t)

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


def main() -> int:
    return run_nodes(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
