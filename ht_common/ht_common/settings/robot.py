"""The robot's size and limits, from which the other defaults are scaled."""

import math
from typing import Annotated

from pydantic import BeforeValidator, Field, model_validator
from typing_extensions import Self

from ht_common.geometry.body import Body, Footprint, body_of
from ht_common.settings.base import Section
from ht_common.settings.footprint import read_footprint

CONTROL_PERIOD = 0.1
_TRACK_PER_HALF_WIDTH = 1.6


class Robot(Section):
    """A body on a differential drive. Read its size from ``body``, and scale tuning by ``scale``."""

    radius: float = Field(
        default=0.18, ge=0.02, le=5.0, description="Radius of a disc that holds the robot, m"
    )
    footprint: Annotated[Footprint | None, BeforeValidator(read_footprint)] = Field(
        default=None,
        description="In place of radius: the corners round the axle, x forward, as '[[x, y], ...]', m",
    )
    max_speed: float = Field(default=0.5, gt=0.0, le=10.0, description="Top forward speed, m/s")
    max_reverse_speed: float = Field(
        default=0.0, ge=0.0, le=10.0, description="Top speed backwards, m/s; 0 never reverses"
    )
    max_turn_rate: float = Field(default=2.0, gt=0.0, le=20.0, description="Top turn rate, rad/s")
    max_accel: float = Field(default=1.0, gt=0.0, le=100.0, description="Top acceleration and braking, m/s²")
    max_turn_accel: float = Field(
        default=4.0, gt=0.0, le=200.0, description="Top angular acceleration, rad/s²"
    )
    min_speed: float = Field(
        default=0.0, ge=0.0, le=10.0, description="The base ignores slower commands, m/s"
    )
    min_turn_rate: float = Field(
        default=0.0, ge=0.0, le=20.0, description="The base ignores slower turns, rad/s"
    )
    max_wheel_speed: float | None = Field(
        default=None, gt=0.0, le=20.0, description="Top speed at a wheel's rim, m/s; unset for no limit"
    )
    wheel_separation: float | None = Field(
        default=None, gt=0.0, le=10.0, description="Between the wheels, m; unset for 0.8 of the width"
    )

    @model_validator(mode="after")
    def _can_move(self) -> Self:
        if self.min_speed > self.speed_at(0.0):
            raise ValueError("min_speed must not exceed max_speed or max_wheel_speed")
        if self.min_turn_rate > self.turn_rate_at(0.0):
            raise ValueError("min_turn_rate must not exceed max_turn_rate, or what the wheels allow")
        if 0.0 < self.max_reverse_speed < self.min_speed:
            raise ValueError("max_reverse_speed must be 0, or at least min_speed")
        return self

    @property
    def body(self) -> Body:
        return body_of(self.radius, self.footprint)

    @property
    def scale(self) -> float:
        """The length from which tuning is scaled: the radius of a disc with the body's area."""
        return self.body.scale

    @property
    def track(self) -> float:
        """Metres between the wheels."""
        return self.wheel_separation or _TRACK_PER_HALF_WIDTH * self.body.half_width

    def speed_at(self, turn_rate: float) -> float:
        """The top speed that the outer wheel allows in a turn."""
        return min(
            self.max_speed, max((self.max_wheel_speed or math.inf) - abs(turn_rate) * self.track / 2, 0.0)
        )

    def turn_rate_at(self, speed: float) -> float:
        """The top turn rate that the outer wheel allows at a speed."""
        return min(
            self.max_turn_rate, max((self.max_wheel_speed or math.inf) - abs(speed), 0.0) * 2 / self.track
        )

    @property
    def margin(self) -> float:
        """The least gap, in metres, that the field keeps between the robot and anything else."""
        return max(0.015, 0.05 * self.scale)

    def stopping_distance(
        self, speed: float, reaction: float = 2 * CONTROL_PERIOD, effort: float = 1.0
    ) -> float:
        """Metres to rest from ``speed``, braking after ``reaction`` seconds at ``effort`` of the limit."""
        return speed * reaction + speed**2 / (2 * effort * self.max_accel)
