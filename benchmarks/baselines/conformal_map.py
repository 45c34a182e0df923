"""The conformal navigation transformation, after Fan, Liu, Zhang and Xu (2022).

Koebe's iteration makes one outline after another a circle, until the free space is a sphere world; the
navigation function of Koditschek and Rimon then leads to the goal. Each single map is found here by the
geodesic algorithm (Marshall and Rohde, 2007), which stays conformal however deep a bay is.
"""

import cmath
from collections.abc import Sequence
from functools import partial

import numpy as np

from benchmarks.baselines.outlines import Complexes, Direction
from ht_common.geometry.plane import Ints
from ht_common.kernels.compiled import kernel

_MOST_ROUNDS = 6
_ROUND = 0.01  # of its radius, by which an outline may differ from a circle
_POWERS = (
    1,
    4,
    16,
)  # times the number of spheres; the function has no local minimum once this is high enough
_FAR, _SMALLEST = 1e12, 1e-14


class ConformalMap:
    """Takes the goal to 0, and the outer outline to the unit circle."""

    def __init__(self, rings: Sequence[Complexes], goal: complex) -> None:
        # Begun in a bay, an outline would crowd all the rest into one point.
        firsts = [
            np.abs(rings[0] - goal).argmin(),
            *(np.abs(hole - hole.mean()).argmax() for hole in rings[1:]),
        ]
        rings = [np.roll(ring, -first) for ring, first in zip(rings, firsts, strict=True)]
        points, ends = np.concatenate([*rings, [goal]]), np.cumsum([0, *map(len, rings)]).tolist()
        steps: list[Complexes] = []
        for _ in range(_MOST_ROUNDS):
            for index in (*range(1, len(rings)), 0):
                steps.append(_make_circle(points, ends[index], ends[index + 1], index == 0))
            self.images = np.split(points[:-1], ends[1:-1])
            # A hole in a deep bay may shrink to less than rounding can tell from a point.
            circles = [_circle_through(each) for each in self.images[1:] if _SMALLEST < np.std(each) < 1.0]
            if all(error < _ROUND * radius for _, radius, error in circles):
                break
        self._steps, self._ends = np.concatenate(steps), np.cumsum([len(step) for step in steps])
        self._centres = np.array([centre for centre, _, _ in circles], np.complex128)
        self._radii = np.array([radius - error for _, radius, error in circles])

    def at(self, z: complex) -> tuple[complex, complex]:
        """The image of a point, and the derivative there."""
        return _evaluate(self._steps, self._ends, z)

    def fields(self) -> list[Direction]:
        return [partial(self._direction, power * (len(self._radii) + 2)) for power in _POWERS]

    def _direction(self, power: float, z: complex) -> complex:
        """Down |q|² / (|q|^2k + β)^(1/k), where β is the product of the spheres' functions."""
        q, derivative = self.at(z)
        if not (q and cmath.isfinite(q)):
            return 0j
        away = q - self._centres
        pushes = complex((away / np.maximum(np.abs(np.abs(away) ** 2 - self._radii**2), 1e-300)).sum())
        down = pushes - q / max(1.0 - abs(q) ** 2, 1e-16) - power / q.conjugate()
        return down * derivative.conjugate()


def _circle_through(points: Complexes) -> tuple[complex, float, float]:
    """The centre, the radius and the largest error."""
    mean, size = points.mean(), float(np.std(points))
    local = (points - mean) / size
    rows = np.column_stack((2 * local.real, 2 * local.imag, np.ones(len(local))))
    x, y, _ = np.linalg.lstsq(rows, np.abs(local) ** 2, rcond=None)[0]
    radii = size * np.abs(local - complex(x, y))
    return (
        complex(mean + size * complex(x, y)),
        float(radii.mean()),
        float(np.abs(radii - radii.mean()).max()),
    )


@kernel
def _inverse(z: complex) -> complex:
    """NaN for 0, where rounding has merged two points; compiled complex division would raise."""
    return z.conjugate() * (1.0 / (z.real**2 + z.imag**2))


@kernel
def _unzip(z: complex, tip: complex) -> tuple[complex, complex]:
    """Opens the arc from 0 to ``tip`` of the upper half-plane on to the real axis. Also the derivative."""
    square = tip.real**2 + tip.imag**2
    shrink = _inverse(1.0 - z * (tip.real / square))
    upright = z * shrink
    root = cmath.sqrt(upright * upright + (square / tip.imag) ** 2)
    root = -root if upright.real <= 0.0 else root  # 0 itself goes to the left, where the free space is
    return root, upright * _inverse(root) * shrink * shrink


@kernel
def _close(z: complex, far: complex, pole: complex, is_outer: bool) -> tuple[complex, complex]:
    """From the second quadrant to the inside or the outside of the circle. Also the derivative."""
    shrink = _inverse(1.0 - z * _inverse(far))
    w = -((z * shrink) ** 2)
    zero = pole if is_outer else pole.conjugate()
    scale = _inverse(w - zero.conjugate())
    return (w - zero) * scale, -4j * zero.imag * z * shrink * (shrink * scale) ** 2


@kernel
def _make_circle(points: Complexes, first: int, end: int, is_outer: bool) -> Complexes:
    """Move the points so that those from ``first`` to ``end`` lie on the unit circle, and return how.

    For the outer outline the last point goes to 0; for a hole, infinity stays.
    """
    step, count = np.empty(end - first + 3, np.complex128), 2
    step[0], step[1], infinity = points[first], points[first + 1], 1j
    points[first] += 1e-3 * (step[1] - step[0])
    for i in range(len(points)):
        points[i] = 1j * cmath.sqrt((points[i] - step[1]) * _inverse(points[i] - step[0]))
    points[first], points[first + 1] = -_FAR, 0.0
    for k in range(first + 2, end):
        tip = points[k]
        if tip.imag > 1e-12 * abs(tip):  # else rounding has put it on the axis already
            for i in range(len(points)):
                points[i] = _unzip(points[i], tip)[0]
            step[count], count, infinity, points[k] = tip, count + 1, _unzip(infinity, tip)[0], 0.0
    far, fixed = points[first], points[-1] if is_outer else infinity
    pole = -((fixed * _inverse(1.0 - fixed * _inverse(far))) ** 2)
    points[first] = 0.0
    for i in range(len(points)):
        points[i] = _close(points[i], far, pole, is_outer)[0]
    points[first] = 1.0
    step[count], step[count + 1], step[count + 2] = far, pole, is_outer
    return step[: count + 3]


@kernel
def _evaluate(steps: Complexes, ends: Ints, z: complex) -> tuple[complex, complex]:
    first, derivative = 0, 1.0 + 0j
    for end in ends:
        root = cmath.sqrt((z - steps[first + 1]) * _inverse(z - steps[first]))
        derivative *= 0.5j * (steps[first + 1] - steps[first]) * _inverse(root * (z - steps[first]) ** 2)
        z = 1j * root
        for k in range(first + 2, end - 3):
            z, factor = _unzip(z, steps[k])
            derivative *= factor
        z, factor = _close(z, steps[end - 3], steps[end - 2], steps[end - 1].real > 0.0)
        first, derivative = end, derivative * factor
    return z, derivative
