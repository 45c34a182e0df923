"""The mission's signals, each from a ``std_msgs/Bool`` topic or from a number in any message."""

from operator import attrgetter
from typing import Any

from ht_common.ros import topics
from ht_common.ros.inbox import AnyInbox, Inbox
from ht_planner.ros.loaded_mission import LoadedMission


class Signals:
    """Each value outlives its mission, since a publisher may speak only of changes."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._inboxes: dict[str, tuple[Inbox, Inbox]] = {}
        self._last: dict[str, bool] = {}
        self._numbers: dict[tuple[str, str], AnyInbox] = {}
        self.problem = ""

    def pass_on(self, loaded: LoadedMission) -> None:
        self._pass_on_numbers(loaded)
        sources = loaded.mission.signal_sources
        for name in loaded.mission.signals:
            if name not in self._inboxes and name not in sources:
                # One that asks for a latched value would not hear a publisher that does not latch.
                topic = topics.signal(name)
                self._inboxes[name] = (
                    Inbox(self._node, topic),
                    Inbox(self._node, topic._replace(qos=topics.latched())),
                )
        for name, (changes, latched) in self._inboxes.items():
            first = latched.take_all()
            values = [each.data for each in changes.take_all() or (() if name in self._last else first)]
            known = [self._last[name]] if name in self._last else []
            for value in known + values if name in loaded.mission.signals and name not in sources else ():
                loaded.planner.set_signal(name, value)
            if values:
                self._last[name] = values[-1]

    def _pass_on_numbers(self, loaded: LoadedMission) -> None:
        for name, source in loaded.mission.signal_sources.items():
            if not source.reads_a_number:
                continue
            topic = source.topic or topics.signal(name).name
            inbox = self._numbers[name, topic] = self._numbers.get((name, topic)) or AnyInbox(
                self._node, topic
            )
            self.problem = inbox.problem or self.problem
            for message in inbox.take_all():
                try:
                    loaded.planner.set_reading(name, float(attrgetter(source.field)(message)))
                    self.problem = ""
                except (AttributeError, TypeError, ValueError):
                    self.problem = (
                        f"signals.{name}.field: the messages on {topic} have no number {source.field}"
                    )
