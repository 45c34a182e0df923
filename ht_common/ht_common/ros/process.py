"""The ``main`` of a node's process."""

import ctypes
import gc
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.lifecycle import TransitionCallbackReturn
from rclpy.signals import SignalHandlerOptions

from ht_common.errors import HarmonicTreeError, InputError
from ht_common.ros.managed_node import ManagedNode
from ht_common.settings import CONTROL_PERIOD

_BAD_INPUT = 2
_SWITCH_INTERVAL = 2e-4  # s; the first node gives up the interpreter at every kernel, and soon needs it back
_HEAD_START = 0.2 * CONTROL_PERIOD  # of its ticks over the others', so that they seldom overlap


def run_nodes(*makers: Callable[[], Any]) -> int:
    """Spin nodes until they are signalled to stop, and return the exit status.

    The first has a thread to itself, so that a long tick of the others cannot hold it up.
    rclpy's own signal handler shuts the context down first, after which a zero command could
    no longer be sent; so the signals are handled here.
    """
    try:
        return _run(makers)
    except HarmonicTreeError as error:
        print(error, file=sys.stderr)
        return _BAD_INPUT if isinstance(error, InputError) else 1


def _run(makers: Sequence[Callable[[], Any]]) -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # nothing moves yet, so there is nothing to wind up
    gc.disable()  # loading makes many objects and little garbage
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    nodes = [make() for make in makers]
    managed = [node for node in nodes if isinstance(node, ManagedNode)]
    starting = [node for node in managed if node.settings.autostart]
    if any(node.trigger_configure() != TransitionCallbackReturn.SUCCESS for node in starting):
        return _BAD_INPUT

    # A full collection would walk all that numba has imported, and make a tick late.
    gc.collect()
    gc.freeze()
    gc.enable()
    getattr(ctypes.CDLL(None), "malloc_trim", int)(0)  # glibc keeps what loading has freed
    for node in starting:
        node.trigger_activate()
        if node is nodes[0] and nodes[1:]:
            time.sleep(_HEAD_START)
    sys.setswitchinterval(_SWITCH_INTERVAL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # for afterwards: ros2 launch may pass Ctrl-C on again
    with stop_requests(signal.SIGHUP) as stops, ThreadPoolExecutor(1) as pool:
        others = pool.submit(_spin, nodes[1:], stops) if nodes[1:] else None
        _spin(nodes[:1], stops)
    for node in nodes:
        node.destroy_node()
    rclpy.shutdown()
    if others:
        others.result()
    return 0


def _spin(nodes: list[Any], stops: list[int]) -> None:
    executor = SingleThreadedExecutor()
    for node in nodes:
        executor.add_node(node)
    try:
        while not stops:
            executor.spin_once(timeout_sec=2 * CONTROL_PERIOD)
    finally:
        stops.append(signal.SIGTERM)  # a crash ends the other thread too
        for node in nodes:
            if isinstance(node, ManagedNode):
                node.on_deactivate(None)
        executor.shutdown(timeout_sec=0.0)


@contextmanager
def stop_requests(*more: int) -> Iterator[list[int]]:
    """A list that SIGINT, SIGTERM and ``more`` are added to, in place of ending the process."""
    received: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM, *more)
        if number not in more or signal.getsignal(number) != signal.SIG_IGN  # as under nohup
    }
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
