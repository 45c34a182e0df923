"""How fast the legs in the window may be driven."""

import numpy as np

from ht_common.geometry import Floats
from ht_common.settings import Robot
from ht_controller.corner import Corner
from ht_controller.segments import Segment
from ht_controller.tracking import speed_before, speed_for_clearance
from ht_potentials.steering import outline_distances


class SpeedProfile:
    """Speed limits for corners, tight places and the end, by distance past the first leg's goal."""

    def __init__(
        self, robot: Robot, legs: list[Segment], corners: list[Corner], outline: Floats | None
    ) -> None:
        """``outline`` is None if the legs are not the lines that the robot will drive."""
        self._robot = robot
        ends = np.cumsum([0.0, *(leg.length for leg in legs)]) - legs[0].length
        self._limits = [
            (end - corner.lead, corner.speed) for end, corner in zip(ends[1:], corners, strict=False)
        ]
        self._limits.append((ends[-1], 0.0))
        self._narrows: list[tuple[float, float]] = []
        if outline is not None:
            places = np.arange(ends[0], ends[-1], robot.radius / 2)
            xs, ys = np.array([legs[0].start, *(leg.goal.position for leg in legs)]).T
            points = np.column_stack((np.interp(places, ends, xs), np.interp(places, ends, ys)))
            speeds = speed_for_clearance(robot, outline_distances(outline, points))
            slow = speeds < robot.max_speed
            self._narrows = list(zip(places[slow].tolist(), speeds[slow].tolist(), strict=True))

    def speed_at(self, remaining: float) -> float:
        """The most from which every later limit can be met, ``remaining`` metres before the first goal."""
        ahead = self._limits + [
            narrow for narrow in self._narrows if narrow[0] > -remaining - self._robot.radius / 2
        ]
        return min(speed_before(self._robot, speed, place + remaining) for place, speed in ahead)
