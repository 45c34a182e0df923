"""The tree of frames in a bag, with one track for each link."""

import math
from collections.abc import Iterable

from ht_common.geometry.plane import wrap_angle
from ht_common.sensing.transforms import TransformBuffer
from ht_io.recordings.formats.message import TF
from ht_io.recordings.survey import Survey, Track


class FrameTree:
    """Where two publishers claim one frame, ``tf`` wins over ``tf_static``, and then the busier one."""

    def __init__(self, survey: Survey, scan_topic: str) -> None:
        topics = survey.topics(TF)
        topics = [topic for topic in topics if shares_namespace(topic, scan_topic)] or topics
        claims = [
            (topic.endswith("static"), track) for topic in topics for track in survey.tracks[topic].values()
        ]
        self.links: dict[str, Track] = {}  # by child
        self._disputed: set[str] = set()
        self._moving: set[str] = set()
        for static, track in sorted(claims, key=lambda claim: (claim[0], -len(claim[1]))):
            if winner := self.links.get(track.child):
                if static and winner.parent == track.parent and _differ(winner, track):
                    self._disputed.add(track.child)
            elif track.child not in self.ancestry(track.parent):
                self.links[track.child] = track
                # ROS 1 repeats fixed transforms on tf; one that never changes is as good as static.
                if not static and track.moves:
                    self._moving.add(track.child)

    @property
    def frames(self) -> list[str]:
        return sorted({*self.links, *(link.parent for link in self.links.values())})

    def ancestry(self, frame: str) -> list[str]:
        """``frame`` and those above it, up to the root."""
        frames = [frame]
        while link := self.links.get(frames[-1]):
            frames.append(link.parent)
        return frames

    def connected(self, one: str, other: str) -> bool:
        return self.ancestry(one)[-1] == self.ancestry(other)[-1]

    def between(self, one: str, other: str) -> list[str]:
        """The child frames of the links that lead from one frame to the other."""
        return sorted({*self.ancestry(one)} ^ {*self.ancestry(other)}) if self.connected(one, other) else []

    def moving(self, children: Iterable[str]) -> list[Track]:
        return [self.links[child] for child in children if child in self._moving]

    def disputed(self, children: Iterable[str]) -> list[Track]:
        return [self.links[child] for child in children if child in self._disputed]

    def add_fixed_links(self, buffer: TransformBuffer) -> None:
        for child, link in self.links.items():
            if child not in self._moving:
                buffer.add(link.parent, child, link.transform(-1), None)


def shares_namespace(topic: str, scan_topic: str) -> bool:
    """Whether ``topic`` is in the scans' namespace or one above it, and so is not another robot's."""
    return scan_topic.startswith(topic.rpartition("/")[0] + "/")


def _differ(one: Track, other: Track) -> bool:
    a, b = one.transform(-1).planar, other.transform(-1).planar
    return math.dist(a.position, b.position) + abs(wrap_angle(a.theta - b.theta)) > 0.005
