"""A Gazebo server of our own, paused, with no window, and apart from every other."""

import subprocess
import tempfile
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import NoReturn

from ht_sim.gazebo.installation import GazeboError, find_gazebo
from ht_sim.gazebo.transport import Transport

PATIENCE = 120.0  # s on the wall clock; a busy computer may be slow, but not this slow
NO_SCAN = "rendered no scan (without a GPU it needs Mesa: sudo apt-get install libegl-mesa0 libgl1-mesa-dri)"


class GazeboServer:
    """Runs the SDF text ``world`` until it is closed or this process ends, however that ends."""

    def __init__(self, world: str, seed: int, log: Path) -> None:
        gazebo, self.log = find_gazebo(), log
        self.has_rendered = False
        environment = gazebo.environment() | {"GZ_IP": "127.0.0.1", "GZ_PARTITION": uuid.uuid4().hex}
        environment.pop("GZ_RELAY", None)
        with ExitStack() as resources:
            file = Path(resources.enter_context(tempfile.TemporaryDirectory()), "world.sdf")
            file.write_text(world, encoding="utf-8")
            output = resources.enter_context(log.open("wb"))
            # Gazebo takes a seed of 0 for none.
            options = ["-s", "--headless-rendering", "-v", "2", "--seed", str(seed % 2**30 + 1), str(file)]
            self.process = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL", *gazebo.command(options)],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=environment,
                start_new_session=True,
            )
            resources.callback(self.process.wait)
            resources.callback(self.process.kill)  # it has nothing to save
            self.transport = Transport(gazebo, environment, output, self._check_alive)
            resources.callback(self.transport.close)
            self._resources = resources.pop_all()

    def wait_for(self, condition: Callable[[], object], complaint: str) -> None:
        """Pass messages on until ``condition`` holds. ``complaint`` goes on from the word "Gazebo"."""
        if not self.transport.poll_until(condition, PATIENCE):
            self.fail(complaint)

    def fail(self, complaint: str) -> NoReturn:
        raise GazeboError(f"Gazebo {complaint}; its log is {self.log}")

    def _check_alive(self) -> None:
        if (status := self.process.poll()) is not None:
            self.fail(f"ended with status {status}" + ("" if self.has_rendered else f" and {NO_SCAN}"))

    def close(self) -> None:
        self._resources.close()
