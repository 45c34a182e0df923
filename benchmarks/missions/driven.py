"""Random formulas, driven in the simulator and judged by the regions that the robot really entered.

python -m benchmarks.missions.driven [--count 300] [--first SEED]
"""

import argparse
import math
import random
import sys
from collections import Counter
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import yaml

from benchmarks import FIRST_SEED
from benchmarks.missions.formulas import can_be_met, random_formula
from ht_bringup import Navigator
from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission
from ht_common.settings import CONTROL_PERIOD
from ht_planner import Failure, Status, TaskError
from ht_sim.ltl import holds
from ht_sim.simulator import Simulator

LONG = True

_ROOM = (5.0, 4.0)
_GAP = 0.45  # metres between any two things, so that the robot can pass everywhere
_TIME_LIMIT = 400.0
RIGHT = ("succeeded", "patrolled", "refused")
_LAPS = 3  # that a patrol must repeat exactly


class Trial(NamedTuple):
    """What became of one formula."""

    formula: str
    outcome: str  # "succeeded", "patrolled" or "refused" if it was right; else what went wrong
    word: list[str]


def mission_text(seed: int) -> str:
    """Three to five regions and three unknown posts in a small room. One start in five is in a region."""
    rng = random.Random(seed)
    names = list("abcde"[: rng.randint(3, 5)])
    discs: list[dict[str, Any]] = []
    while len(discs) < len(names) + 4:
        radius = rng.uniform(0.15, 0.4)
        center = [rng.uniform(radius + _GAP, side - radius - _GAP) for side in _ROOM]
        if all(math.dist(center, other["center"]) > radius + other["radius"] + _GAP for other in discs):
            discs.append({"center": center, "radius": radius})
        elif rng.random() < 0.001:  # the room is full
            discs.clear()
    start = discs[0 if rng.random() < 0.2 else len(names)]["center"]
    posts = [{"center": d["center"], "size": [2 * d["radius"]] * 2, "kappa": 0.5} for d in discs[-3:]]
    return yaml.safe_dump(
        {
            "workspace": {"center": [side / 2 for side in _ROOM], "size": list(_ROOM), "kappa": 0.9999},
            "regions": dict(zip(names, discs, strict=False)),
            "task": random_formula(rng, names),
            "robot": {"radius": 0.1},
            "simulation": {
                "start": [*start, rng.uniform(-math.pi, math.pi)],
                "lidar": {"range": 3.5, "beams": 180, "noise": 0.005},
                "obstacles": posts,
                "time_limit": _TIME_LIMIT,
                "seed": seed,
            },
        }
    )


def trial(seed: int) -> Trial:
    return trial_of(parse_mission(mission_text(seed), f"formula-{seed}"))


def trial_of(mission: Mission) -> Trial:
    formula, simulator = mission.task, Simulator(mission)
    first = next(iter(simulator.referee.word), None)
    refusal = "wrongly refused" if can_be_met(formula, list(mission.regions), first) else "refused"
    try:
        navigator = Navigator(mission)
    except TaskError:
        return Trial(formula, refusal, [])
    while simulator.t < simulator.scenario.time_limit and not simulator.referee.collisions:
        simulator.command(*navigator.step(simulator.t, simulator.measured_pose, simulator.scan()))
        simulator.advance(CONTROL_PERIOD)
        word = simulator.referee.word
        if navigator.status is Status.FAILED:
            unmoved = navigator.failure is Failure.UNSATISFIABLE and simulator.referee.distance == 0.0
            return Trial(formula, refusal if unmoved else f"failed: {navigator.reason}", word)
        if navigator.status is Status.SUCCEEDED:
            if not holds(formula, word):
                return Trial(formula, "false success", word)
            if max(map(abs, simulator.velocity)) < 1e-3:
                return Trial(formula, "succeeded", word)
        elif lap := _repeated_lap(word):
            return Trial(formula, "patrolled" if holds(formula, word, lap) else "false patrol", word)
    return Trial(formula, "collided" if simulator.referee.collisions else "timed out", simulator.referee.word)


def _repeated_lap(word: list[str]) -> list[str]:
    """The cycle that the word has settled into: repeated three times, over at least twelve letters."""
    for length in range(1, len(word) // _LAPS + 1):
        laps = max(_LAPS, math.ceil(12 / length))
        if word[-laps * length :] == word[-length:] * laps:
            return word[-length:]
    return []


def main() -> int:
    return report(trial, RIGHT, __doc__)


def report(trial: Callable[[int], Trial], right: Collection[str], description: str | None) -> int:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--first", type=int, default=FIRST_SEED, help="the first seed")
    parser.add_argument("--data", help="not needed; accepted like every benchmark")
    arguments = parser.parse_args()
    outcomes: Counter[str] = Counter()
    wrong = 0
    for seed in range(arguments.first, arguments.first + arguments.count):
        result = trial(seed)
        outcomes[result.outcome] += 1
        wrong += result.outcome not in right
        line = f"{seed:4} {result.outcome:10} {result.formula}  |  {' '.join(result.word)}"
        print(line, file=sys.stderr, flush=True)
    print(
        f"{arguments.count - wrong} of {arguments.count} right: "
        + ", ".join(f"{n} {outcome}" for outcome, n in outcomes.most_common())
    )
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
