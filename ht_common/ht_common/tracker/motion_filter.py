"""Two interacting Kalman filters on a thing's place: one for a straight course, and one for a turning one.

A filter that notices a turn in time is 0.05 m/s out on a straight course. Over the seconds for which the
robot looks ahead, that puts someone now on its left and now on its right.
"""

import math

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel

# An estimate's columns. Both axes share one covariance of position (P) and velocity (V).
X, Y, VX, VY, PP, PV, VV = range(7)
# A filter is the joint estimate, then one for each course, and then the chance of the straight one.
_STRAIGHT, _TURNING, _CHANCE = 7, 14, 21
COLUMNS = _CHANCE + 1

WALKING_NOISE, _STRAIGHT_NOISE = 0.1, 0.0005  # m²/s³, the spectral density of the acceleration
_SWITCHING = 0.02  # the chance a second that one course gives way to the other


@borrows
@kernel
def restart(state: Floats) -> None:
    """From the joint estimate alone."""
    for column in range(_STRAIGHT):
        state[_STRAIGHT + column] = state[_TURNING + column] = state[column]
    state[_CHANCE] = 0.5


@borrows
@kernel
def update(state: Floats, old: Floats, dt: float, x: float, y: float, noise: float) -> None:
    """Write into ``state`` what ``old`` becomes by a sighting at (x, y), ``dt`` later, of that variance."""
    straight, turning = state[_STRAIGHT:_TURNING], state[_TURNING:_CHANCE]
    switch, before = min(_SWITCHING * abs(dt), 0.5) + 1e-9, old[_CHANCE]
    chance = before * (1.0 - switch) + (1.0 - before) * switch
    _mix(straight, old, before * (1.0 - switch) / chance)
    _mix(turning, old, before * switch / (1.0 - chance))
    predict(straight, straight, dt, _STRAIGHT_NOISE)
    predict(turning, turning, dt, WALKING_NOISE)
    odds = _correct(turning, x, y, noise) - _correct(straight, x, y, 2 * noise)
    state[_CHANCE] = chance / (chance + (1.0 - chance) * math.exp(min(odds, 50.0)))
    _mix(state, state, state[_CHANCE])


@borrows
@kernel
def shift(state: Floats, dx: float, dy: float) -> None:
    for first in (0, _STRAIGHT, _TURNING):
        state[first + X] += dx
        state[first + Y] += dy


@borrows
@kernel
def predict(estimate: Floats, old: Floats, dt: float, noise: float) -> None:
    estimate[X], estimate[Y] = old[X] + dt * old[VX], old[Y] + dt * old[VY]
    estimate[VX], estimate[VY] = old[VX], old[VY]
    estimate[PP] = old[PP] + 2 * dt * old[PV] + dt * dt * old[VV] + noise * abs(dt) ** 3 / 3
    estimate[PV] = old[PV] + dt * old[VV] + noise * dt * dt / 2
    estimate[VV] = old[VV] + noise * abs(dt)


@borrows
@kernel
def _correct(estimate: Floats, x: float, y: float, noise: float) -> float:
    """Returns the logarithm of the sighting's likelihood."""
    variance, dx, dy = estimate[PP] + noise, x - estimate[X], y - estimate[Y]
    gain, speed_gain = estimate[PP] / variance, estimate[PV] / variance
    estimate[X], estimate[Y] = estimate[X] + gain * dx, estimate[Y] + gain * dy
    estimate[VX], estimate[VY] = estimate[VX] + speed_gain * dx, estimate[VY] + speed_gain * dy
    estimate[VV] -= speed_gain * estimate[PV]
    estimate[PP], estimate[PV] = (1.0 - gain) * estimate[PP], (1.0 - gain) * estimate[PV]
    return float(-(dx * dx + dy * dy) / (2 * variance) - math.log(variance))


@borrows
@kernel
def _mix(estimate: Floats, state: Floats, share: float) -> None:
    """The mean and covariance of both courses together, of which the straight one has ``share``."""
    straight, turning = state[_STRAIGHT:_TURNING], state[_TURNING:_CHANCE]
    for column in range(_STRAIGHT):
        estimate[column] = share * straight[column] + (1.0 - share) * turning[column]
    for axis in range(2):
        place, speed = straight[X + axis] - turning[X + axis], straight[VX + axis] - turning[VX + axis]
        for column, product in ((PP, place * place), (PV, place * speed), (VV, speed * speed)):
            estimate[column] += share * (1.0 - share) * product / 2
