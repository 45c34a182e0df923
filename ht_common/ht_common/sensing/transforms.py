"""A tree of coordinate frames that move with time: what tf2 does, with no need of ROS."""

import math
from bisect import bisect_left
from itertools import chain, dropwhile
from typing import NamedTuple

from ht_common.errors import HarmonicTreeError
from ht_common.geometry import quaternions
from ht_common.geometry.plane import Pose

# After so many transforms in a row that are too old to keep, it is the newest that must have been wrong.
_REWOUND = 10


class TransformError(HarmonicTreeError):
    """Two frames are not connected at the time asked for."""


class NotYetError(TransformError):
    """The frames are connected, but only up to an earlier time; asking again later may succeed."""


class Transform(NamedTuple):
    """The pose of a child frame in its parent. The rotation is a quaternion (x, y, z, w)."""

    translation: tuple[float, float, float] = (0.0, 0.0, 0.0)
    rotation: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)

    @classmethod
    def from_pose(cls, pose: Pose, upside_down: bool = False) -> "Transform":
        cos, sin = math.cos(pose.theta / 2), math.sin(pose.theta / 2)
        return cls((pose.x, pose.y, 0.0), (cos, sin, 0.0, 0.0) if upside_down else (0.0, 0.0, sin, cos))

    @property
    def valid(self) -> bool:
        """Whether it is finite and its quaternion can be normalised."""
        return math.isfinite(sum(self.translation)) and 1e-6 < math.hypot(*self.rotation) < 1e6

    @property
    def planar(self) -> Pose:
        """The child's origin and the direction of its x axis, seen from above."""
        x, y, z, w = self.rotation
        return Pose(*self.translation[:2], math.atan2(2 * (x * y + z * w), w * w + x * x - y * y - z * z))

    @property
    def upside_down(self) -> bool:
        """Whether the child's z axis points down."""
        x, y, z, w = self.rotation
        return x * x + y * y > z * z + w * w

    def compose(self, local: "Transform") -> "Transform":
        """``local``, given in this transform's child frame, expressed in its parent frame."""
        if _IDENTITY in (self, local):
            return local if self == _IDENTITY else self
        turn = quaternions.unit(self.rotation)
        (x, y, z), (dx, dy, dz) = self.translation, quaternions.rotate(turn, local.translation)
        return Transform((x + dx, y + dy, z + dz), quaternions.times(turn, quaternions.unit(local.rotation)))

    def inverse(self) -> "Transform":
        if self == _IDENTITY:
            return self
        back, (x, y, z) = quaternions.inverse(quaternions.unit(self.rotation)), self.translation
        return Transform(quaternions.rotate(back, (-x, -y, -z)), back)

    def towards(self, other: "Transform", share: float) -> "Transform":
        """The transform that lies ``share`` of the way to ``other``, by the shorter turn."""
        x, y, z = (a + share * (b - a) for a, b in zip(self.translation, other.translation, strict=True))
        ends = quaternions.unit(self.rotation), quaternions.unit(other.rotation)
        return Transform((x, y, z), quaternions.slerp(*ends, share))


_IDENTITY = Transform()


class _Link:
    """One frame's history in its parent. A static link has one transform, stamped at infinity."""

    def __init__(self, parent: str, child: str) -> None:
        self.parent, self.child = parent, child
        self.stamps: list[float] = []
        self.transforms: list[Transform] = []
        self.has_moved = False
        self.too_old = 0  # in a row

    def add(self, transform: Transform, stamp: float, history: float) -> None:
        stamps, transforms = self.stamps, self.transforms
        self.too_old = 0
        self.has_moved |= bool(transforms) and transform.translation[:2] != transforms[-1].translation[:2]
        index = bisect_left(stamps, stamp)
        end = index + (index < len(stamps) and stamps[index] == stamp)
        stamps[index:end], transforms[index:end] = [stamp], [transform]
        # One sample from before the history stays, so that all of the history can be interpolated.
        expired = max(bisect_left(stamps, stamps[-1] - history) - 1, 0)
        del stamps[:expired], transforms[:expired]

    def at(self, stamp: float) -> Transform:
        stamps = self.stamps
        index = bisect_left(stamps, stamp)
        if index == len(stamps):
            raise NotYetError(f"{self.parent} → {self.child} is {stamp - stamps[-1]:.3g} s behind")
        if stamps[index] in (stamp, math.inf):
            return self.transforms[index]
        if index == 0:
            raise TransformError(f"{self.parent} → {self.child} begins {stamps[0] - stamp:.3g} s too late")
        share = (stamp - stamps[index - 1]) / (stamps[index] - stamps[index - 1])
        return self.transforms[index - 1].towards(self.transforms[index], share)


