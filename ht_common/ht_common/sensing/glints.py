"""Glass returns only the beams that meet it nearly head-on. That patch of returns is its glint.

The edge of a solid thing stays where it is. The edge of a glint keeps its bearing, and slides along the pane.
One edge suffices, since the other may be hidden, or be the pane's own end.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ht_common.geometry.plane import Pose, wrap_angle
from ht_common.sensing.flat_edges import FlatEdge, flat_edges
from ht_common.sensing.scan import Beams

_POSE_ERROR = 0.03, 0.01  # m and rad
_VAGUEST = 0.25  # rad, the deviation of a normal that one edge must give alone
_FORGOTTEN = 0.7  # s for which an edge may be missed
_FEWEST_MOVES = 2  # two posts side by side would do for one
_LEAST_SLIDE, _LEAST_SLIDE_OF_BOTH = 2.0, 1.0  # times the error of an edge's place; of one edge, and of two


class Glint(NamedTuple):
    t: float
    middle: Pose  # on the pane, facing away from the lidar along the normal
    deviation: float  # of the normal, rad
    half_width: float  # m
    bearing: float  # of the beams that return, which are off the normal if a part is hidden
    half_angle: float

    @classmethod
    def at(cls, t: float, edge: FlatEdge, is_whole: bool) -> "Glint":
        """A whole glint has its normal in the middle. A part may go on along a wall."""
        off_normal = edge.span / 2 if is_whole else edge.off_normal
        half, normal = min(edge.span / 2, off_normal), edge.bearing + edge.inwards * off_normal
        half_width = edge.range * math.sin(2 * half) / math.cos(off_normal - 2 * half) / 2
        middle = Pose(edge.x, edge.y, normal).compose(Pose(y=edge.inwards * half_width))
        deviation = edge.slack if is_whole else max(edge.deviation, 4 * edge.slack)
        return cls(t, middle, deviation, half_width, edge.bearing + edge.inwards * half, half)


@dataclass
class _EdgeTrack:
    """An edge, for as long as it keeps its bearing and its line."""

    first: FlatEdge
    first_beams: Beams
    farthest: FlatEdge
    seen_at: float
    moves: int = 0
    bulge: float = 0.0  # summed over the scans; something round that keeps pace with the robot slides too

    def may_be(self, edge: FlatEdge) -> bool:
        first = self.first
        turned = abs(wrap_angle(edge.bearing - first.bearing))
        if edge.inwards != first.inwards or turned > edge.slack + first.slack + _POSE_ERROR[1]:
            return False
        across, along = edge.shift_from(first)
        return abs(across) < 1.5 * _POSE_ERROR[0] + 2 * edge.deviation * abs(along)

    def add(self, t: float, edge: FlatEdge, beams: Beams) -> Glint | None:
        self.seen_at, self.bulge, first = t, self.bulge + edge.bulge, self.first
        slide, slack = edge.shift_from(first)[1], edge.slack + first.slack
        # By so much, an edge that stands may seem to slide.
        error = (slack + _POSE_ERROR[1]) * edge.range + _POSE_ERROR[0]
        if abs(slide) > abs(self.farthest.shift_from(first)[1]) + error / 3:
            self.farthest, self.moves = edge, self.moves + 1
        if self.moves < _FEWEST_MOVES or self.bulge >= 0.0:
            return None
        is_centred = abs(edge.span / 2 - edge.off_normal) < 2 * edge.deviation + slack
        is_whole = is_centred and abs(edge.span - first.span) < 2 * slack and not math.isnan(edge.length)
        # The corner of a cart on a collision course keeps its bearing too, but its far end moves with it.
        is_rigid = abs(slide + edge.length - first.length) > abs(slide) / 2
        if not is_whole and (is_rigid or edge.deviation > _VAGUEST):
            return None
        if abs(slide) < error * (_LEAST_SLIDE_OF_BOTH if is_whole else _LEAST_SLIDE):
            return None
        # In clutter, one thing's edge may just have taken the place of another's.
        outer, other = (first, beams) if slide > 0.0 else (edge, self.first_beams)
        return Glint.at(t, edge, is_whole) if outer.is_seen_through(other, abs(slide)) else None


class Glints:
    def __init__(self) -> None:
        self._tracks: list[_EdgeTrack] = []

    def forget(self) -> None:
        """When the pose has moved and the robot has not, every edge seems to slide."""
        self._tracks = []

    def find(self, t: float, beams: Beams, reach: float) -> list[Glint]:
        """One for each edge that has slid."""
        self._tracks = [each for each in self._tracks if abs(t - each.seen_at) < _FORGOTTEN]
        glints = []
        for edge in flat_edges(beams, reach):
            track = next((each for each in self._tracks if each.may_be(edge)), None)
            if track is None:
                self._tracks.append(_EdgeTrack(edge, beams, edge, t, bulge=edge.bulge))
            elif glint := track.add(t, edge, beams):
                glints.append(glint)
        return glints
