import subprocess
import sys

import pytest

pytest.importorskip("rclpy")

from ros_rig import WALL_LIMIT

from ht_bringup.ros.doctor import Doctor
from ht_bringup.ros.stack import running_stack

RUN = """
from benchmarks.harness.variants import in_world
from benchmarks.soak.missions import soak_mission
from ht_bringup import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.kernels.listing import entries

def loaded():
    ours = [each for each in entries() if "ht_sim" not in each.name]
    return {(each.name, kinds) for each in ours for kinds in each.dispatcher.overloads}

for seed in range(100, 108):
    mission = in_world(soak_mission(seed), time_limit=20)
    navigator = Navigator(mission)
    before = loaded()
    simulate(mission, navigator)
    assert loaded() == before, loaded() - before
"""


def test_no_kernel_is_loaded_or_compiled_once_the_robot_moves(request):
    done = subprocess.run(
        [sys.executable, "-c", RUN], cwd=request.config.rootpath, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_a_node_that_must_compile_says_so_and_so_does_the_doctor(tmp_path):
    with running_stack({}, nodes=()) as stack:
        command = [sys.executable, "-m", "ht_planner.node", *stack.ros_arguments]
        stack.run("planner", ["env", f"NUMBA_CACHE_DIR={tmp_path}", *command])
        assert stack.spin_until(lambda: "compiling numeric kernels" in stack.log("planner"), WALL_LIMIT)
        doctor = stack.add(Doctor, "doctor")
        # Asked at every turn: a fast computer has compiled before the doctor's full look is over.
        said = stack.spin_until(
            lambda: any("planner: compiling" in each.text for each in doctor.findings()), WALL_LIMIT
        )
        stack.processes["planner"].kill()
        assert said
