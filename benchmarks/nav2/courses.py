"""The worlds of the comparison, and the separate ones on which Nav2 was tuned."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.harness.suites import worlds_of
from benchmarks.people.worlds import crossing
from ht_common.mission.model import Mission
from ht_sim.rooms import cluttered_room

COURSES = {"rooms": "Cluttered rooms", "barn": "BARN", "crowds": "Recorded crowds"}
_ROOMS, _CROWDS = 20, 30
_FIRST_SEED, _FIRST_TUNING_SEED = 5000, 4000


def worlds(course: str, data: Path, for_tuning: bool = False) -> dict[str, Callable[[], Mission]]:
    """By name. Raises FileNotFoundError if the course needs public data that is absent."""
    first = _FIRST_TUNING_SEED if for_tuning else _FIRST_SEED
    if course == "rooms":
        return {str(seed): partial(cluttered_room, seed) for seed in range(first, first + _ROOMS)}
    if course == "barn":
        # They grow harder with their number, so each half takes every second one.
        return {world.name: world.load for world in list(worlds_of("barn", data))[for_tuning::2]}
    (data / "pedestrians").stat()
    return {str(seed): partial(crossing, data, seed) for seed in range(first, first + _CROWDS)}
