"""What the body's shape means for the controller. It all follows from whether a turn on the spot can hit."""

import math

from ht_common.sensing.faults import FaultKind
from ht_common.sensing.scan import CorrectedScan
from ht_common.settings import Robot
from ht_controller.limits import Velocity
from ht_controller.safety.candidates import braking, turning_less
from ht_controller.view import FirstLook

_CORNER_SPEED = 1.6  # times the top speed, for the farthest corner in a turn on the spot


class DiscHandling:
    """A turn on the spot is always safe, so it is the way to look round and to get loose."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self.top_spot_turn_rate = math.inf
        self.loosens_backwards = False

    def first_look(self) -> FirstLook:
        return FirstLook(self._robot, directions=72)

    def turns_to_see(self, scan: CorrectedScan) -> bool:
        return scan.needs_turn

    def sweeps(self, last: Velocity, command: Velocity) -> bool:
        """Whether the body takes up new space."""
        return bool(last[0] or command[0])

    def within_reach(self, last: Velocity, command: Velocity, period: float) -> list[Velocity]:
        """What may replace a command that is unsafe."""
        return braking(self._robot, last, command, period, steering=bool(last[0]))

    def may_drive_unturned(self, fault: FaultKind) -> bool:
        """Whether to try driving after a fault, although the try at getting loose has failed."""
        return False

    def needs_room_to_try(self, fault: FaultKind) -> bool:
        """Whether the try at getting loose may hit something, whatever the safety layer does."""
        return False


class FootprintHandling(DiscHandling):
    """A turn on the spot may be what is unsafe, and sweeps more of the unseen than setting off does."""

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self.top_spot_turn_rate = _CORNER_SPEED * robot.max_speed / robot.body.reach
        self.loosens_backwards = bool(robot.max_reverse_speed)

    def first_look(self) -> FirstLook:
        return FirstLook(self._robot, directions=0)

    def turns_to_see(self, scan: CorrectedScan) -> bool:
        return False

    def sweeps(self, last: Velocity, command: Velocity) -> bool:
        return bool(last[0] or any(command))

    def within_reach(self, last: Velocity, command: Velocity, period: float) -> list[Velocity]:
        """It may have to edge away from what it has come to."""
        arguments = self._robot, last, command, period
        return braking(*arguments, steering=True) + turning_less(*arguments)

    def may_drive_unturned(self, fault: FaultKind) -> bool:
        """It may have had no room to turn."""
        return fault is not FaultKind.LATE

    def needs_room_to_try(self, fault: FaultKind) -> bool:
        return fault is FaultKind.LATE


def handling_for(robot: Robot) -> DiscHandling:
    return DiscHandling(robot) if robot.body.is_round else FootprintHandling(robot)
