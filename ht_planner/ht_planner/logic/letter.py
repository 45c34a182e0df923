"""One step of the word: the robot entered a region, or a signal changed."""

from collections.abc import Collection
from typing import NamedTuple

from ht_common.mission.model import Mission


class Letter(NamedTuple):
    """A region's name holds if its visit ``counts``. Its negation holds unless the letter enters it."""

    region: str | None  # entered; or at a change, the one that the robot is in
    counts: bool = True  # False where the region's work is not done
    signals: frozenset[str] = frozenset()  # those that are true
    changed: str | None = None  # the signal; None for an entry


class Names(NamedTuple):
    """What a formula may speak of."""

    regions: Collection[str]
    signals: Collection[str] = ()
    work: Collection[str] = ()  # the regions that can be entered without counting

    @classmethod
    def of(cls, mission: Mission) -> "Names":
        work = {name for name, region in mission.regions.items() if region.has_work}
        return cls(list(mission.regions), mission.signals, work)
