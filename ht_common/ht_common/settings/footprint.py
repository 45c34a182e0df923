"""A footprint as mission files and Nav2's parameters spell it."""

import json
import math
import re
from typing import Any

import shapely

from ht_common.geometry.body import Footprint, body_of

_MOST_CORNERS = 100
_LONGEST_TEXT = 10_000
_LEAST_HALF_WIDTH, _FARTHEST = 0.02, 5.0  # m, as for a radius
_FORM = "must be a list of corners, [[x, y], [x, y], [x, y], ...], in metres from the middle of the axle"
_PAIR = r"\[([^][,]+),([^][,]+)\]"


def read_footprint(given: Any) -> Footprint | None:
    """From a list of pairs, or the same as text. An empty one is none. Raises ValueError."""
    if isinstance(given, str):
        if len(given) > _LONGEST_TEXT:
            raise ValueError(f"may be {_LONGEST_TEXT:,} characters long, not {len(given):,}")
        text = "".join(given.split())
        if not re.fullmatch(rf"|\[({_PAIR},?)*\]", text):
            raise ValueError(_FORM)
        given = re.findall(_PAIR, text)
    if given is None or (isinstance(given, list | tuple) and not given):
        return None
    if not isinstance(given, list | tuple) or not all(isinstance(each, list | tuple) for each in given):
        raise ValueError(_FORM)
    if len(given) > _MOST_CORNERS:
        raise ValueError(f"may have {_MOST_CORNERS} corners, not {len(given):,}")
    corners = [_corner(number, each) for number, each in enumerate(given, 1)]
    corners = [each for each, after in zip(corners, corners[1:] + corners[:1], strict=True) if each != after]
    _check(tuple(corners))
    return tuple(corners)


def footprint_text(footprint: Footprint) -> str:
    return json.dumps(footprint)


def _corner(number: int, pair: Any) -> tuple[float, float]:
    try:
        x, y = map(float, pair)
    except (TypeError, ValueError):
        raise ValueError(f"corner {number} must be two numbers, [x, y]") from None
    if not math.hypot(x, y) <= _FARTHEST:
        raise ValueError(f"corner {number} must be within {_FARTHEST:g} m of the axle; the unit is the metre")
    return x, y


def _check(corners: Footprint) -> None:
    if len(corners) < 3:
        raise ValueError("needs at least 3 different corners")
    polygon = shapely.Polygon(corners)
    if not polygon.is_valid:
        raise ValueError("crosses itself or has no area; list the corners in order round the robot")
    if not polygon.contains(shapely.Point(0.0, 0.0)):
        raise ValueError("must hold the middle of the axle, which is at [0, 0], strictly inside it")
    if body_of(0.0, corners).half_width < _LEAST_HALF_WIDTH:
        raise ValueError(f"must reach at least {_LEAST_HALF_WIDTH:g} m to each side of [0, 0]")
