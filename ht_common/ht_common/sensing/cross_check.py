"""Compares the motion that the pose claims with the motion that the scans show."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, Pose, arc_step, wrap_angle
from ht_common.sensing.faults import Fault, FaultKind
from ht_common.sensing.poses import differ
from ht_common.sensing.scan import CorrectedScan
from ht_common.sensing.scan_matching import Match, match, surfaces_of

_STRETCH = 0.08, 0.15  # m and rad after which the two are compared
_JUMP = 0.035, 0.02  # m and rad by which they differ in a jump
_OLDEST = 2.0  # s for which a scan serves as the reference
_FEWEST_POINTS, _LEAST_INLIERS, _MOST_DISSENT = 15, 0.7, 3
_LEAST_SUPPORT = 3  # surface points, beyond those that dissent
_SURROUNDING, _ONE_SIDED = 25, 0.65  # surface points; the length of the mean of their directions
_BETTER = 0.1  # of the points
_TO_OUTVOTE = 16.0  # surface points that face the pose's error; the back of a forklift gives fewer
_STANDING = 0.3  # of the other's motion
_IN_A_ROW = 3  # stretches, for a fault; one fewer for a new mount, or if the commands bear it out
_TURNING, _DRIVING = True, False  # the two kinds of motion, as ``Fault.in_turning`` has them
_MOUNTS = (FaultKind.MIRRORED, FaultKind.TURNED)


class _Reference(NamedTuple):
    t: float
    pose: Pose
    smooth: Pose  # without the jumps that showed in the pose itself
    scan: CorrectedScan
    surfaces: Floats
    commanded: float  # m, all that the base has been told to drive


class Comparison(NamedTuple):
    jump: Pose | None = None  # moves what was seen from earlier poses to where this one sees it
    lost: Pose | None = None  # moves the pose to where it would be without the fault
    turn: tuple[float, float, float] | None = None  # since when; and by the poses, and by the scans


class CrossCheck:
    """Where the scans cannot tell, as along a bare corridor or in an empty hall, the pose is believed."""

    def __init__(self) -> None:
        self.fault: Fault | None = None  # until the two agree again
        self._reference: _Reference | None = None
        self._runs: dict[bool, list[Fault]] = {_TURNING: [], _DRIVING: []}  # like findings in a row
        self._lost, self._has_agreed, self._rested = Pose(), set[bool](), False

    @property
    def has_doubts(self) -> bool:
        """Whether the pose has begun to disagree with the scans, and is not yet put right."""
        return self.fault is None and any(self._runs.values())

    def compare(
        self, t: float, pose: Pose, jumps: Pose, scan: CorrectedScan, rests: bool, commanded: float
    ) -> Comparison:
        """``jumps`` is ``PoseHistory.jumps``. The robot ``rests`` if its commands and pose say so."""
        surfaces, old = _surfaces(scan), self._reference
        new = _Reference(t, pose, jumps.inverse().compose(pose), scan, surfaces, commanded)
        # Two witnesses outvote the third: what the scans show then is something large that goes by.
        is_outvoted = old and rests and self._rested and not differ(old.pose, pose, *_JUMP)
        self._rested = rests
        if old is None or t < old.t or is_outvoted:
            self._reference = new
            self._judge({})  # a doubt must not last for as long as the robot rests
            return Comparison()
        claimed = old.smooth.inverse().compose(new.smooth)
        told = _if_pose_stands(claimed, commanded - old.commanded)
        found = _best_match(old.surfaces, surfaces, claimed, told) if t - old.t < 2 * _OLDEST else None
        if _DRIVING not in self._has_agreed and not told:
            found = _match_if_turned_round(old.surfaces, surfaces, claimed, found) or found
        seen = Pose(*found[:3]) if found else told or claimed
        is_as_told = bool(told and found and _is_as_told(told, found))
        shown = claimed
        if self._is_losing or (is_as_told and _are_all_round(surfaces)):
            shown = seen
        elif found and not told and _are_all_round(surfaces):
            shown = _as_walls_show(found, claimed)
        unjumped = old.pose.compose(shown)
        jump = pose.compose(unjumped.inverse()) if differ(pose, unjumped, *_JUMP) else None
        is_due = differ(Pose(), claimed, *_STRETCH) or differ(Pose(), seen, *_STRETCH) or t - old.t > _OLDEST
        if found and not is_due:
            if jump:  # the reference is moved along, and the stretch goes on
                self._reference = old._replace(pose=jump.compose(old.pose))
            return Comparison(jump)
        self._reference = new
        findings = (
            {_TURNING: _in_turning(claimed, found), _DRIVING: _in_driving(claimed, found)} if found else {}
        )
        if is_as_told:
            findings[_DRIVING] = Fault(FaultKind.DEAD_ODOMETRY)
        if findings.get(_TURNING) is not True and _fits_mirrored(old.scan, scan, claimed):
            findings = {_TURNING: Fault(FaultKind.MIRRORED, in_turning=True)}
        was_losing = self._is_losing
        self._judge(findings, told is not None)
        # A fault shows late, so all counts from the last stretch on which the two agreed to the next.
        missed = pose.compose(claimed.inverse()).compose(seen).compose(pose.inverse())
        total, agrees = self._lost.compose(missed), findings.get(_DRIVING) is True and not self.has_doubts
        lost = total if was_losing or self._is_losing else None
        self._lost = Pose() if lost or self.fault else missed if agrees else total
        turn = (old.t, claimed.theta, found.theta) if found and not self.fault else None
        return Comparison(jump, lost, turn)

    @property
    def _is_losing(self) -> bool:
        return self.fault is not None and self.fault.kind in (FaultKind.SLIPPING, FaultKind.DEAD_ODOMETRY)

    def _judge(self, findings: dict[bool, Fault | bool], pose_stands: bool = False) -> None:
        for in_turning, run in self._runs.items():
            finding, is_ours = findings.get(in_turning), self.fault and self.fault.in_turning == in_turning
            is_borne_out = pose_stands and in_turning == _DRIVING
            if isinstance(finding, Fault):
                is_new_mount = finding.kind in _MOUNTS and in_turning not in self._has_agreed
                run[:] = [*(each for each in run[-_IN_A_ROW:] if each.kind is finding.kind), finding]
                self.fault = finding if len(run) >= _IN_A_ROW - (is_new_mount or is_borne_out) else self.fault
            elif finding or not (is_ours or is_borne_out):
                run.clear()
                self._has_agreed |= {in_turning} if finding else set()
                self.fault = None if is_ours else self.fault


def _surfaces(scan: CorrectedScan) -> Floats:
    return surfaces_of(scan.beams(Pose()).points, abs(scan.angle_increment))


def _if_pose_stands(claimed: Pose, commanded: float) -> Pose | None:
    """The commanded motion, if the pose shows next to none of it: the base is held, or the odometry dead."""
    if math.hypot(claimed.x, claimed.y) >= _STANDING * abs(commanded):
        return None
    return arc_step(commanded, claimed.theta)


def _is_as_told(told: Pose, found: Match) -> bool:
    """A few surfaces suffice to side with the commands, against the pose."""
    is_near = math.dist(told.position, found[:2]) < math.hypot(told.x, told.y) / 2
    return is_near and found.support >= found.dissent + _LEAST_SUPPORT


def _are_all_round(surfaces: Floats) -> bool:
    """A cart or a group of people moves as one, like a jump of the pose. But it is all on one side."""
    x, y = surfaces[:, 0], surfaces[:, 1]
    weights = 1.0 / (np.hypot(x, y) + 1e-9)
    return len(x) >= _SURROUNDING and math.hypot(x @ weights, y @ weights) < _ONE_SIDED * len(x)


def _as_walls_show(found: Match, claimed: Pose) -> Pose:
    """Along a corridor, a cart may be all that shows the motion. The pose is believed in such a direction."""
    informations, axes = np.linalg.eigh(((found.xx, found.xy), (found.xy, found.yy)))
    shown = axes[:, informations >= _TO_OUTVOTE]
    x, y = claimed.position + shown @ shown.T @ np.subtract(found[:2], claimed.position)
    return Pose(float(x), float(y), found.theta)


def _fits_mirrored(old: CorrectedScan, new: CorrectedScan, claimed: Pose) -> bool:
    """Whether a turn is as claimed with the lidar the other way up. The wrong way also bends each sweep."""
    if abs(claimed.theta) < _STRETCH[1]:
        return False
    before, after = (
        _surfaces(CorrectedScan.of(each, upside_down=not each.upside_down)) for each in (old, new)
    )
    found = _best_match(before, after, claimed)
    return found is not None and abs(found.theta - claimed.theta) < _STANDING * abs(claimed.theta)


def _match_if_turned_round(old: Floats, new: Floats, claimed: Pose, found: Match | None) -> Match | None:
    """The opposite motion, if it fits much better. A search from the claimed one would not get that far."""
    is_telling = math.hypot(claimed.x, claimed.y) > _JUMP[0]
    other = _best_match(old, new, Pose(-claimed.x, -claimed.y, claimed.theta)) if is_telling else None
    return other if other and other.inliers >= (found.inliers + _BETTER if found else 1.0 - _BETTER) else None


def _best_match(old: Floats, new: Floats, claimed: Pose, told: Pose | None = None) -> Match | None:
    """The likeliest motion is tried first, so that a scene that repeats itself is no fault."""
    if min(len(old), len(new)) < (_LEAST_SUPPORT if told else _FEWEST_POINTS):
        return None
    x, y, turn = map(float, claimed)
    for guess in filter(None, (told, claimed, Pose() if abs(turn) > _JUMP[1] else None)):
        found = match(old, new, (float(guess.x), float(guess.y), float(guess.theta)), (x, y, turn))
        if found.inliers >= _LEAST_INLIERS and found.dissent <= _MOST_DISSENT:
            return found
    return None


def _in_turning(claimed: Pose, found: Match) -> Fault | bool:
    """A fault; or whether the two agree on a turn."""
    if max(abs(claimed.theta), abs(found.theta)) < _STRETCH[1]:
        return False
    kind = _which_stands(abs(claimed.theta), abs(found.theta))
    return Fault(kind, in_turning=True) if kind else found.theta * claimed.theta > 0.0


def _in_driving(claimed: Pose, found: Match) -> Fault | bool:
    """Likewise. A lidar a little off its declared place seems to drive when the robot turns."""
    ours, theirs = complex(claimed.x, claimed.y), complex(found.x, found.y)
    longer = max(ours, theirs, key=abs)
    if abs(longer) < max(_STRETCH[0], abs(found.theta) / 2):
        return False
    if abs(theirs - ours) < _STANDING * abs(longer):
        return True
    if found.information_along((theirs - ours).real, (theirs - ours).imag) < _TO_OUTVOTE:
        return False
    if kind := _which_stands(abs(ours), abs(theirs)):
        # Wheels do not drive sideways, but a long cart that crosses looks like that.
        return abs(longer.real) > abs(longer.imag) and Fault(kind)
    angle = math.degrees(wrap_angle(math.atan2(ours.imag, ours.real) - math.atan2(found.y, found.x)))
    is_turned = abs(angle) > 35 and abs(abs(theirs) - abs(ours)) < _STANDING * abs(longer)
    return Fault(FaultKind.TURNED, 45 * round(angle / 45) % 360) if is_turned else False


def _which_stands(claimed: float, seen: float) -> FaultKind | None:
    if seen < _STANDING * claimed:
        return FaultKind.SLIPPING
    return FaultKind.DEAD_ODOMETRY if claimed < _STANDING * seen else None
