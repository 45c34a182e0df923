"""The kernels of the field that steers: its sliding goal, its heading, and its integral curves."""

import math
from typing import Any, NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, nearest_turn
from ht_common.kernels.compiled import borrows, kernel
from ht_potentials.berth import in_sight, push
from ht_potentials.collar import TOUCHING, Collars
from ht_potentials.field import FieldScales, aim
from ht_potentials.forest import Forest
from ht_potentials.harmonic import Goal
from ht_potentials.jet import constant
from ht_potentials.manoeuvres import DIRECTION, LEEWAY, beyond
from ht_potentials.pullback import (
    COLUMNS,
    FREE,
    HEADING,
    VALUE,
    nearest_outline,
    note_potential,
    pull_back,
    pushed,
    to_point_world,
)

X, Y, REACH, ARC = range(4)  # the columns of the goals: how near the robot must come, and how far along it is
ALONG, GAP = 2, 3  # the columns of a curve after x and y: the length so far, and the distance to the outlines

_PUSH = 1.4  # at an outline, against the flow's 1
_NEAREST = 0.35  # of the lookahead; the goal slides on this far, in sight or not
_MOST_SAMPLES = 600
_SHARPEST_STEP = math.cos(0.5)  # a step over which the field turns by more is halved
_FINEST, _COARSEST = 1 / 32, 4.0  # times the usual step


class Sliding(NamedTuple):
    """Metres."""

    lookahead: float  # from the robot to the goal, at most
    sight: float  # the gap by which the line to the goal must pass corners
    step: float  # along a curve, near outlines
    harmonic: bool = True  # False for the ablation: the plain bearing to the goal


class Restraint(NamedTuple):
    """In a manoeuvre, the field leaves the bearing to (x, y) by only ``leeway`` of its usual angle."""

    leeway: float
    x: float  # a whole lead ahead, even where the goal must be nearer to be free
    y: float


Aim = tuple[Collars, Floats, Goal, Restraint]


@borrows
@kernel
def slide(
    outline: Floats, goals: Floats, poses: Floats, sliding: Sliding, index: int, x: float, y: float
) -> int:
    """The goal for a robot at (x, y), from ``index`` on: the last in sight within the lookahead.

    For a robot that has left the route, it is as far ahead as the robot is aside. In a manoeuvre it is
    that of the first pose which the robot has yet to pass.
    """
    while index + 1 < len(poses) and beyond(poses, index, x, y) >= 0.0:
        index += 1
    while index + 1 < len(goals) and not len(poses):
        distance = math.hypot(goals[index, X] - x, goals[index, Y] - y)
        to_x, to_y = goals[index + 1, X], goals[index + 1, Y]
        if distance > goals[index, REACH]:
            break
        # The way round something that covers the next goals need not come near the last one before it.
        is_covered = goals[index + 1, ARC] - goals[index, ARC] > 2 * sliding.step
        dx, dy = to_x - goals[index, X], to_y - goals[index, Y]
        is_aside = (to_x - x) * dx + (to_y - y) * dy < abs((to_x - x) * dy - (to_y - y) * dx)
        if distance > (1.0 if is_covered else _NEAREST) * sliding.lookahead and not (
            (
                math.hypot(to_x - x, to_y - y) <= sliding.lookahead
                or (is_aside and distance > sliding.lookahead)
            )
            and in_sight(outline, x, y, to_x, to_y, sliding.sight)
        ):
            break
        index += 1
    return index


@kernel
def aim_at(
    forest: Forest, scales: FieldScales, lead: float, goals: Floats, poses: Floats, index: int, arrival: float
) -> Aim:
    """Only the last goal has the heading ``arrival``."""
    x, y, leeway = goals[index, X], goals[index, Y], 1.0
    collars, charges, goal = aim(forest, scales, x, y, arrival if index == len(goals) - 1 else np.nan)
    if len(poses):
        direction, leeway = poses[index, DIRECTION], poses[index, LEEWAY]
        x, y = poses[index, X] + lead * math.cos(direction), poses[index, Y] + lead * math.sin(direction)
    return collars, charges, goal, Restraint(leeway, x, y)


@kernel
def sample_towards(forest: Forest, aimed: Aim, sliding: Sliding, points: Floats) -> Floats:
    samples = np.zeros((len(points), COLUMNS))
    for i in range(len(points)):
        _sample(forest, aimed, sliding, points[i, 0], points[i, 1], samples[i])
    return samples


