"""The planner node: runs missions, and tells the other nodes of them."""

import hashlib
import math
import sys
import uuid
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import Field

from ht_common.errors import InputError
from ht_common.geometry.plane import Pose
from ht_common.interfaces.route import Route
from ht_common.mission.file import load_mission
from ht_common.mission.model import Mission
from ht_common.ros import markers, topics
from ht_common.ros.conversions import path_message, route_message
from ht_common.ros.inbox import Inbox
from ht_common.ros.inputs import PoseInput
from ht_common.ros.managed_node import ManagedNode, Report
from ht_common.ros.missions import from_text, open_mission, to_text
from ht_common.ros.peers import Heartbeats, MoverInput, ObstacleInput
from ht_common.ros.process import run_nodes
from ht_common.sensing.messages import to_seconds, to_transform
from ht_common.sensing.transforms import TransformError
from ht_common.settings import PlannerSettings
from ht_common.settings.nodes import PoseSettings, StateSettings
from ht_planner.direct_move import DirectMove
from ht_planner.ros.action_caller import ActionCaller
from ht_planner.ros.drawing import Drawing
from ht_planner.ros.loaded_mission import LoadedMission
from ht_planner.ros.mission_store import MissionStore
from ht_planner.ros.requests import MissionRequests
from ht_planner.ros.signals import Signals

if TYPE_CHECKING:
    from ht_planner.ros.nav2 import Nav2Servers
    from ht_planner.ros.nav2_queries import Nav2Queries

_IDLE_SIZE = 20.0  # m; nothing is planned in the workspace of no mission, and a large one is slow to draw
_FROM_FILE = "file-"  # begins the id of a mission that the parameter names
_STANDING = Route()
_SILENCE = 1.0  # s; only for the status, since it is the controller that stops the robot


class PlannerParameters(PoseSettings, StateSettings):
    mission: str = Field(default="", description="A mission file to start at once; empty to wait for one")
    action_timeout: float = Field(
        default=120.0, ge=0.1, le=86_400.0, description="An action that takes longer has failed, s"
    )
    nav2_actions: bool = Field(default=True, description="Serve Nav2's actions, if nav2_msgs is installed")
    planner: PlannerSettings = PlannerSettings()


