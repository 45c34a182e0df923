"""The mission's signals, from a ``std_msgs/Bool`` topic each."""

from typing import Any

from ht_common.ros import topics
from ht_common.ros.inbox import Inbox
from ht_planner.ros.loaded_mission import LoadedMission


class Signals:
    """Each value outlives its mission, since a publisher may speak only of changes."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._inboxes: dict[str, tuple[Inbox, Inbox]] = {}
        self._last: dict[str, bool] = {}

    def pass_on(self, loaded: LoadedMission) -> None:
        for name in loaded.mission.signals:
            if name not in self._inboxes:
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
            for value in known + values if name in loaded.mission.signals else ():
                loaded.planner.set_signal(name, value)
            if values:
                self._last[name] = values[-1]