@kernel
def trace(
    forest: Forest,
    scales: FieldScales,
    sliding: Sliding,
    goals: Floats,
    poses: Floats,
    arrival: float,
    x: float,
    y: float,
    length: float,
) -> tuple[Floats, bool]:
    """``length`` metres of the curve from (x, y), as the goal slides on; and whether it reaches the last
    goal.
    """
    rows, sample = np.empty((_MOST_SAMPLES + 1, 4)), np.zeros(COLUMNS)
    index: Any = np.int64(0)  # a plain 0 would compile ``slide`` twice
    last, count, along, step = len(goals) - 1, 0, 0.0, sliding.step
    aimed = aim_at(forest, scales, sliding.lookahead, goals, poses, index, arrival)
    gap = _sample(forest, aimed, sliding, x, y, sample)
    heading = sample[HEADING]
    for _ in range(_MOST_SAMPLES):
        if count == 0 or along >= min(rows[count - 1, ALONG] + sliding.step / 2, length):
            rows[count, X], rows[count, Y], rows[count, ALONG], rows[count, GAP] = x, y, along, gap
            count += 1
        if along >= length:
            break
        step = min(step, max(gap / 2, along / 10, sliding.step), _COARSEST * sliding.step)
        to_x, to_y = goals[index, X], goals[index, Y]
        left = math.hypot(to_x - x, to_y - y)
        if len(poses):  # the curve ends abreast of the last pose, short of its goal
            left = max(-beyond(poses, last, x, y), 0.0) if index == last else np.inf
            step = min(step, left + sliding.step / 10, sliding.step + max(gap, 0.0) / 4)
            to_x, to_y = x + min(left, step) * math.cos(heading), y + min(left, step) * math.sin(heading)
        if left > step:
            to_x, to_y = x + step * math.cos(heading), y + step * math.sin(heading)
        elif index == last:
            rows[count, X], rows[count, Y], rows[count, ALONG], rows[count, GAP] = (
                to_x,
                to_y,
                along + left,
                gap,
            )
            return rows[: count + 1], True
        onward = slide(forest.outline, goals, poses, sliding, index, to_x, to_y)
        same_goal, index = onward == index, onward
        if not same_goal:  # which may turn the field by any angle
            aimed = aim_at(forest, scales, sliding.lookahead, goals, poses, index, arrival)
        to_gap = _sample(forest, aimed, sliding, to_x, to_y, sample)
        too_far = math.cos(sample[HEADING] - heading) < _SHARPEST_STEP or to_gap < 0.0 <= gap
        if same_goal and too_far and step > _FINEST * sliding.step:
            step /= 2
        else:
            x, y, along, heading, gap, step = (
                to_x,
                to_y,
                along + min(step, left),
                sample[HEADING],
                to_gap,
                1.5 * step,
            )
    return rows[:count], False


@kernel
def _sample(forest: Forest, aimed: Aim, sliding: Sliding, x: float, y: float, out: Floats) -> float:
    """Returns the distance to the outlines, negative inside one.

    A robot that noise has put just inside goes on as it would just outside, rather than straight out.
    """
    gap, way_out = nearest_outline(forest.outline, x, y)
    if _steer(forest, aimed, sliding, x, y, out):
        return gap
    outside = gap + sliding.step / 10
    if not _steer(
        forest, aimed, sliding, x + outside * math.cos(way_out), y + outside * math.sin(way_out), out
    ):
        out[HEADING] = way_out
    out[:HEADING] = 0.0
    out[FREE], out[VALUE] = 0.0, 1.0 + gap
    return -gap


@borrows
@kernel
def _steer(forest: Forest, aimed: Aim, sliding: Sliding, x: float, y: float, out: Floats) -> bool:
    """Whether the point is free; only then is ``out`` written."""
    collars, charges, goal, restraint = aimed
    left, bearing = math.hypot(goal.x - x, goal.y - y), math.atan2(goal.y - y, goal.x - x)
    if not sliding.harmonic or left < TOUCHING:
        out[FREE], out[VALUE], out[HEADING] = 1.0, left / (1.0 + left), bearing
    else:
        image = to_point_world(forest, collars, x, y)
        if not image.free:
            return False
        flow = pull_back(forest, charges, goal, image)
        along_x, along_y = flow.along_x.value, flow.along_y.value
        push_x, push_y = push(forest.outline, collars.cushion, x, y)
        # Only across the flow, and fading at the goal, which may lie beside a wall.
        aside = _PUSH * (push_y * along_x - push_x * along_y) * min(1.0, left / collars.cushion)
        note_potential(flow.value, out)
        out[HEADING] = pushed(flow, constant(-aside * along_y), constant(aside * along_x)).value
    if restraint.leeway < 1.0:
        turned = nearest_turn(out[HEADING] - bearing)
        out[HEADING] = math.atan2(restraint.y - y, restraint.x - x) + restraint.leeway * turned
    return True
