"""Whether a path that ends at rest stays clear: of every return, and of movers that it drives towards."""

import math

from ht_common.geometry.body import Body, gap_to
from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_common.tracker.hazards import LONGEST_PERSON, WALKING_SPEED, Hazards
from ht_controller.safety.rollout import SWEEP, THETA, T, V, X, Y
from ht_controller.safety.weights import Weights

# The error of a prediction, m: the model's, and a correction of the pose.
_ERROR_PER_METRE, _LARGEST_ERROR = 0.12, 0.035
_TOWARDS = 0.05  # m/s
_MOVER_GAP, _MOST_DOUBT = 0.06, 0.7  # m; m/s


@borrows
@kernel
def intrusion(path: Floats, body: Body, points: Floats, clearance: float, misfit: float) -> tuple[float, int]:
    """The most by which the body comes too near a point, and which. One that is too near may only recede.

    The path may be ``misfit`` times as wrong as that of a well-behaved base.
    """
    worst, which, reach, period = 0.0, 0, clearance + misfit * _LARGEST_ERROR, path[min(len(path) - 1, 1), T]
    for step in range(len(path)):
        reach += period * path[step, SWEEP]
    for i in range(len(points)):
        now, moved = _gap(path, 0, body, points[i, 0], points[i, 1]), period * path[0, SWEEP]
        for step in range(1, len(path) if now < reach else 0):
            moved += period * path[step, SWEEP]
            needed = min(clearance + misfit * min(_ERROR_PER_METRE * moved, _LARGEST_ERROR), now)
            depth = needed - _gap(path, step, body, points[i, 0], points[i, 1]) - 1e-9
            if depth > worst:
                worst, which = depth, i
    return worst, which


def stop_cost(on_movers: float, weights: Weights) -> float:
    """Seconds, for what ``onto_movers`` has found."""
    return weights.stopping * on_movers**2


@borrows
@kernel
def onto_movers(
    path: Floats, t: float, body: Body, hazards: Hazards, weights: Weights, sharp_turns: float
) -> float:
    """The most by which the body comes too near a mover while its own motion closes the gap.

    The surer it is that something moves, the farther it may stray from its course.
    """
    worst, most = 0.0, weights.straying + sharp_turns * weights.sharp_turn
    for i in range(len(hazards.moving)):
        dx, dy = hazards.centres[i, 0] - path[0, X], hazards.centres[i, 1] - path[0, Y]
        is_behind = (dx * math.cos(path[0, THETA]) + dy * math.sin(path[0, THETA])) * path[
            len(path) // 2, V
        ] < 0.0
        is_person = hazards.lengths[i] <= LONGEST_PERSON
        doubt = min(math.sqrt(abs(hazards.doubts[i, 0] + hazards.doubts[i, 2])), _MOST_DOUBT)
        for step in range(1, len(path) if hazards.moving[i] > 0.0 else 0):
            ahead = t - hazards.t + path[step, T]
            x = hazards.centres[i, 0] + ahead * hazards.velocities[i, 0]
            y = hazards.centres[i, 1] + ahead * hazards.velocities[i, 1]
            dx, dy = x - path[step, X], y - path[step, Y]
            # To brake for every swerve of someone who overtakes would keep the robot in their way.
            straying = (
                min(_straying(hazards, i, dx, dy, weights), most)
                if is_person and not is_behind
                else weights.surprise
            )
            needed = hazards.moving[i] * (
                _MOVER_GAP + (straying + is_person * weights.deviations * doubt) * ahead
            )
            if math.hypot(dx, dy) > body.reach + hazards.radii[i] + needed:
                continue
            shift = _shift_into_way(path, step, body, x, y)
            if shift < needed and (shift == 0.0 or is_person):  # who may cut in, even from rest
                for k in range(hazards.outlines.shape[1]):
                    gap = _gap(path, step, body, x + hazards.outlines[i, k, 0], y + hazards.outlines[i, k, 1])
                    worst = max(worst, math.sqrt(needed**2 - shift**2) - gap)
    return worst


@borrows
@kernel
def _shift_into_way(path: Floats, step: int, body: Body, x: float, y: float) -> float:
    """How much farther ahead a mover at (x, y) must be, for the robot's motion to close the gap to it."""
    if _gap(path, step - 1, body, x, y) - _gap(path, step, body, x, y) > _TOWARDS * path[1, T]:
        return 0.0
    if abs(path[step, V]) <= _TOWARDS:
        return math.inf
    dx, dy, theta = x - path[step, X], y - path[step, Y], path[step, THETA]
    ahead = (dx * math.cos(theta) + dy * math.sin(theta)) * math.copysign(1.0, path[step, V])
    return max(2 * body.reach * _TOWARDS / abs(path[step, V]) - ahead, 0.0)


@borrows
@kernel
def _straying(hazards: Hazards, i: int, dx: float, dy: float, weights: Weights) -> float:
    """How much faster than expected someone at (dx, dy) from the robot may come towards it, m/s.

    People swerve more readily than they speed up, so one who already walks at the robot can add little.
    """
    vx, vy = hazards.velocities[i]
    closing = -(vx * dx + vy * dy) / max(math.hypot(dx, dy), 1e-9)
    return float(max(math.hypot(vx, vy), WALKING_SPEED) + weights.surprise - closing)


@borrows
@kernel
def _gap(path: Floats, step: int, body: Body, x: float, y: float) -> float:
    dx, dy, theta = x - path[step, X], y - path[step, Y], path[step, THETA]
    if len(body.corners) == 1:
        return math.sqrt(dx * dx + dy * dy) - body.rounding
    return gap_to(body, dx, dy, math.cos(theta), math.sin(theta))
