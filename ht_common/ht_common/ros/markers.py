"""Drawing for RViz. Nothing is drawn while nobody listens."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ht_common.ros import topics

Colour = tuple[float, float, float, float]


class Canvas:
    """A node's share of the ``markers`` topic."""

    def __init__(self, node: Any) -> None:
        self._publisher = node.create_publisher(*topics.MARKERS)
        self._viewers = 0
        self.is_blank = False  # whether a viewer has just come, and so has seen nothing yet

    def is_watched(self) -> bool:
        viewers = self._publisher.get_subscription_count()
        self.is_blank, self._viewers = viewers > self._viewers, viewers
        return bool(viewers)

    def show(self, markers: Sequence[Any], stamp: Any) -> None:
        for marker in markers:
            marker.header.frame_id = stamp.frame_id  # with no stamp, RViz takes the latest transform
        if markers:
            self._publisher.publish(MarkerArray(markers=markers))


def erased(layer: str, key: int) -> Any:
    return Marker(ns=layer, id=key, action=Marker.DELETE)


def loop(layer: str, key: int, corners: Iterable[Sequence[float]], colour: Colour) -> Any:
    """A closed outline."""
    points = [Point(x=float(x), y=float(y)) for x, y in corners]
    return _marker(layer, key, Marker.LINE_STRIP, colour, 0.015, points=points + points[:1])


def segments(layer: str, ends: ArrayLike, colour: Colour, width: float = 0.006) -> Any:
    """Separate lines; ``ends`` has shape (n, 2, 2)."""
    points = [Point(x=x, y=y) for x, y in np.asarray(ends, dtype=float).reshape(-1, 2).tolist()]
    return _marker(layer, 0, Marker.LINE_LIST, colour, width, points=points) if points else erased(layer, 0)


def label(layer: str, key: int, text: str, place: Sequence[float], colour: Colour) -> Any:
    marker = _marker(layer, key, Marker.TEXT_VIEW_FACING, colour, 0.0, text=text)
    marker.pose.position = Point(x=float(place[0]), y=float(place[1]), z=0.1)
    marker.scale.z = 0.2
    return marker


def _marker(layer: str, key: int, kind: int, colour: Colour, width: float, **fields: Any) -> Any:
    red, green, blue, alpha = colour
    marker = Marker(ns=layer, id=key, type=kind, color=ColorRGBA(r=red, g=green, b=blue, a=alpha), **fields)
    marker.scale.x = width
    return marker
