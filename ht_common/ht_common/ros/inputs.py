"""The robot's pose and scans as they come over ROS, and what is wrong when they do not."""

import math
from collections import deque
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ht_common.geometry.plane import Pose
from ht_common.mission.model import Mission
from ht_common.ros import topics
from ht_common.ros.freshness import OTHER_CLOCK, Freshness
from ht_common.ros.inbox import AnyInbox, Inbox
from ht_common.ros.topics import Topic
from ht_common.sensing.localizer import Localizer, place
from ht_common.sensing.messages import sweep_times, to_scan, to_seconds, to_transform
from ht_common.sensing.pipeline import JUMPED, Sensing
from ht_common.sensing.timing import PlacedScan, SweepTimes
from ht_common.sensing.transforms import TransformError
from ht_common.settings import Settings
from ht_common.settings.nodes import PoseSettings

_ODOMETRY = Topic(Odometry, "odom", QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT))
_POSE_TYPES = ("geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/PoseWithCovarianceStamped")


class PoseInput:
    """After :meth:`update`, either ``pose`` is fresh or ``problem`` says why there is none."""

    def __init__(self, node: Any, settings: PoseSettings) -> None:
        self._settings = settings
        self._tf, self._tf_static = Inbox(node, topics.TF), Inbox(node, topics.TF_STATIC)
        self._odometry = Inbox(node, _ODOMETRY) if settings.pose_source != "tf" else None
        self._fixes = AnyInbox(node, "pose", _POSE_TYPES) if settings.pose_source == "pose" else None
        self._motion, self._correction = Freshness("pose"), Freshness(f"{settings.global_frame} transform")
        self.localizer = Localizer(settings)
        self.pose: Pose | None = None
        self.age = 0.0  # of the pose, s
        self.sensing = Sensing(settings.robot, Settings())
        self.problem = ""

    def update(self, now: float, mission: Mission | None = None) -> None:
        if mission and not self.sensing.serves(mission):
            self.sensing = Sensing(mission.robot, mission.settings)
        self._receive()
        self.pose = None
        try:
            self.problem = self._staleness(now)
            if not self.problem:
                stamp = min(self.localizer.latest(), now)
                self.pose, self.age = self.sensing.take_pose(stamp, self.localizer.pose(stamp)), now - stamp
                self.problem = "" if self.pose else JUMPED
        except TransformError as error:
            self.problem = str(error)

    def _staleness(self, now: float) -> str:
        settings, localizer = self._settings, self.localizer
        self._motion.note(now if math.isinf(latest := localizer.latest()) else latest, now)
        self._correction.note(now if math.isinf(latest := localizer.latest_correction()) else latest, now)
        # Localisers stamp their transforms ahead on purpose.
        return self._motion.problem(now, settings.pose_timeout, lead=2.0) or self._correction.problem(
            now, settings.localization_timeout, lead=OTHER_CLOCK
        )

    def _receive(self) -> None:
        for inbox in (self._tf_static, self._tf):
            for each in (each for message in inbox.take_all() for each in message.transforms):
                stamp = to_seconds(each.header.stamp) if inbox is self._tf else None
                transform = to_transform(each.transform.translation, each.transform.rotation)
                self.localizer.transforms.add(each.header.frame_id, each.child_frame_id, transform, stamp)
        for each in self._odometry.take_all() if self._odometry else ():
            pose = to_transform(each.pose.pose.position, each.pose.pose.orientation)
            self.localizer.add_odometry(each.header.frame_id or "odom", pose, to_seconds(each.header.stamp))
        for each in self._fixes.take_all() if self._fixes else ():
            fix = getattr(each.pose, "pose", each.pose)
            self.localizer.add_fix(to_transform(fix.position, fix.orientation), to_seconds(each.header.stamp))


class ScanInput:
    """Holds each scan until the poses during its sweep are known, and then corrects it."""

    def __init__(self, node: Any, poses: PoseInput) -> None:
        self._inbox, self._poses = Inbox(node, topics.SCAN), poses
        self._stamps = Freshness(f"scan on {self._inbox.name}")
        self._waiting: deque[tuple[Any, SweepTimes]] = deque(maxlen=50)
        self._unplaced = ""
        self.beam_counts: set[int] = set()

    def take(self, now: float) -> PlacedScan | None:
        """The newest scan that can be placed, if it is new. Older ones are dropped."""
        for message in self._inbox.take_all():
            times = sweep_times(message, self._poses.sensing.clock, now)
            self._stamps.note(times.end, now)
            self.beam_counts.add(len(message.ranges))
            self._waiting.append((message, times))
        for newer, (message, times) in enumerate(reversed(self._waiting)):
            if placed := self._place(message, times, now):
                while len(self._waiting) > newer:
                    self._waiting.popleft()
                return self._poses.sensing.take_scan(placed)
        return None

    def clear(self) -> None:
        self._waiting.clear()

    def problem(self, now: float, timeout: float) -> str:
        return self._stamps.problem(now, timeout, lead=timeout) or self._unplaced

    def _place(self, message: Any, times: SweepTimes, now: float) -> PlacedScan | None:
        if abs(now - times.end) > OTHER_CLOCK:
            return None
        try:
            mount = self._poses.localizer.mount(message.header.frame_id)
        except TransformError as error:
            self._unplaced = f"the lidar's place on the robot is unknown: {error}"
            return None
        self._unplaced = ""
        try:
            return place(to_scan(message, mount), times, self._poses.localizer.pose)
        except TransformError:
            return None
