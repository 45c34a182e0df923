"""The outcome of one step of a mission."""

from typing import NamedTuple

from ht_common.interfaces.route import Route
from ht_planner.outcome import Failure, Status


class Decision(NamedTuple):
    reason: str
    route: Route | None = None  # None: stand still
    status: Status = Status.RUNNING
    failure: Failure | None = None
    held_up: bool = False  # there is no way to the stop

    @classmethod
    def failed(cls, failure: Failure, reason: str) -> "Decision":
        return cls(reason, None, Status.FAILED, failure)
