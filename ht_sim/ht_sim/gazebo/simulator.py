"""The scenario's robot, people and doors in a Gazebo that runs by its own clock."""

import math
from collections import deque
from typing import Any

from ht_common.geometry.plane import Point, Pose, wrap_angle
from ht_common.mission.model import Mission
from ht_common.sensing.transforms import Transform
from ht_sim.gazebo.transport import Transport, seconds_of
from ht_sim.sdf.bodies import UNDERGROUND, body_positions
from ht_sim.sdf.export import PHYSICS_STEP, WORLD
from ht_sim.simulator import Simulator


class GazeboSimulator(Simulator):
    """Gazebo's physics moves the robot, and its contact sensor reports collisions.

    We play the base's firmware (its delay, lag and limits), and carry the people and doors.
    """

    def __init__(self, mission: Mission, transport: Transport) -> None:
        self.contacts_felt = 0  # messages of the contact sensor
        self.gazebo_time = -math.inf  # of the latest true pose
        self._transport, self._velocity = transport, (0.0, 0.0)
        self._true_pose: Pose | None = None
        self._contact_times: deque[float] = deque()
        self._placed: dict[str, Point | None] = {}
        self._twist, self._poses = map(transport.message_type, ("gz.msgs.Twist", "gz.msgs.Pose_V"))
        self._publish = transport.advertise("/cmd_vel", "gz.msgs.Twist")
        transport.subscribe("/odom", "gz.msgs.Odometry", self._hear_pose)
        transport.subscribe("/contacts", "gz.msgs.Contacts", self._hear_contacts)
        super().__init__(mission)
        self._substep = PHYSICS_STEP

    @property
    def velocity(self) -> tuple[float, float]:
        return self._velocity

    def _travel(self, dt: float) -> tuple[Pose, float]:
        if dt:
            self._drive.move(self.pose, self.t, dt)
            self._place_bodies()
            self._run_physics(*self._drive.velocity)
        pose, touched = self._true_pose or self.pose, False
        # Only those of earlier steps are sure to have come, and a run must repeat.
        while self._contact_times and self._contact_times[0] < self.gazebo_time:
            self._contact_times.popleft()
            self.contacts_felt, touched = self.contacts_felt + 1, True
        return pose, 0.0 if touched else self._clearance(pose)

    def _run_physics(self, v: float, w: float) -> None:
        self._publish(self._twist(linear={"x": v}, angular={"z": w}))

    def _place_bodies(self) -> None:
        positions = body_positions(self.world)
        moved = [
            {"name": name, "position": {"x": at[0], "y": at[1]} if at else {"z": UNDERGROUND}}
            for name, at in positions.items()
            if at != self._placed.get(name, ())
        ]
        if moved:
            poses = self._poses(pose=[{**each, "orientation": {"w": 1.0}} for each in moved])
            self._request(f"/world/{WORLD}/set_pose_vector", poses)
            self._placed = positions

    def _request(self, service: str, request: Any) -> None:
        self._transport.request(service, request)

    def _hear_pose(self, odometry: Any) -> None:
        at, q, t = odometry.pose.position, odometry.pose.orientation, seconds_of(odometry)
        pose = Transform((at.x, at.y, at.z), (q.x, q.y, q.z, q.w)).planar
        # Gazebo's own velocity is a running mean, which begins with the jump from the origin to the start.
        if (before := self._true_pose) and (dt := t - self.gazebo_time) > 0.0:
            turn = wrap_angle(pose.theta - before.theta)
            heading = before.theta + turn / 2
            ahead = (pose.x - before.x) * math.cos(heading) + (pose.y - before.y) * math.sin(heading)
            self._velocity = (ahead / dt, turn / dt)
        self._true_pose, self.gazebo_time = pose, t

    def _hear_contacts(self, message: Any) -> None:
        pairs = ((each.collision1.name, each.collision2.name) for each in message.contact)
        if any(not any(name.startswith("floor::") for name in pair) for pair in pairs):
            self._contact_times.append(seconds_of(message))
