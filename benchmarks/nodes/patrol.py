"""The nodes on a patrol, by the wall clock: timing of cmd_vel, processor time and memory."""

import argparse
import os
import sys
import time
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ht_bringup.cli.ros_options import require_ros
from ht_common import InputError
from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission

LONG = True

_TASK = "G F kitchen & G F desk & G F sofa & G F door & G !rug"
_SAMPLES = 10


class Usage(NamedTuple):
    seconds: float  # of processor time, in all threads
    megabytes: float  # resident


def usage(pid: int) -> Usage:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    user, system, pages = int(fields[11]), int(fields[12]), int(fields[21])
    return Usage((user + system) / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE") / 1e6)


def patrol() -> Mission:
    """The demo flat, unknown at the start."""
    demo = parse_mission(files("ht_bringup").joinpath("worlds/demo.yaml").read_text())
    regions = {name: replace(region, wait=None, action=None) for name, region in demo.regions.items()}
    return replace(demo, task=_TASK, regions=regions, simulation={**(demo.simulation or {}), "events": []})


def measure(seconds: float, composed: bool) -> int:
    from geometry_msgs.msg import Twist

    from ht_bringup.ros.client import MissionClient
    from ht_bringup.ros.stack import running_stack
    from ht_common.ros.missions import to_text
    from ht_common.ros.topics import NODES
    from ht_sim.node import SimulatorNode
    from ht_sim.simulator import Simulator

    mission, arrivals = patrol(), list[float]()

    def note(_: Any, details: Any) -> None:
        arrivals.append(details["received_timestamp"] / 1e9)  # by the middleware, not by this busy process

    with running_stack({}, nodes=()) as stack:
        launched = time.monotonic()
        if composed:
            stack.run("navigation", [sys.executable, "-m", "ht_bringup.ros.composed", *stack.ros_arguments])
        for name in () if composed else NODES:
            stack.start(name)
        stack.spin_until(
            lambda: sum(stack.log(name).count(": active") for name in stack.processes) == len(NODES)
        )
        layout = "One process" if composed else "Four processes"
        print(f"{layout}, active after {time.monotonic() - launched:.1f} s.")
        world, client = stack.add(SimulatorNode, Simulator(mission)), stack.add(MissionClient)
        client.create_subscription(Twist, "cmd_vel", note, 100)
        client.send(to_text(mission))
        stack.spin_until(lambda: any(world.command))
        arrivals.clear()
        started, samples, loads = time.monotonic(), [], []
        for index in range(_SAMPLES + 1):
            stack.spin_until(lambda: False, started + index * seconds / _SAMPLES - time.monotonic())
            samples.append([usage(process.pid) for process in stack.processes.values()])
            loads.append(os.getloadavg()[0])
            print(f"{time.monotonic() - started:4.0f} s  {world.status.reason}", file=sys.stderr, flush=True)
        names, referee = list(stack.processes), world.simulator.referee

    table, intervals = np.array(samples), 1000 * np.diff(arrivals)
    cores = (table[-1, :, 0] - table[0, :, 0]) / seconds
    print(
        f"{seconds:g} s, {referee.distance:.0f} m, {len(referee.word)} regions entered, "
        f"{referee.collisions} collisions; load average {np.mean(loads):.1f}.\n\n"
        f"{np.mean(np.abs(intervals - 100) <= 20):.2%} of {len(intervals)} cmd_vel intervals are within "
        f"100 ± 20 ms; the extremes are {intervals.min():.0f} and {intervals.max():.0f} ms.\n\n"
        "| node | cores | MB at the start | after a fifth | halfway | at the end |\n|---|---|---|---|---|---|"
    )
    memory = table[[0, _SAMPLES // 5, _SAMPLES // 2, -1], :, 1].T
    rows = [*zip(names, cores, memory, strict=True), ("together", cores.sum(), memory.sum(axis=0))]
    for name, share, sizes in rows:
        print(f"| {name} | {share:.3f} | {' | '.join(f'{size:.1f}' for size in sizes)} |")
    return int(bool(referee.collisions) or "rug" in referee.word or not referee.word)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600.0)
    parser.add_argument("--data", help="not used")
    arguments = parser.parse_args()
    try:
        require_ros()
    except InputError as error:
        print(f"skipped: {error}")
        return 0
    return measure(arguments.seconds, False) | measure(arguments.seconds, True)


if __name__ == "__main__":
    sys.exit(main())
