"""Serve the operator's page: draw the places, say the task, and watch it run.

It drives the built-in simulator, or with --ros a running robot. The first line that it prints is the
page's address, which holds a token: whoever has it can move the robot.
"""

import argparse
import ipaddress
import json
import signal
import socket
import sys
from contextlib import closing, suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ht_bringup.cli import EXIT_INTERRUPTED
from ht_bringup.cli.ros_options import add_namespace, require_ros

if TYPE_CHECKING:
    from ht_bringup.ui.access import Access
    from ht_bringup.ui.draft import Draft
    from ht_bringup.ui.robot_process import Opener

_EMPTY_ROOM = """\
workspace: {center: [3, 2], size: [6, 4], kappa: 0.9999}
regions: {}
task: "true"
simulation:
  start: [1, 1, 0]
"""
_OPEN_FLOOR = """\
workspace: {center: [0, 0], size: [20, 20], kappa: 0.9999}
regions: {}
task: "true"
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mission", type=Path, nargs="?", metavar="MISSION", help="a mission file (default: an empty room)")
    add("--port", type=int, default=0, metavar="N", help="default: any that is free")
    add("--host", default="127.0.0.1", metavar="ADDRESS", help="to listen on (default: this computer only)")
    add("--ros", action="store_true", help="drive a running robot, or Gazebo, through its nodes")
    add_namespace(parser)


def main(arguments: argparse.Namespace) -> int:
    import asyncio

    from ht_bringup.ui.access import Access
    from ht_bringup.ui.draft import Draft
    from ht_common.errors import InputError

    if not (find_spec("websockets") and find_spec("websockets.asyncio")):
        raise InputError("the page needs the extra `ui`: run `pip install 'websockets>=14'`")
    if arguments.namespace and not arguments.ros:
        raise InputError("goes with --ros", key="--namespace")
    template = _OPEN_FLOOR if arguments.ros else _EMPTY_ROOM
    draft = Draft(arguments.mission) if arguments.mission else Draft(Path("mission.yaml"), template)
    opener, access = _opener(arguments, draft), Access(arguments.host)
    with _listener(arguments.host, arguments.port) as listener:
        address, port = listener.getsockname()[:2]
        own = ipaddress.ip_address(address)
        name = socket.gethostname() if own.is_unspecified else f"[{own}]" if own.version == 6 else own
        print(f"http://{name}:{port}/?token={access.token}", flush=True)
        if not own.is_loopback:
            print("htnav: the page and its token cross the network unencrypted", file=sys.stderr)
        asyncio.run(_serve(listener, access, draft, opener, arguments.ros))
    return EXIT_INTERRUPTED


def _opener(arguments: argparse.Namespace, draft: "Draft") -> "Opener":
    if arguments.ros:
        require_ros()
        from ht_bringup.ros.robot_link import linked_robot

        return partial(linked_robot, arguments.namespace)
    from ht_bringup.ui.simulated_robot import simulated_robot
    from ht_sim.scenario import read_scenario

    read_scenario(draft.mission)
    return partial(simulated_robot, draft.mission)


def _listener(host: str, port: int) -> socket.socket:
    from ht_common.errors import InputError

    try:
        if not host or not 0 <= port <= 65535:
            raise ValueError("--host needs an address, and --port a number from 0 to 65535")
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError, ValueError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None


async def _serve(
    listener: socket.socket, access: "Access", draft: "Draft", opener: "Opener", is_ros: bool
) -> None:
    import asyncio

    from ht_bringup.ui.requests import Requests
    from ht_bringup.ui.robot_process import RobotProcess
    from ht_bringup.ui.server import Server

    with closing(RobotProcess(opener)) as robot:
        requests = Requests(draft, robot, not is_ros)
        serving = asyncio.create_task(Server(requests, access).run(listener))
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, serving.cancel)
        try:
            with suppress(asyncio.CancelledError):
                await serving
        finally:
            for key, value in requests.draft.unsaved.items():
                print(f"not saved: {key}: {json.dumps(value, ensure_ascii=False)}", file=sys.stderr)
            if is_ros and requests.is_under_way:
                print("htnav: the robot carries on with its mission", file=sys.stderr)
