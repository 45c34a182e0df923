"""What a node hears from the other navigation nodes."""

from collections.abc import Iterable
from typing import Any

from ht_common.interfaces.feedback import Feedback
from ht_common.interfaces.movers import Movers
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.ros import topics
from ht_common.ros.conversions import to_feedback, to_movers, to_obstacles
from ht_common.ros.freshness import Freshness
from ht_common.ros.inbox import Inbox
from ht_common.ros.missions import from_text, open_mission, under_parameters
from ht_common.sensing.messages import to_seconds
from ht_common.settings import Section


class MissionInput:
    """The planner's present mission."""

    def __init__(self, node: Any) -> None:
        self._node, self._inbox = node, Inbox(node, topics.MISSION)
        self.message = topics.MISSION.type()
        self._as_sent = self._mission = open_mission()
        self._parameters: Section | None = None

    def current(self, parameters: Section) -> Mission:
        """The mission under the node's parameters; the same object until either changes."""
        if (message := self._inbox.take_latest()) is not None:
            if (message.text, message.retuned) != (self.message.text, self.message.retuned):
                self._as_sent, self._parameters = from_text(message.text), None
            self.message = message
        if parameters is not self._parameters:
            # What has been set on the planner since takes the place of what this node started with.
            overruled = {*self.message.retuned} - self._node.retuned
            self._mission, self._parameters = (
                under_parameters(self._as_sent, parameters, overruled),
                parameters,
            )
        return self._mission


class ObstacleInput:
    """Perception's present map."""

    def __init__(self, node: Any) -> None:
        self._inbox = Inbox(node, topics.OBSTACLES)
        self._obstacles = ObstacleMap()

    def current(self) -> ObstacleMap:
        """The same object until the map changes."""
        if (message := self._inbox.take_latest()) is not None:
            self._obstacles = to_obstacles(message, self._obstacles)
        return self._obstacles


class MoverInput:
    """Perception's latest movers."""

    def __init__(self, node: Any) -> None:
        self._inbox, self._movers = Inbox(node, topics.MOVERS), Movers()

    def current(self) -> Movers:
        if (message := self._inbox.take_latest()) is not None:
            self._movers = to_movers(message)
        return self._movers


class Heartbeats:
    """The last heartbeat of each node."""

    def __init__(self, node: Any) -> None:
        self._inbox = Inbox(node, topics.HEARTBEAT)
        self.latest: dict[str, Any] = {}
        self._freshness = {name: Freshness(f"heartbeat of the {name} node") for name in topics.NODES}

    def update(self, now: float) -> None:
        for beat in self._inbox.take_all():
            if beat.node in self._freshness:
                self.latest[beat.node] = beat
                self._freshness[beat.node].note(to_seconds(beat.stamp), now)

    def feedback(self, now: float, timeout: float) -> Feedback:
        """The controller's. While it is silent, the robot is taken to wait for it."""
        if self.silence("controller", now, timeout):
            return Feedback(at_rest=False, waiting_for_input=True)
        return to_feedback(self.latest["controller"])

    def silence(self, name: str, now: float, timeout: float) -> str:
        """Empty if the node has been heard within ``timeout``."""
        return self._freshness[name].problem(now, timeout, lead=timeout)

    def problem(self, nodes: Iterable[str], mission_id: str, now: float, timeout: float) -> str:
        """Why one of ``nodes`` is not at work on the mission; empty if all are."""
        for name in nodes:
            if silence := self.silence(name, now, timeout):
                return silence
            if (beat := self.latest[name]).problem:
                return f"{name}: {beat.problem}"
            if beat.mission_id != mission_id:
                return f"the {name} node is taking up the mission"
        return ""
