"""Stands in for whatever carries out the robot's actions."""

from collections import Counter
from collections.abc import Mapping

from ht_sim.history import History
from ht_sim.scenario import ActionEntry

_CLOCK_SLACK = 1e-6  # s


class Actions:
    def __init__(self, entries: Mapping[str, ActionEntry], history: History) -> None:
        self.log: list[tuple[float, str, bool]] = []  # when each attempt ended, and how
        self._entries, self._history = entries, history
        self._attempts: Counter[str] = Counter()
        self._under_way: tuple[str, float] | None = None

    def work_on(self, t: float, name: str | None) -> bool | None:
        """Whether the action succeeded, once it has taken its time. Any other name cancels the last."""
        if name is None:
            self._under_way = None
            return None
        if self._under_way is None or self._under_way[0] != name:
            self._under_way = (name, t)
        entry = self._entries.get(name, ActionEntry())
        if t < self._under_way[1] + entry.duration - _CLOCK_SLACK:
            return None
        success, self._under_way = entry.results[min(self._attempts[name], len(entry.results) - 1)], None
        self._attempts[name] += 1
        self.log.append((t, name, success))
        if success:
            self._history.note_action(name)
        return success
