"""One sensor's part of the map. Only that sensor's beams can clear it."""

from ht_common.geometry.plane import Pose
from ht_common.interfaces.movers import Movers
from ht_common.sensing.poses import differ
from ht_common.sensing.scan import CorrectedScan, Scan
from ht_common.tracker.tracker import Tracked, Tracker
from ht_perception.mapper import Mapper
from ht_perception.sweep import Sweep, SweepMaker, anticlockwise
from ht_perception.trails import vacated

_CLEARED_ANYWAY = 0.2, 0.1  # m and rad of a jump; ordinary clearing copes with less


class MapLayer:
    def __init__(self, sweeps: SweepMaker, mapper: Mapper, tracker: Tracker) -> None:
        self._sweeps, self.mapper, self._tracker = sweeps, mapper, tracker
        self.movers = Movers()

    def add(self, t: float, pose: Pose, scan: Scan) -> Tracked | None:
        tracked, mapper = self._tracker.observe(t, pose, scan), self.mapper
        if tracked is None or (sweep := self._sweeps.sweep(pose, scan)) is None:
            return tracked
        jump = scan.jump if isinstance(scan, CorrectedScan) else None
        if jump and self._has_left_the_map(jump.inverse().compose(pose), pose, scan, sweep):
            mapper.pieces.doubt_all()
        mapper.erase(vacated(self.movers, tracked.movers))
        mapper.add(sweep.without(tracked.on_movers[anticlockwise(scan)]))
        self.movers = tracked.movers
        return tracked

    def _has_left_the_map(self, expected: Pose, pose: Pose, scan: Scan, sweep: Sweep) -> bool:
        """Whether the frame moved under the map: the scan fits it at the expected pose, not at this one."""
        if (
            not differ(pose, expected, *_CLEARED_ANYWAY)
            or (unmoved := self._sweeps.sweep(expected, scan)) is None
        ):
            return False
        return self.mapper.agreement(unmoved) > max(0.8, self.mapper.agreement(sweep) + 0.15)
