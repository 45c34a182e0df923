"""One pane of glass: where it has returned beams, where head-on beams have passed, and what lies between."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Ints, Pose, wrap_angle
from ht_common.sensing.flat_edges import ON_PANE
from ht_common.sensing.glints import Glint
from ht_common.sensing.scan import Beams

_ASKEW = 0.35  # rad between a glint and the pane that it is on
_BESIDE = 0.3  # m beside a glint in which beams must pass, or it is on a wall
_OPENING = 0.5  # m to each side of beams that pass where glass was seen, as at a door that has opened
_WIDER_DOOR = 0.8  # m more than the robot needs, beyond which an opening is no door
_SURE = 0.4, 0.03  # m seen, and rad of doubt, with which its line may be drawn past a door
_LONGEST_STAND, _LATELY = 1.5, 3.0  # s
_GROWTH = 0.02  # m; less is noise

Stretch = tuple[float, float]  # from and to, along a pane


class Crossings(NamedTuple):
    """Where the beams that get as far as a pane's line cross it."""

    beams: Ints
    ranges: Floats
    places: Floats
    returns: Flags  # from the line
    passes: Flags
    head_on: Flags
    squarely: Flags  # so nearly head-on that glass must return them


@dataclass
class Pane:
    frame: Pose  # x is along the normal, and y along the pane
    weight: float  # of the normal's estimate
    surest: Glint  # its bearings are those at which the pane returns
    seen: Stretch
    seen_at: float  # its last glint
    bounds: Stretch = -math.inf, math.inf  # the nearest places at which head-on beams have passed
    passed: Stretch = math.inf, -math.inf  # and the farthest
    misses: int = 0
    stood: float = 0.0  # s for which the robot has stood since the pane last grew

    @classmethod
    def at(cls, glint: Glint) -> "Pane":
        seen = -glint.half_width, glint.half_width
        return cls(glint.middle, glint.deviation**-2, glint, seen, glint.t)

    def extent(self, going_on: float) -> Stretch:
        return max(self.seen[0] - going_on, self.bounds[0]), min(self.seen[1] + going_on, self.bounds[1])

    def stretches(self, going_on: float, door: float) -> list[Stretch]:
        """Where it is taken to be. A guess may have shut the only way, so it goes if the robot stands."""
        if self.stood > _LONGEST_STAND:
            return [self.seen]
        return [self.extent(going_on), *self._beyond_doors(door, going_on)]

    def _beyond_doors(self, door: float, going_on: float) -> list[Stretch]:
        """An opening may be a doorway, whose far side shows only when the robot is upon it."""
        stretches = []
        is_sure = self.seen[1] - self.seen[0] > _SURE[0] and self.weight > _SURE[1] ** -2
        for side, end, passed in zip((-1.0, 1.0), self.bounds, self.passed, strict=True):
            width = max(door, side * (passed - end)) if math.isfinite(end) else math.inf
            if is_sure and width < door + _WIDER_DOOR:
                low, high = sorted((end + side * width, end + side * (width + going_on)))
                stretches.append((low, high))
        return stretches

    def takes(self, glint: Glint, going_on: float) -> bool:
        """Whether the glint is on this pane. If so, the pane grows and moves to meet it."""
        height, along, turn = self.frame.inverse().compose(glint.middle)
        (low, high), half, turn = self.extent(going_on), glint.half_width, wrap_angle(2 * turn) / 2
        if not (abs(height) < 2 * ON_PANE and abs(turn) < _ASKEW and low - half < along < high + half):
            return False
        self.weight, self.seen_at = self.weight + glint.deviation**-2, glint.t
        turn *= glint.deviation**-2 / self.weight
        self.frame = self.frame.compose(Pose(height / 2, along, turn)).compose(Pose(y=-along))
        self.surest = min(glint, self.surest, key=lambda each: round(each.deviation, 3))
        self._grow(along - half, along + half)
        return True

    def crossings(self, beams: Beams, blind: float, reach: float) -> Crossings:
        (heights, places), angles = self.frame.to_local(beams.origins).T, beams.angles - self.frame.theta
        with np.errstate(divide="ignore", invalid="ignore"):
            ranges = -heights / np.cos(angles)
        met = np.flatnonzero(
            (ranges > 0.0) & (ranges < reach) & (beams.free > np.maximum(ranges - ON_PANE, 0))
        )
        bearing, half, ranges = self.surest.bearing, self.surest.half_angle, ranges[met]
        beyond, facing = beams.free[met] - ranges, np.abs(np.cos(beams.angles[met] - bearing))
        return Crossings(
            met,
            ranges,
            places[met] + ranges * np.sin(angles[met]),
            beams.hit[met] & (beyond < ON_PANE),
            beyond > ON_PANE,
            facing > math.cos(half),
            (facing > math.cos(half / 2)) & (ranges > blind + ON_PANE / 2),
        )

    def after(self, met: Crossings, going_on: float) -> list["Pane"]:
        """What a scan leaves of it."""
        low, high = self.extent(going_on)
        if len(glint := met.places[met.returns & met.head_on & (met.places > low) & (met.places < high)]):
            for side, end in ((-1.0, glint.min()), (1.0, glint.max())):
                beside = np.abs(met.places - end - side * _BESIDE / 2) < _BESIDE / 2
                if np.count_nonzero(met.passes[beside]) > np.count_nonzero(met.returns[beside]):
                    self._grow(end, end)
        first, last = self.seen
        through, rim = met.places[met.squarely & met.passes], min(ON_PANE, (last - first) / 4)
        inside = through[(through > first + rim) & (through < last - rim)]
        if len(inside) + (returns := np.count_nonzero(met.returns & met.squarely)):
            self.misses = self.misses + 1 if len(inside) > returns else 0
        self._note_passes(through)
        if self.misses < 2:
            return [self]
        start, end = inside.min() - _OPENING, inside.max() + _OPENING
        self._note_passes(np.array((start, end)))
        before = replace(self, seen=(first, start), bounds=(self.bounds[0], start), misses=0)
        beyond = replace(self, seen=(end, last), bounds=(end, self.bounds[1]), misses=0)
        return [each for each in (before, beyond) if each.seen[1] - each.seen[0] > ON_PANE]

    def follow(self, t: float, jump: Pose) -> None:
        """A jump of the pose undoes its latest drift, which an older pane has no part in."""
        if t - self.seen_at < _LATELY:
            self.frame = jump.compose(self.frame)
            self.surest = self.surest._replace(bearing=self.surest.bearing + jump.theta)

    def share_openings(self, other: "Pane") -> None:
        """Take over those of the other's that are in line with this one."""
        places = [(0.0, each) for each in (*other.bounds, *other.passed) if math.isfinite(each)]
        heights, along = self.frame.to_local(other.frame.to_world(np.reshape(places, (-1, 2)))).T
        self._note_passes(along[np.abs(heights) < 2 * ON_PANE])

    def _note_passes(self, through: Floats) -> None:
        (first, last), (low, high) = self.seen, self.bounds
        self.bounds = through[through < first].max(initial=low), through[through > last].min(initial=high)
        self.passed = through.min(initial=self.passed[0]), through.max(initial=self.passed[1])

    def _grow(self, first: float, last: float) -> None:
        if first < self.seen[0] - _GROWTH or last > self.seen[1] + _GROWTH:
            self.stood = 0.0
        first, last = self.seen = min(self.seen[0], first), max(self.seen[1], last)
        low, high = self.bounds
        self.bounds = low if low < first else -math.inf, high if high > last else math.inf
