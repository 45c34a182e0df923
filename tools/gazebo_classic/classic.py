"""The exported world under Gazebo Classic's physics, behind the built-in simulator's interface."""

import json
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, Self
from xml.etree.ElementTree import Element, fromstring, tostring

import numpy as np

from ht_common.errors import HarmonicTreeError
from ht_common.geometry import Pose
from ht_common.mission import Mission
from ht_common.scan import Scan
from ht_sim.sdf.export import world_sdf
from ht_sim.simulator import Simulator

_CHROOT = Path(__file__).with_name("chroot.sh")
_HAIR = 1e-6  # metres; the referee takes a clearance of zero for a contact


class DiffDrive:
    """What Harmonic's system of that name does with the same settings: limits, then wheel speeds."""

    def __init__(self, plugin: Element) -> None:
        self._plugin = plugin
        self._velocity = {"linear": 0.0, "angular": 0.0}

    def wheel_speeds(self, v: float, w: float, dt: float) -> tuple[float, float]:
        """Left and right, in rad/s, after ``dt`` more seconds of this command."""
        for axis, wanted in (("linear", v), ("angular", w)):
            change = (self._limited(wanted, f"{axis}_velocity") - self._velocity[axis]) / dt
            self._velocity[axis] += dt * self._limited(change, f"{axis}_acceleration")
        v, spin = self._velocity["linear"], self._velocity["angular"] * self._setting("wheel_separation") / 2
        return (v - spin) / self._setting("wheel_radius"), (v + spin) / self._setting("wheel_radius")

    def _limited(self, value: float, what: str) -> float:
        return max(self._setting(f"min_{what}"), min(self._setting(f"max_{what}"), value))

    def _setting(self, name: str) -> float:
        return float(self._plugin.findtext(name, ""))


class GazeboClassic(Simulator):
    """Motion, ranges and contacts are Gazebo's. Time passes only in :meth:`advance`, so load does no harm."""

    def __init__(self, mission: Mission) -> None:
        self._wanted = self._velocity = (0.0, 0.0)
        super().__init__(mission)
        sdf = fromstring(world_sdf(mission))
        self._step = float(sdf.findtext("world/physics/max_step_size", ""))
        self._wheels = DiffDrive(next(sdf.iterfind(".//plugin[@name='gz::sim::systems::DiffDrive']")))
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115 (closed on exit)
        self._bridge = subprocess.Popen(
            [_CHROOT, "run", str(self.scenario.seed % 2**32)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            encoding="utf-8",
        )
        self._ask(f"{_for_classic(sdf)}\nscan")
        self.measured_pose = self.pose

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bridge.communicate()  # it ends with its input
        self._log.close()

    @property
    def log(self) -> str:
        """What Gazebo has printed."""
        self._log.seek(0)
        return self._log.read()

    @property
    def velocity(self) -> tuple[float, float]:
        return self._velocity

    def command(self, v: float, w: float) -> None:
        self._wanted = (v, w)

    def advance(self, dt: float) -> None:
        for _ in range(round(dt / self._step)):
            state = self._ask("step {} {}".format(*self._wheels.wheel_speeds(*self._wanted, self._step)))
            self.t = round(self.t + self._step, 9)
            self.pose = self.measured_pose = Pose(*state["pose"])
            self._velocity = tuple(state["velocity"])
            gap = self.world.gap(self._body, self.pose, self.referee.least_clearance)
            self.referee.watch(
                self.t, self.pose, 0.0 if state["contacts"] else max(gap, _HAIR), self._velocity
            )

    def scan(self) -> Scan | None:
        due = super().scan()
        return due and replace(due, ranges=np.array(self._ask("scan")))

    def _ask(self, request: str) -> Any:
        assert self._bridge.stdin and self._bridge.stdout
        try:
            print(request, file=self._bridge.stdin, flush=True)
            return json.loads(self._bridge.stdout.readline())
        except (BrokenPipeError, ValueError):
            raise HarmonicTreeError(f"Gazebo Classic has ended:\n{self.log}") from None


def _for_classic(sdf: Element) -> str:
    """On one line, with no Harmonic systems, and a lidar that casts rays where Harmonic's renders."""
    for parent in list(sdf.iter()):
        parent[:] = [child for child in parent if child.tag not in ("plugin", "gz_frame_id")]
    for sensor in sdf.iter("sensor"):
        sensor.set("type", "ray")
        next(sensor.iter("lidar")).tag = "ray"
    return tostring(sdf, encoding="unicode").replace("\n", "")
