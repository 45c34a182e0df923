"""Nav2's speed mask, as regions with a ``max_speed``."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from ht_common.maps.occupancy_map import OccupancyMap

_STEP = 5  # per cent; a drawing program's soft edges would otherwise make a zone of every shade
_SMALLEST = 0.04  # m²


def slow_regions(mask: OccupancyMap, top_speed: float) -> Iterator[dict[str, Any]]:
    """A cell of n per cent takes that share off the top speed. Limits are rounded down, and holes filled."""
    assert mask.percent is not None
    shades = np.minimum(-(-mask.percent // _STEP) * _STEP, 100 - _STEP)
    for shade in np.unique(shades[shades > 0]).tolist():
        rows, columns = np.nonzero(np.diff(np.pad(shades == shade, ((0, 0), (1, 1))), axis=1))
        runs = shapely.box(columns[::2], rows[::2], columns[1::2], rows[::2] + 1)
        for part in shapely.get_parts(shapely.union_all(runs)):
            if part.buffer(-1.0).area * mask.resolution**2 >= _SMALLEST:
                rim = shapely.Polygon(part.exterior).buffer(1.0, join_style="mitre").simplify(1.0)
                corners = (
                    mask.to_world(shapely.get_coordinates(shapely.get_exterior_ring(rim))[:-1])
                    .round(3)
                    .tolist()
                )
                yield {"polygon": corners, "max_speed": max(round(top_speed * (1 - shade / 100), 3), 0.01)}
