"""What can be wrong when the commands, the pose and the scans disagree on how the robot moves."""

from dataclasses import dataclass

from ht_common.compat import StrEnum


class FaultKind(StrEnum):
    """Each is its sentence, for the user."""

    HELD = "the base does not move as it is told; is a stop button pressed, or is something under the lidar?"
    SLIPPING = "the wheels slip: the pose moves, but the scans stand still"
    DEAD_ODOMETRY = "the pose stands still while the scans move; is the odometry dead?"
    MIRRORED = "the scans turn the other way than the pose; the lidar's mount is likely upside down"
    TURNED = "the scans move another way than the pose; the lidar's mount is likely turned by {:.0f}°"
    LATE = (
        "the base answers with a delay of {:.1f} s, too late to drive by; is the network or a bridge choked?"
    )


@dataclass(frozen=True, eq=False)
class Fault:
    """One finding. The same fault found again is another object."""

    kind: FaultKind
    amount: float = 0.0  # degrees if TURNED; seconds by which a base is LATE, or may be if HELD
    in_turning: bool = False  # whether a turn showed it, and not driving

    def __str__(self) -> str:
        return self.kind.format(self.amount)
