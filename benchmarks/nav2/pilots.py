"""Starts our nodes or Nav2's in a stack, gives them the mission, and says if they have given up."""

import math
import sys
from pathlib import Path
from typing import Any

import yaml
from action_msgs.msg import GoalStatus, GoalStatusArray
from ament_index_python import get_package_prefix, get_package_share_path
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState

from benchmarks.baselines.shortest import shortest_tour
from benchmarks.nav2.parameters import file_text, parameters_for
from ht_bringup.ros.client import MissionClient
from ht_bringup.ros.stack import Stack
from ht_common.errors import HarmonicTreeError
from ht_common.geometry.plane import Pose
from ht_common.mission.model import Mission
from ht_common.ros import topics
from ht_common.ros.conversions import header, pose_message
from ht_common.ros.inbox import Inbox
from ht_common.ros.missions import to_text
from ht_sim.node import SimulatorNode

# What Nav2's own launch file runs between a goal and cmd_vel, in the order of activation.
SERVERS = {
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "velocity_smoother": "nav2_velocity_smoother",
    "collision_monitor": "nav2_collision_monitor",
    "bt_navigator": "nav2_bt_navigator",
}
_PATIENCE = 30.0  # s for each step of starting


def installed_nav2() -> tuple[Path, dict[str, Path]]:
    """Its shipped parameters and its programs. Raises KeyError or OSError if a package is missing."""
    programs = {name: Path(get_package_prefix(at), "lib", at, name) for name, at in SERVERS.items()}
    return get_package_share_path("nav2_bringup") / "params" / "nav2_params.yaml", programs


class OurPilot:
    commands = "cmd_vel"

    def __init__(self, stack: Stack, mission: Mission) -> None:
        stack.run("navigation", [sys.executable, "-m", "ht_bringup.ros.composed", *stack.ros_arguments])
        stack.spin_until(lambda: stack.log("navigation").count(": active") == len(topics.NODES))
        self._client, self._text = stack.add(MissionClient), to_text(mission)

    def begin(self) -> None:
        self._client.send(self._text)

    @property
    def has_begun(self) -> bool:
        return bool(self._client.delivered)

    def failure(self) -> str:
        return str(self._client.failure.message or "stopped short") if self._client.failure else ""


class Nav2Pilot:
    """Takes the stops in the order that is shortest in the true world, and halts at none of them."""

    commands = "cmd_vel_nav"  # the controller's own, before the smoother hides a late one

    def __init__(
        self, stack: Stack, world: SimulatorNode, mission: Mission, controller: str, tuned_for: str | None
    ) -> None:
        self._stack, self._world, self._regions = stack, world, mission.regions
        self._order = shortest_tour(mission)[1] if len(mission.regions) > 1 else tuple(mission.regions)
        # Not by an action client, which its 100 feedbacks a second would keep busy.
        self._goals = world.create_publisher(PoseStamped, "goal_pose", 10)
        self._statuses = Inbox(world, topics.Topic(GoalStatusArray, "navigate_to_pose/_action/status", 10))
        self._stop, self._sent, self._known = "", 0, list[Any]()
        shipped, programs = installed_nav2()
        nodes = parameters_for(
            yaml.safe_load(shipped.read_text()), mission, stack.namespace, controller, tuned_for
        )
        file = stack.folder / "nav2.yaml"
        file.write_text(file_text(nodes))
        # There is no lifecycle manager to keep bonds with.
        options = [*stack.ros_arguments, "--params-file", str(file), "-p", "bond_heartbeat_period:=0.0"]
        for name, program in programs.items():
            remapping = ["-r", f"cmd_vel:={self.commands}"] * (name != "collision_monitor")
            stack.run(name, [str(program), *options, *remapping])
        self._activate()

    def _activate(self) -> None:
        clients = {name: self._world.create_client(ChangeState, f"{name}/change_state") for name in SERVERS}
        for change in (Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE):
            for name, client in clients.items():
                self._stack.spin_until(client.service_is_ready, _PATIENCE)
                answer = client.call_async(ChangeState.Request(transition=Transition(id=change)))
                if not (self._stack.spin_until(answer.done, _PATIENCE) and answer.result().success):
                    raise HarmonicTreeError(f"{name} did not start:\n{self._stack.log(name)[-2000:]}")
        for client in clients.values():
            self._world.destroy_client(client)

    def begin(self) -> None:
        simulator = self._world.simulator
        self._stop = next(name for name in self._order if name not in simulator.referee.word)
        centre = self._regions[self._stop].polygon.centroid
        bearing = math.atan2(centre.y - simulator.pose.y, centre.x - simulator.pose.x)
        pose = pose_message(Pose(centre.x, centre.y, bearing))
        self._goals.publish(PoseStamped(header=header(self._world.t, "map"), pose=pose))
        self._sent += 1

    @property
    def has_begun(self) -> bool:
        self._listen()
        return bool(self._known)

    def failure(self) -> str:
        """Also sends the next goal, when that is due."""
        self._listen()
        status = self._known[-1].status if len(self._known) == self._sent else GoalStatus.STATUS_UNKNOWN
        # A goal that Nav2 thinks met, short of the region, is given again.
        if self._stop in self._world.simulator.referee.word or status == GoalStatus.STATUS_SUCCEEDED:
            self.begin()
            return ""
        return "gave up" if status == GoalStatus.STATUS_ABORTED else ""

    def _listen(self) -> None:
        if latest := self._statuses.take_latest():
            self._known = sorted(
                latest.status_list, key=lambda goal: (goal.goal_info.stamp.sec, goal.goal_info.stamp.nanosec)
            )
