"""The sensors besides the main lidar."""

from pydantic import Field, model_validator
from typing_extensions import Self

from ht_common.settings.base import Section

MOST_SENSORS = 32


class SensorSettings(Section):
    """The ``settings.sensors`` section of a mission file. On the nodes, a sensor's name is its topic."""

    topics: list[str] | None = Field(
        default=None, max_length=MOST_SENSORS, description="Of LaserScan, PointCloud2 or Range"
    )
    required: list[str] | None = Field(
        default=None, max_length=MOST_SENSORS, description="Those without which the robot stops"
    )
    bumpers: list[str] | None = Field(
        default=None, max_length=MOST_SENSORS, description="Topics of Bool, or of the Create 3's hazards"
    )
    timeout: float = Field(
        default=1.0, ge=0.1, le=3600.0, description="A sensor is silent after this long, s"
    )
    slowdown: float = Field(
        default=0.3,
        gt=0.0,
        le=1.0,
        description="The share of its top speed that is left while any other is silent",
    )
    robot_height: float = Field(default=0.5, gt=0.0, le=10.0, description="Higher points are passed under, m")
    step_height: float = Field(
        default=0.04, gt=0.0, le=1.0, description="Points this near to the floor's level are floor, m"
    )
    base_height: float = Field(
        default=0.0, ge=-1.0, le=10.0, description="Of the base's frame above the floor, m"
    )
    cloud_range: float = Field(default=4.0, ge=0.2, le=30.0, description="Farther points are left out, m")

    @model_validator(mode="after")
    def _has_room_for_obstacles(self) -> Self:
        if self.step_height >= self.robot_height:
            raise ValueError("step_height must be less than robot_height")
        return self

    @property
    def expected(self) -> list[str]:
        return list(dict.fromkeys((*(self.topics or ()), *(self.required or ()))))
