"""Follows long things that roll slowly, by the end that is nearer to the lidar.

Only the ends of such a thing show that it moves. So the scene flow is sure of that only now and then, and
overrates its speed. It would stay in the map, and lead the route round its front for as long as it rolled.
"""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Flags, Floats
from ht_common.tracker.hazards import LONGEST_PERSON, Hazards
from ht_common.tracker.tracks import STANDING

_LONGEST = 4.5  # m of outline in view; anything longer is joined to a wall
_SAME_THING = 0.4  # m between a piece and the nearest one of the last scan
_AVERAGED = 2.5  # s; the flow looks back as far, so a door that has just shut seems to move for as long
_ROLLING, _SLOW = 0.07, 0.5  # m/s; the flow does better with anything faster
_UNMAPPED = 0.4  # of the robot's top speed; to go round a slower one is quicker than to wait for it
_LEAST_WAY, _STOPPED = 0.08, 1.5  # m and s; the averaged speed is slow to show a stop
_DOUBT = 0.03  # m/s
_SETTING_OFF, _CRUISING = 1.2, 1.2  # s and m/s
_TURNING = 0.3  # of its speed, the deviation to either side
_GAIN, _GAIN_DOUBT = 0.5, 0.3  # of what its speed falls short of that


class _Cart(NamedTuple):
    t: float
    points: Floats
    first_moved: float  # as the flow says, like the next two
    last_moved: float
    flow: Floats  # the sum of its velocities, which gives the direction
    speed: float = 0.0  # of the nearer end, like the next two
    advanced_at: float = -math.inf  # when it last completed _LEAST_WAY
    way: float = 0.0  # since then


class SlowCarts:
    def __init__(self, top_speed: float) -> None:
        self._unmapped = _UNMAPPED * top_speed
        self._carts: list[_Cart] = []

    def observe(self, hazards: Hazards, origin: Floats) -> Flags:
        """Corrects ``hazards``, seen from ``origin``. Returns the pieces that do not belong in the map."""
        t, unmapped = hazards.t, np.zeros(len(hazards.lengths), np.bool_)
        before, self._carts = [cart for cart in self._carts if 0.0 < t - cart.last_moved < STANDING], []
        fits = (hazards.lengths > LONGEST_PERSON) & (hazards.lengths < _LONGEST)
        # The pieces of one thing share its length.
        for length in np.unique(hazards.lengths[fits & (bool(before) | hazards.velocities.any(axis=1))]):
            pieces = hazards.lengths == length
            points = (hazards.centres[pieces, None] + hazards.outlines[pieces, ::2]).reshape(-1, 2)
            flow = hazards.moving[pieces] @ hazards.velocities[pieces]
            if last := next((cart for cart in before if _touch(cart.points, points)), None):
                cart = _followed(last, t, points, flow, origin)
            elif flow.any():
                cart = _Cart(t, points, t, t, flow)
            else:
                continue
            self._carts.append(cart)
            if length > 2 * LONGEST_PERSON:  # it may be turning, which swings its ends out
                _add_doubt(hazards, pieces, _TURNING * hazards.velocities[pieces, ::-1] * (-1.0, 1.0))
            _speed_up(hazards, pieces, t - cart.first_moved)
            is_rolling = t - cart.advanced_at < _STOPPED and _ROLLING < cart.speed < _SLOW
            if is_rolling and t - cart.first_moved > _AVERAGED:
                hazards.moving[pieces], hazards.standing[pieces] = 1.0, 0.0
                hazards.velocities[pieces] = cart.speed * cart.flow / math.hypot(*cart.flow)
                hazards.doubts[pieces] = _DOUBT**2, 0.0, _DOUBT**2
                unmapped[pieces] = cart.speed > self._unmapped
        return unmapped


def _speed_up(hazards: Hazards, pieces: Flags, age: float) -> None:
    """A cart that has only begun to move may be setting off.

    The flow looks back to when it stood, and finds it slow. The robot would swerve in front of it.
    """
    speeds = np.hypot(*hazards.velocities.T)
    rows, share = pieces & (speeds > 0.0), min(max(2.0 * (1.0 - age / _SETTING_OFF), 0.0), 1.0)
    gains = hazards.velocities[rows] * share * np.maximum(_CRUISING / speeds[rows, None] - 1.0, 0.0)
    hazards.velocities[rows] += _GAIN * gains
    _add_doubt(hazards, rows, _GAIN_DOUBT * gains)


def _add_doubt(hazards: Hazards, rows: Flags, deviations: Floats) -> None:
    hazards.doubts[rows] += deviations[:, (0, 0, 1)] * deviations[:, (0, 1, 1)]


def _touch(ours: Floats, theirs: Floats) -> bool:
    return bool(np.linalg.norm(ours[:, None] - theirs, axis=2).min() < _SAME_THING)


def _followed(last: _Cart, t: float, points: Floats, flow: Floats, origin: Floats) -> _Cart:
    elapsed = t - last.t
    total = last.flow * math.exp(-elapsed / _AVERAGED) + flow
    direction = total / max(math.hypot(*total), 1e-9)
    now, then = (points - origin) @ direction, (last.points - origin) @ direction
    step = now.max() - then.max() if now.max() < -now.min() else now.min() - then.min()
    speed = last.speed + (step - last.speed * elapsed) / min(t - last.first_moved, max(_AVERAGED, elapsed))
    way = max(last.way + float(step), -_LEAST_WAY)
    advance = (t, 0.0) if way > _LEAST_WAY else (last.advanced_at, way)
    # The ends alone prove nothing: those of a wall move too, as more of it comes into view.
    return _Cart(
        t, points, last.first_moved, t if flow.any() else last.last_moved, total, float(speed), *advance
    )
