"""Follows each piece that is small or moves, by a filter on the middle of its returns.

The scene flow knows what moves. But a round outline can slide a little along itself unnoticed, and the flow
looks back over seconds in which someone may have turned. The middle shows both, on a thing that has one.
A track also remembers whether it has ever gone anywhere, which tells a person who stands from a post.
"""

import math

import numpy as np

from ht_common.geometry.plane import Flags, Floats
from ht_common.interfaces.movers import LONGEST_STAND
from ht_common.kernels.compiled import borrows, kernel
from ht_common.tracker.beliefs import FASTEST
from ht_common.tracker.hazards import LONGEST_PERSON, Hazards
from ht_common.tracker.motion_filter import (
    COLUMNS,
    PP,
    PV,
    VV,
    VX,
    VY,
    WALKING_NOISE,
    X,
    Y,
    predict,
    restart,
    shift,
    update,
)
from ht_common.tracker.pieces import ScanPieces

# A track's columns, after its filter's. WAY is the metres that it has gone while it surely moved, and
# MOVED_AT is −inf until it is a mover. So is BORN, unless it came where a mover is likely.
T, BEARING, RADIUS, BORN, WAY, MOVED_AT, ID = range(COLUMNS, COLUMNS + 7)
NO_TRACKS = np.empty((0, ID + 1))
STANDING = 2.0  # s, after which a mover that has stopped belongs in the map

_MEASUREMENT, _SLIDING = 0.016, 0.1  # m: for the middle of many returns; for a piece of a long thing
_GATE = 0.28  # m from where a track is expected, and up to as much again while that is unsure
_FLOW_ERROR = 0.27  # m/s that the flow's own doubt leaves out; twice that for a track's first guess
_UNKNOWN = 1.5  # m/s, the deviation of the first guess for a thing that has yet to show motion
_COASTING = 1.5  # s for which a track outlives its last sighting
_OWN_DOUBT = 0.3  # of a filter's variance. The rest is what may yet change, which the critics add themselves
_SURE = 0.9  # of the flow's chance that it moves
_SLOW, _WALKING = 0.15, 0.25  # m/s
_LEAST_WAY, _LONGEST_STEP = 0.15, 0.12  # m; one step may be a mismatch, so it never suffices
_WHOLLY_SEEN = 1.0  # m that a thing has gone in view, after which its outline no longer grows
_THIN, _BESIDE = 0.08, 0.35  # m of radius, and from furniture; there, leaves and legs of chairs come and go
_FEW = 4  # returns; fewer may be a post that the beams have missed before
_SAME_PLACE = 0.15  # m from a track to a return that holds it
_TRIAL = 0.9  # s in which a new track must show that it moves


@kernel
def follow(
    hazards: Hazards, pieces: ScanPieces, are_new: Flags, before: Floats, x: float, y: float
) -> tuple[Floats, Flags]:
    """Sharpens the velocities of ``hazards``, seen from (x, y).

    Returns the tracks, and which pieces are likely to be movers; a last False serves for beams with no piece.
    """
    after, count = np.empty((len(pieces.counts) + len(before), ID + 1)), 0
    is_seen, likely = np.zeros(len(before), np.bool_), np.zeros(len(pieces.counts) + 1, np.bool_)
    for i in range(len(pieces.counts)):
        is_long, moves = hazards.lengths[i] > LONGEST_PERSON, 1.0 - hazards.standing[i] > _SURE
        if is_long and not moves:
            continue
        track, (seen_x, seen_y, age, returns), count = after[count], pieces.middles[i], count + 1
        t, bearing = hazards.t - age, math.atan2(seen_y - y, seen_x - x)
        nearest = _nearest(track, before, seen_x, seen_y, t, bearing, hazards.radii[i])
        noise = _MEASUREMENT**2 * (1.0 + 8.0 / returns)
        track[T], track[BEARING] = t, bearing
        if nearest < 0:
            track[X], track[Y], track[PP] = seen_x, seen_y, noise
            _start(track, hazards, i, are_new[i] and not is_long)
        else:
            old, is_seen[nearest] = before[nearest], True
            # Its middle moves with its width, as when a part of it is hidden or its legs part.
            noise += (old[RADIUS] - hazards.radii[i]) ** 2 / 3
            old_x, old_y = _as_seen_before(old, seen_x, seen_y, bearing, hazards.radii[i])
            update(track, old, t - old[T], old_x, old_y, noise + is_long * _SLIDING**2)
            shift(track, seen_x - old_x, seen_y - old_y)
            _compare_with_flow(track, old, hazards, i, moves and returns > 1)
        is_on_trial = t - track[BORN] < _TRIAL and (nearest < 0 or math.hypot(track[VX], track[VY]) > _SLOW)
        likely[i] = t - track[MOVED_AT] < STANDING or (is_on_trial and returns >= _FEW)
    for k in range(len(before)):
        if not is_seen[k] and hazards.t - before[k, T] < _COASTING:
            for column in range(ID + 1):
                after[count, column] = before[k, column]
            if hazards.t - before[k, MOVED_AT] < STANDING + LONGEST_STAND:
                _hold(after[count], hazards, pieces, likely)
            count += 1
    return after[:count], likely


@borrows
@kernel
def _start(track: Floats, hazards: Hazards, i: int, is_new: bool) -> None:
    """A track that has only its place takes the flow's velocity."""
    track[VX], track[VY] = hazards.velocities[i]
    guess = 2 * _FLOW_ERROR if track[VX] or track[VY] else _UNKNOWN
    track[PV], track[VV] = 0.0, _mean_variance(hazards, i) + guess**2
    track[RADIUS], track[WAY], track[MOVED_AT], track[ID] = hazards.radii[i], 0.0, -np.inf, 0.0
    track[BORN] = track[T] if is_new else -np.inf
    restart(track)


