"""Learns how the base slides sideways when it turns, by least squares."""

from ht_common.settings import Robot
from ht_controller.limits import approach

_MEMORY = 10.0  # radians of turning over which the fit forgets
_PRIOR = 0.03  # rad²; the squared turns that the guess of no slip is worth
_LARGEST_SURPRISE = 0.004  # m in a step, and half the body's reach a radian; more is a correction of the pose


class SideSlip:
    """In a turn through θ at speed v, the axle moves (pivot + slide·v)·θ to the outside."""

    def __init__(self, robot: Robot) -> None:
        self._reach, self._top = robot.body.reach, robot.max_speed
        self._sums = [0.0] * 5  # of the normal equations: the matrix's three entries, and the right side
        self.fitted = (0.0, 0.0)  # the pivot, m, and the slide, s

    def observe(self, speed: float, turn: float, aside: float) -> None:
        """A step in which the robot turned through ``turn``, and its axle moved ``aside`` to the left."""
        if abs(turn) < 0.005:
            return
        expected = -turn * (self.fitted[0] + self.fitted[1] * speed)
        aside = approach(expected, aside, _LARGEST_SURPRISE + abs(turn) * self._reach / 2)
        x, y, kept = -turn, -turn * speed / self._top, max(1.0 - abs(turn) / _MEMORY, 0.0)
        terms = x * x, x * y, y * y, x * aside, y * aside
        xx, xy, yy, xa, ya = self._sums = [
            kept * old + new for old, new in zip(self._sums, terms, strict=True)
        ]
        xx, yy = xx + _PRIOR, yy + _PRIOR
        pivot, slide = (each / (xx * yy - xy * xy) for each in (yy * xa - xy * ya, xx * ya - xy * xa))
        self.fitted = approach(0.0, pivot, self._reach), approach(0.0, slide, self._reach) / self._top
