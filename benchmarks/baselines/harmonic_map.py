"""Harmonic maps, after Vlantis, Vrohidis, Bechlioulis and Kyriakopoulos (2018).

Both coordinates of the map are harmonic. It takes the outer outline on to the unit circle by arc length, and
each hole to a point, through which there is no net flux. It is found by the boundary element method.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from benchmarks.baselines.outlines import Complexes, Direction
from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import kernel

_SPARE_GAIN = 1.2


class HarmonicMap:
    def __init__(self, rings: Sequence[Complexes], goal: complex) -> None:
        self._starts, self._ends = (
            np.concatenate(rings),
            np.concatenate([np.roll(ring, -1) for ring in rings]),
        )
        lengths, outer = np.abs(self._ends - self._starts), len(rings[0])
        belongs = np.repeat(np.eye(len(rings)), [len(ring) for ring in rings], axis=0)
        # The unknowns: each element's source density, a constant, and each hole's image.
        system = np.block(
            [
                [_potentials(self._starts, self._ends), np.ones((len(lengths), 1)), -belongs[:, 1:]],
                [belongs.T * lengths, np.zeros((len(rings), len(rings)))],
            ]
        )
        angles = math.tau * (np.cumsum(lengths[:outer]) - lengths[:outer] / 2) / lengths[:outer].sum()
        wanted = np.zeros((len(system), 2))
        wanted[:outer] = np.column_stack((np.cos(angles), np.sin(angles)))
        solution = np.linalg.solve(system, wanted) @ (1.0, 1.0j)
        self._densities, self._constant = solution[: len(lengths)], complex(solution[len(lengths)])
        self.punctures: Complexes = solution[len(lengths) + 1 :]
        self._goal = self.at(goal)[0]

    def at(self, z: complex) -> tuple[complex, complex, complex]:
        """The image of a point, and its derivatives by x and by y."""
        image, by_x, by_y = _evaluate(self._starts, self._ends, self._densities, z)
        return image + self._constant, by_x, by_y

    def fields(self) -> list[Direction]:
        """The potential is k·ln|q − goal| − Σ ln|q − puncture|.

        The paper adapts k as the robot drives. Here it is fixed at once, so that all the circle repels.
        """
        rim = np.exp(1j * np.linspace(0.0, math.tau, 360))
        outward = (rim[:, None] / (rim[:, None] - self.punctures)).real.sum(axis=1)
        needed = float((outward / (rim / (rim - self._goal)).real).max())
        gain = _SPARE_GAIN * max(needed, len(self.punctures), 1)

        def direction(z: complex) -> complex:
            q, by_x, by_y = self.at(z)
            down = (complex((1 / (q - self.punctures)).sum()) - gain / (q - self._goal)).conjugate()
            # J⁻¹·down, but for the determinant, which is positive.
            return complex((down.conjugate() * by_y).imag, (by_x.conjugate() * down).imag)

        return [direction]


@kernel
def _element(start: complex, end: complex, z: complex) -> tuple[float, complex]:
    """∫ ln|z − ζ| ds along a segment, and its gradient."""
    length = abs(end - start)
    along = (end - start) / length
    near = (z - start) * along.conjugate()
    ratio = cmath.log(near / (near - length))
    value = (near * ratio).real + length * (math.log(abs(near - length)) - 1.0)
    return value, along * ratio.conjugate()


@kernel
def _potentials(starts: Complexes, ends: Complexes) -> Floats:
    """What each element gives at the middle of each."""
    table = np.empty((len(starts), len(starts)))
    for i in range(len(starts)):
        for k in range(len(starts)):
            table[i, k] = _element(starts[k], ends[k], (starts[i] + ends[i]) / 2)[0]
    return table


@kernel
def _evaluate(
    starts: Complexes, ends: Complexes, densities: Complexes, z: complex
) -> tuple[complex, complex, complex]:
    image = by_x = by_y = 0j
    for k in range(len(starts)):
        value, gradient = _element(starts[k], ends[k], z)
        image += densities[k] * value
        by_x, by_y = by_x + densities[k] * gradient.real, by_y + densities[k] * gradient.imag
    return image, by_x, by_y
