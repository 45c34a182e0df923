"""The lengths that perception works with, derived from the settings, the robot's size and the noise."""

from typing import NamedTuple

from ht_common.settings import PerceptionSettings, Robot

_MOST_LEEWAY = 3.0  # times the tolerance
_LEEWAY_PER_SCATTER = 2.4


class PerceptionScales(NamedTuple):
    """Metres throughout. A named tuple, so that kernels can take it."""

    tolerance: float  # how closely an outline must cover its surfels
    leeway: float  # how far it may stand out from them into free space; the tolerance, or more in noise
    spacing: float  # between surfels, across the beam
    gate: float  # a return this near a surfel, along the beam, measures the same surface
    cover: float  # a return farther than this from the map always adds to it
    depth: float  # assumed behind a face that is seen from one side
    probe: float  # radius of the disc that feels an outline; narrower notches may be filled
    guess: float  # how far an outline may stand out into space that nobody has seen
    body: float  # radius of the disc that the robot surely fills
    doubt: float  # old and new obstacles this close could shut a passage between them
    cell: float  # of the free-space grid
    horizon: float  # nothing farther from the lidar is mapped

    @classmethod
    def of(cls, robot: Robot, settings: PerceptionSettings) -> "PerceptionScales":
        tolerance, inradius = settings.tolerance, robot.body.inradius
        probe = max(min(robot.body.half_width, 0.3), 7 * tolerance)
        return cls(
            tolerance=tolerance,
            leeway=0.0,
            spacing=0.0,
            gate=0.0,
            cover=3 * tolerance,
            depth=settings.min_depth,
            probe=probe,
            guess=max(min(0.12, 0.9 * probe), settings.min_depth + 3 * tolerance),
            body=max(inradius - 3 * tolerance, inradius / 2),
            doubt=max(3 * robot.scale, 0.6),
            cell=max(0.03, 8 / 3 * tolerance),
            horizon=settings.max_range,
        ).for_scatter(0.0)

    def for_scatter(self, scatter: float) -> "PerceptionScales":
        """The scales for returns that lie, on average, ``scatter`` metres off the mapped walls."""
        leeway = min(max(self.tolerance, _LEEWAY_PER_SCATTER * scatter), _MOST_LEEWAY * self.tolerance)
        return self._replace(leeway=leeway, spacing=self.tolerance * 5 / 6 + leeway / 2, gate=7 / 3 * leeway)
