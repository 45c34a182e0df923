"""The four navigation nodes as processes of our own, where ``ros2 launch`` may not be installed."""

import os
import random
import socket
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import rclpy

from ht_bringup.ros.connection import Connection
from ht_common.compat import local_discovery
from ht_common.errors import HarmonicTreeError
from ht_common.ros.topics import NODES

_ENDING_WITH_US = ("setpriv", "--pdeathsig", "TERM")


class Stack(Connection):
    """Node processes with a namespace, TF and clock of their own, so they never drive a real robot."""

    def __init__(self, context: Any, folder: Path, namespace: str, parameters: Mapping[str, object]) -> None:
        super().__init__(context, namespace, parameters, ("-r", "/clock:=clock"))
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.folder = folder

    def start(self, name: str) -> None:
        """Start one of the four nodes."""
        parameters = [word for key, value in self.parameters.items() for word in ("-p", f"{key}:={value}")]
        self.run(name, [sys.executable, "-m", f"ht_{name}.node", *self.ros_arguments, *parameters])

    def run(self, name: str, command: Sequence[str]) -> None:
        """Start any command in this domain. It ends with this process, however that ends."""
        domain = {"ROS_DOMAIN_ID": str(self.context.get_domain_id())}
        with self._log_file(name).open("ab") as log:
            self.processes[name] = subprocess.Popen(
                [*_ENDING_WITH_US, *command],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | domain | {"ROS_LOG_DIR": str(self.folder)},
                start_new_session=True,  # Ctrl-C is ours to pass on
            )

    def log(self, name: str) -> str:
        return self._log_file(name).read_text(errors="replace")

    def spin_once(self) -> None:
        """Raises if a process has ended."""
        super().spin_once()
        for name, process in self.processes.items():
            if (status := process.poll()) is not None:
                last_words = "\n".join(self.log(name).splitlines()[-20:])
                raise HarmonicTreeError(f"the {name} node ended with status {status}:\n{last_words}")

    def close(self) -> None:
        for process in self.processes.values():
            process.terminate()
        for process in self.processes.values():
            with suppress(subprocess.TimeoutExpired):
                process.wait(10.0)
            process.kill()
            process.wait()
        super().close()

    def _log_file(self, name: str) -> Path:
        return self.folder / f"{name}.log"


@contextmanager
def private_context() -> Iterator[Any]:
    """A ROS context on this computer only, in a domain that no other such context has."""
    os.environ.update(local_discovery())
    os.environ.pop("ROS_STATIC_PEERS", None)
    context = rclpy.Context()
    with socket.socket(socket.AF_UNIX) as reservation:
        context.init([], domain_id=_reserved_domain(reservation))
        try:
            yield context
        finally:
            context.try_shutdown()


def _reserved_domain(reservation: socket.socket) -> int:
    """By a socket's name, which is freed however we end. Kilted's wheels lack domain_coordinator."""
    for domain in random.sample(range(1, 101), 100):
        with suppress(OSError):
            reservation.bind(f"\0htnav-domain-{domain}")
            return domain
    raise HarmonicTreeError("all 100 ROS domains are taken by other runs")


@contextmanager
def running_stack(
    parameters: Mapping[str, object], nodes: Sequence[str] = NODES, context: Any = None, namespace: str = ""
) -> Iterator[Stack]:
    """Start ``nodes``, each with ``parameters``, and stop them afterwards."""
    with ExitStack() as resources:
        context = context or resources.enter_context(private_context())
        folder = Path(resources.enter_context(tempfile.TemporaryDirectory()))
        stack = Stack(context, folder, namespace or f"htnav_{uuid.uuid4().hex[:8]}", parameters)
        resources.enter_context(closing(stack))
        for name in nodes:
            stack.start(name)
        yield stack
