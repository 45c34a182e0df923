"""Finds out where in a bag the robot's pose is."""

import re
from dataclasses import dataclass

from ht_common.errors import InputError
from ht_common.files.validation import unknown_name
from ht_io.recordings.frames import FrameTree, shares_namespace
from ht_io.recordings.recording import Choices
from ht_io.recordings.survey import ODOMETRY, POSES, SCAN, Survey, Track

_BASES = ("base_link", "base_footprint")
_WORLDS = ("map", "world", "odom", "odom_combined")
_NOT_THE_ROBOT = re.compile("goal|initial|target|waypoint|setpoint|dock|click")


@dataclass(frozen=True)
class PoseSource:
    name: str  # "tf", "none" or a topic
    base: str
    frame: str = ""  # the one that poses are given in
    odometry: Track | None = None  # motion from a topic; else from TF, or from the fixes alone
    fixes: Track | None = None


class PoseFinder:
    """Prefers a pose in the map to one that drifts, and TF to a topic."""

    def __init__(self, survey: Survey, tree: FrameTree, scan_topic: str, choices: Choices) -> None:
        self._survey, self._tree, self._choices = survey, tree, choices
        self._lidar = survey.main_track(scan_topic).parent

        self._foreign = {
            topic
            for topic in survey.tracks
            if not shares_namespace(topic, scan_topic)
            and any(shares_namespace(topic, other) for other in survey.topics(SCAN))
        }  # another robot's

        def rank(topic: str) -> tuple[bool, bool, int]:
            usual = _last_part(topic) in ("odom", "pose", "amcl_pose")
            return not shares_namespace(topic, scan_topic), not usual, -len(survey.main_track(topic))

        self._odometry = sorted(survey.topics(ODOMETRY), key=rank)
        self._fixes = sorted(survey.topics(*POSES), key=rank)
        for flag, frame in (("--base-frame", choices.base_frame), ("--global-frame", choices.global_frame)):
            if frame is not None and frame not in tree.frames:
                raise InputError(unknown_name("frame", frame, tree.frames), key=flag)

    def find(self) -> PoseSource:
        base, wanted = self._base(), self._choices.pose
        name = wanted or self._best(base)
        if name == "none":
            return PoseSource(name, base)
        if name == "tf":
            if not self._tf_has_pose(base):
                raise InputError(f"TF does not say where {base!r} is in a fixed frame", key="--pose")
            return PoseSource(name, base, self._world_above(base))
        topic = f"/{name.lstrip('/')}"
        if topic in self._odometry:
            track = self._survey.main_track(topic)
            # Asked for by name, it is taken as it is; otherwise with the correction that TF may have.
            corrected = not wanted or self._choices.global_frame
            frame = self._world_above(track.parent) if corrected else track.parent
            return PoseSource(topic, self._base_of(track, base), frame, odometry=track)
        if topic in self._fixes:
            track = self._survey.main_track(topic)
            odometry = [] if self._tree.moving(self._tree.ancestry(base)) else self._own(self._odometry)
            between = self._survey.main_track(odometry[0]) if odometry else None
            return PoseSource(topic, base, track.parent, between, track)
        valid = ["tf", "none", *self._odometry, *self._fixes]
        raise InputError(unknown_name("pose source", name, valid), key="--pose")

    def _best(self, base: str) -> str:
        in_tf = self._tf_has_pose(base)
        if in_tf and (self._choices.global_frame or _last_part(self._world_above(base)) == "map"):
            return "tf"
        fixes = [topic for topic in self._own(self._fixes) if not _NOT_THE_ROBOT.search(topic.lower())]
        tracks = {topic: self._survey.main_track(topic) for topic in fixes}
        # Anything may publish a pose, so only one that is named like the robot's outranks odometry.
        in_map = [
            topic
            for topic, track in tracks.items()
            if _last_part(track.parent) == "map" and _last_part(topic) in ("pose", "amcl_pose")
        ]
        moving = bool(self._tree.moving(self._tree.ancestry(base)))
        return [*in_map, *["tf"] * moving, *self._own(self._odometry), *fixes, *["tf"] * in_tf, "none"][0]

    def _own(self, topics: list[str]) -> list[str]:
        return [topic for topic in topics if topic not in self._foreign]

    def _tf_has_pose(self, base: str) -> bool:
        above = self._tree.ancestry(base)
        named = self._choices.global_frame or any(_last_part(frame) in _WORLDS for frame in above[1:])
        return bool(named or self._tree.moving(above))

    def _world_above(self, frame: str) -> str:
        above = self._tree.ancestry(frame)
        if wanted := self._choices.global_frame:
            if not self._tree.connected(wanted, frame):
                raise InputError(f"TF does not connect {wanted!r} to {frame!r}", key="--global-frame")
            return wanted
        return next((each for each in above if _last_part(each) == "map"), above[-1])

    def _base(self) -> str:
        if self._choices.base_frame:
            return self._choices.base_frame
        tree, lidar = self._tree, self._lidar
        above = tree.ancestry(lidar)
        near = [frame for frame in tree.frames if tree.connected(frame, lidar)]
        # A lidar that TF does not know may still ride on a base that it does.
        for frames in (above, near if len(near) > 1 else tree.frames):
            if named := [frame for name in _BASES for frame in frames if _last_part(frame) == name]:
                return named[0]
        on_robot = [frame for frame in above if _last_part(frame) not in _WORLDS] or [lidar]
        return next((link.child for link in tree.moving(above)), on_robot[-1])

    def _base_of(self, odometry: Track, usual: str) -> str:
        """Odometry is the pose of the frame that it names."""
        known = self._tree.connected(odometry.child, self._lidar)
        return odometry.child if known and not self._choices.base_frame else usual


def _last_part(name: str) -> str:
    return name.rpartition("/")[2]
