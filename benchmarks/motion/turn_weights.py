"""How well the learned turn weights predict what a leg costs, beside the paper's initial [0.1, 0.1].

Each leg is predicted before it is learned from, and each room starts again from the initial weights.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from ht_bringup.navigator import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.mission.model import Mission
from ht_planner.motion.learning import DrivenLeg, TurnWeights
from ht_sim.rooms import cluttered_room

ROBOTS = {
    "0.5 m/s, 2 rad/s": {},
    "0.5 m/s, 0.7 rad/s": {"max_turn_rate": 0.7, "max_turn_accel": 1.5},
    "1.5 m/s, 2 rad/s": {"max_speed": 1.5, "max_accel": 2.0},
}


def drive(mission: Mission) -> list[tuple[float, ...]]:
    """For each leg: the error of the initial weights, that of the learned ones, and the weights after it."""
    rows: list[tuple[float, ...]] = []
    learn = TurnWeights.learn

    def predict_then_learn(weights: TurnWeights, leg: DrivenLeg) -> None:
        errors = [model.predict(leg.start, leg.end) - leg.cost for model in (TurnWeights(), weights)]
        learn(weights, leg)
        rows.append((*errors, *weights.value))

    with patch.object(TurnWeights, "learn", predict_then_learn):
        simulate(mission, Navigator(mission))
    return rows


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="not used")
    parser.add_argument("--rooms", type=int, default=6, help="generated rooms for each robot")
    rooms = [cluttered_room(seed) for seed in range(parser.parse_args().rooms)]
    print("| robot | legs | RMS error with [0.1, 0.1], m | with learned weights, m | mean final weights |")
    print("|---|---|---|---|---|")
    for name, limits in ROBOTS.items():
        print(name, file=sys.stderr)
        runs = [drive(replace(room, robot=room.robot.model_copy(update=limits))) for room in rooms]
        legs = np.array([row for run in runs for row in run])
        initial, learned = np.sqrt(np.mean(legs[:, :2] ** 2, axis=0))
        w1, w2 = np.mean([run[-1][2:] for run in runs if run], axis=0)
        print(f"| {name} | {len(legs)} | {initial:.3f} | {learned:.3f} | [{w1:.2f}, {w2:.2f}] |")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
