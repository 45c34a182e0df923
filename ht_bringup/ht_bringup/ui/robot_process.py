"""The robot, or the link to it, in a process of its own, so that no request can hold up its loop."""

import asyncio
import itertools
import multiprocessing
import queue
import signal
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any, Protocol

from ht_common.errors import HarmonicTreeError
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.settings import CONTROL_PERIOD
from ht_io.trace import Step
from ht_io.web.scene import mission_data, rounded, route_data, view_data, world_data
from ht_sim.world import World

_PATIENCE = 10.0  # s


class DrivenRobot(Protocol):
    """Its other methods are the page's commands, which ``RobotProcess.call`` names."""

    @property
    def mission(self) -> Mission | None: ...

    @property
    def world(self) -> World | None: ...

    @property
    def scanned(self) -> Step | None:
        """The last scan, with the pose at which it was taken."""

    def step(self) -> tuple[Step | None, dict[str, Any]]:
        """What is to be drawn, if the robot's pose is known; and how the mission stands."""

    def wait(self, seconds: float) -> None: ...


Opener = Callable[[], AbstractContextManager[DrivenRobot]]


class RobotProcess:
    """The server's end. Each value in ``parts`` stays the same object until it changes."""

    def __init__(self, opener: Opener) -> None:
        context = multiprocessing.get_context("spawn")
        self._commands, self._news = context.Queue(), context.Queue()
        self._process = context.Process(target=_run, args=(opener, self._commands, self._news))
        self._answers: dict[int, asyncio.Future[None]] = {}
        self._numbers = itertools.count()
        self.parts: dict[str, Any] = {}
        self.mission: Mission | None = None
        self.obstacles = ObstacleMap()
        self.stepped = asyncio.Event()  # set, and replaced, at each step
        self._process.start()

    async def call(self, method: str, *arguments: object) -> None:
        """Raises what the robot's method raises."""
        number = next(self._numbers)
        self._answers[number] = asyncio.get_running_loop().create_future()
        self._commands.put((number, method, arguments))
        await asyncio.shield(self._answers[number])

    async def listen(self) -> None:
        """Ends only with the error that has ended the robot's process."""
        while True:
            try:
                kind, *news = await asyncio.to_thread(self._news.get, True, 0.2)
            except queue.Empty:
                if (status := self._process.exitcode) is not None:
                    raise HarmonicTreeError(f"the robot's process ended with status {status}") from None
                continue
            if kind == "error":
                raise news[0]
            if kind == "answer":
                answer = self._answers.pop(news[0])
                answer.set_exception(news[1]) if news[1] else answer.set_result(None)
            elif kind == "mission":
                self.mission = news[0]
            else:
                self._take_step(*news)

    def _take_step(self, parts: dict[str, Any], went: list[int], came: dict[int, Any]) -> None:
        self.parts = self.parts | parts
        if went or came:
            shapes = dict(self.obstacles.shapes)
            for key in went:
                del shapes[key]
            self.obstacles = ObstacleMap(self.obstacles.version + 1, shapes | came)
        self.stepped.set()
        self.stepped = asyncio.Event()

    def close(self) -> None:
        self._commands.cancel_join_thread()
        self._process.terminate()
        self._process.join(_PATIENCE)
        self._process.kill()


def _run(opener: Opener, commands: Any, news: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to pass on
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        with opener() as robot:
            _loop(robot, commands, news)
    except HarmonicTreeError as error:
        news.put(("error", error))
        time.sleep(_PATIENCE)  # the server ends this process once it has read that
    finally:
        news.cancel_join_thread()


def _loop(robot: DrivenRobot, commands: Any, news: Any) -> None:
    """It does the same work however many pages are open."""
    server, due = multiprocessing.parent_process(), time.monotonic()
    mission, world, obstacles = None, None, ObstacleMap()
    while server and server.is_alive():
        answers = []
        with suppress(queue.Empty):
            for _ in range(commands.qsize()):
                number, method, arguments = commands.get_nowait()
                answers.append(("answer", number, _refusal(getattr(robot, method), arguments)))
        began = time.monotonic()
        step, status = robot.step()
        parts: dict[str, Any] = {"status": status, "moment": {"clock": began}}
        if robot.mission is not mission:
            news.put(("mission", mission := robot.mission))
            parts["mission"] = mission and mission_data(mission)
        if robot.world is not world:
            parts["world"] = (world := robot.world) and world_data(world)
        before = obstacles
        if step:
            obstacles = step.obstacles or obstacles
            parts["moment"] |= {
                "pose": rounded(step.pose),
                "state": step.state,
                "route": step.route and route_data(step.route),
                "view": view_data(step, robot.scanned, mission, world),
            }
        went, came = obstacles.changes_since(before) if obstacles is not before else ({}, {})
        for each in (("step", parts, list(went), came), *answers):  # so an answer's effect is known with it
            news.put(each)
        due = max(due + CONTROL_PERIOD, time.monotonic())
        robot.wait(max(due - time.monotonic(), 0.0))


def _refusal(method: Callable[..., object], arguments: tuple[object, ...]) -> HarmonicTreeError | None:
    try:
        method(*arguments)
    except HarmonicTreeError as error:
        return error
    return None
