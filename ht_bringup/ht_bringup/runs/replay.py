"""Plays a recording to perception, or to a whole navigator whose commands go nowhere."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from ht_bringup.navigator import Navigator
from ht_bringup.runs.runner import take_step
from ht_common.geometry.plane import Floats, Pose
from ht_common.kernels.loading import listed, load_kernels
from ht_common.mission.model import Mission
from ht_common.sensing.pipeline import Sensing
from ht_common.sensing.scan import Scan
from ht_common.sensing.timing import PlacedScan
from ht_common.settings import Robot, Settings
from ht_io.recordings.recording import Recording
from ht_io.trace import Step, Trace
from ht_perception.perception import Perception

_RETURN_CELL = 0.025  # m; the picture shows one return for each such square
_SCANS_A_BATCH = 200

# Returns within the robot's radius are dropped as its body. A recording does not say how large that
# is, so assume a small one and lose nothing real; and a quick one, so that no motion seems a jump.
UNKNOWN_ROBOT = Robot(radius=0.1, max_speed=5.0, max_turn_rate=10.0, max_accel=10.0, max_turn_accel=40.0)


class Replay:
    """One step for each scan, on a clock that starts at zero and never runs backwards."""

    def __init__(self, recording: Recording, mission: Mission | None = None) -> None:
        self.recording, self.mission, self.trace = recording, mission, Trace()
        self._robot, settings = (mission.robot, mission.settings) if mission else (UNKNOWN_ROBOT, Settings())
        self._horizon = settings.perception.max_range
        self._navigator = Navigator(mission) if mission else None
        load_kernels(listed(("ht_common", "ht_perception"), ["always"]))
        self._perception = None if mission else Perception(self._robot, settings.perception)
        self._sensing = self._navigator.sensing if self._navigator else Sensing(self._robot, settings)
        self._sensing.corrects = False  # the picture shows the recording as it is
        if self._navigator:
            self._navigator.controller.is_obeyed = False
        self._started_at = 0.0
        self._cells = [np.empty(0, dtype=np.complex128)]  # as x + iy, which np.unique sorts quickly

    def steps(self) -> Iterator[Step]:
        zero, previous = 0.0, 0.0
        for stamp, pose, scan in self.recording:
            if scan.sensor:
                if self._navigator and self.trace.states:
                    self._navigator.take_in(PlacedScan(stamp - zero, pose, scan))
                continue
            if not self.trace.states:
                zero = self._started_at = stamp
            elif stamp < previous:
                zero -= previous - stamp
            previous, self._scan = stamp, scan
            step = self._step(round(stamp - zero, 6), pose, scan)
            self.trace.add(step)
            self._keep_returns(pose, step.scan or scan)
            yield step

    @property
    def returns(self) -> Floats:
        """All that the lidar hit within mapping range, thinned, of shape (n, 2)."""
        cells = np.unique(np.concatenate(self._cells))
        return _RETURN_CELL * np.column_stack((cells.real, cells.imag))

    @property
    def warnings(self) -> list[str]:
        warnings = self.recording.warnings
        warnings += [f"at {t:.1f} s, {fault}" for fault, t in self.trace.faults.items()]
        positions = self.trace.table[:, 1:3]
        if self.mission and (outside := int((self.mission.workspace.gauge(positions) > 1.0).sum())):
            warnings.append(
                f"{outside:,} of {len(positions):,} poses lie outside the mission's workspace; "
                "is the mission written in the recording's frame?"
            )
        return warnings

    def summary(self) -> dict[str, Any]:
        """What summary.json says. It leaves out CPU times, which differ from one replay to the next."""
        recording, last, statistics = self.recording, self.trace.last, self.trace.statistics()
        summary = {
            "format": recording.format,
            "scan_topic": recording.scan_topic,
            "pose_source": recording.pose_source,
            "frame": recording.frame or None,
            "mount": [round(number, 4) for number in self._scan.mount],
            "upside_down": self._scan.upside_down,
            "warnings": self.warnings,
            "scans": recording.scan_count,
            "steps": statistics["steps"],
            "started_at": round(self._started_at, 6),
            "time": round(last.t, 2),
            "distance": round(float(np.hypot(*np.diff(self.trace.table[:, 1:3], axis=0).T).sum()), 3),
            "obstacles": statistics["obstacles"],
            "movers": statistics["movers"],
        }
        if self._navigator is None:
            return summary
        return summary | {
            "task": self._navigator.mission.task,
            "status": last.status,
            "reason": last.reason,
            "regions_entered": list(self._navigator.planner.word),
            "routes": statistics["routes"],
            "controller_states": statistics["controller_states"],
        }

    def _step(self, t: float, pose: Pose, scan: Scan) -> Step:
        if self._navigator:
            return take_step(self._navigator, t, pose, scan, pose)
        assert self._perception is not None
        before = time.thread_time()
        self._sensing.take_pose(t, pose)
        if placed := self._sensing.take_scan(PlacedScan(t, pose, scan)):
            _, pose, scan = placed
            self._perception.update(*placed)
        return Step(
            t,
            pose,
            scan=scan,
            obstacles=self._perception.obstacles,
            fault=str(self._sensing.fault or ""),
            movers=self._perception.movers.moving,
            cpu={"perception": time.thread_time() - before},
        )

    def _keep_returns(self, pose: Pose, scan: Scan) -> None:
        beams = scan.beams(pose, self._robot.body.inradius)
        x, y = np.round(beams.points[beams.free[beams.hit] < self._horizon] / _RETURN_CELL).T
        self._cells.append(x + 1j * y)
        if len(self._cells) > _SCANS_A_BATCH:
            self._cells = [np.unique(np.concatenate(self._cells))]
