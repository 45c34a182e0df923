"""Runs the demo in Gazebo, and has Gazebo's camera take docs/images/gazebo.png, with the path as dots."""

import math
import tempfile
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring, tostring

from PIL import Image

from ht_bringup import Navigator
from ht_bringup.cli.demo import DEMO
from ht_bringup.runs.runner import drive
from ht_common.geometry.plane import Pose
from ht_common.mission.file import load_mission
from ht_io.trace import Trace
from ht_sim.gazebo.stepped import stepped_gazebo
from ht_sim.sdf.elements import add_visual, static_link
from ht_sim.sdf.export import WORLD
from ht_sim.sdf.solids import Cylinder

CAMERA = """
<model name="camera"><static>true</static><pose>{x} {y} {z} 0 {pitch} 1.5708</pose><link name="link">
  <sensor name="camera" type="camera"><topic>/camera</topic><update_rate>10</update_rate><camera>
    <horizontal_fov>0.75</horizontal_fov><image><width>1800</width><height>1120</height></image>
  </camera></sensor>
</link></model>"""
PITCH = 1.05


def main() -> None:
    mission, trace, images = load_mission(DEMO), Trace(), list[Any]()
    left, bottom, right, top = mission.workspace.bounds
    x, y, away = (left + right) / 2, (bottom + top) / 2 - 0.2, 1.58 * (right - left)
    camera = fromstring(
        CAMERA.format(x=x, y=y - away * math.cos(PITCH), z=away * math.sin(PITCH), pitch=PITCH)
    )
    with (
        tempfile.TemporaryDirectory() as folder,
        stepped_gazebo(mission, Path(folder, "log"), [camera]) as gazebo,
    ):
        run = drive(mission, gazebo, Navigator(mission), trace, ())
        sdf, transport = Element("sdf", version="1.7"), gazebo.server.transport
        link = static_link(sdf, "path")
        for index, (x, y) in enumerate(trace.table[::3, 1:3].tolist()):
            add_visual(link, f"dot_{index}", Cylinder(Pose(x, y), 0.025), 0.006, (0.85, 0.1, 0.1, 1))
        model = transport.message_type("gz.msgs.EntityFactory")(sdf=tostring(sdf, encoding="unicode"))
        transport.request(f"/world/{WORLD}/create", model)
        transport.subscribe("/camera", "gz.msgs.Image", images.append)
        while len(images) < 3:
            gazebo.advance(0.1)
    image = Image.frombytes("RGB", (images[-1].width, images[-1].height), images[-1].data)
    image.reduce(2).save(Path(__file__).parents[1] / "docs" / "gazebo.png", optimize=True)
    print(run.status, f"{run.referee.distance:.2f} m in {run.time:.1f} s")


if __name__ == "__main__":
    main()
