"""What one scan says of each surfel: here it is, it has gone, or nothing."""

import math

import numpy as np

from ht_common.geometry.plane import Floats, Ints
from ht_common.kernels.compiled import borrows, kernel
from ht_perception.free_grid import GridWindow, is_free
from ht_perception.scales import PerceptionScales
from ht_perception.shape import COS, HALF_U, HALF_V, SIN, signed_distance
from ht_perception.surfels import (
    EVIDENCE,
    FACE_X,
    FACE_Y,
    LIFE,
    NOBODY,
    OWNER,
    SURFEL_COLUMNS,
    WEIGHT,
    SurfelIndex,
    X,
    Y,
    slack,
)
from ht_perception.sweep import Sweep, locate

SEEN, DAMAGED = 1, 2  # the news of a piece
_MOST_EVIDENCE = 5.0  # a hit adds 1 and a miss takes 1
_MOST_WEIGHT = 20.0  # keeps the mean able to follow a drifting pose
_THINNEST = 0.025  # m; anything this wide must survive beams that pass either side of it
_PASSING_LIFE = 30.0  # scans, for what appears in space that was free; it is likely to be walking
_SETTLED = 3.0  # the evidence at which it has come to stay
_GRAZING = 0.2  # the sine of the angle below which a beam runs along a face
_FEWEST_SAMPLES = 10  # for a mean scatter
_FROM_BEHIND = 0.3  # the cosine between beam and face above which the beam comes at the surfel's back
_WALL_ASPECT, _WALL_HALF_LENGTH = 3, 0.15  # a piece this slender and long (m) has a direction to trust
_WELL_KNOWN = 4.0  # the weight from which a surfel's own error is small beside a return's
_NEAR_MISS = 0.5  # the evidence taken by a beam that passes close by a thin thing, not through it
_BRACKETED = 0.8  # the interpolation weight that shows returns on both sides of a surfel, or one on it


@kernel
def silence_blinded(table: Floats, sweep: Sweep, scales: PerceptionScales) -> None:
    """A beam that meets a known surface inside the lidar's blind ring clears nothing behind it."""
    count, reach = len(sweep.free), sweep.blind + scales.gate
    for i in range(len(table) if sweep.blind > scales.body else 0):
        if (table[i, X] - sweep.x) ** 2 + (table[i, Y] - sweep.y) ** 2 > 4 * reach * reach:
            continue
        place, dx, dy = locate(sweep, table[i, X], table[i, Y])
        distance = max(math.sqrt(dx * dx + dy * dy), scales.spacing)
        spread = 2 * scales.spacing / (distance * sweep.step) if distance < reach and place < count else -1.0
        for beam in range(math.ceil(place - spread), math.floor(place + spread) + 1):
            if not sweep.hit[beam % count]:
                sweep.free[beam % count] = 0.0


@kernel
def weigh(table: Floats, sweep: Sweep, shapes: Floats, news: Ints, scales: PerceptionScales) -> float:
    """Update every surfel in view, and note in ``news`` what happened to each piece.

    A surfel is hit when a return lies within the gate of it, and missed when the disc round it is
    seen to be empty; so a beam that grazes a wall does not wear it away. Returns the mean distance
    of the returns from well-known walls, or NaN if there are too few.
    """
    claimed = np.full(len(sweep.free), -1)  # the last surfel that each beam has hit
    scatter, samples = 0.0, 0
    for i in range(len(table)):
        if table[i, EVIDENCE] <= 0.0:
            continue
        owner = int(table[i, OWNER])
        table[i, LIFE] -= 1.0
        from_body = (table[i, X] - sweep.body_x) ** 2 + (table[i, Y] - sweep.body_y) ** 2
        if table[i, LIFE] < 0.0 or from_body < scales.body * scales.body:
            table[i, EVIDENCE] = 0.0
            news[owner] |= DAMAGED
            continue
        dx, dy = table[i, X] - sweep.x, table[i, Y] - sweep.y
        if dx * dx + dy * dy > scales.horizon * scales.horizon:
            continue
        place, dx, dy = locate(sweep, table[i, X], table[i, Y])
        distance = max(math.sqrt(dx * dx + dy * dy), scales.spacing)
        nearest = math.floor(place + 0.5)
        if nearest >= len(sweep.free):
            continue
        cos, sin, pitch = dx / distance, dy / distance, distance * sweep.step
        # The near face of a thin wall must not drag the far face's surfels over.
        from_behind = table[i, FACE_X] * cos + table[i, FACE_Y] * sin > _FROM_BEHIND
        gate = scales.spacing if from_behind else scales.gate
        hit, empty, beyond = _look(sweep, place, distance, gate, shapes, owner, scales)
        squareness = abs(shapes[owner, COS] * sin - shapes[owner, SIN] * cos)  # of the beam to the face
        if not from_behind and not math.isnan(beyond):
            on_wall = shapes[owner, HALF_U] > max(_WALL_ASPECT * shapes[owner, HALF_V], _WALL_HALF_LENGTH)
            if on_wall and table[i, WEIGHT] >= _WELL_KNOWN and pitch < scales.cover:
                scatter, samples = scatter + abs(beyond) * squareness, samples + 1
            if abs(beyond) < gate:
                hit = True
                _average(table, i, cos, sin, beyond)
        if hit:
            table[i, EVIDENCE] = min(table[i, EVIDENCE] + 1.0, _MOST_EVIDENCE)
            if table[i, LIFE] < np.inf:
                table[i, LIFE] = np.inf if table[i, EVIDENCE] >= _SETTLED else _PASSING_LIFE
            # Surfels born of outliers settle on top of others, and would pile up for ever.
            twin = claimed[nearest]
            apart = math.hypot(table[i, X] - table[twin, X], table[i, Y] - table[twin, Y])
            if twin >= 0 and apart < scales.spacing / 2:
                table[i, EVIDENCE] = 0.0
                news[owner] |= DAMAGED
                continue
            claimed[nearest] = i
            news[owner] |= SEEN
            outside = signed_distance(shapes[owner], table[i, X], table[i, Y])
            if outside > slack(table[i, WEIGHT], scales.tolerance):
                table[i, OWNER] = NOBODY
                news[owner] |= DAMAGED
        elif empty and distance > sweep.blind + gate:
            width = shapes[owner, HALF_U] * squareness + shapes[owner, HALF_V] / 2
            aside = abs(place - nearest) * pitch
            if pitch <= max(_THINNEST, width):
                table[i, EVIDENCE] -= 1.0
            elif aside < _THINNEST / 2 and (squareness > _GRAZING or shapes[owner, HALF_U] < scales.cover):
                # It may stand between two beams, but would be hit more often than missed so narrowly.
                table[i, EVIDENCE] -= 1.0 if aside < _THINNEST / 6 else _NEAR_MISS
            if table[i, EVIDENCE] <= 0.0:
                news[owner] |= DAMAGED
    return scatter / samples if samples >= _FEWEST_SAMPLES else np.nan


