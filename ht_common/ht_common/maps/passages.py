"""The middle lines of a map's passages, and the room that obstacles must leave round them."""

import numpy as np
import shapely
from scipy.spatial import Voronoi

from ht_common.geometry.plane import Flags, Floats, Ints

NARROWEST, WIDEST = 0.15, 1.2  # m; passages between these widths keep their width

_SPACING = 0.05  # m, at most, between the points that stand for the walls
_ROUNDING = 1e-6


class Passages:
    """The Voronoi diagram of the walls, less the branches that only lead into a corner.

    What is left joins every two places that a disc can travel between, by the way with most room.
    """

    def __init__(self, free: shapely.Geometry, slack: float) -> None:
        """``slack`` is the most that an obstacle will stand out from a wall, m."""
        walls = np.unique(shapely.get_coordinates(shapely.segmentize(free, 1.001 * _SPACING)), axis=0)
        diagram = Voronoi(walls)
        ends, sides = np.array(diagram.ridge_vertices), walls[diagram.ridge_points]
        finite = (ends >= 0).all(axis=1)
        ends, sides = ends[finite], sides[finite]
        lines = shapely.linestrings(diagram.vertices[ends])
        room = shapely.distance(lines, shapely.points(sides[:, 0]))
        room_at_ends = np.linalg.norm(diagram.vertices[ends] - sides[:, :1], axis=2)
        middles = diagram.vertices[ends].mean(axis=1)
        usable = (room >= NARROWEST / 2) & shapely.contains_xy(free, middles)
        tightest_at = room[:, None] >= room_at_ends - _ROUNDING
        kept = _without_spurs(ends, usable, tightest_at)
        kept = kept[room[kept] < WIDEST / 2 + slack]
        self._lines = shapely.STRtree(lines[kept])
        necks = _necks(ends[kept], room[kept], tightest_at[kept])
        # Between two of its points a wall is a little nearer than they are.
        self._room: Floats = np.minimum(np.sqrt(necks**2 - (_SPACING / 2) ** 2), WIDEST / 2)

    def narrowed_by(self, obstacle: shapely.Geometry) -> bool:
        near = self._lines.query(
            shapely.box(*(shapely.bounds(obstacle) + WIDEST / 2 * np.array([-1, -1, 1, 1])))
        )
        gaps = shapely.distance(self._lines.geometries[near], obstacle)
        return bool((gaps < self._room[near] - _ROUNDING).any())


def _without_spurs(ends: Ints, usable: Flags, tightest_at: Flags) -> Ints:
    """The edges that remain once every dead end that only narrows towards its tip is cut off."""
    kept = np.flatnonzero(usable)
    degree = np.bincount(ends[kept].ravel())
    while (spurs := ((degree[ends[kept]] == 1) & tightest_at[kept]).any(axis=1)).any():
        np.subtract.at(degree, ends[kept[spurs]].ravel(), 1)
        kept = kept[~spurs]
    return kept


def _necks(ends: Ints, room: Floats, tightest_at: Flags) -> Floats:
    """For each edge, the room in the widest neck that it leads down to; a disc that passes needs no more."""
    necks, at_vertex = room.copy(), dict[int, float]()
    for edge in np.argsort(room, kind="stable"):
        below = [at_vertex[end] for end in ends[edge, tightest_at[edge]].tolist() if end in at_vertex]
        necks[edge] = max(below, default=room[edge])
        for end in ends[edge].tolist():
            at_vertex[end] = max(at_vertex.get(end, 0.0), necks[edge])
    return necks
