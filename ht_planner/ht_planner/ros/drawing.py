"""The workspace, the regions and the harmonic tree, for RViz."""

from typing import Any

from ht_common.interfaces.route import Route
from ht_common.ros import markers
from ht_planner.ros.loaded_mission import LoadedMission

_MOST_EDGES = 1000
_GREY = (0.6, 0.6, 0.6, 0.7)
_GREEN = (0.2, 0.7, 0.3, 1.0)
_RED = (0.85, 0.15, 0.15, 1.0)


class Drawing:
    """Draws again only what has changed."""

    def __init__(self, canvas: markers.Canvas) -> None:
        self._canvas = canvas
        self._regions_drawn: object = None
        self._region_count = 0
        self._route: Route | None = None

    def update(self, loaded: LoadedMission, route: Route, stamp: Any) -> None:
        if not self._canvas.is_watched():
            return
        drawing, keep_out = [], {region.name for region in route.keep_out}
        if self._canvas.is_blank or self._regions_drawn != (loaded, keep_out):
            drawing += self._regions(loaded, keep_out)
        if self._canvas.is_blank or route is not self._route:
            drawing.append(markers.segments("tree", loaded.planner.tree[:_MOST_EDGES], _GREY))
        self._regions_drawn, self._route = (loaded, keep_out), route
        self._canvas.show(drawing, stamp)

    def _regions(self, loaded: LoadedMission, keep_out: set[str]) -> list[Any]:
        regions = loaded.mission.regions.values()
        drawing = [markers.loop("workspace", 0, loaded.mission.workspace.outline(), _GREY)]
        for key, region in enumerate(regions):
            colour = _RED if region.name in keep_out else _GREEN
            drawing.append(markers.loop("regions", 2 * key, region.polygon.exterior.coords[:-1], colour))
            drawing.append(markers.label("regions", 2 * key + 1, region.name, region.center, colour))
        drawing += [markers.erased("regions", key) for key in range(2 * len(regions), 2 * self._region_count)]
        self._region_count = len(regions)
        return drawing
