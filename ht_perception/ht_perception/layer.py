"""One sensor's part of the map. Only that sensor's beams can clear it."""

from ht_common.geometry.plane import Pose
from ht_common.sensing.poses import differ
from ht_common.sensing.scan import CorrectedScan, Scan
from ht_perception.mapper import Mapper
from ht_perception.sweep import Sweep, SweepMaker, beam_ages, on_glass
from ht_perception.tracker import Tracker

_CLEARED_ANYWAY = 0.2, 0.1  # m and rad of a jump; ordinary clearing copes with less


class MapLayer:
    def __init__(self, sweeps: SweepMaker, mapper: Mapper) -> None:
        self._sweeps, self.mapper, self.tracker = sweeps, mapper, Tracker()

    def add(self, t: float, pose: Pose, scan: Scan) -> None:
        if (sweep := self._sweeps.sweep(pose, scan)) is None:
            return
        mapper, tracker = self.mapper, self.tracker
        if isinstance(scan, CorrectedScan) and scan.jump:
            tracker.move(scan.jump)
            if self._has_left_the_map(scan.jump.inverse().compose(pose), pose, scan, sweep):
                mapper.pieces.doubt_all()
        on_movers = tracker.update(t, sweep, beam_ages(scan), mapper.surfels.index, mapper.gate)
        on_movers &= ~on_glass(scan)  # the end of a pane moves as more of it is found
        mapper.erase(tracker.vacated)
        mapper.add(sweep.without(on_movers))

    def _has_left_the_map(self, expected: Pose, pose: Pose, scan: Scan, sweep: Sweep) -> bool:
        """Whether the frame moved under the map: the scan fits it at the expected pose, not at this one."""
        if (
            not differ(pose, expected, *_CLEARED_ANYWAY)
            or (unmoved := self._sweeps.sweep(expected, scan)) is None
        ):
            return False
        return self.mapper.agreement(unmoved) > max(0.8, self.mapper.agreement(sweep) + 0.15)
