"""What the doctor makes of things that do not keep the robot from moving."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ht_common.ros.velocity import WATCHDOG, bases_on
from ht_controller.node import ControllerParameters

_LEARNED_AFTER = 50  # steps of driving
_CLEARLY_LESS = 0.7  # of a declared limit; a lag can look like a smaller shortfall
_UPPER_LIMITS = {
    "max_accel": "it seems to speed up or brake more gently than declared",
    "max_turn_accel": "its turn rate seems to change more gently than declared",
    "max_wheel_speed": "its wheels seem to reach their top speed in turns",
}
_FAST_DDS = [0x01, 0x0F]  # its endpoints' ids begin so, and go on with two bytes for the computer
_NO_TIMEOUT = {
    "turtlebot3_node": "a TurtleBot3",
    "gazebo_bridge": "Gazebo's drive",
    "ros_gz_bridge": "Gazebo's drive",
}


class Finding(NamedTuple):
    subject: str
    is_fine: bool
    text: str
    is_advice: bool = False


def on_watchdog(node: Any, topic: str) -> Iterator[Finding]:
    """Only one on the base's own computer helps when the network fails."""
    if not (bases := bases_on(node, topic)):
        return
    guards = [
        each for each in node.get_subscriptions_info_by_topic(topic) if each.node_name.startswith(WATCHDOG)
    ]
    computers = [list(each.endpoint_gid[:4]) for each in guards]
    if all(
        list(base.endpoint_gid[:4]) in computers and list(base.endpoint_gid[:2]) == _FAST_DDS
        for base in bases
    ):
        yield Finding("watchdog", True, "one runs on the base's computer")
        return
    kind = next((_NO_TIMEOUT[base.node_name] for base in bases if base.node_name in _NO_TIMEOUT), None)
    state = "none is known to run on the base's computer" if guards else "none runs"
    need = f"{kind} has no command timeout, so" if kind else "unless the base has a command timeout,"
    yield Finding(
        "watchdog", True, f"{state}; {need} copy watchdog.py to that computer and run it there", True
    )


def on_beam_counts(node: Any, topic: str, counts: Collection[int]) -> Iterator[Finding]:
    if len(counts) > 1:
        starved = any(
            "slam_toolbox" in each.node_name for each in node.get_subscriptions_info_by_topic(topic)
        )
        text = f"the beam count varies from {min(counts)} to {max(counts)}, and slam_toolbox drops such scans"
        if not node.count_publishers("scan_for_slam") or starved:
            cure = "slam:=true evens it out; or run ht_bringup's scan_resampler, and give SLAM scan_for_slam"
            yield Finding("lidar", not starved, f"{text}; {cure}", True)


def on_fault(fault: str) -> Iterator[Finding]:
    """Only motion shows one, so its absence is no finding."""
    if fault:
        yield Finding("motion", False, fault)


def on_lidar(notes: Iterable[str]) -> Iterator[Finding]:
    """The running controller's notes come last, and know more."""
    by_kind = {"".join(filter(str.isalpha, note)): note for note in notes if note}
    for note in by_kind.values():
        cure = "; keep that ring clear where the robot starts" * ("blind ring" in note)
        yield Finding("lidar", True, note + cure, True)


def on_base(learned: Mapping[str, str], settings: ControllerParameters) -> Iterator[Finding]:
    """``learned`` holds the figures of the controller's diagnostics."""
    if not learned:
        return
    if int(learned.get("steps driving", 0)) < _LEARNED_AFTER:
        yield Finding(
            "base", True, "its delay and lag are learned as it drives; ask again after a few metres"
        )
        return
    base = {
        key.removeprefix("base "): float(value) for key, value in learned.items() if key.startswith("base ")
    }
    text = f"it obeys after {base['delay']:.2f} s, with a lag of {base['lag']:.2f} s"
    differs = abs(base["delay"] - settings.controller.latency) > 0.05
    yield Finding("base", True, text + f" (controller.latency: {base['delay']:.2f})" * differs, differs)
    for name, what in (("min_speed", "speeds"), ("min_turn_rate", "turn rates")):
        if base[name] > getattr(settings.robot, name) + 1e-3:
            yield Finding(
                "base", True, f"it seems to ignore small {what} (robot.{name}: {base[name]:.2f})", True
            )
    for name, what in _UPPER_LIMITS.items():
        if base.get(name, math.inf) < _CLEARLY_LESS * (getattr(settings.robot, name) or math.inf):
            yield Finding("base", True, f"{what} (robot.{name}: {base[name]:.2f})", True)
    for name, what in (("speed_gain", "drives"), ("turn_gain", "turns")):
        if abs(base[name] - 1.0) > 0.15:
            text = (
                f"it {what} at {base[name]:.0%} of what it is told; check its driver's wheel sizes and limits"
            )
            yield Finding("base", True, text, True)
