"""The word that the robot truly made: its entries, the work done at each, and the changes of the signals."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ht_common.geometry.plane import wrap_angle
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_sim.ltl import NOWHERE, ObservedLetter

HEADING_TOLERANCE = 0.05  # rad
_CLOCK_SLACK = 1e-3  # s


@dataclass(eq=False)
class Visit:
    """From entering a region to leaving it."""

    region: Region
    stood: float = -math.inf  # s at rest, once it has rested at all
    acted: bool = False
    aligned: bool = False  # the robot has rested with the region's heading

    @property
    def counts(self) -> bool:
        region = self.region
        if not region.has_work:
            return True
        stood = self.stood >= (region.wait or 0.0) - _CLOCK_SLACK
        return stood and (self.acted or region.action is None)


class Record(NamedTuple):
    """A letter, whose visit may yet come to count."""

    t: float
    visit: Visit | None
    signals: frozenset[str]
    changed: str = ""

    @property
    def letter(self) -> ObservedLetter:
        region, counts = (self.visit.region.name, self.visit.counts) if self.visit else (NOWHERE, True)
        return ObservedLetter(region, counts, self.signals, self.changed)

    @property
    def is_unaligned(self) -> bool:
        visit = self.visit
        entered = visit is not None and visit.region.heading is not None and not self.changed
        return bool(visit and entered and visit.counts and not visit.aligned)


class History:
    def __init__(self, mission: Mission) -> None:
        self.records: list[Record] = []
        self.entries: list[tuple[float, str]] = []  # when each region was entered
        self.signals: frozenset[str] = frozenset()
        self._regions = mission.regions
        self._open: list[Visit] = []  # in order of entry; a region may have a second, for a later task
        self._t, self._resting = 0.0, False

    def opening(self) -> list[Record]:
        """The first letters of a task that is given now. Work that is over does not count for it."""
        visits = list({visit.region.name: visit for visit in self._open}.values())
        visits = [Visit(v.region) if v.region.has_work and v.counts else v for v in visits]
        self._open += [visit for visit in visits if visit not in self._open]
        changes = [Record(self._t, None, self.signals, name) for name in sorted(self.signals)]
        return [*(Record(self._t, visit, self.signals) for visit in visits), *changes]

    def note(self, t: float, inside: list[str], heading: float, resting: bool) -> None:
        """The robot is in these regions now."""
        elapsed, self._t, self._resting = t - self._t, t, resting
        self._open = [visit for visit in self._open if visit.region.name in inside]
        for name in inside:
            if all(visit.region.name != name for visit in self._open):
                self._open.append(Visit(self._regions[name]))
                self.records.append(Record(t, self._open[-1], self.signals))
                self.entries.append((t, name))
        for visit in self._open if resting else ():
            visit.stood = max(visit.stood, 0.0) + elapsed
            visit.aligned |= abs(wrap_angle(heading - (visit.region.heading or 0.0))) <= HEADING_TOLERANCE

    def set_signal(self, name: str, value: bool) -> None:
        if value != (name in self.signals):
            self.signals ^= {name}
            last = self.entries[-1][1] if self.entries else None
            here = [visit for visit in self._open if visit.region.name == last]
            visit = next((each for each in here if each.counts), here[-1] if here else None)
            self.records.append(Record(self._t, visit, self.signals, name))

    def note_action(self, name: str) -> None:
        """It has succeeded. That serves only a robot at rest, in a region that asks for it."""
        for visit in self._open:
            visit.acted |= self._resting and visit.region.action == name
