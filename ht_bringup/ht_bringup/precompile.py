"""Compiles every kernel into the user's cache, so that no launch has to. The build runs this."""

import hashlib
import os
import platform
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata, resources
from multiprocessing import get_context
from pathlib import Path

from ht_common.compiled import cache_root
from ht_common.errors import InputError
from ht_common.geometry import Pose
from ht_common.mission import Mission
from ht_common.mission_file import parse_mission

_PACKAGES = ("ht_common", "ht_controller", "ht_perception", "ht_planner", "ht_potentials", "ht_sim")
_BYTES_A_WORKER = 1.5e9  # of the computer's memory


def is_precompiled() -> bool:
    return _marker().exists()


def precompile() -> None:
    """On as many processes as the cores and the memory allow."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    workers = max(min(os.cpu_count() or 1, int(memory / _BYTES_A_WORKER), len(_PARTS)), 1)
    try:
        cache_root().mkdir(parents=True, exist_ok=True)
        # Two processes must not write one kernel's index at once, so what they share comes first.
        _common()
        with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
            for done in [pool.submit(part) for part in _PARTS]:
                done.result()
        _drive()
        _marker().touch()
    except OSError as error:
        raise InputError(
            f"cannot be written: {error.strerror}; set XDG_CACHE_HOME", str(cache_root())
        ) from None


def _marker() -> Path:
    digest = hashlib.sha256(f"{sys.version} {platform.machine()} {metadata.version('numba')}".encode())
    for package in _PACKAGES:
        for path in sorted(Path(str(resources.files(package))).rglob("*.py")):
            if b"@kernel" in (source := path.read_bytes()):
                digest.update(source)
    return cache_root() / f"complete-{digest.hexdigest()[:16]}"


def _mission(robot: str) -> Mission:
    """With a person, and so many regions that the kernels for long tours are used."""
    regions = ", ".join(f"r{i}: {{center: [{1 + i / 10}, 2.5], radius: 0.04}}" for i in range(30))
    return parse_mission(
        f"""
        workspace: {{center: [2.5, 1.5], size: [5, 3]}}
        regions: {{goal: {{center: [4.2, 1], radius: 0.3, heading: 0}}, {regions}}}
        task: F goal & G !r0
        robot: {robot}
        simulation:
          start: [0.6, 1, 0]
          realistic: true
          time_limit: 12
          obstacles: [{{center: [2, 1], size: [0.4, 0.4], kappa: 0}}]
          people: [{{path: [[3.2, 2.7], [3.2, 0.3]], at: 2}}]
        """
    )


_ROBOTS = ("{radius: 0.15}", "{footprint: [[0.3, 0.15], [-0.2, 0.15], [-0.2, -0.15], [0.3, -0.15]]}")


def _common() -> None:
    mission = _mission(_ROBOTS[0])
    mission.workspace.distance((0.0, 0.0))
    mission.robot.body.gaps(mission.robot.body.outline(Pose()))


def _planner() -> None:
    from ht_planner.planner import Planner

    for robot in _ROBOTS:
        Planner(_mission(robot))


def _potentials() -> None:
    from ht_controller.controller import Controller
    from ht_potentials.potentials import compile_kernels

    mission = _mission(_ROBOTS[0])
    compile_kernels()
    Controller(mission.robot, mission.settings.controller)


def _perception() -> None:
    from ht_perception.mapper import warm_up

    warm_up()


def _drive() -> None:
    """Whatever only a run calls for."""
    from ht_bringup.navigator import Navigator
    from ht_bringup.runs.runner import simulate

    for mission in map(_mission, _ROBOTS):
        simulate(mission, Navigator(mission))


_PARTS: tuple[Callable[[], None], ...] = (_planner, _potentials, _perception)
