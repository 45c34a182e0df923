"""How a mission stands, and why a task was refused or failed."""

from ht_common.compat import StrEnum
from ht_common.errors import InputError


class Status(StrEnum):
    """How a mission stands. A patrol, and a paused mission, stay `RUNNING`."""

    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"


class Failure(StrEnum):
    """The cause of a refusal or of a failed mission."""

    SYNTAX = "syntax"  # the text is not an LTL formula
    UNKNOWN_REGION = "unknown_region"
    UNSATISFIABLE = "unsatisfiable"  # no order of visits makes it true, whatever the building
    TOO_COMPLEX = "too_complex"  # past a stated limit
    UNREACHABLE = "unreachable"  # obstacles, or regions to keep out of, bar every way to do it
    VIOLATED = (
        "violated"  # the robot entered a region, or a signal changed, after which the task cannot be met
    )
    STUCK = "stuck"  # there is a way, but the robot has long made no progress along it
    ACTION_FAILED = "action_failed"  # at every attempt, and the task cannot be met without it
    CANCELLED = "cancelled"


class TaskError(InputError):
    """A task was refused. The running mission is as it was.

    Attributes:
        code: The `Failure` that says why.
    """

    def __init__(self, code: Failure, cause: str, source: str = "", key: str = "task") -> None:
        super().__init__(cause, source, key)
        self.args = (code, cause, source, key)
        self.code = code