@borrows
@kernel
def _look(
    sweep: Sweep,
    place: float,
    distance: float,
    gate: float,
    shapes: Floats,
    owner: int,
    scales: PerceptionScales,
) -> tuple[bool, bool, float]:
    """Read the beams round a surfel at the fractional beam number ``place``; mark those that it explains.

    Returns whether it is hit, whether it is seen to be empty, and how far beyond it the surface
    crosses its line of sight (NaN if none does nearby).
    """
    free, pitch = sweep.free, distance * sweep.step
    spread = max(scales.spacing / pitch, 0.999)
    hit, empty, total, shares = False, free[math.floor(place + 0.5)] > 0.0, 0.0, 0.0
    for k in range(math.ceil(place - spread), math.floor(place + spread) + 1):
        beam = k if 0 <= k < len(free) else k % round(math.tau / sweep.step)
        if beam >= len(free) or free[beam] <= 0.0:
            continue
        beyond, aside = free[beam] - distance, abs(k - place)
        empty = empty and beyond > scales.gate
        if not sweep.hit[beam]:
            continue
        if (beyond / gate) ** 2 + (aside * pitch / scales.spacing) ** 2 <= 1.0:
            hit = True
            if not sweep.explained[beam]:
                x, y = sweep.ends[beam, 0], sweep.ends[beam, 1]
                sweep.explained[beam] = signed_distance(shapes[owner], x, y) <= scales.cover
        if aside < 1.0 and abs(beyond) < gate + scales.cover:
            total, shares = total + (1.0 - aside) * beyond, shares + 1.0 - aside
    return hit, empty, total / shares if shares > _BRACKETED else np.nan


@borrows
@kernel
def _average(table: Floats, i: int, cos: float, sin: float, beyond: float) -> None:
    """Move the surfel along the line of sight only, so that it never slides along its surface."""
    table[i, WEIGHT] = min(table[i, WEIGHT] + 1.0, _MOST_WEIGHT)
    share = 1.0 / table[i, WEIGHT]
    table[i, X] += share * beyond * cos
    table[i, Y] += share * beyond * sin
    table[i, FACE_X] -= share * (cos + table[i, FACE_X])
    table[i, FACE_Y] -= share * (sin + table[i, FACE_Y])


@borrows
@kernel
def recheck(sweep: Sweep, index: SurfelIndex, shapes: Floats, cover: float) -> None:
    """Mark as explained the returns within ``cover`` of a piece, and no others."""
    table, scale = index.table, index.per_metre
    for beam in range(len(sweep.free)):
        x, y, covered = sweep.ends[beam, 0], sweep.ends[beam, 1], not sweep.mapped[beam]
        for k in range(9):  # the return's own bucket first
            if covered:
                break
            a, b = math.floor(x * scale) + (k + 1) % 3 - 1, math.floor(y * scale) + (k // 3 + 1) % 3 - 1
            i = index.first[a % len(index.first), b % len(index.first)]
            while i >= 0 and not covered:
                covered = signed_distance(shapes[int(table[i, OWNER])], x, y) <= cover
                i = index.following[i]
        sweep.explained[beam] = covered


@kernel
def newcomers(sweep: Sweep, window: GridWindow, scales: PerceptionScales) -> Floats:
    """New surfels for the returns that nothing explains, in the order of the sweep."""
    rows, count = np.empty((len(sweep.free), SURFEL_COLUMNS)), 0
    for beam in range(len(sweep.free)):
        if sweep.explained[beam]:
            continue
        x, y = sweep.ends[beam, 0], sweep.ends[beam, 1]
        if count > 0 and (x - rows[count - 1, X]) ** 2 + (y - rows[count - 1, Y]) ** 2 < scales.spacing**2:
            continue
        rows[count, X], rows[count, Y] = x, y
        rows[count, FACE_X], rows[count, FACE_Y] = (
            -math.cos(sweep.angles[beam]),
            -math.sin(sweep.angles[beam]),
        )
        rows[count, WEIGHT], rows[count, EVIDENCE], rows[count, OWNER] = 1.0, 1.0, NOBODY
        behind_x, behind_y = x - scales.cell * rows[count, FACE_X], y - scales.cell * rows[count, FACE_Y]
        was_free = is_free(window, x, y) and is_free(window, behind_x, behind_y)
        rows[count, LIFE] = _PASSING_LIFE if was_free else np.inf
        count += 1
    return rows[:count]
