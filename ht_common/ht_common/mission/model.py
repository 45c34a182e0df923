"""Everything that a mission file says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ht_common.geometry.squircle import Squircle
from ht_common.mission.region import Region
from ht_common.mission.signal_sources import SignalSource
from ht_common.settings import Robot, Settings


class SoftTask(NamedTuple):
    """A wish, which is kept unless that takes more than ``cost`` metres of driving."""

    task: str
    cost: float


@dataclass(frozen=True)
class Mission:
    """A task, the places that it names, and the robot that carries it out."""

    workspace: Squircle  # the robot's whole body stays inside
    regions: Mapping[str, Region]
    task: str
    robot: Robot = field(default_factory=Robot)
    known_obstacles: tuple[Squircle, ...] = ()
    settings: Settings = field(default_factory=Settings)
    simulation: Mapping[str, Any] | None = None  # as written; only ht_sim reads it
    source: Path | None = None  # the file, for messages and relative paths
    signals: tuple[str, ...] = ()  # outside facts that formulas may name
    soft_tasks: tuple[SoftTask, ...] = ()
    signal_sources: Mapping[str, SignalSource] = field(default_factory=dict)  # of those that set themselves
