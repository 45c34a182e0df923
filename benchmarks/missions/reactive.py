"""Random formulas with signals, waits and failing actions, driven in the simulator and judged by the referee.

python -m benchmarks.missions.reactive [--count 300] [--first SEED]
"""

import itertools
import random
import sys
from collections.abc import Iterator, Sequence

import yaml

from benchmarks.missions.driven import Trial, mission_text, report
from benchmarks.missions.formulas import random_reactive_formula
from ht_bringup import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.mission.file import parse_mission
from ht_common.mission.model import Mission
from ht_planner import Failure, TaskError
from ht_sim.ltl import ObservedLetter, holds

LONG = True

_SIGNALS = ("s", "t")
_TIME_LIMIT = 150.0
_LONGEST_WITNESS = 4  # letters
_RESULTS = ([True], [True], [False, True], [False, False, True], [False])
RIGHT = ("succeeded", "patrolled", "refused", "waits for a signal", "action failed", "broken by a signal")


def reactive_mission(seed: int) -> Mission:
    rng, document = random.Random(f"reactive {seed}"), yaml.safe_load(mission_text(seed))
    actions = {}
    for name, region in document["regions"].items():
        if (draw := rng.random()) < 0.3:
            region["wait"] = rng.choice((0, 0.5, 2))
        elif draw < 0.6:
            region["action"] = f"do_{name}"
            actions[f"do_{name}"] = {"duration": rng.uniform(0, 2), "results": rng.choice(_RESULTS)}
    events = [
        {
            "at": round(rng.uniform(0, 30), 1),
            "signal": rng.choice(_SIGNALS),
            "duration": rng.choice((0, 0.1, 3, 10, None)),
        }
        for _ in range(rng.randint(1, 4))
    ]
    document |= {
        "signals": list(_SIGNALS),
        "task": random_reactive_formula(rng, list(document["regions"]), _SIGNALS),
    }
    document["simulation"] |= {"events": events, "actions": actions, "time_limit": _TIME_LIMIT}
    return parse_mission(yaml.safe_dump(document), f"reactive-{seed}")


def trial(seed: int) -> Trial:
    """Every outcome but a success is checked by a search for a continuation that would have done."""
    mission = reactive_mission(seed)
    regions = list(mission.regions)
    try:
        navigator = Navigator(mission)
    except TaskError:
        return Trial(
            mission.task, "wrongly refused" if _could_go_on(mission, [], regions, True) else "refused", []
        )
    run = simulate(mission, navigator)
    referee, failure = run.referee, navigator.failure
    word = [record.letter for record in referee.history.records]
    if run.success:
        outcome = "succeeded" if run.status == "succeeded" else "patrolled"
    elif referee.collisions or navigator.status == "succeeded":
        outcome = "collided" if referee.collisions else "false success"
    elif failure in (Failure.UNSATISFIABLE, Failure.VIOLATED):
        outcome = "refused" if failure is Failure.UNSATISFIABLE else "broken by a signal"
        # The robot may be too near to stop when a signal shuts a region.
        sudden = any(each.changed and run.time - each.t < 1.0 for each in referee.history.records)
        if _could_go_on(mission, word, regions, True) or not (sudden or referee.distance == 0.0):
            outcome = f"wrongly failed: {navigator.reason}"
    else:
        entries = run.simulator.scenario.actions
        working = [
            name for name in regions if f"do_{name}" not in entries or entries[f"do_{name}"].results[-1]
        ]
        outcome = "action failed" if failure is Failure.ACTION_FAILED else "waits for a signal"
        awaits = navigator.planner.plan and navigator.planner.plan.awaits_signal
        if not (awaits or failure is Failure.ACTION_FAILED) or _could_go_on(mission, word, working, False):
            outcome = f"wrongly stopped: {navigator.reason}"
    return Trial(mission.task, outcome, referee.word)


def _could_go_on(
    mission: Mission, word: list[ObservedLetter], regions: Sequence[str], signals_help: bool
) -> bool:
    """Whether a few more letters, and then standing still or going to and fro, would satisfy the task."""
    start = word[-1] if word else ObservedLetter()
    for rest in _continuations(start, regions, signals_help, _LONGEST_WITNESS):
        cycles = [[], rest[-2:]] if len(rest) >= 2 and not (rest[-1].changed or rest[-2].changed) else [[]]
        if any(holds(mission.task, word + rest, cycle, mission.regions, _SIGNALS) for cycle in cycles):
            return True
    return False


def _continuations(
    last: ObservedLetter, regions: Sequence[str], signals_help: bool, most: int
) -> Iterator[list[ObservedLetter]]:
    for length in range(most + 1):
        for names in itertools.product([*regions, *_SIGNALS * signals_help], repeat=length):
            letters, signals = [], last.signals
            for name in names:
                signals ^= {name} & {*_SIGNALS}
                letters.append(
                    ObservedLetter("", True, signals, name)
                    if name in _SIGNALS
                    else ObservedLetter(name, True, signals)
                )
            yield letters


def main() -> int:
    return report(trial, RIGHT, __doc__)


if __name__ == "__main__":
    sys.exit(main())
