"""Sharpens the velocity of each small mover, by a Kalman filter on the middle of its returns.

The scene flow knows what moves. But a round outline can slide a little along itself unnoticed, and the flow
looks back over seconds in which someone may have turned. The middle shows both, on a thing that has one.
"""

import math

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_controller.safety.beliefs import FASTEST
from ht_controller.safety.hazards import LONGEST_PERSON, Hazards
from ht_controller.safety.pieces import ScanPieces

# A filter's columns. Both axes share one covariance of position (P) and velocity (V).
X, Y, VX, VY, PP, PV, VV, T, BEARING = range(9)
NO_FILTERS = np.empty((0, BEARING + 1))

_ACCELERATION = 0.1  # m²/s³, the spectral density of a walker's
_MEASUREMENT = 0.03  # m, for the middle of many returns
_GATE = 0.2  # m from where a filter expects its mover, and up to as much again while it is unsure
_FLOW_ERROR = 0.2  # m/s that the flow's own doubt leaves out; twice that for a filter's first guess
_UNKNOWN = 1.5  # m/s, the deviation of the first guess for a thing that has yet to show motion
_COASTING = 1.5  # s for which a filter outlives its last sighting
_OWN_DOUBT = 0.15  # of a filter's variance. The rest is what may yet change, which the critics add themselves


@kernel
def sharpen(hazards: Hazards, pieces: ScanPieces, before: Floats, x: float, y: float) -> Floats:
    """Changes ``hazards``, seen from (x, y). Returns the filters, to be given as ``before`` next time."""
    after, count = np.empty((len(pieces.counts) + len(before), BEARING + 1)), 0
    is_seen = np.zeros(len(before), np.bool_)
    for i in range(len(pieces.counts)):
        if hazards.lengths[i] > LONGEST_PERSON:
            continue
        state, (seen_x, seen_y, age, returns), count = after[count], pieces.middles[i], count + 1
        t, bearing, nearest, least = hazards.t - age, math.atan2(seen_y - y, seen_x - x), -1, math.inf
        for k in range(len(before)):
            if abs(before[k, X] - seen_x) + abs(before[k, Y] - seen_y) > 2 * _GATE + FASTEST * (
                t - before[k, T]
            ):
                continue
            _predict(state, before[k], t, bearing, hazards.radii[i])
            away = math.hypot(seen_x - state[X], seen_y - state[Y])
            if away < min(least, _GATE + min(2 * math.sqrt(state[PP]), _GATE)):
                nearest, least = k, away
        noise = _MEASUREMENT**2 * (1.0 + 3.0 / returns)
        doubt = (hazards.doubts[i, 0] + hazards.doubts[i, 2]) / 2
        moves = hazards.velocities[i, 0] != 0.0 or hazards.velocities[i, 1] != 0.0
        if nearest < 0:
            state[X], state[Y], state[T], state[BEARING] = seen_x, seen_y, t, bearing
            state[VX], state[VY] = hazards.velocities[i]
            state[PP], state[PV], state[VV] = (
                noise,
                0.0,
                doubt + (2 * _FLOW_ERROR if moves else _UNKNOWN) ** 2,
            )
            continue
        is_seen[nearest] = True
        _predict(state, before[nearest], t, bearing, hazards.radii[i])
        _correct(state, seen_x, seen_y, noise)
        if moves:  # the filter never says that a thing moves
            _merge(hazards, i, state, 1.0 - state[VV] / (doubt + _FLOW_ERROR**2 + state[VV]))
    for k in range(len(before)):
        if not is_seen[k] and hazards.t - before[k, T] < _COASTING:
            for column in range(BEARING + 1):
                after[count, column] = before[k, column]
            count += 1
    return after[:count]


@borrows
@kernel
def _predict(state: Floats, old: Floats, t: float, bearing: float, radius: float) -> None:
    """The returns lie on a body's near side, so their middle also moves as the lidar goes round it."""
    dt = t - old[T]
    state[X] = old[X] + dt * old[VX] + radius * (math.cos(old[BEARING]) - math.cos(bearing))
    state[Y] = old[Y] + dt * old[VY] + radius * (math.sin(old[BEARING]) - math.sin(bearing))
    state[VX], state[VY], state[T], state[BEARING] = old[VX], old[VY], t, bearing
    state[PP] = old[PP] + 2 * dt * old[PV] + dt * dt * old[VV] + _ACCELERATION * abs(dt) ** 3 / 3
    state[PV] = old[PV] + dt * old[VV] + _ACCELERATION * dt * dt / 2
    state[VV] = old[VV] + _ACCELERATION * abs(dt)


@borrows
@kernel
def _correct(state: Floats, x: float, y: float, noise: float) -> None:
    gain, speed_gain = state[PP] / (state[PP] + noise), state[PV] / (state[PP] + noise)
    dx, dy = x - state[X], y - state[Y]
    state[X], state[Y] = state[X] + gain * dx, state[Y] + gain * dy
    state[VX], state[VY] = state[VX] + speed_gain * dx, state[VY] + speed_gain * dy
    state[VV] -= speed_gain * state[PV]
    state[PP], state[PV] = (1.0 - gain) * state[PP], (1.0 - gain) * state[PV]


@borrows
@kernel
def _merge(hazards: Hazards, i: int, state: Floats, share: float) -> None:
    """Where filter and flow differ, as when someone turns, the doubt grows by half of that."""
    dx, dy = state[VX] - hazards.velocities[i, 0], state[VY] - hazards.velocities[i, 1]
    hazards.velocities[i, 0] += share * dx
    hazards.velocities[i, 1] += share * dy
    own = _OWN_DOUBT * share * state[VV]
    for k, added in enumerate((own + dx * dx / 4, dx * dy / 4, own + dy * dy / 4)):
        hazards.doubts[i, k] = (1.0 - share) * hazards.doubts[i, k] + added
