"""One thing that may be moving: a Kalman filter at constant velocity."""

import cmath
import math

import numpy as np

from ht_common.geometry.plane import Floats, Point, Pose
from ht_common.interfaces.movers import Mover

_ACCELERATION = 0.3  # m²/s³, the spectral density of a walker's
_FIRST_SPEED = 1.0  # m/s, the deviation of the first guess
_MEASUREMENT = 0.04  # m
_LEAST_RADIUS, _MOST_RADIUS = 0.15, 0.4
_DEPTH = math.pi / 4  # radii from the mean of a disc's near side to its centre
_RADIUS_RATE = 0.25
_SLOW, _WALKING, _BRISK = 0.15, 0.25, 0.7  # m/s
_LEAST_WAY = 0.15  # m
_FEWEST_SIGNS = 4  # of: a second and a third sighting, a first and a second cue, and a brisk pace
# Chair legs and leaves come and go between scans, so a doubtful track needs an unbroken run of cues.
_CLEAR_SIGHTINGS = 3  # in a row, after which it is no longer in doubt
_RUN_OF_CUES, _WAY_IN_DOUBT = 4, 0.4  # sightings; m
_TRIAL = 0.9  # s in which a new track must show that it moves
_STANDING = 2.0  # s, after which it is an obstacle


class MoverTrack:
    """Both axes have the same noise, so they share one covariance of position and speed."""

    def __init__(self, number: int, t: float, returns: Floats, lidar: Point, pitch: float) -> None:
        self.id, self.born, self.seen_at = number, t, t
        self.position, self.velocity = complex(*returns.mean(axis=0)), 0j
        self.radius = 0.0
        self.confirmed = False
        self.cues = self._hits = self._run_of_cues = 0
        self._clear_sightings = _CLEAR_SIGHTINGS
        self._t = self._moved_at = t
        self._pp, self._pv, self._vv = _MEASUREMENT**2, 0.0, _FIRST_SPEED**2
        self.position = self.first = self._centre(returns, lidar, pitch)

    @property
    def gate(self) -> float:
        """Returns within this distance of the centre may be its own."""
        return self.radius + 0.12 + min(2 * math.sqrt(self._pp), 0.35)

    @property
    def standing(self) -> float:
        """Seconds since it was given over to the map; 0 while it is kept out."""
        return max(self._t - self._moved_at - (_STANDING if self.confirmed else _TRIAL), 0.0)

    @property
    def is_credible(self) -> bool:
        """Whether its shifts can be taken for motion."""
        return self._clear_sightings >= _CLEAR_SIGHTINGS or self._run_of_cues >= _RUN_OF_CUES

    @property
    def is_surely_walking(self) -> bool:
        return self.confirmed and self._run_of_cues >= _RUN_OF_CUES

    @property
    def may_be_walking(self) -> bool:
        return not self.standing and (self.confirmed or not self._hits or abs(self.velocity) > _SLOW)

    def note_evidence(self, cued: bool, doubtful: bool) -> None:
        self.cues += cued
        self._run_of_cues = self._run_of_cues + 1 if cued else 0
        self._clear_sightings = 0 if doubtful else self._clear_sightings + 1

    def move(self, jump: Pose) -> None:
        turn, shift = cmath.rect(1.0, jump.theta), complex(jump.x, jump.y)
        self.position, self.first, self.velocity = (
            turn * self.position + shift,
            turn * self.first + shift,
            turn * self.velocity,
        )

    def predict(self, t: float) -> None:
        dt, self._t = t - self._t, t
        self.position += self.velocity * dt
        self._pp += 2 * dt * self._pv + dt * dt * self._vv + _ACCELERATION * dt**3 / 3
        self._pv += dt * self._vv + _ACCELERATION * dt**2 / 2
        self._vv += _ACCELERATION * dt

    def correct(self, returns: Floats, lidar: Point, pitch: float, age: float) -> None:
        """``returns`` were measured ``age`` seconds ago, by beams ``pitch`` radians apart."""
        error = (
            self._centre(returns + age * np.array((self.velocity.real, self.velocity.imag)), lidar, pitch)
            - self.position
        )
        spread = self._pp + _MEASUREMENT**2 * (1.0 + 3.0 / len(returns))
        gain, speed_gain = self._pp / spread, self._pv / spread
        self.position, self.velocity = self.position + gain * error, self.velocity + speed_gain * error
        self._pp, self._pv, self._vv = (
            (1 - gain) * self._pp,
            (1 - gain) * self._pv,
            self._vv - speed_gain * self._pv,
        )
        self.seen_at, self._hits = self._t, self._hits + 1
        speed = abs(self.velocity)
        if not self.is_credible:
            return
        least_way = _LEAST_WAY if self._clear_sightings >= _CLEAR_SIGHTINGS else _WAY_IN_DOUBT
        has_walked = speed > _WALKING and abs(self.position - self.first) > least_way
        signs = min(self._hits, 2) + min(self.cues, 2) + (speed > _BRISK)
        self.confirmed |= has_walked and self.cues > 0 and signs >= _FEWEST_SIGNS
        if self.confirmed and speed > (_WALKING if self.standing else _SLOW):
            self._moved_at = self._t

    def as_mover(self) -> Mover:
        position, velocity = self.position, self.velocity
        errors = math.sqrt(self._pp), math.sqrt(self._vv)
        return Mover(
            self.id,
            position.real,
            position.imag,
            velocity.real,
            velocity.imag,
            self.radius,
            *errors,
            self.standing,
        )

    def _centre(self, returns: Floats, lidar: Point, pitch: float) -> complex:
        """Where the returns put it. If part of it is hidden, it may be anywhere that holds the rest."""
        rays = returns @ (1.0, 1.0j) - complex(*lidar)
        sight = complex(rays.mean())
        sight /= abs(sight)
        local, expected = rays / sight, (self.position - complex(*lidar)) / sight
        left, right, depth = float(local.imag.max()), float(local.imag.min()), float(local.real.mean())
        half = (left - right + pitch * depth) / 2
        wanted = min(max(half, _LEAST_RADIUS), _MOST_RADIUS)
        rate = 1.0 if not self.radius else _RADIUS_RATE if wanted > self.radius else _RADIUS_RATE / 6
        self.radius += rate * (wanted - self.radius)
        play = max(0.9 * self.radius - half, 0.0)
        aside = min(max(expected.imag, (left + right) / 2 - play), (left + right) / 2 + play)
        return complex(*lidar) + sight * complex(depth + _DEPTH * min(self.radius, 0.25), aside)
