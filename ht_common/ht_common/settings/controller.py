"""Settings of ht_controller."""

from typing import Literal

from pydantic import Field

from ht_common.settings.base import Section


class ControllerSettings(Section):
    """The ``settings.controller`` section of a mission file."""

    timeout: float = Field(
        default=0.35, ge=0.1, le=10.0, description="Stop when the latest usable scan is older than this, s"
    )
    latency: float = Field(
        default=0.1,
        ge=0.0,
        le=1.0,
        description="First guess at the delay of a command, which is then learned, s",
    )
    people_gap: float = Field(
        default=0.3, ge=0.0, le=3.0, description="Gap to keep from what moves, where there is room, m"
    )
    field: Literal["harmonic", "none"] = Field(
        default="harmonic",
        description="harmonic; or none, the plain bearing to the next waypoint, for comparison",
    )
