"""What the built-in simulator's node and Gazebo's share: commands, events, actions and the verdict."""

import math
from pathlib import Path
from typing import Any

from ht_interfaces.msg import MissionStatus
from ht_interfaces.srv import AddTask
from pydantic import Field
from rclpy.node import Node
from std_msgs.msg import Bool

from ht_common.errors import InputError
from ht_common.mission.file import load_mission
from ht_common.mission.model import Mission
from ht_common.ros import conversions, topics
from ht_common.ros.inbox import Inbox
from ht_common.ros.missions import under_parameters
from ht_common.settings import Robot, Section
from ht_sim.ros.action_server import SimulatedActionServer
from ht_sim.simulator import Simulator


class ScenarioParameters(Section):
    mission: str = Field(default="", description="A mission file with a simulation section")
    enable_stamped_cmd_vel: bool = Field(default=False, description="Take TwistStamped, not Twist")
    serve_actions: bool = Field(default=True, description="Answer do_action; false to try your own server")
    cmd_vel_timeout: float = Field(
        default=0.3, ge=0.1, le=3600.0, description="The base stops when commands stay away this long, s"
    )
    robot: Robot = Robot()

    def loaded_mission(self) -> Mission:
        if not self.mission:
            raise InputError("is missing; name a mission file", "parameters", "mission")
        return under_parameters(load_mission(Path(self.mission).expanduser()), self)


class ScenarioNode(Node):
    """Plays a scenario, which stands still until a mission runs or the robot is told to move."""

    def play(self, simulator: Simulator, settings: ScenarioParameters) -> None:
        self.simulator, self._timeout = simulator, settings.cmd_vel_timeout
        self.started = False  # whether the world runs
        self.t = 0.0  # on the ROS clock
        self.command, self._commanded_at = (0.0, 0.0), -math.inf
        self.status = MissionStatus()
        self.added_tasks: list[Any] = []  # the futures of the scenario's events
        kind = conversions.velocity_type(settings.enable_stamped_cmd_vel)
        self._commands = Inbox(self, topics.Topic(kind, "cmd_vel", 10))
        self._statuses = Inbox(self, topics.STATUS)
        self._add_task = self.create_client(AddTask, "add_task")
        self._signals = {
            name: self.create_publisher(Bool, topics.signal(name).name, topics.latched(100))
            for name in {event.signal for event in simulator.scenario.events if event.signal}
        }
        self._actions = SimulatedActionServer(self, simulator.actions) if settings.serve_actions else None

    def on_command(self) -> None:
        """For subclasses: ``command`` and ``status`` are now the answer to the last scan and pose."""

    def advance(self, t: float, dt: float) -> None:
        """Take the command, and let ``dt`` seconds pass, until ``t``."""
        self._receive()
        self.on_command()
        self.t = t
        if not self.started:
            return
        self.simulator.command(*self.command)
        self.simulator.advance(dt)
        for event in self.simulator.due_events():
            if event.signal is not None:
                self._signals[event.signal].publish(Bool(data=event.value))
            else:
                request = AddTask.Request(task=event.task, urgent=event.urgent)
                self.added_tasks.append(self._add_task.call_async(request))
        if self._actions:
            self._actions.update(self.simulator.t)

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
