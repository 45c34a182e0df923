"""Drives dodges forward in time, beside a way and among movers at constant velocity."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.body import Body, gap_to
from ht_common.compiled import borrows, kernel
from ht_common.geometry import Floats, nearest_on_segment
from ht_potentials.berth import free_length

HORIZON = 3.2  # s
_STEP = 0.1  # s
_PURSUIT_TIME = 0.45  # s
_BRAKING = 1.4  # 2 for the whole of an acceleration limit
_LEAST_HEADWAY = 0.25  # s to an outline
_SIDEWAYS_PACE = 0.6  # of the speed, while the target is abeam
_OVERLAP = 1 / 3  # an overlap counts for less than its depth, or hurrying through someone would pay
_NEGLIGIBLE_DISTANCE = 3.0  # m
_TURN_GAIN = 3.5  # 1/s
_FADING = 1.6  # s in which a risk comes to count 1/e as much; later ones can still be dodged
_CLOSING = 1.5  # s/m; how much worse it is to be the one who drives up


class Limits(NamedTuple):
    body: Body
    scale: float
    turn_rate: float
    accel: float
    turn_accel: float


class Margins(NamedTuple):
    """The gap to keep from a mover is ``least`` + ``growth``·t, and no more than ``widest``."""

    least: float
    growth: float
    widest: float
    lead: float  # s of a mover's way that count as its body


@borrows
@kernel
def _normal(way: Floats, i: int) -> tuple[float, float]:
    before, after = max(i - 3, 0), min(i + 3, len(way) - 1)
    dx, dy = way[after, 0] - way[before, 0], way[after, 1] - way[before, 1]
    length = max(math.sqrt(dx * dx + dy * dy), 1e-9)
    return -dy / length, dx / length


@kernel
def sideways_room(outline: Floats, way: Floats, most: float, gap: float) -> Floats:
    """How far to the right and the left of each point the robot can be, and still get on."""
    room = np.empty((len(way), 2))
    for i in range(len(way)):
        nx, ny = _normal(way, i)
        for side in range(2):
            sign = 2.0 * side - 1.0
            room[i, side] = max(
                free_length(outline, way[i, 0], way[i, 1], sign * nx, sign * ny, most + gap) - gap, 0.0
            )
    return room


@kernel
def roll_out(
    limits: Limits,
    margins: Margins,
    outline: Floats,
    way: Floats,
    room: Floats,
    dodges: Floats,
    start: tuple[float, ...],
    movers: Floats,
) -> Floats:
    """For each dodge (offset, speed): its risk in seconds, the mean metres left, and its first (v, w)."""
    results, targets = np.zeros((len(dodges), 4)), np.empty_like(way)
    spacing, steps, last = (
        math.hypot(way[1, 0] - way[0, 0], way[1, 1] - way[0, 1]),
        round(HORIZON / _STEP),
        len(way) - 1,
    )
    for m in range(len(dodges)):
        for i in range(len(way)):
            nx, ny = _normal(way, i)
            offset = min(max(dodges[m, 0], -room[i, 0]), room[i, 1])
            targets[i, 0], targets[i, 1] = way[i, 0] + offset * nx, way[i, 1] + offset * ny
        (x, y, theta, v, w), abreast = start, 0
        for step in range(steps):
            while abreast < last and _distance(way, abreast + 1, x, y) <= _distance(way, abreast, x, y):
                abreast += 1
            aim = min(
                abreast + math.ceil(max(v * _PURSUIT_TIME, limits.scale) / max(spacing, 1e-9)),
                last,
            )
            error = (
                math.atan2(targets[aim, 1] - y, targets[aim, 0] - x) - theta + math.pi
            ) % math.tau - math.pi
            left = _distance(targets, aim, x, y) + (last - aim) * spacing
            free = free_length(outline, x, y, math.cos(theta), math.sin(theta), left)
            speed = min(
                dodges[m, 1] * min(max(_SIDEWAYS_PACE + math.cos(error), 0.0), 1.0),
                math.sqrt(_BRAKING * limits.accel * free),
                free / _LEAST_HEADWAY,
            )
            turn = math.copysign(
                min(
                    _TURN_GAIN * abs(error),
                    math.sqrt(_BRAKING * limits.turn_accel * abs(error)),
                    limits.turn_rate,
                ),
                error,
            )
            if step == 0:
                results[m, 2], results[m, 3] = speed, turn
            v += min(max(speed - v, -limits.accel * _STEP), limits.accel * _STEP)
            w += min(max(turn - w, -limits.turn_accel * _STEP), limits.turn_accel * _STEP)
            theta += w * _STEP
            length = min(v * _STEP, free)
            x, y = x + length * math.cos(theta), y + length * math.sin(theta)
            t = (step + 1) * _STEP
            risk = _risk(limits.body, margins, movers, t, x, y, math.cos(theta), math.sin(theta), v)
            results[m, 0] += _STEP * math.exp(-t / _FADING) * (risk + (length < v * _STEP and free < left))
            remaining = (last - abreast) * spacing
            results[m, 1] += 2 * math.hypot(remaining, _distance(way, abreast, x, y)) / steps
    return results


@borrows
@kernel
def _distance(points: Floats, i: int, x: float, y: float) -> float:
    return math.sqrt((points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2)


@borrows
@kernel
def _risk(
    body: Body,
    margins: Margins,
    movers: Floats,
    t: float,
    x: float,
    y: float,
    cos: float,
    sin: float,
    v: float,
) -> float:
    """0 outside every margin, 1 on touching, and more the faster the robot comes up."""
    total = 0.0
    for i in range(len(movers)):
        at_x, at_y = movers[i, 0] + t * movers[i, 2], movers[i, 1] + t * movers[i, 3]
        if max(abs(at_x - x), abs(at_y - y)) > _NEGLIGIBLE_DISTANCE + body.reach:
            continue
        near_x, near_y = nearest_on_segment(
            x, y, at_x, at_y, at_x + margins.lead * movers[i, 2], at_y + margins.lead * movers[i, 3]
        )
        distance = max(math.sqrt((near_x - x) ** 2 + (near_y - y) ** 2), 1e-6)
        margin = min(margins.least + margins.growth * t, margins.widest) + min(
            movers[i, 5] + movers[i, 6] * t / 4, margins.widest / 2
        )
        depth = 1.0 - (gap_to(body, near_x - x, near_y - y, cos, sin) - movers[i, 4]) / margin
        if depth > 0.0:
            closing = max(v * ((near_x - x) * cos + (near_y - y) * sin) / distance, 0.0)
            total += min(depth, 1.0 + (depth - 1.0) * _OVERLAP) ** 3 * (1.0 + _CLOSING * closing)
    return total
