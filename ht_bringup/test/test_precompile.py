import subprocess
import sys
from importlib import import_module

from ros_rig import WALL_LIMIT

from ht_bringup.precompile import precompile
from ht_bringup.ros.doctor import Doctor
from ht_bringup.ros.stack import running_stack

RUN = """
from ht_bringup.cli import main
from ht_common.compiled import on_compiling
from ht_potentials.potentials import compile_kernels
with on_compiling(lambda: print("COMPILING")):
    compile_kernels()
    main(["run", "examples/cart.yaml", "--out", {out!r}])
    main(["demo", "--out", {out!r}])
"""


def test_nothing_is_left_to_compile_afterwards(tmp_path, request):
    precompile()
    command = [sys.executable, "-c", RUN.format(out=str(tmp_path))]
    output = subprocess.run(command, cwd=request.config.rootpath, capture_output=True, text=True, check=True)
    assert output.stdout.count("succeeded") == 2
    assert "ompiling" not in output.stdout.lower() + output.stderr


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


def test_no_kernel_that_borrows_is_handed_a_new_array(request):
    """numba does not check this, and the memory would be corrupted."""

    def with_callees(kernel):
        function = kernel.py_func
        yield function
        for name in function.__code__.co_names:
            if hasattr(callee := function.__globals__.get(name), "py_func") and callee is not kernel:
                yield from with_callees(callee)

    functions = set()
    for path in request.config.rootpath.glob("ht_*/ht_*/**/*.py"):
        if "@borrows" in path.read_text():
            module = import_module(
                ".".join(path.relative_to(request.config.rootpath).with_suffix("").parts[1:])
            )
            for each in vars(module).values():
                if hasattr(each, "py_func") and each.targetoptions.get("_nrt") is False:
                    functions.update(with_callees(each))
    assert len(functions) > 50
    assert not [each for each in functions if "array" in str(each.__annotations__["return"]).lower()]
