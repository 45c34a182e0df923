"""The one way from a pose and a scan to what navigation may believe, for Navigator, the nodes and replay."""

import math

from ht_common.errors import InputError
from ht_common.geometry.plane import Pose
from ht_common.interfaces.feedback import Feedback
from ht_common.mission.model import Mission
from ht_common.sensing.cloud import Cloud
from ht_common.sensing.cross_check import CrossCheck
from ht_common.sensing.faults import Fault
from ht_common.sensing.flattening import Flattening
from ht_common.sensing.glass import GlassPanes
from ht_common.sensing.poses import PoseHistory, differ
from ht_common.sensing.scan import CorrectedScan, Scan
from ht_common.sensing.scan_filter import ScanFilter
from ht_common.sensing.time_offset import TimeOffset
from ht_common.sensing.timing import PlacedScan, SweepClock, SweepTimes, deskew
from ht_common.settings import LidarSettings, Robot, Settings
from ht_common.settings.sensors import MOST_SENSORS

JUMPED = "the pose has jumped"
_FLOOR_FOUND_WITHIN = 0.5  # m of driving; so a larger correction is not the floor's doing


class _FurtherSensor:
    def __init__(self, robot: Robot, settings: Settings, frame: Pose) -> None:
        self.clock, self.filter = SweepClock(LidarSettings()), ScanFilter(robot, LidarSettings())
        self.flattening, self.frame = Flattening(robot, settings.sensors), frame


