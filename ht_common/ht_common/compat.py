"""All that differs between Humble (Python 3.10), Jazzy and Kilted. Launch files may import it."""

import os
import sys
from collections.abc import Callable
from enum import Enum
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal

if sys.version_info >= (3, 11):
    from enum import StrEnum as StrEnum
else:

    class StrEnum(str, Enum):
        def __str__(self) -> str:
            return str(self.value)


def _is_humble() -> bool:
    return os.environ.get("ROS_DISTRO") == "humble"


def local_discovery() -> dict[str, str]:
    """The environment that keeps DDS on this computer."""
    return {"ROS_LOCALHOST_ONLY": "1"} if _is_humble() else {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def respawning(most_times: int) -> dict[str, object]:
    """Options for launch's ``Node``. Humble cannot count, so it pauses between tries instead."""
    return {
        "respawn": True,
        **({"respawn_delay": 2.0} if _is_humble() else {"respawn_max_retries": most_times}),
    }


def no_event_callbacks(kind: Literal["Publisher", "Subscription"]) -> Any:
    """rclpy's default ones only log a mismatch, and its executor goes through them all at every wake-up."""
    module = import_module("rclpy.event_handler" if find_spec("rclpy.event_handler") else "rclpy.qos_event")
    return getattr(module, f"{kind}EventCallbacks")(use_default_callbacks=False)


def watch_parameters(
    node: Any, adjust: Callable[[Any], Any], check: Callable[[Any], Any], take: Callable[[Any], None]
) -> None:
    """Call these before, while and after parameters are set. Humble has no moment before."""

    def check_and_take(parameters: Any) -> Any:
        if (result := check(parameters)).successful:
            take(parameters)
        return result

    if hasattr(node, "add_pre_set_parameters_callback"):
        node.add_pre_set_parameters_callback(adjust)
        node.add_on_set_parameters_callback(check)
        node.add_post_set_parameters_callback(take)
    else:
        node.add_on_set_parameters_callback(check_and_take)


def poses_of(goal: Any) -> list[Any]:
    """Of any of Nav2's goals. Kilted wraps some in ``nav_msgs/Goals``."""
    poses = [goal.pose] if hasattr(goal, "pose") else getattr(goal, "poses", ())
    return list(getattr(poses, "goals", poses))


def laps_of(goal: Any) -> tuple[int, int]:
    """Of ``FollowWaypoints``: the first waypoint's index, and how often to go round again."""
    return getattr(goal, "goal_index", 0), getattr(goal, "number_of_loops", 0)


def nav2_result(action: Any, **fields: object) -> Any:
    """With those of ``fields`` that this distribution has."""
    return action.Result(**{name: value for name, value in fields.items() if hasattr(action.Result, name)})


def missed_waypoint(index: int, pose: Any, code: int, message: str) -> Any:
    messages = import_module("nav2_msgs.msg")
    if kind := getattr(messages, "WaypointStatus", None):
        about = {"waypoint_index": index, "waypoint_pose": pose, "error_code": code, "error_msg": message}
        return kind(waypoint_status=kind.FAILED, **about)
    if kind := getattr(messages, "MissedWaypoint", None):
        return kind(index=index, goal=pose, error_code=code)
    return index
