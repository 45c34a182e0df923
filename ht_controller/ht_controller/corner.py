"""The blend from one leg's field into the next, as wide as the clearance allows."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ht_common.geometry import Floats
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_controller.segments import Segment
from ht_controller.tracking import EFFORT, speed_for_error, turn_time
from ht_potentials.steering import outline_distances

_CLEARANCE_KEPT = 0.7  # of what the legs themselves have
_WIDTHS_TRIED = 0.75 ** np.arange(9)
_ALONG = np.linspace(0.0, 1.0, 7)


class Corner(NamedTuple):
    """The blend begins ``lead`` metres before the waypoint and lasts ``length`` metres."""

    lead: float
    length: float
    speed: float  # the most at which it can be driven
    turn: float = 0.0  # rad, to the left

    def turn_after(self, distance: float) -> float:
        """How far the heading has turned, ``distance`` metres into the blend."""
        return self.turn * min(max(distance, 0.0) / max(self.length, 1e-9), 1.0)


def plan_corner(
    robot: Robot, before: Segment, after: Segment, longest_lead: float, outline: Floats
) -> Corner:
    """The widest blend that keeps most of the legs' clearance from ``outline``."""
    turn = abs(before.turn_into(after))
    widest_radius = 2 * robot.max_speed / robot.max_turn_rate
    least = min(robot.radius / 2, robot.max_speed * CONTROL_PERIOD)  # a field is singular at its goal
    useful = max(widest_radius * math.tan(min(turn, 3.0) / 2), robot.max_speed * turn_time(robot, turn) / 2)
    widest = min(
        max(useful, 2 * robot.max_speed * CONTROL_PERIOD), longest_lead, after.length / 2, before.goal.reach
    )
    leads = np.maximum(widest * _WIDTHS_TRIED, min(least, before.goal.reach))

    incoming, outgoing = (np.array((math.cos(leg.bearing), math.sin(leg.bearing))) for leg in (before, after))
    # A quadratic Bézier curve is near enough to the blend's path.
    curve = np.outer(_ALONG**2, outgoing) - np.outer((1 - _ALONG) ** 2, incoming)
    legs = np.outer(np.maximum(2 * _ALONG - 1, 0), outgoing) + np.outer(
        np.minimum(2 * _ALONG - 1, 0), incoming
    )
    points = leads[:, None, None] * np.vstack((curve, legs)) + before.goal.position
    gaps = outline_distances(outline, points.reshape(-1, 2)).reshape(len(leads), 2, -1).min(axis=2)
    # Distances have no sign, so a width counts only if all narrower ones do.
    cramped = np.flatnonzero(gaps[:, 0] < _CLEARANCE_KEPT * gaps[:, 1])
    choice = min(cramped[-1] + 1, len(leads) - 1) if len(cramped) else 0

    lead, clearance = float(leads[choice]), float(gaps[choice, 0])
    length = lead * (turn / math.tan(turn / 2) if turn > 1e-6 else 2.0)
    on_the_arc = (
        EFFORT * length / max(turn_time(robot, turn) - 2 * CONTROL_PERIOD, turn / robot.max_turn_rate, 1e-9)
    )
    return Corner(
        lead, length, max(on_the_arc, speed_for_error(robot, turn, clearance)), before.turn_into(after)
    )


@dataclass
class Blend:
    """What is left of the previous leg's field: its angle to the present one, fading with distance."""

    angle: float = 0.0
    length: float = 0.0
    speed: float = math.inf

    def angles(self, distances: Floats) -> Floats:
        """What will be left after each distance."""
        return self.angle * np.maximum(1.0 - distances / max(self.length, 1e-9), 0.0)

    def advance(self, distance: float) -> None:
        if distance >= self.length:
            self.angle, self.length, self.speed = 0.0, 0.0, math.inf
        else:
            self.angle *= 1.0 - distance / self.length
            self.length -= distance
