"""The robot's size and limits, from which the other defaults are scaled."""

from pydantic import Field

from ht_common.settings.base import Section

CONTROL_PERIOD = 0.1


class Robot(Section):
    """A disc on a differential drive."""

    radius: float = Field(
        default=0.18, ge=0.02, le=5.0, description="Radius of a disc that holds the robot, m"
    )
    max_speed: float = Field(default=0.5, gt=0.0, le=10.0, description="Top forward speed, m/s")
    max_turn_rate: float = Field(default=2.0, gt=0.0, le=20.0, description="Top turn rate, rad/s")
    max_accel: float = Field(default=1.0, gt=0.0, le=100.0, description="Top acceleration and braking, m/s²")
    max_turn_accel: float = Field(
        default=4.0, gt=0.0, le=200.0, description="Top angular acceleration, rad/s²"
    )

    @property
    def margin(self) -> float:
        """The least gap, in metres, that the field keeps between the robot and anything else."""
        return max(0.015, 0.08 * self.radius)

    def stopping_distance(
        self, speed: float, reaction: float = 2 * CONTROL_PERIOD, effort: float = 1.0
    ) -> float:
        """Metres to rest from ``speed``, braking after ``reaction`` seconds at ``effort`` of the limit."""
        return speed * reaction + speed**2 / (2 * effort * self.max_accel)
