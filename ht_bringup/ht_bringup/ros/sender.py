"""What ``htnav send`` does."""

import math
from collections.abc import Callable
from typing import Any

from ht_bringup.cli import EXIT_FAILED, EXIT_INTERRUPTED
from ht_bringup.ros.client import MissionClient
from ht_bringup.ros.connection import connect
from ht_common.errors import HarmonicTreeError, InputError
from ht_common.mission.model import Mission
from ht_common.ros.missions import to_text
from ht_common.ros.process import stop_requests

_PLANNER_PATIENCE = 60.0  # s; its first start on a machine compiles
_CANCEL_PATIENCE = 5.0  # s


def send(mission: Mission, task: str, namespace: str) -> int:
    """Print each change of the mission's status until it ends, and return the exit status."""
    with connect(namespace) as connection, stop_requests() as stops:
        client, printer = connection.add(MissionClient), _Printer()

        def follow(until: Callable[[], object], patience: float = math.inf) -> None:
            def is_over() -> object:
                printer.show(client.status)
                return until() or client.failure is not None

            connection.spin_until(is_over, patience)

        client.send(to_text(mission), task)
        follow(lambda: stops or client.delivered, 3.0)
        if not (stops or client.delivered):
            print(f"waiting for the planner node in the namespace {connection.namespace}", flush=True)
            follow(lambda: stops or client.delivered, _PLANNER_PATIENCE)
        if not (stops or client.delivered):
            raise HarmonicTreeError("no planner node answers; `htnav doctor` may say why")
        follow(lambda: stops)
        if client.failure is None:
            client.cancel()
            follow(lambda: not client.sent, _CANCEL_PATIENCE)
            if client.sent and client.failure is None:
                print("the planner did not confirm the cancellation; the robot may still be moving")
            return EXIT_INTERRUPTED
        if client.refused:
            raise InputError(client.failure.message.removeprefix("mission: "), str(mission.source or ""))
        if client.failure.code == client.failure.PREEMPTED:
            print(f"failed: {client.failure.message}")
        return EXIT_FAILED if client.failure.code else 0


class _Printer:
    def __init__(self) -> None:
        self._line = ""

    def show(self, status: Any) -> None:
        line = f"{status.status}: {status.reason}"
        if status.word:
            line += f" (last entered {status.word[-1]})"
        if status.status and line != self._line:
            self._line = line
            print(line, flush=True)
