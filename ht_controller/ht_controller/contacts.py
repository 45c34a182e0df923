"""Where the body has met what no sensor shows, and backing off from it."""

import math

from ht_common.geometry.plane import Pose
from ht_common.settings import Robot
from ht_controller.limits import Velocity

_ONE_CONTACT = 0.5  # s between bumps that are the same one
_STANDING, _BACKING = 0.3, 0.1  # s; and m


class Contacts:
    def __init__(self, robot: Robot) -> None:
        self._robot, self._speed = robot, min(robot.max_reverse_speed, robot.max_speed / 3)
        self.touched: Pose | None = None  # on the body's outline, facing outwards
        self._last_bump, self._from = -math.inf, Pose()
        self._stands_until = self._backs_until = -math.inf

    def touch(self, pose: Pose, bearing: float) -> None:
        self.touched = pose.compose(Pose(theta=bearing)).compose(Pose(self._robot.body.reach_along(bearing)))

    def bump(self, t: float, pose: Pose, bearing: float) -> None:
        """A bumper stays pressed while the robot turns away, which must not ring it with obstacles."""
        is_same = abs(t - self._last_bump) < _ONE_CONTACT
        self._last_bump = t
        if not is_same or math.dist(pose.position, self._from.position) > self._robot.scale:
            self.touch(pose, bearing)
            backs = self._speed and math.cos(bearing) > 0.0
            self._from, self._stands_until = pose, t + _STANDING
            self._backs_until = self._stands_until + (_BACKING / self._speed if backs else 0.0)

    def reaction(self, t: float) -> Velocity | None:
        """In place of the field's command, just after a bump."""
        return None if t >= self._backs_until else (-self._speed * (t >= self._stands_until), 0.0)
