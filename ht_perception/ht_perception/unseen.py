"""What the body has met although the lidar does not see it. Beams do not clear these."""

import math

from ht_common.geometry.plane import Pose
from ht_common.geometry.squircle import Squircle
from ht_common.settings import Robot

_KEPT_FOR = 600.0  # s; a box on the floor is carried off at last, and no sensor would say so
_DEPTH = 0.04  # m
_MOST = 200


class UnseenObstacles:
    def __init__(self, robot: Robot) -> None:
        self._width, self._margin = 2 * robot.body.half_width, robot.margin
        self._last: tuple[float, ...] | None = None
        self._marked_at: dict[int, float] = {}

    def mark(self, t: float, touched: tuple[float, float, float] | None, key: int) -> Squircle | None:
        """A bar as wide as the robot, across the place where it was touched; None if that is no news."""
        if touched is None or touched == self._last:
            return None
        self._last, self._marked_at[key] = touched, t
        x, y, facing = Pose(*touched).compose(Pose(self._margin + _DEPTH / 2))
        return Squircle((x, y), (self._width, _DEPTH), facing + math.pi / 2)

    def expired(self, t: float) -> list[int]:
        keys = [
            key
            for i, (key, then) in enumerate(reversed(self._marked_at.items()))
            if t - then > _KEPT_FOR or i >= _MOST
        ]
        for key in keys:
            del self._marked_at[key]
        return keys
