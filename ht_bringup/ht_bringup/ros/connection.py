"""Nodes of our own, in this process, in a robot's namespace."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

import rclpy
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.validate_namespace import validate_namespace

from ht_common.errors import InputError


class Connection:
    """As in the launch files, by default the namespace holds TF too."""

    def __init__(
        self, context: Any, namespace: str, parameters: Mapping[str, object], arguments: Sequence[str] = ()
    ) -> None:
        """Every node gets the ``parameters``, and the further ROS command-line ``arguments``."""
        self.context, self.namespace, self.parameters = context, "/" + namespace.strip("/"), parameters
        try:
            validate_namespace(self.namespace)
        except InvalidNamespaceException:
            raise InputError(f"{namespace!r} is not a valid ROS namespace", key="--namespace") from None
        self.executor = SingleThreadedExecutor(context=context)
        self.remappings, self._arguments = {"/tf": "tf", "/tf_static": "tf_static"}, arguments

    @property
    def ros_arguments(self) -> list[str]:
        rules = {"__ns": self.namespace, **self.remappings}.items()
        return ["--ros-args", *(word for rule in rules for word in ("-r", ":=".join(rule))), *self._arguments]

    def add(self, kind: Any, *arguments: Any, **parameters: object) -> Any:
        """Make a node of class ``kind``, and have ``executor`` spin it."""
        overrides = [Parameter(key, value=value) for key, value in {**self.parameters, **parameters}.items()]
        node = kind(
            *arguments, context=self.context, cli_args=self.ros_arguments, parameter_overrides=overrides
        )
        self.executor.add_node(node)
        return node

    def spin_once(self) -> None:
        self.executor.spin_once(timeout_sec=0.1)

    def spin_until(self, condition: Callable[[], object], patience: float = math.inf) -> bool:
        """Spin until ``condition()`` holds, or for ``patience`` seconds, and say whether it holds."""
        limit = time.monotonic() + patience
        while not (holds := bool(condition())) and time.monotonic() < limit:
            self.spin_once()
        return holds

    def close(self) -> None:
        nodes = self.executor.get_nodes()
        self.executor.shutdown(timeout_sec=0.0)
        for node in nodes:
            node.destroy_node()


@contextmanager
def connect(namespace: str, arguments: Sequence[str] = ()) -> Iterator[Connection]:
    """Join a running robot, in the domain and network that the environment names."""
    context = rclpy.Context()
    context.init([])
    try:
        with closing(Connection(context, namespace, {}, arguments)) as connection:
            yield connection
    finally:
        context.try_shutdown()