class TransformBuffer:
    """Keeps the last ``history`` seconds of each frame, and interpolates but never extrapolates."""

    def __init__(self, history: float = 10.0) -> None:
        self._history = history
        self._links: dict[str, _Link] = {}

    @property
    def frames(self) -> list[str]:
        return sorted({*self._links, *(link.parent for link in self._links.values())})

    def add(self, parent: str, child: str, transform: Transform, stamp: float | None) -> None:
        """Record where ``child`` is in ``parent`` at ``stamp``, or for all time if that is None.

        As in tf2, a leading slash is dropped, a frame may change between static and moving, and what is
        nameless, not finite or older than the history is ignored. So is what would make a loop.
        """
        parent, child = parent.lstrip("/"), child.lstrip("/")
        stamp = math.inf if stamp is None else stamp
        if not (parent and child and transform.valid) or math.isnan(stamp):
            return
        link = self._links.get(child)
        if link and (stamp == math.inf) != (link.stamps[-1] == math.inf):
            link = None
        if link and stamp < link.stamps[-1] - (self._history if link.parent == parent else 0.0):
            link.too_old += 1
            if link.too_old < _REWOUND:
                return
            link = None
        if link is None or link.parent != parent:
            if parent == child or any(above.parent == child for above in self._ancestry(parent)):
                return
            link = self._links[child] = _Link(parent, child)
        link.add(transform, stamp, self._history)

    def clear(self) -> None:
        """Forget all but the static transforms, which are not sent again."""
        self._links = {child: link for child, link in self._links.items() if link.stamps[-1] == math.inf}

    def lookup(self, target: str, source: str, stamp: float | None = None) -> Transform:
        """The pose of ``source`` in ``target`` at ``stamp``, or at :meth:`latest` if that is None."""
        stamp = self.latest(target, source) if stamp is None else stamp
        ends = []
        for links in self._branches(target, source):
            end = _IDENTITY
            for link in links:
                end = link.at(stamp).compose(end)
            ends.append(end)
        return ends[0].inverse().compose(ends[1])

    def latest(self, target: str, source: str) -> float:
        """The last time at which every link between the frames is known; infinite if all are static."""
        up, down = self._branches(target, source)
        return min((link.stamps[-1] for link in up + down), default=math.inf)

    def root(self, frame: str) -> str:
        """The top of the tree that holds ``frame``."""
        links = self._ancestry(frame)
        return links[-1].parent if links else frame.lstrip("/")

    def moves_in(self, frame: str, likely: str = "odom") -> str | None:
        """The frame above ``frame`` in which it moves; for a robot's base, that of odometry.

        Fixed links may be sent as if they moved. So it is the one named ``likely``, with any prefix; else
        the nearest in which the position has changed; else the nearest that might.
        """
        links = list(dropwhile(lambda link: link.stamps[-1] == math.inf, self._ancestry(frame)))
        named = (link for link in links if f"/{link.parent}".endswith(f"/{likely}"))
        return next(
            (link.parent for link in chain(named, (each for each in links if each.has_moved), links)), None
        )

    def _ancestry(self, frame: str) -> list[_Link]:
        links = []
        while (link := self._links.get(frame.lstrip("/"))) is not None:
            links.append(link)
            frame = link.parent
        return links

    def _branches(self, target: str, source: str) -> tuple[list[_Link], list[_Link]]:
        """The links from each frame up to the nearest frame that is above both."""
        if self.root(target) != self.root(source):
            known = ", ".join(self.frames[:20]) or "none"
            raise TransformError(f"no transform from '{target}' to '{source}'; the frames heard of: {known}")
        up, down = self._ancestry(target), self._ancestry(source)
        while up and down and up[-1] is down[-1]:
            del up[-1], down[-1]
        return up, down
