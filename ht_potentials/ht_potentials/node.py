"""The potentials node: keeps the forest of the whole workspace, and serves its fields."""

import math
import sys
from array import array
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from ht_interfaces.msg import Failure
from ht_interfaces.srv import SampleField
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.task import Future

from ht_common.clearances import Clearances
from ht_common.errors import InputError
from ht_common.mission import Mission
from ht_common.obstacles import ObstacleMap
from ht_common.ros import topics
from ht_common.ros.conversions import to_obstacles
from ht_common.ros.inbox import Inbox
from ht_common.ros.managed_node import ManagedNode, Report
from ht_common.ros.peers import MissionInput
from ht_common.ros.process import run_node
from ht_common.settings.nodes import NodeSettings
from ht_potentials import Potentials, UnreachableError
from ht_potentials.potentials import compile_kernels

MAX_POINTS = 250_000


class FieldServer:
    """Answers requests. The forest is brought up to date only when one comes."""

    def __init__(self) -> None:
        self._built_for: object = None
        self._obstacles = ObstacleMap()

    def answer(self, request: Any, mission: Mission, obstacles: Any) -> Any:
        """``obstacles`` is the latest message."""
        response = SampleField.Response(obstacles_version=obstacles.version)
        try:
            if not len(request.x) == len(request.y) <= MAX_POINTS:
                raise InputError(f"must be equally long, with at most {MAX_POINTS:,} entries", key="x and y")
            goal = (request.goal.x, request.goal.y, request.goal.theta)
            field = self._forest(mission, obstacles).field(goal[:2] if math.isnan(goal[2]) else goal)
            samples = field.sample(np.column_stack((request.x, request.y)))
        except (InputError, UnreachableError) as error:
            code = Failure.BAD_INPUT if isinstance(error, InputError) else Failure.UNREACHABLE
            response.failure = Failure(code=code, message=str(error))
            return response
        response.free = samples.free.tolist()
        columns = (samples.value, *samples.gradient.T, *samples.direction.T)
        names = ("value", "gradient_x", "gradient_y", "direction_x", "direction_y")
        for name, column in zip(names, columns, strict=True):
            setattr(response, name, array("d", column.tobytes()))
        return response

    def _forest(self, mission: Mission, obstacles: Any) -> Potentials:
        clearance = Clearances.of(mission.robot).field
        if (mission.workspace, clearance) != self._built_for:
            self._potentials = Potentials(mission.workspace, (), clearance)
            self._built_for = (mission.workspace, clearance)
        if obstacles.version != self._obstacles.version:
            self._obstacles = to_obstacles(obstacles, self._obstacles)
        self._potentials.update(self._obstacles)
        return self._potentials


class PotentialsNode(ManagedNode[NodeSettings]):
    """Works in a second thread, since a large request must not delay the heartbeat and stop the robot."""

    def __init__(self, **options: Any) -> None:
        super().__init__("potentials", NodeSettings, **options)
        self._worker = ThreadPoolExecutor(1)

    def configure(self) -> None:
        compile_kernels()
        self._server = FieldServer()
        self._missions = MissionInput(self)
        self._inbox = Inbox(self, topics.OBSTACLES)
        self._obstacles = topics.OBSTACLES.type()
        self._has_heard_perception = False
        self._copy = self.create_publisher(*topics.OBSTACLES_COPY)
        self._copy.publish(self._obstacles)
        group = MutuallyExclusiveCallbackGroup()
        self.create_service(SampleField, "sample_field", self._sample, callback_group=group)

    def tick(self, now: float) -> Report:
        self._receive()
        if self._has_heard_perception:
            self.mission_id = self._missions.message.id
        return Report("serving")

    def figures(self) -> dict[str, object]:
        return {"obstacles": len(self._obstacles.id), "version": self._obstacles.version}

    def _receive(self) -> Mission:
        if latest := self._inbox.take_latest():
            self._has_heard_perception = True
            # A lower version comes from a restarted perception node, which has yet to read our copy.
            if latest.version > self._obstacles.version:
                self._obstacles = latest
                self._copy.publish(latest)
        return self._missions.current(self.settings)

    async def _sample(self, request: Any, response: Any) -> Any:
        if not self.active:
            response.failure = Failure(code=Failure.NOT_READY, message="the potentials node is not active")
            return response
        mission, executor = self._receive(), self.executor
        done = Future(executor=executor)
        work = self._worker.submit(self._server.answer, request, mission, self._obstacles)
        work.add_done_callback(lambda _: (done.set_result(None), executor.wake()))
        await done
        return work.result()


def main() -> int:
    return run_node(PotentialsNode)


if __name__ == "__main__":
    sys.exit(main())
