"""The sensors besides the main lidar, and the bumpers, as they come over ROS."""

import math
from collections import deque
from typing import Any

from ht_common.errors import InputError
from ht_common.ros.freshness import Freshness
from ht_common.ros.inbox import AnyInbox
from ht_common.ros.inputs import PoseInput
from ht_common.sensing.localizer import place
from ht_common.sensing.messages import READINGS, bump_frames, to_reading, to_seconds
from ht_common.sensing.timing import PlacedScan
from ht_common.sensing.transforms import TransformError

_BUMPS = ("std_msgs/msg/Bool", "irobot_create_msgs/msg/HazardDetectionVector")


class _Source:
    def __init__(self, node: Any, topic: str) -> None:
        self.inbox = AnyInbox(node, topic, READINGS, depth=2)
        self.stamps = Freshness(f"message on {topic}")
        self.waiting: deque[Any] = deque(maxlen=3)
        self.problem = ""


class SensorInput:
    """Follows ``settings.sensors`` of the mission that ``poses`` was last given."""

    def __init__(self, node: Any, poses: PoseInput) -> None:
        self._node, self._poses = node, poses
        self._sources: dict[str, _Source] = {}
        self._bumpers: dict[str, AnyInbox] = {}

    def take(self, now: float) -> list[PlacedScan]:
        """Of each sensor, the newest reading that can be placed."""
        found = []
        for name in self._poses.sensing.settings.sensors.expected:
            source = self._sources[name] = self._sources.get(name) or _Source(self._node, name)
            for message in source.inbox.take_all():
                source.stamps.note(to_seconds(message.header.stamp), now)
                source.waiting.append(message)
            for newer, message in enumerate(reversed(source.waiting)):
                if placed := self._place(name, message, now):
                    source.waiting = deque(list(source.waiting)[len(source.waiting) - newer :], 3)
                    found.append(self._poses.sensing.take_scan(placed))
                    break
        return list(filter(None, found))

    def bumps(self) -> list[float]:
        """The bearings at which the body has been touched since the last call."""
        bearings = []
        for name in self._poses.sensing.settings.sensors.bumpers or ():
            inbox = self._bumpers[name] = self._bumpers.get(name) or AnyInbox(self._node, name, _BUMPS)
            for frame in {frame for message in inbox.take_all() for frame in bump_frames(message)}:
                try:
                    x, y, _ = self._poses.localizer.mount(frame).planar if frame else (1.0, 0.0, 0.0)
                except TransformError:
                    x, y = 1.0, 0.0
                bearings.append(math.atan2(y, x))
        return bearings

    def problems(self, now: float) -> dict[str, str]:
        """For each sensor, why it is of no use; empty if it is."""
        settings = self._poses.sensing.settings.sensors
        return {
            name: each.inbox.problem
            or each.stamps.problem(now, settings.timeout, settings.timeout)
            or each.problem
            for name, each in self._sources.items()
            if name in settings.expected
        }

    def _place(self, name: str, message: Any, now: float) -> PlacedScan | None:
        source, localizer, stamp = (
            self._sources[name],
            self._poses.localizer,
            to_seconds(message.header.stamp),
        )
        try:
            mount = localizer.mount(message.header.frame_id)
        except TransformError as error:
            source.problem = f"the place of {name} on the robot is unknown: {error}"
            return None
        try:
            localizer.pose(stamp)  # before the work on a cloud
            reading, source.problem = to_reading(message, mount, name), ""
            return place(
                *self._poses.sensing.timed(reading, stamp, getattr(message, "time_increment", 0.0), now),
                localizer.pose,
            )
        except InputError as error:
            source.problem = str(error)
        except TransformError:
            pass
        return None
