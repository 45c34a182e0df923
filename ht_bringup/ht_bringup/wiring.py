"""The one source of the frames and topics that a launch gives to all its nodes. It needs no ROS."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

NODES = ("perception", "potentials", "planner", "controller")
# Launch arguments: the name, the default and the meaning.
ARGUMENTS = (
    ("scan", "scan", "The lidar's topic"),
    ("odom", "odom", "The odometry's topic"),
    ("cmd_vel", "cmd_vel", "The base's topic"),
    ("tf", "tf", "The topic of TF, with _static after it for fixed transforms; /tf if robots share it"),
    ("frame_prefix", "auto", "Before the robot's own frames; auto is NAMESPACE/ with tf:=/tf, and else none"),
)
_FRAMES = {"global_frame": "map", "odom_frame": "odom", "base_frame": "base_link"}


class Wiring(NamedTuple):
    remappings: list[tuple[str, str]]
    frames: dict[str, str]  # as the nodes' parameters

    @classmethod
    def of(cls, argument: Callable[[str], str], parameter_files: Sequence[Path]) -> "Wiring":
        """``argument`` gives the value of ``namespace`` and of each of the ``ARGUMENTS``."""
        namespace, tf, prefix = argument("namespace").strip("/"), argument("tf"), argument("frame_prefix")
        if prefix == "auto":
            prefix = f"{namespace}/" if namespace and tf == "/tf" else ""
        given = given_parameters(parameter_files, namespace)
        frames = {key: str(given.get(key, default)) for key, default in _FRAMES.items()}
        own = {frames["odom_frame"], frames["base_frame"]}
        frames = {
            key: prefix + name.removeprefix(prefix) if name in own else name for key, name in frames.items()
        }
        remappings = [
            (name, argument(name)) for name in ("scan", "odom", "cmd_vel") if argument(name) != name
        ]
        return cls([*remappings, ("/tf", tf), ("/tf_static", f"{tf}_static")], frames)

    def slam_parameters(self) -> dict[str, str]:
        frames = self.frames
        return {
            "map_frame": frames["global_frame"],
            "odom_frame": frames["odom_frame"],
            "base_frame": frames["base_frame"],
        }


def given_parameters(files: Sequence[Path], namespace: str) -> dict[str, Any]:
    """What ROS parameter files set for our nodes. A later file overrides an earlier one."""
    sections = (each for file in files for each in _sections(file, namespace.strip("/")))
    return {key: value for section in sections for key, value in section.items()}


def _sections(file: Path, namespace: str) -> Iterator[dict[str, Any]]:
    """Those of a ROS parameter file that apply to one of our nodes."""
    try:
        waiting = [("", yaml.safe_load(file.read_bytes()))]
    except yaml.YAMLError as error:
        raise ValueError(f"{file}: not valid YAML: {error}") from None
    names = [f"/{namespace}/{node}".replace("//", "/") for node in NODES]
    for path, content in waiting:  # grows as namespaces nest
        for key, value in content.items() if isinstance(content, dict) else ():
            if key != "ros__parameters":
                waiting.append((f"{path}/{str(key).strip('/')}", value))
            elif isinstance(value, dict) and any(re.fullmatch(_pattern(path), name) for name in names):
                yield value


def _pattern(path: str) -> str:
    wildcards = {"**": "(/[^/]+)*", "*": "/[^/]+"}
    return "".join(wildcards.get(part, f"/{re.escape(part)}") for part in path.split("/") if part)
