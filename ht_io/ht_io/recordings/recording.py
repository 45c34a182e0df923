"""What every kind of recording gives: scans, each with the pose at which it was taken."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ht_common.errors import InputError
from ht_common.files.validation import unknown_name
from ht_common.geometry.plane import Pose
from ht_common.sensing.timing import PlacedScan as PlacedScan
from ht_common.settings import Robot, Settings

FARTHEST = 1e7  # m from the origin, as in mission files; a pose beyond it is taken for damage


@dataclass(frozen=True)
class Choices:
    """What the user insists on. The rest is found out."""

    scan: str | None = None  # a topic
    pose: str | None = None  # "tf", "none" or a topic
    mount: Pose | None = None
    global_frame: str | None = None
    base_frame: str | None = None
    settings: Settings = field(default_factory=Settings)  # of the lidar, and the further sensors to read
    robot: Robot = field(default_factory=Robot)


class Recording(ABC):
    """May be iterated more than once, and holds one scan in memory at a time."""

    path: Path
    format: str  # "mcap", "sqlite3", "ros1" or "carmen"
    scan_topic: str
    other_scan_topics: list[str]
    scan_count: int  # recorded, so at least as many as are placed
    pose_source: str  # "tf", "none", "log" or a topic
    frame: str  # of the poses; empty if it has no name

    @abstractmethod
    def __iter__(self) -> Iterator[PlacedScan]: ...

    @property
    @abstractmethod
    def warnings(self) -> list[str]:
        """Sentences for the user; complete once the scans have been read."""

    def _choose_scans(self, wanted: str | None, best_first: Collection[str]) -> None:
        if wanted is not None and wanted not in best_first:
            raise InputError(unknown_name("scan topic", wanted, best_first), str(self.path), "--scan")
        self.scan_topic = wanted or next(iter(best_first))
        self.other_scan_topics = [topic for topic in best_first if topic != self.scan_topic]
