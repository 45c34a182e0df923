"""A simulated clock that waits for the navigation nodes."""

import math
import time
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import Field
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from ht_common.ros import topics
from ht_common.ros.conversions import steady_clock
from ht_common.sensing.messages import to_seconds
from ht_common.settings import CONTROL_PERIOD

Speed = Annotated[float, Field(ge=0.01, le=1000.0, description="The most simulated seconds in a real one")]

_POLL = 0.02  # s
_PATIENCE = 10.0  # s on the wall clock, after which time goes on without a silent node
_PERIOD_NS = round(CONTROL_PERIOD * 1e9)


class Lockstep:
    """Publishes ``/clock`` a control period at a time, each once every node that it hears has ticked.

    So a slow computer slows the world down too. ``step(t)`` is called just before the clock says ``t``.
    """

    def __init__(self, node: Any, speed: float, step: Callable[[float], None]) -> None:
        self._speed, self._step = speed, step
        self._now, self._next = 0, _PERIOD_NS  # ns
        self._stepped_at = self._due_at = time.monotonic()
        self.heartbeats: dict[str, Any] = {}  # the last of each node that keeps step
        self._publisher = node.create_publisher(Clock, "/clock", 10)
        node.create_subscription(*topics.HEARTBEAT[:2], self._hear, topics.HEARTBEAT.qos)
        node.create_timer(_POLL, self._advance, clock=steady_clock())

    @property
    def in_full(self) -> bool:
        """Whether all four nodes keep step."""
        return len(self.heartbeats) >= len(topics.NODES)

    def jump_to(self, t: float) -> None:
        """Make the next step the last whole period up to ``t``."""
        self._next = max(math.floor(t / CONTROL_PERIOD), 1) * _PERIOD_NS

    def go_on_without(self, node: str) -> None:
        """Wait no more for a node, until it is heard again."""
        self.heartbeats.pop(node, None)

    def _is_current(self, beat: Any) -> bool:
        return abs(to_seconds(beat.stamp) - self._now / 1e9) < CONTROL_PERIOD / 2

    def _hear(self, beat: Any) -> None:
        if beat.node in self.heartbeats or self._is_current(beat):
            self.heartbeats[beat.node] = beat
        if all(map(self._is_current, self.heartbeats.values())):
            self._advance()

    def _advance(self) -> None:
        wall = time.monotonic()
        late = [name for name, beat in self.heartbeats.items() if not self._is_current(beat)]
        waited = wall - self._stepped_at
        if wall < self._due_at or (late and waited < CONTROL_PERIOD):
            return
        if not late or waited > _PATIENCE:
            for name in late:
                self.go_on_without(name)
            # There is no hurry while a node is starting.
            period = CONTROL_PERIOD / (self._speed if self.in_full else min(self._speed, 1.0))
            self._stepped_at, self._due_at = wall, max(self._due_at, wall - period) + period
            if self._next <= self._now:
                self.heartbeats.clear()  # timers skip a period when the clock goes back
            self._now, self._next = self._next, self._next + _PERIOD_NS
            self._step(self._now / 1e9)
        # Said again while waiting, since nodes take the clock by best effort.
        self._publisher.publish(Clock(clock=Time(nanoseconds=self._now).to_msg()))
