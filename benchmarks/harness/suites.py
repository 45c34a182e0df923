"""Which methods run on which worlds."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks import fresh_seeds
from benchmarks.harness.measure import ABLATIONS, LIMIT, METHODS, OURS
from ht_common.mission.file import load_mission
from ht_common.mission.model import Mission
from ht_sim.rooms import cluttered_room, small_room

TITLES = {
    "office": "Office",
    "maze": "Maze",
    "rooms": "Generated 5 × 5 m rooms",
    "cluttered": "Generated 8 × 6 m rooms",
    "barn": "BARN",
    "buildings": "Building tours",
    "scaling": "Cost against obstacle count",
}

_ROOMS, _CLUTTERED = 40, 100
_COUNTS = (20, 50, 100, 200)
# The paper's baselines run only on worlds like the paper's, and slow methods skip the largest.
_USUAL = (OURS, "a_star", "rrt_star", LIMIT)
_BUILDINGS = {
    "tb3_sandbox": _USUAL,
    "small_house": _USUAL,
    "depot": _USUAL,
    "willow": (OURS, "a_star", LIMIT),
}
_BARN_SPEED = 2.0  # m/s, by which the challenge turns a reference length into a time


@dataclass(frozen=True)
class World:
    suite: str
    name: str
    load: Callable[[], Mission]
    methods: tuple[str, ...] = _USUAL
    group: str = ""  # worlds of one group share a table
    optimal_time: float | None = None  # seconds; BARN's


@dataclass(frozen=True)
class Job:
    world: World
    method: str
    ideal: bool = False  # the robot; else it is the realistic one

    @property
    def name(self) -> str:
        return f"{self.world.suite}/{self.world.name}/{self.method}{'-ideal' * self.ideal}"

    @property
    def isolated(self) -> bool:
        """Whether it needs a process of its own, so that the peak memory is this run's."""
        return self.world.suite == "buildings" and self.method != LIMIT


def worlds_of(suite: str, data: Path) -> Iterator[World]:
    """Raises FileNotFoundError if the suite needs public data that is absent."""
    scenarios = data / "scenarios"
    if suite == "rooms":
        yield from (
            World(suite, str(seed), partial(small_room, seed), METHODS) for seed in fresh_seeds(_ROOMS)
        )
    elif suite == "cluttered":
        yield from (
            World(suite, str(seed), partial(cluttered_room, seed)) for seed in fresh_seeds(_CLUTTERED)
        )
    elif suite == "scaling":
        for count in _COUNTS:
            yield World(suite, str(count), partial(small_room, 0, count), group=str(count))
    elif suite == "barn":
        with (scenarios / "barn" / "reference_lengths.csv").open(encoding="utf-8-sig") as table:
            for row in csv.DictReader(table):
                load = _loader(scenarios / "barn" / f"world_{int(row['world']):03d}.yaml")
                yield World(suite, row["world"], load, optimal_time=float(row["metres"]) / _BARN_SPEED)
    elif suite == "buildings":
        for name, methods in _BUILDINGS.items():
            yield World(suite, name, _loader(scenarios / f"{name}.yaml"), methods, group=name)
    else:
        yield World(suite, suite, _loader(scenarios / f"{suite}.yaml"), (OURS, *ABLATIONS, *_USUAL[1:]))


def _loader(path: Path) -> Callable[[], Mission]:
    path.stat()
    return partial(load_mission, path)
