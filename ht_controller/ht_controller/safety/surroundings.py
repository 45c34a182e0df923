"""What the safety layer knows, from all the sensors together."""

import math

import numpy as np

from ht_common.geometry.plane import Floats, Point, Pose
from ht_common.sensing.scan import Scan
from ht_common.settings import Robot
from ht_common.tracker.hazards import Hazards
from ht_common.tracker.tracker import Tracked
from ht_controller.safety.seen_space import SeenSpace
from ht_controller.safety.sensor_memory import SensorMemory
from ht_controller.view import View

_LEFT_TO_OTHERS = 0.75  # of the sight: half to stop in, and half of the rest for both to notice
_LATELY = 2.0  # s
_OLDEST_HAZARDS = 1.0  # s; a silent sensor's movers are long elsewhere


class Surroundings:
    def __init__(self, robot: Robot) -> None:
        self._robot, self._main = robot, SensorMemory(robot)
        self._sensors = {"": self._main}
        self.seen = SeenSpace(robot)
        self.points: Floats = np.empty((0, 2))
        self.hazards = Hazards.blank()  # everything in the last scans, with its velocity
        self.touched: Point | None = None  # something that the body has met

    @property
    def view(self) -> View:
        """The main lidar's, as are the next three."""
        return self._main.view

    @property
    def noise(self) -> float:
        return self._main.noise

    @property
    def hiding_places(self) -> Floats:
        return self._main.hiding_places

    @property
    def sharp_turns(self) -> float:
        return self._main.sharp_turns

    def seen_at(self, sensor: str = "") -> float:
        """When it last said anything."""
        return self._sensors[sensor].seen_at if sensor in self._sensors else -math.inf

    @property
    def sensors(self) -> list[str]:
        """The further ones that have ever been heard."""
        return list(self._sensors)[1:]

    @property
    def among_movers(self) -> bool:
        return self._main.since_motion < _LATELY or bool(self.hazards.moving.max(initial=0.0) > 0.99)

    @property
    def sight(self) -> float:
        """Metres from the lidar within which to stop. Fewer where someone may come the other way."""
        spare = self.view.range - 2 * self._robot.body.reach
        return self.view.range - _LEFT_TO_OTHERS * max(spare, 0.0) * self._main.is_busy

    def nearest_mover(self, position: Point) -> Point | None:
        centres = self.hazards.centres[self.hazards.moving > 0.99]
        return tuple(centres[np.argmin(np.hypot(*(centres - position).T))].tolist()) if len(centres) else None

    def observe(self, t: float, pose: Pose, scan: Scan, tracked: Tracked | None = None) -> bool:
        """Whether the scan is usable. One in which no beam says anything, as from a covered lidar, is not."""
        memory = self._sensors[scan.sensor] = self._sensors.get(scan.sensor) or SensorMemory(self._robot)
        if (beams := memory.observe(t, pose, scan, tracked)) is None:
            return False
        if self._robot.max_reverse_speed:
            self.seen.add(pose, beams)
        self.hazards = memory.hazards
        for other in self._sensors.values():
            if other is not memory and abs(t - other.seen_at) < _OLDEST_HAZARDS:
                self.hazards = self.hazards.joined(other.hazards.at(self.hazards.t))
        touched = [[self.touched]] if self.touched else []
        self.points = np.concatenate([each.points for each in self._sensors.values()] + touched)
        return True