class PlannerNode(ManagedNode[PlannerParameters]):
    """After a restart it gets the mission and its progress back from the controller."""

    def __init__(self, **options: Any) -> None:
        super().__init__("planner", PlannerParameters, **options)

    def configure(self) -> None:
        if not self.settings.mission:
            self.loaded = LoadedMission("", open_mission(size=_IDLE_SIZE), self.settings)
        else:
            mission = load_mission(Path(self.settings.mission).expanduser())
            digest = hashlib.sha256(to_text(mission).encode()).hexdigest()
            self.loaded = LoadedMission(_FROM_FILE + digest[:16], mission, self.settings)
        self._store = MissionStore(self.settings)
        self._resumed = self._store.read()
        self._copy, self._recalled = Inbox(self, topics.MISSION_COPY), False
        self._pose = PoseInput(self, self.settings)
        self._obstacles, self._heartbeats = ObstacleInput(self), Heartbeats(self)
        self._movers = MoverInput(self)
        self._goals = Inbox(self, topics.GOAL)
        self._publishers_by_name = {
            topic.name: self.create_publisher(*topic)
            for topic in (topics.MISSION, topics.ROUTE, topics.PLAN, topics.STATUS)
        }
        self._sent: dict[str, object] = {}
        self._route, self._routed_at = Route(), -math.inf
        self._requests = MissionRequests(self)
        self._signals, self._actions = Signals(self), ActionCaller(self, self.settings.action_timeout)
        self._saved = ""  # the progress that the controller holds
        self._nav2: Nav2Servers | None = None
        self._nav2_queries: Nav2Queries | None = None
        if self.settings.nav2_actions and find_spec("nav2_msgs"):
            try:
                from ht_planner.ros import nav2, nav2_queries
            except ImportError as error:  # as with a build that is out of date
                self.get_logger().warning(f"Nav2's actions are not served: {error}")
            else:
                self._nav2, self._nav2_queries = nav2.Nav2Servers(self), nav2_queries.Nav2Queries(self)
        self._drawing = Drawing(markers.Canvas(self))

    def start(self, id: str, mission: Mission) -> None:
        """Take up a mission. If it is refused, with InputError, the present one is untouched."""
        with self.noting_compilation():
            self.loaded, self._route = LoadedMission(id, mission, self.settings), Route()
        self._recalled = True
        self.get_logger().info(f"new mission: {mission.task or 'go to a pose'}")

    def go_through(self, poses: list[Any]) -> int:
        """Drive to the last of these ``PoseStamped``, by way of the others. Returns the task's id."""
        targets = [*map(self.in_global_frame, poses)]
        self.open_a_mission(targets[0])
        return self.loaded.planner.go_to(targets[-1], [target.position for target in targets[:-1]])

    def move(self, move: DirectMove) -> int:
        """Turn or back up from where the robot is. Returns the task's id."""
        self.open_a_mission(start := self.pose())
        return self.loaded.planner.go_to(move.end_from(start), move=move)

    def open_a_mission(self, near: Pose) -> None:
        """If there is none: round the robot, or round ``near`` if that has no pose yet."""
        if not self.loaded.id:
            self.start(uuid.uuid4().hex, open_mission((self._pose.pose or near).position))

    def pose(self) -> Pose:
        if self._pose.pose is None:
            raise TransformError(self._pose.problem or "no pose has come")
        return self._pose.pose

    def in_global_frame(self, stamped: Any) -> Pose:
        if not (pose := to_transform(stamped.pose.position, stamped.pose.orientation)).valid:
            raise InputError("it is not a finite pose")
        frame = self.settings.global_frame
        return (
            self._pose.localizer.transforms.lookup(frame, stamped.header.frame_id or frame)
            .compose(pose)
            .planar
        )

    def start_afresh(self, now: float) -> None:
        super().start_afresh(now)
        self._pose.localizer.clear()
        self._goals.take_all()  # nobody expects a goal from while the node was inactive to be served
        self._routed_at = -math.inf

    def tick(self, now: float) -> Report:
        self._pose.update(now, self.loaded.mission)
        self._heartbeats.update(now)
        if self._nav2_queries:
            self._nav2_queries.update(now)
        if not self._recalled and not self._recall():
            self._report_status("waiting for the controller node")
            return Report("waiting for the controller")
        self._follow_parameters()
        self._follow_goal(self._goals.take_latest())
        self._requests.obey_cancel()
        if self._nav2:
            self._nav2.update(now, self._pose.pose)
        loaded = self.loaded
        self._signals.pass_on(loaded)
        self._saved = copy.progress if (copy := self._copy.take_latest()) else self._saved
        self._actions.update(now, loaded.planner, self._saved)
        self.mission_id = loaded.id
        hindrance = self._heartbeats.problem(("controller", "perception"), loaded.id, now, _SILENCE)
        obstacles, feedback = self._obstacles.current(), self._heartbeats.feedback(now, _SILENCE)
        if loaded.id and self._pose.pose and (loaded.started or not hindrance):
            controller = self._heartbeats.latest["controller"]
            if loaded.started and to_seconds(controller.since) > self._routed_at:
                loaded.planner.replan()
                self._sent.pop(topics.ROUTE.name, None)
            loaded.planner.set_movers(self._movers.current())
            pose = Pose(*feedback.correction or ()).compose(self._pose.pose)
            doubts_pose = feedback.doubts_pose or self._pose.sensing.doubts_pose
            self._route = loaded.planner.step(
                now, pose, obstacles, feedback._replace(doubts_pose=doubts_pose)
            )
            loaded.started = True
        self._publish_plan(now)
        self._report_status(self._pose.problem or hindrance or feedback.hindrance or self._actions.hindrance)
        self._drawing.update(loaded, self._route, self.stamp(now))
        return Report(loaded.planner.reason if loaded.id else "no mission", self._pose.problem)

    def halt(self) -> None:
        self._report_status("the planner node is not active")
        if self._nav2:
            self._nav2.abort("the planner node is not active")
        if self._nav2_queries:
            self._nav2_queries.stop_waiting()

    def check(self) -> str:
        return self._signals.problem or self._store.problem

    def figures(self) -> dict[str, object]:
        planner = self.loaded.planner
        return {"status": planner.status.value, "plan": planner.plan, "routes": self._route.version}

    def _recall(self) -> bool:
        """Carry on with the controller's mission, if it has one. False until it has said."""
        if (copy := self._copy.take_latest()) is None:
            return False
        self._recalled, own = True, self.loaded.id
        restarted_with_another_file = own and copy.id.startswith(_FROM_FILE) and copy.id != own
        if not copy.id and self._resumed:
            copy, restarted_with_another_file = self._resumed, False
        if copy.id and not restarted_with_another_file:
            self.loaded = LoadedMission(copy.id, from_text(copy.text), self.settings, copy.progress)
            job, self._saved = self.loaded.planner.job, copy.progress
            self._actions.inherited = job.attempt if job else ""
            self.get_logger().info("recovered the mission from before a restart")
        return True

    def _follow_parameters(self) -> None:
        old = self.loaded
        if old.parameters is not self.settings:
            old.parameters = self.settings
            try:
                self.loaded = LoadedMission(old.id, old.given, self.settings, old.planner.save())
                self._route = Route()
            except InputError as error:
                self.get_logger().error(f"the mission keeps the old parameters: {error}")

    def _follow_goal(self, goal: Any) -> None:
        if goal is None:
            return
        try:
            self.go_through([goal])
        except (InputError, TransformError) as error:
            self.get_logger().error(f"goal_pose is refused: {error}")

    def _is_news(self, topic: topics.Topic, content: object) -> bool:
        is_news = self._sent.get(topic.name) != content
        self._sent[topic.name] = content
        return is_news

    def _publish_plan(self, now: float) -> None:
        loaded, publishers = self.loaded, self._publishers_by_name
        if self._is_news(topics.MISSION, (loaded, loaded.planner.progress_version)):
            self._store.write(message := loaded.message(self.retuned))  # before anyone acts on it
            publishers[topics.MISSION.name].publish(message)
        route = self._route if loaded.running else _STANDING
        needs_base = loaded.running and not loaded.planner.action  # an action's server may drive, as to dock
        if self._is_news(topics.ROUTE, (loaded, route, needs_base)):
            message = route_message(route, self.stamp(now))
            message.mission_id, message.running = loaded.id, needs_base
            publishers[topics.ROUTE.name].publish(message)
            publishers[topics.PLAN.name].publish(path_message(route, self.stamp(now)))
            self._routed_at = to_seconds(message.header.stamp)

    def _report_status(self, hindrance: str) -> None:
        if self.loaded.id and self._is_news(topics.STATUS, status := self.loaded.status(hindrance)):
            self._publishers_by_name[topics.STATUS.name].publish(status)
            self._requests.report(status)
            if status.status in (status.SUCCEEDED, status.FAILED):
                self.get_logger().info(f"mission {status.status}: {status.reason}")


def main() -> int:
    return run_nodes(PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
