"""The work at a place: standing for its time, and waiting for the answer to its action."""

import uuid
from collections import Counter
from dataclasses import dataclass

from ht_common.mission.model import Mission
from ht_planner.logic.diagnosis import can_be_met
from ht_planner.logic.task_planner import TaskPlanner
from ht_planner.logic.task_set import TaskSet
from ht_planner.logic.word import WordReader
from ht_planner.outcome import Failure, TaskError

_RETRY_PAUSE = 1.0  # s


@dataclass
class Job:
    """The work at one visit. The action comes first, and then the wait."""

    region: str
    attempt: str = ""  # the id of the action that is being waited on; each attempt has its own
    acted: bool = False
    waited: float = 0.0  # s


class Work:
    """A failed action is done without if the tasks allow, and else tried again."""

    def __init__(self, mission: Mission, task_set: TaskSet, reader: WordReader, planner: TaskPlanner) -> None:
        self.job: Job | None = None
        self.failures: Counter[str] = Counter()  # by region, since its action last succeeded
        self._mission, self._task_set, self._reader, self._planner = mission, task_set, reader, planner
        self._pause = 0.0

    @property
    def action(self) -> str | None:
        return self._mission.regions[self.job.region].action if self.job and self.job.attempt else None

    def answer(self, success: bool) -> None:
        """Raises a TaskError if the tasks cannot be met after this failure."""
        assert self.job is not None
        self.job.attempt, self.job.acted = "", success
        if success:
            del self.failures[self.job.region]
        else:
            self.failures[self.job.region] += 1
            self._after_failure(self.job.region)

    def carry_on(self, elapsed: float) -> str | None:
        """A step at rest in the region. Says what the robot is doing; None once the work is done."""
        assert self.job is not None
        job, region = self.job, self._mission.regions[self.job.region]
        if region.action is not None and not job.acted:
            self._pause -= elapsed
            if not job.attempt and self._pause <= 0.0:
                job.attempt = uuid.uuid4().hex
            again = f", attempt {self.failures[job.region] + 1}" if self.failures[job.region] else ""
            return f"doing {region.action} in {job.region}{again}"
        if job.waited < (region.wait or 0.0):
            job.waited += elapsed
            return f"waiting {region.wait:g} s in {job.region}"
        if region.wait_while in self._task_set.signals:
            return f"waiting in {job.region} while {region.wait_while}"
        self._task_set.end_work(done=True)
        self.job = None
        self._planner.shunned &= self._exhausted()
        return None

    def give_up(self) -> None:
        """The visit does not count after all."""
        if self.job is not None:
            if self._reader.word and self._reader.word[-1] == self.job.region:
                self._reader.passed = self.job.region
            self._task_set.end_work(done=False)
            self._planner.invalidate()
            self.job, self._pause = None, 0.0

    def try_again_elsewhere(self) -> bool:
        """For when the other way turns out to be barred. True if a shunned region has attempts left."""
        before, self._planner.shunned = self._planner.shunned, self._planner.shunned & self._exhausted()
        if changed := before != self._planner.shunned:
            self._planner.invalidate()
        return changed

    def _exhausted(self) -> set[str]:
        return {
            name for name, count in self.failures.items() if count > self._mission.settings.planner.retries
        }

    def _after_failure(self, region: str) -> None:
        tasks, exhausted = [task.otherwise or task for task in self._task_set.tasks], self._exhausted()
        choices = [(self._planner.shunned | {region}, False)]
        choices += [(exhausted, False), (exhausted, True)] * (region in exhausted)
        for shunned, hopeful in choices:
            if can_be_met(tasks, [name for name in self._mission.regions if name not in shunned], hopeful):
                self._planner.shunned = shunned
                self.give_up()
                return
        if region in exhausted:
            count, action = self.failures[region], self._mission.regions[region].action
            times = "once" if count == 1 else f"{count} times"
            raise TaskError(Failure.ACTION_FAILED, f"the action {action} failed {times} in {region}")
        self._pause = _RETRY_PAUSE
