"""How much the harmonic field does, over the office and 40 small rooms, with the realistic robot."""

import math
from collections.abc import Callable
from unittest.mock import patch

import numpy as np

from benchmarks import fresh_seeds
from benchmarks.harness.variants import (
    Figures,
    count,
    data_folder,
    figures_of,
    mean,
    print_row,
    realistic,
    with_settings,
)
from ht_bringup import Navigator
from ht_common.geometry.plane import wrap_angle
from ht_common.mission.file import load_mission
from ht_common.mission.model import Mission
from ht_io.trace import Step
from ht_planner.motion import tree_search
from ht_sim.rooms import small_room


def bearing_to_sliding_goal(mission: Mission) -> Navigator:
    """The goal slides as usual, but no obstacle bends the way to it."""
    navigator = Navigator(mission)
    navigator.keeper.sliding = navigator.keeper.sliding._replace(harmonic=False)
    return navigator


def with_sharp_corners(mission: Mission) -> Figures:
    with patch.object(tree_search, "rounded", lambda space, into, onward, *_: (into, onward)):
        return figures_of(mission)


def main() -> None:
    data = data_folder(__doc__)
    office = data and data / "scenarios" / "office.yaml"
    worlds = [
        *map(small_room, fresh_seeds(40)),
        *([load_mission(office)] if office and office.is_file() else []),
    ]
    print(f"Means over {len(worlds)} worlds: 40 small rooms, and the office if the data has it.\n")
    angles: list[float] = []

    def note_angles(step: Step) -> None:
        if step.field and step.route and step.state == "driving":
            (x, y), heading = step.field.goal, float(step.field.sample(step.pose.position).heading[0])
            angles.append(abs(wrap_angle(math.atan2(y - step.pose.y, x - step.pose.x) - heading)))

    lazy, none = {"period": 3.0}, {"field": "none"}
    rows: dict[str, Callable[[Mission], Figures]] = {
        "the field": lambda world: figures_of(world, observers=[note_angles]),
        "the bearing to the sliding goal": lambda world: figures_of(world, bearing_to_sliding_goal),
        "`field: none`": lambda world: figures_of(with_settings(world, controller=none)),
        "the field, on routes that are not rounded": with_sharp_corners,
        "the field, `period: 3`": lambda world: figures_of(with_settings(world, planner=lazy)),
        "`field: none`, `period: 3`": lambda world: figures_of(
            with_settings(world, planner=lazy, controller=none)
        ),
    }
    names = ("time, s", "distance, m", "turning, rad", "clearance, cm", "routes", "shapes", "overridden, %")
    print_row("steered by", "success", "collisions", *names, head=True)
    for name, run in rows.items():
        runs = [run(realistic(world)) for world in worlds]
        means = [
            mean(runs, each.partition(",")[0], 1 if each in ("routes", "shapes") else 2) for each in names
        ]
        print_row(name, f"{count(runs, 'success')}/{len(runs)}", count(runs, "collisions"), *means)
    median, often = np.degrees(np.percentile(angles, (50, 90)))
    print(
        f"\nThe field is {median:.1f}° off its goal's bearing, and over {often:.0f}° on a tenth of the steps."
    )


if __name__ == "__main__":
    main()
