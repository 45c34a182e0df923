"""The player node: a recording's scans and poses, on the recording's own clock."""

import math
import sys
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field
from rclpy.node import Node

from ht_common.geometry.plane import Pose
from ht_common.ros import topics
from ht_common.ros.conversions import header, scan_message, transform_message
from ht_common.ros.lockstep import Lockstep, Speed
from ht_common.ros.parameters import Parameters
from ht_common.ros.process import run_nodes
from ht_common.sensing.scan import CorrectedScan
from ht_common.sensing.timing import PlacedScan
from ht_common.sensing.transforms import Transform
from ht_common.settings import Section
from ht_io.recordings.reader import open_recording
from ht_io.recordings.recording import Choices

_POSES_A_SWEEP = 5
_LONGEST_GAP = 10.0  # s; a longer silence in the recording is skipped


class PlayerParameters(Section):
    bag: str = Field(default="", description="Any recording that `htnav replay` reads")
    loop: bool = Field(default=False, description="Start again at the end")
    speed: Speed = 1.0


class PlayerNode(Node):
    """Whatever the recording calls them, the frames are map, base_link and base_scan.

    It begins once the four navigation nodes are there, and never runs ahead of them.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__("player", **options)
        self._settings = Parameters(self, PlayerParameters, lambda: False).values
        self._recording = open_recording(Path(self._settings.bag).expanduser(), Choices())
        self._scans = iter(self._recording)
        self._coming: PlacedScan | None = None
        self._mount: Transform | None = None
        self.played, self.passes, self._played_to = 0, 0, -math.inf
        self._scan, self._tf = self.create_publisher(*topics.SCAN), self.create_publisher(*topics.TF)
        self._tf_static = self.create_publisher(*topics.TF_STATIC)
        self.lockstep = Lockstep(self, self._settings.speed, self._step)

    def _step(self, t: float) -> None:
        if self._coming is None:
            if self.lockstep.in_full and (self._settings.loop or not self.passes):
                self._scans, self._played_to = iter(self._recording), -math.inf
                self._read(None)
            return
        while self._coming and self._coming.t <= t:
            self._publish(self._coming)
            if not self._read(self._coming.t):
                break

    def _read(self, last: float | None) -> bool:
        """Read the next scan, and say whether it follows on from one at the time ``last``."""
        self._coming = next(self._scans, None)
        if self._coming is None:
            self.passes += 1
            for warning in self._recording.warnings if self.passes == 1 else ():
                self.get_logger().warning(warning)
            self.get_logger().info(f"played {self.played} scans")
        elif last is None or not -1.0 <= self._coming.t - last <= _LONGEST_GAP:
            self.lockstep.jump_to(self._coming.t)
        else:
            return True
        return False

    def _publish(self, placed: PlacedScan) -> None:
        t, pose, scan = placed
        if (mount := Transform.from_pose(Pose(*scan.mount), scan.upside_down)) != self._mount:
            self._mount, link = mount, transform_message(header(t, "base_link"), "base_scan", mount)
            self._tf_static.publish(topics.TF.type(transforms=[link]))
        span = scan.time_increment * (len(scan.angles) - 1)
        first = t - max(span, 0.0)
        motion = scan.motion if isinstance(scan, CorrectedScan) else None
        poses = [(t, pose)]
        if motion is not None:  # so that the nodes can place each beam as the recording did
            beams = np.linspace(0, len(motion) - 1, _POSES_A_SWEEP).astype(int).tolist()
            during = sorted(
                (first + beam * scan.time_increment, pose.compose(Pose(*motion[beam]))) for beam in beams
            )
            poses = [*(each for each in during[:-1] if each[0] > self._played_to), *poses]
        links = [
            transform_message(header(when, "map"), "base_link", Transform.from_pose(at)) for when, at in poses
        ]
        self._tf.publish(topics.TF.type(transforms=links))
        self._scan.publish(scan_message(scan, header(first, "base_scan")))
        self._played_to = t
        self.played += 1


def main() -> int:
    return run_nodes(PlayerNode)


if __name__ == "__main__":
    sys.exit(main())
