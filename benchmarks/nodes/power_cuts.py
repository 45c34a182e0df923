"""Kills all four nodes at random moments of a patrol with work, and resumes from the state file.

python -m benchmarks.nodes.power_cuts [--count 50]
"""

import argparse
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from random import Random

from ht_bringup.ros.client import MissionClient
from ht_bringup.ros.stack import running_stack
from ht_common.mission.file import parse_mission
from ht_common.ros.missions import to_text
from ht_common.ros.topics import NODES
from ht_sim.node import SimulatorNode
from ht_sim.simulator import Simulator

LONG = True

_PATROL = """
workspace: {center: [2, 1.5], size: [4, 3]}
regions:
  a: {center: [1, 1.5], radius: 0.25, action: pick}
  b: {center: [2.5, 1.5], radius: 0.25, action: place, wait: 0.5}
task: G F a & G F b
simulation: {start: [1.7, 1.5, 0], realistic: true}
"""
_PATIENCE = 120.0  # s on the wall clock


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--data", help="not needed; accepted like every benchmark")
    count, mission, random, lost = parser.parse_args().count, parse_mission(_PATROL), Random(2000), 0
    with tempfile.TemporaryDirectory() as folder:
        state = {"use_sim_time": True, "state_file": str(Path(folder, "state.json")), "resume": True}
        with running_stack(state) as stack:
            world = stack.add(SimulatorNode, Simulator(mission), speed=20.0)
            stack.add(MissionClient, use_sim_time=False).send(to_text(mission))
            stack.spin_until(lambda: world.status.word, _PATIENCE)
            for _ in range(count):
                word = list(world.status.word)
                for name in NODES:
                    (process := stack.processes.pop(name)).kill()
                    process.wait()
                    world.lockstep.go_on_without(name)
                for name in NODES:
                    stack.start(name)
                stack.spin_until(lambda: world.lockstep.in_full, _PATIENCE)
                until = world.t + random.uniform(0.5, 6.0)
                stack.spin_until(lambda until=until: world.t >= until, _PATIENCE)  # type: ignore[misc]
                lost += list(world.status.word)[: len(word)] != word or world.status.status == "failed"
    actions, visits = [name for _, name, _ in world.simulator.actions.log], world.simulator.referee.word
    repeated = sum(one == other for one, other in pairwise(actions))
    print("| kills | visits | actions | visits lost | actions repeated |\n|---|---|---|---|---|")
    print(f"| {count} | {len(visits)} | {len(actions)} | {lost} | {repeated} |")
    return int(bool(lost or repeated))


if __name__ == "__main__":
    sys.exit(main())
