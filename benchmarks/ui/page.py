"""The operator's page on all of willow's map: how fast it draws, and what it does to the robot's loop."""

import argparse
import asyncio
import os
import shutil
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from playwright.async_api import Page, async_playwright

from benchmarks.data import default_folder
from ht_bringup.ui.access import Access
from ht_bringup.ui.draft import Draft
from ht_bringup.ui.requests import Requests
from ht_bringup.ui.robot_process import Opener, RobotProcess
from ht_bringup.ui.server import Server
from ht_bringup.ui.simulated_robot import simulated_robot
from ht_bringup.wiring import NODES
from ht_common.maps.known_obstacles import known_obstacles
from ht_common.maps.occupancy_map import load_map

LONG = True

_PAGES = (0, 1, 3)
_ROUNDS = 3  # the numbers of pages take turns, since a step's cost depends on where the robot is
# Each drawing of the map asks for the canvas's context once.
_COUNT_DRAWINGS = """
const getContext = HTMLCanvasElement.prototype.getContext;
window.drawings = 0;
HTMLCanvasElement.prototype.getContext = function (kind) {
  window.drawings++;
  return getContext.call(this, kind);
};
"""


def willow(data: Path, folder: Path) -> Path:
    """Its tour, with the whole map known, which is the most that the page could have to draw."""
    source = data / "scenarios" / "willow.yaml"
    mission = yaml.safe_load(source.read_text())
    mission["simulation"]["map"] = grid = str((source.parent / mission["simulation"]["map"]).resolve())
    mission["known_obstacles"] = [shape.as_dict() for shape in known_obstacles(load_map(Path(grid)))]
    (path := folder / "willow.yaml").write_text(yaml.safe_dump(mission))
    return path


@contextmanager
def robot_on_ros(path: Path, commands: list[float]) -> Iterator[Opener]:
    """The four nodes and the simulator by the wall clock. ``commands`` fills with the times of cmd_vel."""
    from geometry_msgs.msg import Twist
    from rclpy.node import Node

    from ht_bringup.ros.robot_link import linked_robot
    from ht_bringup.ros.stack import running_stack

    with running_stack({}) as stack:
        os.environ["ROS_DOMAIN_ID"] = str(stack.context.get_domain_id())
        simulator = [sys.executable, "-m", "ht_sim.node", *stack.ros_arguments, "-p", f"mission:={path}"]
        stack.run("simulator", simulator)
        stack.add(Node, "listener").create_subscription(
            Twist, "cmd_vel", lambda _, details: commands.append(details["received_timestamp"] / 1e9), 100
        )
        stack.spin_until(lambda: all(": active" in stack.log(name) for name in NODES))
        done = threading.Event()
        (spinning := threading.Thread(target=stack.spin_until, args=[done.is_set])).start()
        try:
            yield partial(linked_robot, stack.namespace)
        finally:
            done.set()
            spinning.join()


async def watch(
    robot: RobotProcess, commands: list[float], pages: list[Page], seconds: float
) -> tuple[list[float], list[float]]:
    """The intervals in ms, of cmd_vel or else of the simulator's loop, and each page's frames a second."""
    commands.clear()
    before, began, clocks = [await page.evaluate("drawings") for page in pages], time.monotonic(), []
    while time.monotonic() < began + seconds:
        await robot.stepped.wait()
        clocks.append(robot.parts["moment"]["clock"])
    after = [await page.evaluate("drawings") for page in pages]
    return list(1000 * np.diff(commands[:] or clocks)), list(
        np.subtract(after, before) / (time.monotonic() - began)
    )


async def measure(path: Path, chromium: str, seconds: float, is_ros: bool) -> int:
    draft, access, commands = Draft(path), Access("127.0.0.1"), list[float]()
    figures: dict[int, tuple[list[Any], ...]] = {count: ([], [], []) for count in _PAGES}
    with socket.create_server(("127.0.0.1", 0)) as listener, ExitStack() as running:
        opener: Opener = partial(simulated_robot, draft.mission)
        if is_ros:
            opener = running.enter_context(robot_on_ros(path, commands))
        robot = running.enter_context(closing(RobotProcess(opener)))
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/?token={access.token}"
        requests = Requests(draft, robot, is_simulated=not is_ros)
        serving = asyncio.create_task(Server(requests, access).run(listener))
        while "pose" not in robot.parts.get("moment", {}):
            await robot.stepped.wait()
        await requests.start()
        async with async_playwright() as playwright:
            browser = await playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
            for count in _PAGES * _ROUNDS:
                pages = [
                    await browser.new_page(viewport={"width": 1440, "height": 900}) for _ in range(count)
                ]
                for page in pages:
                    await page.add_init_script(_COUNT_DRAWINGS)
                    await page.goto(address)
                    await page.locator("#status.running").wait_for()
                found = (*await watch(robot, commands, pages, seconds), [os.getloadavg()[0]])
                for kept, new in zip(figures[count], found, strict=True):
                    kept += new
                for page in pages:
                    await page.close()
        serving.cancel()
    print(
        f"{len(robot.obstacles.shapes):,} squircles, all in view, in Chromium with no GPU at 1440 × 900; "
        f"{_ROUNDS} × {seconds:g} s for each row.\n\n"
        "| pages | frames a second, least | intervals: median, ms | p99 | longest | within 100 ± 20 ms "
        "| load average |\n|---|---|---|---|---|---|---|"
    )
    for count, (intervals, rates, loads) in figures.items():
        spread = " | ".join(f"{each:.0f}" for each in np.percentile(intervals, (50, 99, 100)))
        share = np.mean(np.abs(np.subtract(intervals, 100)) <= 20)
        rate = f"{min(rates):.1f}" if rates else ""
        print(f"| {count} | {rate} | {spread} | {share:.1%} | {np.mean(loads):.1f} |")
    return int(not requests.is_under_way)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=default_folder())
    parser.add_argument("--seconds", type=float, default=20.0)
    parser.add_argument("--ros", action="store_true", help="through the nodes")
    arguments = parser.parse_args()
    if not (chromium := shutil.which("chromium")) or not (arguments.data / "scenarios/willow.yaml").exists():
        print("skipped: it needs chromium, and willow in the data")
        return 0
    with tempfile.TemporaryDirectory() as folder:
        return asyncio.run(
            measure(willow(arguments.data, Path(folder)), chromium, arguments.seconds, arguments.ros)
        )


if __name__ == "__main__":
    sys.exit(main())
