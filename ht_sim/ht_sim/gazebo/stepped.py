"""Gazebo in lock step: its physics advances only when asked, so a run repeats on any computer."""

import math
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.mission.model import Mission
from ht_common.sensing.cloud import Cloud
from ht_common.sensing.scan import Scan
from ht_common.settings import CONTROL_PERIOD
from ht_sim.gazebo.installation import GazeboError
from ht_sim.gazebo.server import NO_SCAN, PATIENCE, GazeboServer
from ht_sim.gazebo.simulator import GazeboSimulator
from ht_sim.gazebo.transport import seconds_of
from ht_sim.scenario import read_scenario
from ht_sim.sdf.elements import from_template, to_text
from ht_sim.sdf.export import PHYSICS_STEP, WORLD, world_element

_SETTLING_PERIODS = 10  # before the run begins, in which the robot comes to rest on its wheels
_FIRST_RENDERING, _SECOND_RENDERING = 20.0, 0.5  # s on the wall clock
_STALLED, _STARTS = 10.0, 3  # s on the wall clock without a further scan; and how often it is started
_SLACK = PHYSICS_STEP / 2


class RendererStalledError(GazeboError):
    """Gazebo's renderer deadlocked as it started, as it sometimes does on a busy computer."""


class SteppedGazebo(GazeboSimulator):
    """Scans are Gazebo's, with the scenario's noise and faults added from its seed."""

    def __init__(self, mission: Mission, server: GazeboServer) -> None:
        self.server, self._steps, self._echoes = server, 0, 0
        self._sent, self._scanned_at, self._driven_at = (0.0, 0.0), -math.inf, -math.inf
        self._ranges: Floats = np.empty(0)
        self._depth: Any = None
        transport = server.transport
        transport.subscribe("/depth", "gz.msgs.Image", self._hear_depth)
        self._control = transport.message_type("gz.msgs.WorldControl")
        transport.subscribe("/scan", "gz.msgs.LaserScan", self._hear_scan)
        transport.subscribe("/cmd_vel_echo", "gz.msgs.Empty", self._hear_echo)
        transport.subscribe("/wheel_odom", "gz.msgs.Odometry", self._hear_drive)
        super().__init__(mission, transport)
        self._settle()

    def _settle(self) -> None:
        """Take the same number of steps however long the renderer and the connections need."""
        server, transport = self.server, self._transport
        server.wait_for(lambda: transport.has_publisher("/odom"), "did not load the world")
        server.wait_for(lambda: transport.has_publisher("/scan"), NO_SCAN)
        server.wait_for(self._echoes_a_stop, "takes no commands")
        # Gazebo can deadlock if time moves on while it still renders time zero, which it does twice.
        transport.poll_until(self._has_scan, _FIRST_RENDERING)
        transport.poll_until(lambda: False, _SECOND_RENDERING)
        self._place_bodies()
        for _ in range(_SETTLING_PERIODS):
            self._step(round(CONTROL_PERIOD / PHYSICS_STEP))
            transport.poll_until(self._has_scan, 1.0)
        if self._scanned_at > -math.inf and not transport.poll_until(self._has_scan, _STALLED):
            raise RendererStalledError(f"Gazebo stopped rendering as it started; its log is {server.log}")
        server.wait_for(self._has_scan, NO_SCAN)
        server.has_rendered = True
        self._wait_for_pose()

    def _echoes_a_stop(self) -> bool:
        self._publish(self._twist())
        return self._transport.poll_until(lambda: self._echoes, 0.2)

    def _run_physics(self, v: float, w: float) -> None:
        if (v, w) != self._sent:
            # Topics and services travel apart, so the step could overtake the command.
            self._sent, echoes = (v, w), self._echoes
            super()._run_physics(v, w)
            self.server.wait_for(lambda: self._echoes > echoes, "takes no commands")
        self._step(1)
        self._wait_for_pose()

    def _step(self, count: int) -> None:
        self._steps += count
        self._request(f"/world/{WORLD}/control", self._control(pause=True, multi_step=count))

    def _request(self, service: str, request: Any) -> None:
        if self._transport.request(service, request, seconds=PATIENCE) is None:
            self.server.fail(f"did not answer on {service}")

    def _wait_for_pose(self) -> None:
        """And for the drive, which reads its command late in a step and must not get the next one early."""
        due = self._steps * PHYSICS_STEP - _SLACK
        self.server.wait_for(lambda: min(self.gazebo_time, self._driven_at) > due, "stands still")

    def _has_scan(self) -> bool:
        return self._scanned_at > self._steps * PHYSICS_STEP - CONTROL_PERIOD + _SLACK

    def _take_scan(self) -> Scan:
        self.server.wait_for(self._has_scan, NO_SCAN)
        return self._lidar.measured(self._ranges.copy())

    def cloud(self) -> Cloud | None:
        """From the rendered depth image, through a pinhole."""
        if (camera := self.scenario.camera) is None:
            return None
        due = self._steps * PHYSICS_STEP - CONTROL_PERIOD + _SLACK
        self.server.wait_for(lambda: self._depth and seconds_of(self._depth) > due, "renders no depth image")
        depths = np.frombuffer(self._depth.data, np.float32).reshape(self._depth.height, self._depth.width)
        pixel = math.tan(math.radians(camera.fov_deg[0]) / 2) / (self._depth.width / 2)
        up, left = (pixel * ((count - 1) / 2 - np.arange(count)) for count in depths.shape)
        depths = np.where(np.isfinite(depths), depths, np.nan)
        pitch = (0.0, math.sin(camera.pitch / 2), 0.0, math.cos(camera.pitch / 2))
        return Cloud(
            np.stack((depths, depths * left, depths * up[:, None]), -1), camera.position, pitch, camera.name
        )

    def _hear_depth(self, message: Any) -> None:
        self._depth = message

    def _hear_scan(self, message: Any) -> None:
        self._scanned_at, self._ranges = seconds_of(message), np.array(message.ranges)

    def _hear_drive(self, message: Any) -> None:
        self._driven_at = seconds_of(message)

    def _hear_echo(self, _: Any) -> None:
        self._echoes += 1


@contextmanager
def stepped_gazebo(mission: Mission, log: Path, models: Iterable[Element] = ()) -> Iterator[SteppedGazebo]:
    """The mission's world and any more ``models`` in a Gazebo of our own, which ends with the block."""
    sdf = _for_lock_step(world_element(mission))
    sdf[0].extend(models)
    for starts_left in reversed(range(_STARTS)):
        with closing(GazeboServer(to_text(sdf), read_scenario(mission).seed, log)) as server:
            try:
                gazebo = SteppedGazebo(mission, server)
            except RendererStalledError:
                if starts_left:
                    continue
                raise
            yield gazebo
            return


def _for_lock_step(sdf: Element) -> Element:
    changes = {
        "physics/real_time_factor": 0,  # as fast as it can
        ".//odom_publish_frequency": 10 / PHYSICS_STEP,  # at every step
        ".//sensor[@name='lidar']/update_rate": 1 / CONTROL_PERIOD,
        ".//sensor[@name='lidar']//stddev": 0,
    }
    world = sdf[0]
    for path, value in changes.items():
        for element in world.iterfind(path):
            element.text = f"{value:g}"
    for broadcaster in world.findall("plugin[@name='gz::sim::systems::SceneBroadcaster']"):
        world.remove(broadcaster)  # only a window needs it
    world.append(from_template("echo.sdf.in"))
    return sdf
