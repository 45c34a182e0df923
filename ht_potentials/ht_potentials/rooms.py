"""The rooms of a whole workspace, without cutting every island out of it again after each change."""

import numpy as np
import shapely


class RoomSplitter:
    """A workspace less the solids that cross its edge, which is cut anew only when those change."""

    def __init__(self, area: shapely.Geometry) -> None:
        shapely.prepare(area)
        self._area = area
        self._crossing: list[shapely.Geometry] = []
        self._areas = list(shapely.get_parts(area))

    def rooms(self, solids: list[shapely.Geometry]) -> list[shapely.Polygon]:
        """The connected pieces of the workspace less ``solids``, which do not overlap each other."""
        parts = np.array(solids, dtype=object)
        inside = shapely.contains_properly(self._area, parts)
        crossing = parts[~inside].tolist()
        if set(map(id, crossing)) != set(map(id, self._crossing)):
            cut = shapely.difference(self._area, shapely.MultiPolygon(list(shapely.get_parts(crossing))))
            self._crossing, self._areas = crossing, list(shapely.get_parts(cut))

        islands = shapely.get_parts(parts[inside])
        ringed = islands[shapely.get_num_interior_rings(islands) > 0]
        courtyards = [shapely.Polygon(ring) for island in ringed for ring in island.interiors]
        outlines = shapely.get_exterior_ring(islands)
        marks = shapely.get_coordinates(shapely.get_point(outlines, 0))
        rooms = []
        # An island belongs to the smallest area round it.
        for area in sorted([*self._areas, *courtyards], key=lambda area: area.area):
            held = shapely.contains_xy(area, marks)
            if not area.is_empty:
                rooms.append(shapely.polygons(area.exterior, [*area.interiors, *outlines[held]] or None))
            outlines, marks = outlines[~held], marks[~held]
        return rooms
