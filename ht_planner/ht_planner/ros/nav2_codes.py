"""The error codes of Nav2's actions. Its navigator hands on those of its planner and its controller."""

from typing import NamedTuple

from ht_common.sensing.transforms import TransformError
from ht_planner import Failure, TaskError


class ErrorCodes(NamedTuple):
    unknown: int
    invalid: int
    no_poses: int
    no_transform: int
    outside: int  # the workspace
    keep_out: int
    no_way: int
    stuck: int
    timeout: int

    def of(self, refusal: Exception) -> int:
        if isinstance(refusal, TaskError):
            return self.outside if refusal.code is Failure.UNREACHABLE else self.keep_out
        return self.no_transform if isinstance(refusal, TransformError) else self.invalid


TO_POSE = ErrorCodes(200, 200, 200, 202, 204, 206, 208, 105, 207)
THROUGH_POSES = ErrorCodes(300, 300, 309, 302, 304, 306, 308, 105, 307)
WAYPOINTS = TO_POSE._replace(unknown=600, no_poses=600)  # the others are those of a missed waypoint
SPIN = ErrorCodes(700, 700, 700, 702, 703, 703, 703, 703, 701)
BACK_UP = ErrorCodes(710, 713, 713, 712, 714, 714, 714, 714, 711)
