"""After a fault: stand, then try a small turn and a short, gentle drive, until the base behaves again."""

import math
from enum import Enum, auto

import numpy as np

from ht_common.geometry.plane import Floats, Pose, wrap_angle
from ht_common.sensing.faults import Fault, FaultKind
from ht_common.settings import Robot
from ht_controller.base_check import FIRM
from ht_controller.handling import handling_for
from ht_controller.limits import Velocity

_GENTLE = 1.1 * FIRM  # of the limits
_REST, _LOOSENING, _LONGEST_REST = 1.0, 1.5, 120.0  # s
_BLIND_RESTS = 12.0  # times longer each, where a try moves the robot by a false pose or a false scan
_LOOSE = 0.15, 0.3  # m backwards, or rad, which show that the base obeys
_PROVED = 0.3  # m forwards, which show that the fault has gone
_LONGEST_WAIT = 300.0  # s for a stop button or a network, before the planner's patience runs
_OBSTRUCTED = (FaultKind.HELD, FaultKind.SLIPPING)


class Phase(Enum):
    RESTING = auto()
    LOOSENING = auto()  # on the spot; or backwards, if it is not round and may
    DRIVING = auto()


class Probing:
    """A base that turns but does not drive has met something. One that does neither is switched off."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._handling = robot, handling_for(robot)
        self.fault: Fault | None = None
        self._phase, self._began, self._from = Phase.RESTING, 0.0, Pose()
        self._found_at, self._tries, self._was_loose, self._side = 0.0, 0, False, 1.0
        self._first_try_at = 0.0

    def is_waiting(self, t: float) -> bool:
        """Whether it waits for someone to put the fault right, which is no fault of the mission's."""
        is_outside = (
            self.fault and self.fault.kind in (FaultKind.HELD, FaultKind.LATE) and not self._was_loose
        )
        return bool(is_outside) and t - self._found_at < _LONGEST_WAIT

    def note(self, t: float, pose: Pose, fault: Fault) -> bool:
        """Take in a finding. Returns whether something unseen is in front of the robot."""
        if self.fault is None:
            self._found_at, self._tries, self._was_loose = t, 0, False
            self._first_try_at = t + fault.amount * (fault.kind is FaultKind.HELD)
        elif self._phase is Phase.RESTING and (
            fault.kind is not FaultKind.LATE or self.fault.kind is fault.kind
        ):
            return False
        has_met = self._was_loose and fault.kind in _OBSTRUCTED and not fault.in_turning
        self.fault, self._tries, self._was_loose = fault, self._tries + (fault.kind not in _OBSTRUCTED), False
        self._begin(Phase.RESTING, t, pose)
        return has_met

    def end_rest(self) -> None:
        """The cause may have gone."""
        if self._phase is Phase.RESTING:
            self._began = -math.inf

    def allowed(
        self, t: float, pose: Pose, wanted: Velocity, of_scans: Fault | None, returns: Floats
    ) -> Velocity:
        """In place of the command that the field wants. ``of_scans`` is what the latest scan said."""
        if self.fault is None:
            return wanted
        robot, moved, kind = self._robot, self._from.inverse().compose(pose), self.fault.kind
        if self._phase is not Phase.RESTING:
            self._was_loose |= moved.x < -_LOOSE[0] or abs(wrap_angle(moved.theta)) > _LOOSE[1]
        is_turned = of_scans and of_scans.kind is FaultKind.TURNED
        needs_room = is_turned or self._handling.needs_room_to_try(kind)
        if t < self._first_try_at or (needs_room and not self._has_room(pose, returns)):
            self._phase = Phase.RESTING
        elif self._phase is Phase.RESTING and t - self._began >= self._rest(self.fault):
            self._side = -self._side
            self._begin(Phase.LOOSENING, t, pose)
        elif self._phase is Phase.LOOSENING and (self._was_loose or t - self._began > self._loosening):
            may_drive = self._was_loose or self._handling.may_drive_unturned(kind)
            self._begin(Phase.DRIVING if may_drive else Phase.RESTING, t, pose)
        elif self._phase is Phase.DRIVING and math.hypot(moved.x, moved.y) > _PROVED:
            self.fault = self.fault if of_scans and kind is FaultKind.DEAD_ODOMETRY else None
        speed, turn_rate = _GENTLE * robot.speed_at(0.0), _GENTLE * robot.turn_rate_at(0.0)
        if self._phase is Phase.DRIVING:
            v, w = wanted
            return math.copysign(speed, v) if abs(v) > speed / 4 else v, w
        if self._phase is Phase.LOOSENING:
            return (-speed, 0.0) if self._handling.loosens_backwards else (0.0, self._side * turn_rate)
        return 0.0, 0.0

    def _has_room(self, pose: Pose, returns: Floats) -> bool:
        """A turned lidar may show what is in front anywhere, and a late base cannot be stopped."""
        room = 2 * self._robot.body.reach + self._robot.stopping_distance(_GENTLE * self._robot.max_speed)
        return bool(np.hypot(*(returns - pose.position).T).min(initial=np.inf) >= room)

    @property
    def _loosening(self) -> float:
        robot = self._robot
        backing = _LOOSE[0] / min(robot.max_reverse_speed or math.inf, _GENTLE * robot.max_speed)
        return _LOOSENING + (
            backing if self._handling.loosens_backwards else _LOOSE[1] / robot.turn_rate_at(0.0)
        )

    def _rest(self, fault: Fault) -> float:
        if fault.kind is FaultKind.LATE:  # until the last try has surely been carried out
            return fault.amount + _LOOSENING + _REST
        return (
            _REST
            if fault.kind in _OBSTRUCTED
            else min(_REST * _BLIND_RESTS ** min(self._tries, 9), _LONGEST_REST)
        )

    def _begin(self, phase: Phase, t: float, pose: Pose) -> None:
        self._phase, self._began, self._from = phase, t, pose
