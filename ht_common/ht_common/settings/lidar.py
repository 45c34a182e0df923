"""What a lidar's messages do not say of it."""

from typing import Any, Literal

from pydantic import Field, field_validator, model_validator
from typing_extensions import Self

from ht_common.settings.base import Section


class LidarSettings(Section):
    """The ``settings.lidar`` section of a mission file."""

    stamp: Literal["auto", "start", "end"] = Field(
        default="auto", description="Which end of its sweep a scan's stamp marks: auto, start or end"
    )
    reversed_sweep: bool = Field(default=False, description="The last range of a scan was measured first")
    invalid_is_empty: bool = Field(
        default=False, description="A range of 0 or NaN means that nothing is there"
    )
    masked_sectors: list[float] | None = Field(
        default=None,
        max_length=64,
        description="Pairs of angles, anticlockwise in the scan's frame, between which it is blind, rad",
    )

    range_min: float | None = Field(default=None, ge=0.0, le=10.0, description="In place of the driver's, m")
    range_max: float | None = Field(
        default=None, gt=0.0, le=1000.0, description="In place of the driver's, m"
    )

    @model_validator(mode="after")
    def _leaves_a_range(self) -> Self:
        if self.range_max is not None and self.range_max <= (self.range_min or 0.0):
            raise ValueError("range_max must be more than range_min")
        return self

    @field_validator("masked_sectors", mode="before")
    @classmethod
    def _flattened(cls, given: Any) -> Any:
        """A mission file may write pairs; a ROS parameter cannot."""
        if isinstance(given, list | tuple):
            if all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in given):
                return [angle for pair in given for angle in pair]
            if len(given) % 2:
                raise ValueError("must be pairs of angles, from and to")
        return given
