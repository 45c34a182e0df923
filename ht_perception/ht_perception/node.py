"""The perception node: scans and the pose in, ``obstacles`` out."""

import math
import sys
from itertools import islice, pairwise
from typing import Any

import numpy as np
from pydantic import Field

from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.movers import Mover
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.kernels.loading import listed, load_kernels
from ht_common.mission.model import Mission
from ht_common.ros import markers, topics
from ht_common.ros.conversions import movers_message, obstacles_message, to_obstacles
from ht_common.ros.inbox import Inbox
from ht_common.ros.inputs import PoseInput, ScanInput
from ht_common.ros.managed_node import ManagedNode, Report
from ht_common.ros.peers import Heartbeats, MissionInput
from ht_common.ros.process import run_nodes
from ht_common.ros.sensors import SensorInput
from ht_common.settings import LidarSettings, PerceptionSettings, SensorSettings
from ht_common.settings.nodes import PoseSettings, StateSettings
from ht_perception.perception import Perception
from ht_perception.ros.map_store import MapStore

_SCAN_PATIENCE = 1.0  # s; only for the diagnostics, since it is the controller that stops the robot
_DRAWN_PER_TICK = 50
_COLOUR, _MOVER_COLOUR = (0.9, 0.45, 0.1, 1.0), (0.75, 0.2, 0.7, 1.0)


class PerceptionParameters(PoseSettings, StateSettings):
    use_map: bool = Field(
        default=True, description="Start from the walls on the topic map, if a map server sends it"
    )
    sensors: SensorSettings = SensorSettings()
    lidar: LidarSettings = LidarSettings()
    perception: PerceptionSettings = PerceptionSettings()


class PerceptionNode(ManagedNode[PerceptionParameters]):
    """Keeps its map from one mission to the next, and gets it back from the potentials after a restart."""

    def __init__(self, **options: Any) -> None:
        super().__init__("perception", PerceptionParameters, **options)

    def configure(self) -> None:
        load_kernels(listed(("ht_common", "ht_perception"), ["always"]))
        self._missions = MissionInput(self)
        self._mission = self._missions.current(self.settings)
        self._perception = Perception(*_arguments(self._mission))
        self._pose = PoseInput(self, self.settings)
        self._scans = ScanInput(self, self._pose)
        self._sensors, self._heartbeats = SensorInput(self, self._pose), Heartbeats(self)
        self._store = MapStore(self, self.settings, self.settings.use_map)
        self._copy, self._recalled = Inbox(self, topics.OBSTACLES_COPY), False
        self._publisher = self.create_publisher(*topics.OBSTACLES)
        self._movers, self._drawn_movers = self.create_publisher(*topics.MOVERS), False
        self._published: ObstacleMap | None = None
        self._canvas = markers.Canvas(self)
        self._drawn: dict[int, Squircle] = {}

    def start_afresh(self, now: float) -> None:
        super().start_afresh(now)
        self._pose.localizer.clear()
        self._scans.clear()

    def tick(self, now: float) -> Report:
        if copy := self._copy.take_latest():
            self._recall(copy)
        if (mission := self._missions.current(self.settings)) is not self._mission:
            self._take_up(mission)
        self._pose.update(now, self._mission)
        self._heartbeats.update(now)
        feedback = self._heartbeats.feedback(now, _SCAN_PATIENCE)
        self._pose.sensing.feedback = feedback
        self._perception.note_touch(now, feedback.touched)
        if placed := self._scans.take(now):
            self._perception.update(*placed)
            self._movers.publish(movers_message(self._perception.movers, self.settings.global_frame))
        for placed in self._sensors.take(now):
            self._perception.update(*placed)
        if self._recalled:
            self._store.update(now, self._perception)
        obstacles = self._perception.obstacles
        if obstacles is not self._published:
            self._publisher.publish(obstacles_message(obstacles, self.stamp(now)))
            self._published = obstacles
        if self._recalled:  # until then the robot must not drive, as it may lack the map that it had
            self.mission_id = self._missions.message.id
        if self._canvas.is_watched():
            self._draw(obstacles, now)
        return Report("mapping", self._scans.problem(now, _SCAN_PATIENCE) or self._pose.problem)

    def check(self) -> str:
        return self._store.problem

    def figures(self) -> dict[str, object]:
        obstacles = self._perception.obstacles
        return {
            "obstacles": len(obstacles.shapes),
            "version": obstacles.version,
            "movers": len(self._perception.movers.moving),
        }

    def _recall(self, copy: Any) -> None:
        self._recalled = True
        if copy.version > self._perception.obstacles.version:
            self._perception.restore(to_obstacles(copy))
            self._store.has_a_map |= len(copy.id) > 0 and self._published is None
            self.get_logger().info(f"recovered {len(copy.id)} obstacles from before a restart")

    def _take_up(self, mission: Mission) -> None:
        if _arguments(mission) != _arguments(self._mission):
            perception = Perception(*_arguments(mission))
            perception.restore(_carried_over(self._perception.obstacles, self._mission, mission))
            self._perception = perception
        self._mission = mission

    def _draw(self, obstacles: ObstacleMap, now: float) -> None:
        """Only what has changed, and a large map a little at a time."""
        if self._canvas.is_blank:
            self._drawn = {}
        gone, changed = obstacles.changes_since(ObstacleMap(shapes=self._drawn))
        drawing = [markers.erased("obstacles", key) for key in gone.keys() - changed.keys()]
        for key in gone.keys() - changed.keys():
            del self._drawn[key]
        for key, shape in islice(changed.items(), _DRAWN_PER_TICK):
            drawing.append(markers.loop("obstacles", key, shape.outline(), _COLOUR))
            self._drawn[key] = shape
        moving = self._perception.movers.moving
        if moving or self._drawn_movers:
            drawing.append(
                markers.segments(
                    "movers", [line for mover in moving for line in _strokes(mover)], _MOVER_COLOUR, 0.02
                )
            )
        self._drawn_movers = bool(moving)
        self._canvas.show(drawing, self.stamp(now))


def _strokes(mover: Mover) -> list[Any]:
    """Its outline, and a line to where it will be in a second."""
    turns = np.linspace(0.0, math.tau, 13)
    rim = np.column_stack((mover.x + mover.radius * np.cos(turns), mover.y + mover.radius * np.sin(turns)))
    return [*pairwise(rim), ((mover.x, mover.y), (mover.x + mover.vx, mover.y + mover.vy))]


def _arguments(mission: Mission) -> tuple[Any, ...]:
    regions = tuple(mission.regions.values())
    return mission.robot, mission.settings.perception, mission.known_obstacles, regions, mission.workspace


def _carried_over(obstacles: ObstacleMap, old: Mission, new: Mission) -> ObstacleMap:
    """The map, less what only the old mission knew of, plus any map that the new one starts from."""
    were_known, are_known = set(old.known_obstacles), set(new.known_obstacles)
    withdrawn = were_known - are_known
    shapes = {key: shape for key, shape in obstacles.shapes.items() if shape not in withdrawn}
    if new.settings.perception.forget_known:
        added = are_known - were_known - set(shapes.values())
        first_id = max(obstacles.shapes, default=0) + 1
        shapes.update(enumerate((shape for shape in new.known_obstacles if shape in added), first_id))
    return ObstacleMap(obstacles.version, shapes)


def main() -> int:
    return run_nodes(PerceptionNode)


if __name__ == "__main__":
    sys.exit(main())
