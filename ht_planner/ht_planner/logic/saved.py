"""The stored form of a mission's progress."""

from typing import Literal

import pydantic_core
from pydantic import Field, NonNegativeFloat, NonNegativeInt

from ht_common.errors import InputError
from ht_common.files.validation import unknown_name, validate
from ht_common.mission.file import MAX_SOFT_TASKS
from ht_common.mission.model import Mission
from ht_common.settings import Section
from ht_planner.logic.letter import Letter, Names
from ht_planner.logic.tasks import Task
from ht_planner.logic.translation import MOST_CLAUSES
from ht_planner.outcome import Failure, Status

_SOURCE = "saved progress"
_MOST_CHARACTERS = 5_000_000


class SavedLetter(Section):
    """Any letter but a plain entry, which is stored as the region's name."""

    region: str | None
    counts: bool
    signals: list[str]
    changed: str | None


def _stored(letter: Letter) -> str | SavedLetter:
    if letter.region is not None and letter == Letter(letter.region):
        return letter.region
    return SavedLetter.model_validate(letter._asdict() | {"signals": sorted(letter.signals)})


def _letter(stored: str | SavedLetter) -> Letter:
    if isinstance(stored, str):
        return Letter(stored)
    return Letter(stored.region, stored.counts, frozenset(stored.signals), stored.changed)


class SavedTask(Section):
    """It holds letters, not automaton states, whose numbers may differ between versions of Spot."""

    id: int = Field(ge=0)
    formula: str
    urgent: bool
    trail: list[str | SavedLetter] = Field(max_length=10_000)
    last: str | None  # the region last entered, where that is all of ``recent``
    recent: list[str | SavedLetter] = Field(default=[])
    called: list[NonNegativeInt] = Field(default=[])
    otherwise: "SavedTask | None" = None

    @classmethod
    def of(cls, key: int, task: Task) -> "SavedTask":
        recent = list(map(_stored, task.recent))
        last = recent[0] if len(recent) == 1 and isinstance(recent[0], str) else None
        return cls(
            id=key,
            formula=task.formula,
            urgent=task.urgent,
            trail=list(map(_stored, task.trail)),
            last=last,
            recent=[] if last else recent,
            called=sorted(task.called),
            otherwise=cls.of(key, task.otherwise) if task.otherwise else None,
        )

    @property
    def letters(self) -> list[Letter]:
        own = map(_letter, [*self.trail, *self.recent, *filter(None, [self.last])])
        return [*own, *(self.otherwise.letters if self.otherwise else ())]

    def revive(self, names: Names, signals: frozenset[str]) -> Task:
        task = Task(self.formula, names)
        for stored in self.trail:
            task.read(_letter(stored))
        task.recent = tuple(map(_letter, [self.last] if self.last else self.recent))
        task.urgent, task.signals = self.urgent, signals
        task.called = frozenset(index for index in self.called if index < len(task.clauses))
        task.otherwise = self.otherwise.revive(names, signals) if self.otherwise else None
        return task


class SavedJob(Section):
    """The work at one visit, as far as it has come."""

    region: str
    attempt: str = Field(
        default="", pattern="^([0-9a-f]{32})?$"
    )  # the id of the action that is being waited on
    acted: bool = False
    waited: NonNegativeFloat = 0.0


class SavedProgress(Section):
    """All that a new planner needs to carry on."""

    format: Literal[1]
    status: Status
    failure: Failure | None
    reason: str
    paused: bool
    next_id: int = Field(ge=0)
    tasks: list[SavedTask] = Field(max_length=MOST_CLAUSES)
    goal: tuple[int, float, float, float] | None  # the id and pose of an unfinished go_to
    word: list[str]
    inside: list[str]
    arriving: str | None  # entered, but not yet deeply or with its heading
    stops: list[str]
    resume: str | None
    turn_weights: tuple[NonNegativeFloat, NonNegativeFloat]
    # These are stored only where a mission uses them.
    via: list[tuple[float, float]] = Field(default=[])  # still to be passed on the way to ``goal``
    signals: list[str] = Field(default=[])  # those that are true
    wishes: list[SavedTask] = Field(default=[], max_length=MAX_SOFT_TASKS)
    job: SavedJob | None = None
    passed: str | None = None  # the region last entered, if that visit does not count
    failures: dict[str, NonNegativeInt] = Field(
        default={}
    )  # of each region's action, since it last succeeded
    shunned: list[str] = Field(default=[])


def read_progress(text: str, mission: Mission) -> SavedProgress:
    """Or an InputError, if ``text`` is not progress on a mission with these regions and signals."""
    if not isinstance(text, str) or len(text) > _MOST_CHARACTERS:
        raise InputError(f"must be text of at most {_MOST_CHARACTERS:,} characters", _SOURCE)
    try:
        data = pydantic_core.from_json(text.removeprefix("\ufeff"))
    except ValueError as error:
        raise InputError(f"is not JSON: {error}", _SOURCE) from None
    saved = validate(SavedProgress, data, _SOURCE)
    letters = [letter for task in (*saved.tasks, *saved.wishes) for letter in task.letters]
    regions = [*saved.word, *saved.inside, *saved.stops, saved.arriving, saved.resume, saved.passed]
    regions += [*saved.failures, *saved.shunned, *(letter.region for letter in letters)]
    regions += [saved.job.region] if saved.job else []
    signals = [*saved.signals, *(name for letter in letters for name in (*letter.signals, letter.changed))]
    for kind, names, valid in (("region", regions, mission.regions), ("signal", signals, mission.signals)):
        for name in names:
            if name is not None and name not in valid:
                raise InputError(unknown_name(kind, name, valid), _SOURCE)
    if any(wish.id >= len(mission.soft_tasks) for wish in saved.wishes):
        raise InputError("has more soft tasks than the mission", _SOURCE, "wishes")
    return saved
