"""Subscriptions that a node reads when it chooses to."""

import math
import time
from collections.abc import Collection
from importlib import import_module
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.exceptions import NameValidationException
from rclpy.qos import QoSProfile

from ht_common.compat import no_event_callbacks
from ht_common.ros.topics import Topic

_LOOK_AGAIN = 0.2  # s between looks for a publisher
_MOST_AT_ONCE = 200  # so that a flood cannot hold up a control period


class _NeverExecuted(CallbackGroup):
    """Keeps its subscriptions out of the executor's wait set."""

    def can_execute(self, entity: Any) -> bool:
        return False


class Inbox:
    """Messages wait in the middleware's queue until they are taken.

    Waking rclpy's executor costs some twenty times as much as taking a message, and TF alone would
    wake it a hundred times a second. Each tick also sees its inputs in one fixed order.
    """

    def __init__(self, node: Any, topic: Topic) -> None:
        self._subscription = node.create_subscription(
            topic.type,
            topic.name,
            lambda _: None,
            topic.qos,
            callback_group=_NeverExecuted(),
            event_callbacks=no_event_callbacks("Subscription"),
        )
        self.name: str = self._subscription.topic_name

    def take_all(self) -> list[Any]:
        """What has come since the last call, oldest first."""
        subscription, messages = self._subscription, list[Any]()
        with subscription.handle:
            while len(messages) < _MOST_AT_ONCE and (
                taken := subscription.handle.take_message(subscription.msg_type, False)
            ):
                messages.append(taken[0])
        return messages

    def take_latest(self) -> Any:
        """The last message to have come since the last call, or None."""
        messages = self.take_all()
        return messages[-1] if messages else None


class AnyInbox:
    """For a topic whose type and quality of service are not known until it has a publisher."""

    def __init__(self, node: Any, topic: str, types: Collection[str] | None = None, depth: int = 50) -> None:
        self._node, self._topic, self._types, self._depth = node, topic, types, depth
        self._inbox: Inbox | None = None
        self._looked_at = -math.inf
        self.problem = ""  # why a publisher cannot be heard

    def take_all(self) -> list[Any]:
        if self._inbox is None and time.monotonic() > self._looked_at + _LOOK_AGAIN:
            self._looked_at = time.monotonic()
            try:
                self._subscribe()
            except (NameValidationException, RuntimeError, ValueError):
                self.problem = f"{self._topic!r} cannot be a topic's name"
        return self._inbox.take_all() if self._inbox else []

    def _subscribe(self) -> None:
        for publisher in self._node.get_publishers_info_by_topic(self._topic):
            name, offered = publisher.topic_type, publisher.qos_profile
            if self._types is not None and name not in self._types:
                self.problem = f"{self._topic} has the type {name}, not {' or '.join(self._types)}"
                continue
            try:
                kind = getattr(import_module(f"{name.partition('/')[0]}.msg"), name.rpartition("/")[2])
            except (ImportError, AttributeError):
                self.problem = f"{self._topic} has the type {name}, which is not installed"
                continue
            qos = QoSProfile(
                depth=self._depth, reliability=offered.reliability, durability=offered.durability
            )
            self._inbox, self.problem = Inbox(self._node, Topic(kind, self._topic, qos)), ""
            return
