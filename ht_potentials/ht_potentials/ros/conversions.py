"""The field that steers, as a message."""

from array import array
from typing import Any

import numpy as np
from ht_interfaces import msg

from ht_potentials.curves import Sliding
from ht_potentials.field import FieldScales
from ht_potentials.forest import Forest
from ht_potentials.route_field import RouteField

_WIDTHS = {
    "corners": 2,
    "centers": 2,
    "boxes": 4,
    "hull": 2,
    "outline": 4,
    "points": 2,
    "goals": 4,
    "poses": 4,
}


def field_message(field: RouteField | None, route: Any) -> Any:
    """``route`` is a message."""
    if field is None:
        return msg.Field(route=route)
    message = msg.Field(route=route, open=True, complete=field.complete, heading=field.heading)
    for name, values in {**field.forest._asdict(), "goals": field.goals, "poses": field.poses}.items():
        setattr(message, name, array("q" if values.dtype == np.int64 else "d", values.tobytes()))
    message.scales, message.sliding = array("d", field.scales), array("d", field.sliding[:3])
    return message


def to_field(message: Any) -> RouteField | None:
    if not message.open:
        return None

    def read(name: str) -> Any:
        values = getattr(message, name)
        flat = np.array(values, np.int64 if values.typecode == "q" else np.float64)
        return flat.reshape(-1, _WIDTHS[name]) if name in _WIDTHS else flat

    forest, scales = Forest(*map(read, Forest._fields)), FieldScales(*message.scales)
    return RouteField(
        forest,
        read("goals"),
        scales,
        Sliding(*message.sliding),
        message.heading,
        message.complete,
        read("poses"),
    )