@borrows
@kernel
def _mean_variance(hazards: Hazards, i: int) -> float:
    return float(hazards.doubts[i, 0] + hazards.doubts[i, 2]) / 2


@borrows
@kernel
def _compare_with_flow(track: Floats, old: Floats, hazards: Hazards, i: int, moves: bool) -> None:
    """The filter never says that a thing moves; nor how a cart does, whose pieces slide."""
    (vx, vy), is_long = hazards.velocities[i], hazards.lengths[i] > LONGEST_PERSON
    # Two who walk abreast keep their middles. A cart that is still coming into range does not.
    is_pair = hazards.lengths[i] < 2 * LONGEST_PERSON and old[WAY] > _WHOLLY_SEEN
    if hazards.moving[i] > 0.0 and (is_pair or not is_long):
        _merge(hazards, i, track)
    # A door that has just shut seems to the flow to move, but its track does not.
    if is_long and old[MOVED_AT] == -np.inf:
        moves = moves and math.hypot(track[VX] - vx, track[VY] - vy) < math.hypot(vx, vy) / 2
    is_doubtful = is_long or hazards.radii[i] < _THIN or (moves and _is_beside_furniture(hazards, i))
    _note_motion(track, old, moves, _LEAST_WAY * (3 if is_doubtful else 1), hazards.radii[i])


@borrows
@kernel
def _nearest(spare: Floats, tracks: Floats, x: float, y: float, t: float, bearing: float, size: float) -> int:
    """The track that is expected nearest to (x, y), or −1. Overwrites ``spare``."""
    nearest, least = -1, math.inf
    for k in range(len(tracks)):
        if abs(tracks[k, X] - x) + abs(tracks[k, Y] - y) < 2 * _GATE + FASTEST * (t - tracks[k, T]):
            predict(spare, tracks[k], t - tracks[k, T], WALKING_NOISE)
            old_x, old_y = _as_seen_before(tracks[k], x, y, bearing, size)
            away = math.hypot(old_x - spare[X], old_y - spare[Y])
            gate = _GATE + min(2 * math.sqrt(spare[PP]), _GATE) + max(tracks[k, RADIUS] - size, 0.0)
            if away < min(least, gate):
                nearest, least = k, away
    return nearest


@borrows
@kernel
def _hold(track: Floats, hazards: Hazards, pieces: ScanPieces, likely: Flags) -> None:
    """From afar, someone who stops in a doorway merges with the wall. They stay while a return is there."""
    for i in range(len(pieces.counts)):
        for k in range(pieces.counts[i] if hazards.lengths[i] > LONGEST_PERSON else 0):
            away = math.hypot(pieces.points[i, k, 0] - track[X], pieces.points[i, k, 1] - track[Y])
            if away < _SAME_PLACE and hazards.standing[i] > 0.5:
                track[VX], track[VY], track[T] = 0.0, 0.0, hazards.t
                restart(track)
                likely[i] |= hazards.t - track[MOVED_AT] < STANDING


@borrows
@kernel
def _is_beside_furniture(hazards: Hazards, i: int) -> bool:
    for k in range(len(hazards.radii)):
        dx, dy = hazards.centres[k, 0] - hazards.centres[i, 0], hazards.centres[k, 1] - hazards.centres[i, 1]
        if hazards.standing[k] > 0.5 and math.hypot(dx, dy) < _BESIDE + hazards.radii[k]:
            return True
    return False


@borrows
@kernel
def _note_motion(track: Floats, old: Floats, moves: bool, least_way: float, radius: float) -> None:
    """It becomes a mover once it has gone ``least_way`` metres, while the flow said that it ``moves``."""
    t, speed = track[T], math.hypot(track[VX], track[VY])
    track[RADIUS], track[BORN] = max(radius, 0.9 * old[RADIUS] + 0.1 * radius), old[BORN]
    track[WAY] = old[WAY] + min(speed * (t - old[T]), _LONGEST_STEP) if moves and speed > _WALKING else 0.0
    is_known = t - old[MOVED_AT] < STANDING + LONGEST_STAND
    track[MOVED_AT], track[ID] = (old[MOVED_AT], old[ID]) if is_known else (-np.inf, 0.0)
    if track[WAY] > least_way or (moves and speed > _SLOW and t - old[MOVED_AT] < STANDING):
        track[MOVED_AT] = t


@borrows
@kernel
def _as_seen_before(old: Floats, x: float, y: float, bearing: float, radius: float) -> tuple[float, float]:
    """The returns lie on a body's near side, so their middle also moves as the lidar goes round it.

    Returns where the middle at (x, y) would be if it were seen from where the track last was.
    """
    x += radius * (math.cos(bearing) - math.cos(old[BEARING]))
    return x, y + radius * (math.sin(bearing) - math.sin(old[BEARING]))


@borrows
@kernel
def _merge(hazards: Hazards, i: int, track: Floats) -> None:
    """The surer of filter and flow counts more. Where they differ, as in a turn, the doubt grows."""
    dx, dy = track[VX] - hazards.velocities[i, 0], track[VY] - hazards.velocities[i, 1]
    doubt = _mean_variance(hazards, i)
    share = 1.0 - track[VV] / (doubt + _FLOW_ERROR**2 + track[VV])
    hazards.velocities[i, 0] += share * dx
    hazards.velocities[i, 1] += share * dy
    own = _OWN_DOUBT * share * track[VV]
    for k, added in enumerate((own + dx * dx / 4, dx * dy / 4, own + dy * dy / 4)):
        hazards.doubts[i, k] = (1.0 - share) * hazards.doubts[i, k] + added
