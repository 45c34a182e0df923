"""One model of the settings, behind both the mission file and the ROS parameters."""

from ht_common.settings.base import Section
from ht_common.settings.controller import ControllerSettings
from ht_common.settings.lidar import LidarSettings
from ht_common.settings.perception import PerceptionSettings
from ht_common.settings.planner import PlannerSettings
from ht_common.settings.robot import CONTROL_PERIOD, Robot
from ht_common.settings.sensors import SensorSettings


class Settings(Section):
    """The ``settings`` section of a mission file. The potentials have nothing to tune."""

    lidar: LidarSettings = LidarSettings()
    sensors: SensorSettings = SensorSettings()
    perception: PerceptionSettings = PerceptionSettings()
    planner: PlannerSettings = PlannerSettings()
    controller: ControllerSettings = ControllerSettings()


__all__ = [
    "CONTROL_PERIOD",
    "ControllerSettings",
    "LidarSettings",
    "PerceptionSettings",
    "PlannerSettings",
    "Robot",
    "Section",
    "SensorSettings",
    "Settings",
]
