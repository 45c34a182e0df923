"""Gives a bag's poses to the nodes' own localizer, in the order in which they were recorded."""

import numpy as np

from ht_common.geometry.plane import Pose
from ht_common.sensing.localizer import Localizer
from ht_common.sensing.transforms import NotYetError, Transform, TransformError
from ht_common.settings.nodes import PoseSettings
from ht_io.recordings.frames import FrameTree
from ht_io.recordings.pose_source import PoseSource
from ht_io.recordings.survey import Track

_LONGEST_WAIT = 1.5  # s of the recording that a scan waits for its pose
_HELD_FOR = 0.15  # s that the last pose still serves when no more come


class PoseFeed:
    """``tracks`` are all that move. With ``by_log_time``, their stamps are not believed."""

    def __init__(self, tree: FrameTree, source: PoseSource, tracks: list[Track], by_log_time: bool) -> None:
        self._source, self._tracks, self._stamp_column = source, tracks, 0 if by_log_time else 1
        uncorrected = source.odometry is not None and source.odometry.parent == source.frame
        settings = PoseSettings(
            global_frame=source.frame or "map",
            base_frame=source.base or "base_link",
            pose_source="pose" if source.fixes else "odometry" if uncorrected else "tf",
        )
        self._localizer = Localizer(settings)
        tree.add_fixed_links(self._localizer.transforms)
        columns = [
            np.column_stack((track.table[:, 0], np.full(len(track), number), np.arange(len(track))))
            for number, track in enumerate(tracks)
        ]
        samples = np.vstack([np.empty((0, 3)), *columns])
        self._samples = samples[np.argsort(samples[:, 0], kind="stable")]  # logged, track, row
        self._fed, self._has_fix = 0, False

    def catch_up(self, logged: float) -> None:
        while self._feed_one(logged):
            pass

    def pose(self, stamp: float, logged: float) -> Pose:
        """For a scan that was recorded at ``logged``. Raises :class:`TransformError`."""
        self.catch_up(logged)
        if self._source.name == "none":
            return Pose()
        while True:
            try:
                if self._source.fixes and not self._has_fix:
                    raise TransformError(f"{self._source.name} had not spoken yet")
                return self._localizer.pose(stamp)
            except TransformError as error:
                if self._feed_one(logged + _LONGEST_WAIT):
                    continue
                if isinstance(error, NotYetError) and stamp - self._localizer.latest() <= _HELD_FOR:
                    return self._localizer.pose(self._localizer.latest())
                if not isinstance(error, NotYetError) and stamp < logged <= stamp + _HELD_FOR:
                    return self._localizer.pose(logged)  # the first pose came just after the first scan
                raise

    def mount(self, frame: str) -> Transform:
        return self._localizer.mount(frame)

    def _feed_one(self, until: float) -> bool:
        if self._fed == len(self._samples) or self._samples[self._fed, 0] > until:
            return False
        number, row = map(int, self._samples[self._fed, 1:])
        self._fed += 1
        track, localizer = self._tracks[number], self._localizer
        stamp, transform = float(track.table[row, self._stamp_column]), track.transform(row)
        if track is self._source.odometry:
            localizer.add_odometry(track.parent or "odom", transform, stamp)
        elif track is self._source.fixes:
            localizer.add_fix(transform, stamp)
            self._has_fix = True
        else:
            localizer.transforms.add(track.parent, track.child, transform, stamp)
        return True
