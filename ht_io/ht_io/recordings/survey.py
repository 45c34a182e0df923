"""A first pass over a bag: its topics, and every transform and pose in it, kept compactly."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.sensing.messages import to_seconds, to_transform
from ht_common.sensing.transforms import Transform
from ht_io.recordings.bag import Bag
from ht_io.recordings.formats.message import TF, Message
from ht_io.recordings.formats.streams import DamageError
from ht_io.recordings.recording import FARTHEST

SCAN = "sensor_msgs/msg/LaserScan"
ODOMETRY = "nav_msgs/msg/Odometry"
POSES = ("geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/PoseWithCovarianceStamped")


@dataclass
class Track:
    """Where ``child`` was in ``parent``, or for scans only when they came."""

    parent: str
    child: str
    numbers: "array[float]" = field(default_factory=lambda: array("d"))

    def __len__(self) -> int:
        return len(self.table)

    @property
    def table(self) -> Floats:
        """A row a sample: when it was logged, its stamp, the translation and the rotation."""
        return np.frombuffer(self.numbers).reshape(-1, 9)

    @property
    def moves(self) -> bool:
        return bool(np.ptp(self.table[:, 2:], axis=0).any())

    @property
    def delay(self) -> float:
        """The usual time from a stamp to its logging. It differs between tracks with different clocks."""
        return float(np.median(self.table[:, 0] - self.table[:, 1]))

    def transform(self, index: int) -> Transform:
        x, y, z, i, j, k, w = self.table[index, 2:].tolist()
        return Transform((x, y, z), (i, j, k, w))


class Survey:
    """``tracks`` holds, by topic and then by frames, all that can place a scan."""

    def __init__(self, bag: Bag, progress: Callable[[int], None]) -> None:
        self.types: dict[str, str] = {}
        self.undecodable = Counter[str]()
        self.tracks = defaultdict[str, dict[tuple[str, str], Track]](dict)
        for count, message in enumerate(bag.messages(), 1):
            progress(count)
            topic, kind, _ = message.channel
            if self.types.setdefault(topic, kind) == kind and kind in (SCAN, TF, ODOMETRY, *POSES):
                try:
                    self._note(message, message.decode())
                except DamageError:
                    self.undecodable[topic] += 1

    def topics(self, *kinds: str) -> list[str]:
        """Those with a usable message of one of the ``kinds``."""
        return sorted(topic for topic in self.tracks if self.types[topic] in kinds)

    def main_track(self, topic: str) -> Track:
        return max(self.tracks[topic].values(), key=len)

    def _note(self, message: Message, content: Any) -> None:
        if message.channel.type == TF:
            for each in content.transforms:
                transform = to_transform(each.transform.translation, each.transform.rotation)
                self._add(message, each.header, each.child_frame_id, transform)
        elif message.channel.type == SCAN:
            self._add(message, content.header, "", Transform())
        else:
            pose, child = getattr(content.pose, "pose", content.pose), getattr(content, "child_frame_id", "")
            self._add(message, content.header, child, to_transform(pose.position, pose.orientation))

    def _add(self, message: Message, header: Any, child: str, transform: Transform) -> None:
        if not transform.valid or max(map(abs, transform.translation)) > FARTHEST:
            return
        frames, tracks = (header.frame_id.lstrip("/"), child.lstrip("/")), self.tracks[message.channel.topic]
        if frames not in tracks:
            tracks[frames] = Track(*frames)
        row = (message.logged, to_seconds(header.stamp), *transform.translation, *transform.rotation)
        tracks[frames].numbers.extend(row)
