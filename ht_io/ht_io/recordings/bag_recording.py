"""The scans of a bag, placed by its TF, odometry or pose topic."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ht_common.errors import InputError
from ht_common.sensing.localizer import place
from ht_common.sensing.messages import READINGS, sweep_times, to_reading, to_scan, to_seconds
from ht_common.sensing.pipeline import Sensing
from ht_common.sensing.timing import SweepClock, SweepTimes
from ht_common.sensing.transforms import Transform, TransformError
from ht_io.recordings.bag import Bag
from ht_io.recordings.formats.message import Message
from ht_io.recordings.formats.streams import DamageError
from ht_io.recordings.frames import FrameTree
from ht_io.recordings.pose_feed import PoseFeed
from ht_io.recordings.pose_source import PoseFinder
from ht_io.recordings.recording import Choices, PlacedScan, Recording
from ht_io.recordings.survey import SCAN, Survey

_OTHER_CLOCK = 10.0  # s; tracks whose delays differ by more were stamped by different clocks
_MOST_TOPICS_LISTED = 12


class BagRecording(Recording):
    def __init__(self, path: Path, choices: Choices, progress: Callable[[int], None]) -> None:
        self._bag = Bag(path)
        self.path, self.format = path, self._bag.format
        self._survey = survey = Survey(self._bag, progress)
        self._choose_scans(choices.scan and f"/{choices.scan.lstrip('/')}", self._scan_topics())
        self.scan_count = sum(map(len, survey.tracks[self.scan_topic].values()))
        self._tree = tree = FrameTree(survey, self.scan_topic)
        try:
            self._source = source = PoseFinder(survey, tree, self.scan_topic, choices).find()
        except InputError as error:
            raise InputError(error.cause, str(path), error.key) from None
        self.pose_source, self.frame = source.name, source.frame
        scans = survey.main_track(self.scan_topic)
        self._choices = choices
        self._further = {f"/{name.lstrip('/')}": name for name in choices.settings.sensors.expected}
        self._lidar, self._chosen_mount = scans.parent, choices.mount
        in_tf = self._lidar in tree.frames and tree.connected(source.base, self._lidar)
        on_base = source.odometry is not None and source.odometry.child == self._lidar
        self._mount_known = bool(choices.mount) or in_tf or on_base

        mounts = {
            link for lidar, _ in survey.tracks[self.scan_topic] for link in tree.between(source.base, lidar)
        }
        carried = tree.ancestry(source.odometry.parent if source.odometry else source.base)
        links = sorted({*mounts, *carried, *tree.ancestry(source.frame)})
        self._tracks = [*tree.moving(links), *filter(None, (source.odometry, source.fixes))]
        self._disputed = [] if choices.mount else tree.disputed(sorted(mounts))
        motion = source.odometry or next(iter(tree.moving(carried)), source.fixes)
        self._unstamped = len(scans) > 1 and not np.ptp(scans.table[:, 1])
        self._mixed_clocks = bool(
            motion and source.name != "none" and abs(motion.delay - scans.delay) > _OTHER_CLOCK
        )
        self._skipped: list[str] = []
        self._further_skipped: dict[str, str] = {}  # by sensor, the first cause

    def __iter__(self) -> Iterator[PlacedScan]:
        by_log_time = self._mixed_clocks or self._unstamped
        feed = PoseFeed(self._tree, self._source, self._tracks, by_log_time)
        self._skipped, clock = [], SweepClock(self._choices.settings.lidar)
        further = Sensing(self._choices.robot, self._choices.settings)
        for message in self._bag.messages():
            if message.channel.topic in self._further and message.channel.type in READINGS:
                yield from self._further_scan(message, feed, further, by_log_time)
            if message.channel[:2] != (self.scan_topic, SCAN):
                continue
            try:
                content = message.decode()
                times = sweep_times(content, clock, message.logged)
                if by_log_time:  # the sweep had just ended when it was recorded
                    times = SweepTimes(*(message.logged + (t - times.end) for t in times))
                pose_at = partial(feed.pose, logged=message.logged)
                feed.catch_up(message.logged)
                yield place(to_scan(content, self._mount(feed, content.header.frame_id)), times, pose_at)
            except DamageError:
                continue  # the survey has counted it
            except (TransformError, InputError) as error:
                self._skipped.append(str(error))

    @property
    def warnings(self) -> list[str]:
        source = self._source
        warnings = [f"{damage}; replaying what can be read" for damage in self._bag.damage]
        for topic, count in self._survey.undecodable.items():
            warnings.append(f"{count:,} messages on {topic} cannot be decoded")
        if source.name == "none":
            warnings.append(
                "no pose from TF, odometry or a pose topic, so the lidar is taken as standing still; "
                "if it moved, only the last scan is in its place"
            )
        elif not self._mount_known:
            warnings.append(
                f"TF does not say where the lidar {self._lidar!r} is on the robot, so it is taken to be "
                "at the centre, facing forwards; --mount says otherwise"
            )
        for link in self._disputed:
            warnings.append(f"tf and tf_static disagree on {link.parent} → {link.child}; using tf")
        if self._unstamped:
            warnings.append(
                "the scans all have the same stamp; using the times at which messages were recorded"
            )
        elif self._mixed_clocks:
            warnings.append(
                "scans and poses were stamped by different clocks, as when use_sim_time differs between "
                "nodes; using the times at which messages were recorded"
            )
        for topic, name in self._further.items():
            if self._survey.types.get(topic) not in READINGS:
                warnings.append(f"there is no LaserScan, PointCloud2 or Range on {topic}")
            elif name in self._further_skipped:
                warnings.append(f"skipped messages on {topic}: {self._further_skipped[name]}")
        if skipped := self._skipped:
            warnings.append(f"skipped {len(skipped):,} of {self.scan_count:,} scans: {skipped[0]}")
        return warnings

    def _further_scan(
        self, message: Message, feed: PoseFeed, sensing: Sensing, by_log_time: bool
    ) -> Iterator[PlacedScan]:
        name = self._further[message.channel.topic]
        try:
            content = message.decode()
            feed.catch_up(message.logged)
            reading = to_reading(content, feed.mount(content.header.frame_id.lstrip("/")), name)
            t = message.logged if by_log_time else to_seconds(content.header.stamp)
            scan, times = sensing.timed(reading, t, getattr(content, "time_increment", 0.0), message.logged)
            yield place(scan, times, partial(feed.pose, logged=message.logged))
        except (DamageError, TransformError, InputError) as error:
            self._further_skipped.setdefault(name, str(error))

    def _mount(self, feed: PoseFeed, frame: str) -> Transform:
        frame = frame.lstrip("/")
        known = frame != self._source.base and self._tree.connected(self._source.base, frame)
        if self._chosen_mount:
            return Transform.from_pose(self._chosen_mount, known and feed.mount(frame).upside_down)
        return feed.mount(frame) if known else Transform()

    def _scan_topics(self) -> list[str]:
        """The likeliest first."""
        survey = self._survey
        if topics := survey.topics(SCAN):
            return sorted(
                topics,
                key=lambda each: (each != "/scan", not each.endswith("/scan"), -len(survey.main_track(each))),
            )
        listed = [f"{topic} ({kind.rpartition('/')[2]})" for topic, kind in sorted(survey.types.items())]
        more = ", ..." * (len(listed) > _MOST_TOPICS_LISTED)
        facts = [*self._bag.damage][:1]
        if listed:
            facts.append(f"its topics are {', '.join(listed[:_MOST_TOPICS_LISTED])}{more}")
        raise InputError("; ".join(["has no readable sensor_msgs/LaserScan", *facts]), str(self.path))
