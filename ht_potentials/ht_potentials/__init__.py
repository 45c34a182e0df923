"""Harmonic potentials among any overlapping squircles. Public: the names in ``__all__``."""

from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_potentials.field import Field, Samples, UnreachableError
from ht_potentials.potentials import Potentials

__all__ = ["Field", "ObstacleMap", "Potentials", "Samples", "Squircle", "UnreachableError"]
