"""Where the perception node's first map comes from, and where it keeps its own against a power cut."""

import json
import math
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from nav_msgs.msg import OccupancyGrid

from ht_common.errors import InputError
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.file import load_shapes
from ht_common.ros import topics
from ht_common.ros.inbox import Inbox
from ht_common.ros.state_file import StateFile
from ht_perception.perception import Perception
from ht_perception.prior_map import walls_of

_SAVED_EVERY, _LOOK_AGAIN = 5.0, 1.0  # s


class MapStore:
    """The slow work is done in a thread, so that no tick waits for a disk or a large map."""

    def __init__(self, node: Any, settings: Any, use_map: bool) -> None:
        """Raises InputError for a state file that cannot be used."""
        self._node, self._use_map, self._frame = node, use_map, settings.global_frame
        self._file = StateFile(settings, ".map.json") if settings.state_file else None
        self._resumed = load_shapes(self._file.path) if self._file and self._file.is_resumed else ()
        self._thread = ThreadPoolExecutor(1)
        self._inbox: Inbox | None = None
        self._prior: Future[ObstacleMap] | None = None
        self._writing: Future[str] | None = None
        self._saved: ObstacleMap | None = None
        self._saved_at = self._looked_at = -math.inf
        self.has_a_map, self.problem = False, ""  # from before, which no other is to replace

    def update(self, now: float, perception: Perception) -> None:
        try:
            if not self.has_a_map and (first := self._first_map(now)):
                self.has_a_map = True
                perception.restore(first)
                self._node.get_logger().info(f"starting from a map of {len(first.shapes):,} obstacles")
        except InputError as error:
            self.has_a_map = True
            self._node.get_logger().error(f"starting with no map: {error}")
        if self._writing and self._writing.done():
            self.problem, self._writing = self._writing.result(), None
        is_due = not self._writing and abs(now - self._saved_at) >= _SAVED_EVERY
        if self._file and is_due and perception.obstacles is not self._saved:
            self._saved, self._saved_at = perception.obstacles, now
            self._writing = self._thread.submit(_write, self._file, self._saved)

    def _first_map(self, now: float) -> ObstacleMap | None:
        if self._resumed:
            return ObstacleMap.of(self._resumed)
        if self._use_map and not self._inbox and abs(now - self._looked_at) >= _LOOK_AGAIN:
            self._looked_at = now
            # SLAM publishes there too, but only what our own scans have shown.
            if any("map_server" in each.node_name for each in self._node.get_publishers_info_by_topic("map")):
                self._inbox = Inbox(self._node, topics.Topic(OccupancyGrid, "map", topics.latched()))
        if self._inbox and not self._prior and (message := self._inbox.take_latest()):
            self._prior = self._thread.submit(walls_of, message, self._frame)
        return self._prior.result() if self._prior and self._prior.done() else None


def _write(file: StateFile, obstacles: ObstacleMap) -> str:
    return file.write(json.dumps([shape.as_dict() for shape in obstacles.shapes.values()]))
