"""Where a glint has shown glass, its pane is put into every scan. Only head-on beams can take it out."""

import math

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Pose
from ht_common.sensing.glints import Glints
from ht_common.sensing.pane import Crossings, Pane, Stretch
from ht_common.sensing.scan import Beams, CorrectedScan
from ht_common.settings import Robot

_SURELY_IN_RANGE = 0.9  # of the lidar's range; a wall at the limit shows as a glint does
_GOING_ON, _DOOR = 0.3, 0.35  # m more than the robot's width
_END = 0.05  # m, the radius of the post that stands for each end
_MOST_PANES = 50


class GlassPanes:
    def __init__(self, robot: Robot) -> None:
        # Metres past what has been seen, since a pane seldom ends just there.
        self._going_on = 2 * robot.scale + _GOING_ON
        self._door = 2 * robot.body.reach + _DOOR
        self._glints, self._t = Glints(), math.inf
        self.panes: list[Pane] = []

    def apply(self, t: float, pose: Pose, scan: CorrectedScan, rests: bool = False) -> CorrectedScan:
        """``rests`` says that the robot stands."""
        stood, self._t = max(t - self._t, 0.0) * rests, t
        beams, reach = scan.beams(pose), _SURELY_IN_RANGE * scan.range_max
        if len(beams.free) < 2:
            return scan
        self._find(t, scan, beams, reach)
        if not self.panes:
            return scan
        ranges, on_glass = np.array(scan.ranges), np.zeros(len(beams.free), np.bool_)
        panes, self.panes = self.panes[-_MOST_PANES:], []
        for old in panes:
            old.stood += stood
            met = old.crossings(beams, scan.blind, reach)
            for pane in old.after(met, self._going_on):
                self.panes.append(pane)
                for stretch in pane.stretches(self._going_on, self._door):
                    _put_in(stretch, met, ranges, on_glass)
                    for end in stretch:
                        _put_post_in(pane.frame.compose(Pose(y=end)), beams, ranges, on_glass, reach)
        floor = None if scan.on_floor is None else scan.on_floor & ~on_glass
        return CorrectedScan.of(scan, ranges=ranges, on_floor=floor, on_glass=on_glass)

    def _find(self, t: float, scan: CorrectedScan, beams: Beams, reach: float) -> None:
        if scan.jump or scan.fault:
            self._glints.forget()
        if scan.jump:
            for pane in self.panes:
                pane.follow(t, scan.jump)
        for glint in self._glints.find(t, beams, reach):
            if not any(pane.takes(glint, self._going_on) for pane in self.panes):
                new = Pane.at(glint)
                for other in self.panes:
                    new.share_openings(other)
                self.panes.append(new)


def _put_in(stretch: Stretch, met: Crossings, ranges: Floats, on_glass: Flags) -> None:
    within = (met.places > stretch[0]) & (met.places < stretch[1])
    hidden = within & met.passes & ~met.squarely
    ranges[met.beams[hidden]] = np.minimum(ranges[met.beams[hidden]], met.ranges[hidden])
    on_glass[met.beams[hidden | (within & met.returns & met.head_on)]] = True


def _put_post_in(end: Pose, beams: Beams, ranges: Floats, on_glass: Flags, reach: float) -> None:
    """Seen edge-on, a pane would fall between the beams."""
    local = (end.position - beams.origins) @ (1.0, 1.0j) * np.exp(-1.0j * beams.angles)
    met = (np.abs(local.imag) < _END) & (local.real > _END) & (local.real < np.minimum(beams.free, reach))
    ranges[met] = np.minimum(ranges[met], local.real[met] - np.sqrt(_END**2 - local.imag[met] ** 2))
    on_glass |= met
