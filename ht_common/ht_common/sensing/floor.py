"""A tilted lidar sees the floor as a wall that keeps its distance, however the robot moves."""

import math

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Pose

_STRETCH = 0.15, 0.2  # m towards it, and rad, after which a real wall would have moved
_NARROWEST = math.radians(70.0)  # the back of a cart that is being followed is narrower
_NEAREST = 0.7  # m; the noise hides the turning of a nearer wall
_NOISE, _WOBBLE = 0.05, 0.05  # m; and of the distance


class Floor:
    """A plane meets the beams where 1/range = a·cos(angle) + b·sin(angle). ``line`` is (a, b)."""

    def __init__(self) -> None:
        self.line: Floats | None = None
        self._seen_once = False
        self._reference: tuple[Pose, Floats, Floats] | None = None

    @property
    def distance(self) -> float:
        return math.inf if self.line is None else 1 / math.hypot(*self.line)

    def beams_on(self, lidar: Pose, angles: Floats, ranges: Floats, reach: float) -> Flags | None:
        """Those that end on the floor. ``lidar`` has no jumps, and ``angles`` run anticlockwise."""
        then, old_angles, old_ranges = self._reference = self._reference or (lidar, angles, ranges)
        moved = then.inverse().compose(lidar)
        if self.line is None and (
            math.hypot(moved.x, moved.y) > _STRETCH[0] or abs(moved.theta) > _STRETCH[1]
        ):
            self._reference = (lidar, angles, ranges)
            nearest = np.rint((angles - old_angles[0]) / (old_angles[1] - old_angles[0])).astype(np.int64)
            line = _unmoved_line(moved, angles, ranges, old_ranges[nearest.clip(0, len(old_ranges) - 1)])
            # A turn that is reversed during the sweep can leave a real wall where it was, but not twice.
            self.line, self._seen_once = (
                line if self._seen_once or abs(moved.theta) < _WOBBLE else None,
                line is not None,
            )
        if self.line is None:
            return None
        on, beyond = _against(self.line, angles, ranges, reach)
        if np.count_nonzero(beyond) > 0.2 * np.count_nonzero(on) + 2:  # nothing is seen through a floor
            self.line = None
        return None if self.line is None else on


def _against(line: Floats, angles: Floats, ranges: Floats, reach: float) -> tuple[Flags, Flags]:
    """Which beams end on the line, and which pass it."""
    expected = line[0] * np.cos(angles) + line[1] * np.sin(angles)
    with np.errstate(divide="ignore", invalid="ignore"):
        excess = (expected - 1 / ranges) / (_WOBBLE * math.hypot(*line) + _NOISE * expected**2)
    return (np.abs(excess) < 1.0) & (ranges < math.inf), (excess > 2.0) & (expected * reach > 1.1)


def _unmoved_line(moved: Pose, angles: Floats, ranges: Floats, before: Floats) -> Floats | None:
    step = abs(angles[1] - angles[0])
    with np.errstate(invalid="ignore"):
        change = np.abs(ranges - before)
    same, apart = change < _NOISE + 0.01 * np.minimum(ranges, 10.0), max(round(_NARROWEST / 2 / step), 1)
    one = np.flatnonzero(same[:-apart] & same[apart:])
    if len(one) < apart / 2:
        return None
    (r1, r2), (t1, t2) = ((each[one], each[one + apart]) for each in (ranges, angles))
    lines = np.array((np.sin(t2) / r1 - np.sin(t1) / r2, np.cos(t1) / r2 - np.cos(t2) / r1)) / np.sin(t2 - t1)
    if abs(moved.theta) <= _STRETCH[1]:  # a wall that the robot drives along keeps its distance too
        lines = lines[:, np.abs(moved.position @ lines) > 0.7 * _STRETCH[0] * np.hypot(*lines)]
    lines = lines[:, np.hypot(*lines) < 1 / _NEAREST]
    if lines.shape[1] < apart / 2:
        return None
    on = _against(np.median(lines, axis=1), angles, ranges, math.inf)[0]
    others = change[~on & np.isfinite(change)]
    # If nothing else has moved either, it is the pose that is wrong.
    if np.count_nonzero(on & same) * step < _NARROWEST or (
        len(others) > apart and np.mean(others > 2 * _NOISE) < 0.15
    ):
        return None
    on &= same
    directions = np.column_stack((np.cos(angles[on]), np.sin(angles[on])))
    return np.asarray(np.linalg.lstsq(directions, 1 / ranges[on], rcond=None)[0])
