"""Drives every recipe of docs/how-to/cookbook.md."""

import json
import re
from pathlib import Path

import pytest

from ht_bringup import Navigator
from ht_bringup.runs.runner import pass_on
from ht_common.files.yaml_file import parse_yaml
from ht_common.mission.file import parse_mission
from ht_sim.ltl import holds
from ht_sim.simulator import Simulator

PAGE = (Path(__file__).parents[2] / "docs" / "how-to" / "cookbook.md").read_text(encoding="utf-8")
FLAT, *RECIPES = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)


def merged(base, more):
    if not isinstance(base, dict):
        return more
    return base | {key: merged(base.get(key), value) for key, value in more.items()}


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.splitlines()[0])
def test_the_robot_enters_the_regions_that_the_recipe_lists(recipe):
    mission = parse_mission(json.dumps(merged(parse_yaml(FLAT, ""), parse_yaml(recipe, ""))), "cookbook")
    expected = recipe.partition("# enters:")[2].removesuffix("...\n").split()
    patrol = recipe.endswith("...\n")
    navigator, simulator = Navigator(mission), Simulator(mission)
    referee = simulator.referee
    while navigator.status == "running" and simulator.t < 90 and not (patrol and referee.word == expected):
        pass_on(simulator, navigator)
        readings = [each for each in (simulator.scan(), simulator.cloud()) if each]
        simulator.command(*navigator.step(simulator.t, simulator.pose, readings))
        simulator.advance(0.1)
    assert (referee.word, navigator.status) == (expected, "running" if patrol else "succeeded")
    plan = navigator.planner.plan
    planned = (
        holds(mission.task, navigator.word + plan.prefix, plan.cycle, mission.regions) if patrol else None
    )
    assert planned or (referee.satisfied and not patrol)
    assert simulator.scenario.bumper or not simulator.held_for
