"""The potentials node: keeps and publishes the field that steers, and serves fields to any goal."""

import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ht_interfaces.msg import Failure
from ht_interfaces.srv import SampleField
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.task import Future

from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route
from ht_common.kernels.loading import listed, load_kernels
from ht_common.mission.model import Mission
from ht_common.ros import topics
from ht_common.ros.conversions import to_obstacles, to_route
from ht_common.ros.inbox import Inbox
from ht_common.ros.managed_node import ManagedNode, Report
from ht_common.ros.peers import Heartbeats, MissionInput
from ht_common.ros.process import run_nodes
from ht_common.settings.nodes import NodeSettings
from ht_potentials.keeper import FieldKeeper
from ht_potentials.ros.conversions import field_message
from ht_potentials.ros.field_server import FieldServer
from ht_potentials.route_field import RouteField

_SILENCE = 1.0  # s, after which the controller's feedback is not used


class PotentialsNode(ManagedNode[NodeSettings]):
    """Answers requests in a second thread, since a large request must not delay the heartbeat and stop the
    robot.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__("potentials", NodeSettings, **options)
        self._worker = ThreadPoolExecutor(1)

    def configure(self) -> None:
        load_kernels(listed(("ht_common", "ht_potentials"), ["always"]))
        self._server = FieldServer()
        self._missions = MissionInput(self)
        self._inbox = Inbox(self, topics.OBSTACLES)
        self._obstacles = topics.OBSTACLES.type()
        self._map = ObstacleMap()
        self._has_heard_perception = False
        self._heartbeats, self._routes = Heartbeats(self), Inbox(self, topics.ROUTE)
        self._route_message, self._route = topics.ROUTE.type(), Route()
        self._kept_for: object = None
        self._taken_up: object = None
        self._field: RouteField | None = None
        self._progress, self._published = 0.0, 0
        self._field_publisher = self.create_publisher(*topics.FIELD)
        self._copy = self.create_publisher(*topics.OBSTACLES_COPY)
        self._copy.publish(self._obstacles)
        group = MutuallyExclusiveCallbackGroup()
        self.create_service(SampleField, "sample_field", self._sample, callback_group=group)

    def tick(self, now: float) -> Report:
        mission = self._receive()
        if self._has_heard_perception:
            self.mission_id = self._missions.message.id
            self._keep_field(mission, now)
        return Report("serving")

    def figures(self) -> dict[str, object]:
        return {
            "obstacles": len(self._obstacles.id),
            "version": self._obstacles.version,
            "fields": self._published,
        }

    def _keep_field(self, mission: Mission, now: float) -> None:
        if (mission.workspace, mission.robot) != self._kept_for:
            self._keeper, self._kept_for = (
                FieldKeeper(mission.workspace, mission.robot),
                (mission.workspace, mission.robot),
            )
        self._route_message = self._routes.take_latest() or self._route_message
        if self._route_message.mission_id != self.mission_id:
            return
        if is_new := self._route_message is not self._taken_up:
            self._taken_up, self._route = self._route_message, to_route(self._route_message, mission.regions)
        self._heartbeats.update(now)
        feedback = self._heartbeats.feedback(now, _SILENCE)
        self._progress = 0.0 if is_new else feedback.progress_on(self._route.version)
        position = self._route.origin if is_new else feedback.position
        if position is None:
            return
        field = self._keeper.update(self._route, self._map, position, self._progress, feedback.among_movers)
        if is_new or field is not self._field:
            self._field, self._published = field, self._published + 1
            self._field_publisher.publish(field_message(field, self._route_message))

    def _receive(self) -> Mission:
        if latest := self._inbox.take_latest():
            self._has_heard_perception = True
            # A lower version comes from a restarted perception node, which has yet to read our copy.
            if latest.version > self._obstacles.version:
                self._obstacles, self._map = latest, to_obstacles(latest, self._map)
                self._copy.publish(latest)
        return self._missions.current(self.settings)

    async def _sample(self, request: Any, response: Any) -> Any:
        if not self.active:
            response.failure = Failure(code=Failure.NOT_READY, message="the potentials node is not active")
            return response
        mission, executor = self._receive(), self.executor
        done = Future(executor=executor)
        steering = self._field and self._field.advanced(self._progress)
        work = self._worker.submit(self._server.answer, request, mission, self._map, steering)
        work.add_done_callback(lambda _: (done.set_result(None), executor.wake()))
        await done
        return work.result()


def main() -> int:
    return run_nodes(PotentialsNode)


if __name__ == "__main__":
    sys.exit(main())