class Sensing:
    """Give it every pose, and then any scan that has come. It is no localiser.

    It changes the pose only by what a fault of the odometry was seen to add or lose, and only until the
    pose's own source jumps by as much.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self.robot, self.settings = robot, settings
        self.clock, self.poses = SweepClock(settings.lidar), PoseHistory(robot)
        self.correction, self.corrects = Pose(), True  # of the poses that are given; and whether it may
        self.feedback = Feedback(at_rest=False)  # the controller's latest; it alone knows the commands
        self._commanded, self._t = 0.0, math.inf
        self._filter, self._check, self._glass = (
            ScanFilter(robot, settings.lidar),
            CrossCheck(),
            GlassPanes(robot),
        )
        self._offset = TimeOffset()
        self._mount: tuple[object, ...] = ()
        self._further: dict[str, _FurtherSensor] = {}
        self._frame = Pose()  # all the jumps that the scans have been told of

    def serves(self, mission: Mission) -> bool:
        ours, theirs = self.settings, mission.settings
        return (self.robot, ours.lidar, ours.sensors) == (mission.robot, theirs.lidar, theirs.sensors)

    @property
    def doubts_pose(self) -> bool:
        """Whether it is too early to say that the robot has entered a region."""
        return not self.poses.has_held or self._check.has_doubts

    @property
    def fault(self) -> Fault | None:
        return self._check.fault

    @property
    def has_moved(self) -> bool:
        return self._filter.has_moved

    def notes(self) -> list[str]:
        """What has been found out about the lidar, in sentences."""
        return [*self.clock.notes(), *self._offset.notes(), *self._filter.notes()]

    def take_pose(self, t: float, pose: Pose) -> Pose | None:
        """The pose to drive by; None while it has yet to hold after an impossible jump."""
        self.poses.add(t, pose)
        self._commanded, self._t = self._commanded + self.feedback.speed * max(t - self._t, 0.0), t
        if self.poses.has_leapt:
            self.correction = Pose()
        return self.corrected(pose) if self.poses.is_usable else None

    def corrected(self, pose: Pose) -> Pose:
        return self.correction.compose(pose) if any(self.correction) else pose

    def flattened(self, cloud: Cloud) -> Scan:
        return self._sensor(cloud.sensor).flattening.apply(cloud)

    def timed(
        self, reading: Scan | Cloud, stamp: float, between: float, arrived: float
    ) -> tuple[Scan, SweepTimes]:
        """A further sensor's reading as a scan, and when its beams were measured, ``between`` apart."""
        scan = self.flattened(reading) if isinstance(reading, Cloud) else reading
        return scan, self._sensor(scan.sensor).clock.times(stamp, between, len(scan.angles), arrived)

    def place(self, t: float, scan: Scan) -> PlacedScan:
        """By the poses so far, of which the last is at ``t``, for a caller with no transform buffer."""
        pose, times, offset = self.poses.at(t), SweepTimes(t, t), 0.0 if scan.sensor else self._offset.seconds
        stamp = math.nan if scan.stamp is None else scan.stamp
        if math.isfinite(stamp):
            clock = self._sensor(scan.sensor).clock if scan.sensor else self.clock
            times = clock.times(stamp, scan.time_increment, len(scan.angles), t)
        if math.isfinite(stamp) or offset:
            scan = deskew(scan, times, pose, lambda then: self.poses.ahead(min(then, t) - offset))
        if not scan.sensor:
            self._offset.note_scan(min(times.end, t), self.poses.turn_rate(min(sum(times) / 2, t) - offset))
        return PlacedScan(min(times.end, t), pose, scan)

    def take_scan(self, placed: PlacedScan) -> PlacedScan | None:
        """Filtered, and with any jump or fault that it shows; None while the pose is not usable."""
        if not self.poses.is_usable:
            return None
        t, given, scan = placed
        if scan.sensor:
            return self._take_further(placed)
        scan = self._filter.apply(self.poses.jumps.inverse().compose(given), scan)
        if (mount := (scan.mount, scan.upside_down, self._filter.sees_floor)) != self._mount:
            # What the scans seemed to show before was not the robot's motion.
            is_same_lidar = self._mount[:2] == mount[:2]
            if not is_same_lidar or _size(self.correction, given) < _FLOOR_FOUND_WITHIN:
                self.correction = Pose()
            self._check, self._mount = CrossCheck(), mount
        commanded = self._commanded - self.feedback.speed * (self._t - t)
        jump, lost, turn = self._check.compare(
            t, given, self.poses.jumps, scan, self.feedback.at_rest, commanded
        )
        if turn:
            self._offset.learn(*turn)
        before = self.correction
        if lost and self.corrects:
            self.correction = before.compose(lost)
        elif jump and any(before):
            self.correction = min(before, before.compose(jump.inverse()), key=lambda each: _size(each, given))
            self.correction = (
                self.correction if _size(self.correction, given) > self.robot.scale / 2 else Pose()
            )
        pose = self.corrected(given)
        jump = self.correction.compose(jump or Pose()).compose(before.inverse())
        scan = CorrectedScan.of(
            scan, jump=jump if differ(jump.compose(pose), pose, 0.01, 0.005) else None, fault=self.fault
        )
        self._frame = scan.jump.compose(self._frame) if scan.jump else self._frame
        return PlacedScan(t, pose, self._glass.apply(t, pose, scan, self.feedback.at_rest))

    def _take_further(self, placed: PlacedScan) -> PlacedScan:
        t, given, scan = placed
        sensor = self._sensor(scan.sensor)
        if not (isinstance(scan, CorrectedScan) and scan.on_floor is not None):  # as a cloud has become
            scan = sensor.filter.apply(self.poses.jumps.inverse().compose(given), scan)
        jump = None if sensor.frame is self._frame else self._frame.compose(sensor.frame.inverse())
        sensor.frame = self._frame
        return PlacedScan(t, self.corrected(given), CorrectedScan.of(scan, jump=jump))

    def _sensor(self, name: str) -> _FurtherSensor:
        if name not in self._further:
            if len(self._further) >= MOST_SENSORS:
                raise InputError(f"there may be {MOST_SENSORS} names; each keeps a map", "scan", "sensor")
            self._further[name] = _FurtherSensor(self.robot, self.settings, self._frame)
        return self._further[name]


def _size(correction: Pose, pose: Pose) -> float:
    """Metres by which it moves the robot, and what is a metre from it."""
    return math.dist(correction.compose(pose).position, pose.position) + abs(correction.theta)
