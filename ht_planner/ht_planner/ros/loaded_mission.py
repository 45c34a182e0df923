"""One mission in the planner node's care, and how it is told to the outside."""

from collections.abc import Iterable
from typing import Any

from ht_interfaces import msg

from ht_common.errors import InputError
from ht_common.kernels.loading import listed, load_kernels
from ht_common.mission.model import Mission
from ht_common.ros.missions import from_text, to_text, under_parameters
from ht_common.settings import Section
from ht_planner import Status, TaskError
from ht_planner.needs import needs_of
from ht_planner.planner import Planner, tasks_of

_LONGEST_WORD = 1000


class LoadedMission:
    """Raises InputError for a task that is refused. An empty ``id`` stands for no mission at all."""

    def __init__(self, id: str, given: Mission, parameters: Section, progress: str = "") -> None:
        self.id, self.given, self.parameters = id, given, parameters
        self.mission = under_parameters(given, parameters)
        self.text = to_text(self.mission)
        from_text(self.text)  # the other nodes must be able to read it, with the parameters' robot too
        tasks = tasks_of(self.mission)
        load_kernels(listed(("ht_common", "ht_planner"), needs_of(self.mission)))
        self.planner = Planner(self.mission, tasks)
        if progress:
            self.planner.restore(progress)
        self.started = False  # whether the planner has taken a step

    @property
    def running(self) -> bool:
        return self.planner.status == Status.RUNNING and not self.planner.paused

    def message(self, retuned: Iterable[str]) -> Any:
        return msg.ActiveMission(
            id=self.id, text=self.text, progress=self.planner.save(), retuned=sorted(retuned)
        )

    def status(self, hindrance: str) -> Any:
        """``hindrance`` is what keeps the robot from moving, if anything does."""
        planner = self.planner
        status, reason = planner.status.value, planner.reason
        if planner.status == Status.RUNNING and planner.paused:
            status = msg.MissionStatus.PAUSED
        elif self.running and not self.started:
            status, reason = msg.MissionStatus.STARTING, hindrance
        elif self.running and hindrance:
            reason = f"stopped: {hindrance}"
        code = getattr(msg.Failure, planner.failure.name) if planner.failure else msg.Failure.NONE
        return msg.MissionStatus(
            mission_id=self.id,
            status=status,
            reason=reason,
            failure=msg.Failure(code=code, message=reason if code else ""),
            word=planner.word[-_LONGEST_WORD:],
            prefix=planner.plan.prefix if planner.plan else (),
            cycle=planner.plan.cycle if planner.plan else (),
            task_ids=list(planner.tasks),
            tasks=list(planner.tasks.values()),
            action=planner.action or "",
            signals=sorted(planner.signals),
            given_up=planner.given_up,
        )


def refusal(error: InputError) -> Any:
    code = getattr(msg.Failure, error.code.name) if isinstance(error, TaskError) else msg.Failure.BAD_INPUT
    return msg.Failure(code=code, message=str(error))
