"""The simulated depth camera, bumper and battery, on their topics."""

import math
from array import array
from typing import Any

import numpy as np
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, PointCloud2, PointField
from std_msgs.msg import Bool

from ht_common.ros.conversions import header
from ht_common.settings import CONTROL_PERIOD
from ht_sim.simulator import Simulator

CAMERA_FRAME = "camera_link"
_FIELDS = [
    PointField(name=name, offset=4 * i, datatype=PointField.FLOAT32, count=1) for i, name in enumerate("xyz")
]


class FurtherSensors:
    def __init__(self, node: Any, simulator: Simulator) -> None:
        self._simulator, scenario, self._sent_at = simulator, simulator.scenario, -math.inf
        camera = scenario.camera
        self._clouds = camera and node.create_publisher(PointCloud2, camera.name, qos_profile_sensor_data)
        self._bumps = scenario.bumper and node.create_publisher(Bool, "bump", 10)
        self._battery = scenario.battery and node.create_publisher(BatteryState, "battery_state", 10)

    def publish(self, t: float) -> None:
        if abs(t - self._sent_at) < CONTROL_PERIOD - 1e-6:
            return
        self._sent_at, simulator = t, self._simulator
        if self._clouds and (cloud := simulator.cloud()):
            points = np.asarray(cloud.points)
            message = PointCloud2(header=header(t, CAMERA_FRAME), height=1, width=len(points), fields=_FIELDS)
            message.point_step, message.row_step, message.data = (
                12,
                points.nbytes,
                array("B", points.tobytes()),
            )
            self._clouds.publish(message)
        if self._bumps:
            self._bumps.publish(Bool(data=simulator.take_bump() is not None))
        if self._battery and simulator.battery:
            self._battery.publish(BatteryState(header=header(t, ""), percentage=simulator.battery.level))
