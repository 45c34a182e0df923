import csv
import json

import pytest

from ht_bringup.runs.runner import simulate
from ht_common import InputError
from ht_common.mission.file import load_shapes, parse_mission
from ht_io.outputs import write_outputs

CORRIDOR = """
workspace: {center: [2, 0], size: [6, 2], kappa: 1}
regions: {a: {center: [1, 0], radius: 0.3}, b: {center: [3, 0], radius: 0.05}}
task: %s
robot: {radius: 0.1, max_speed: 1, max_accel: 1}
simulation: {start: [0, 0, 0], time_limit: 20, %s}
"""


class Reckless:
    """Drives straight on, and claims success at x = ``until``."""

    def __init__(self, until, speed=0.4):
        self.until, self.speed, self.status, self.asked = until, speed, "running", []

    def step(self, t, pose, scan):
        self.status = "succeeded" if pose[0] >= self.until else "running"
        return self.speed * (self.status == "running"), 0.0

    def add_task(self, formula, urgent=False):
        if formula == "false":
            raise InputError("no word satisfies it")
        self.asked.append((formula, urgent))
        self.until = 2.9


def run(task, driver, more=""):
    return simulate(parse_mission(CORRIDOR % (task, more)), driver)


def test_a_run_is_measured_and_written(tmp_path):
    result = run("F a", Reckless(1.0))
    write_outputs(tmp_path, result.summary(), result.trace)
    summary = json.loads((tmp_path / "summary.json").read_text())
    rows = list(csv.DictReader((tmp_path / "trajectory.csv").read_text().splitlines()))
    assert (summary["status"], summary["word"], summary["collisions"]) == ("succeeded", ["a"], 0)
    assert summary["time"] == pytest.approx(2.7, abs=0.11)
    assert summary["distance"] == pytest.approx(float(rows[-1]["x"]), abs=1e-3)
    assert summary["least_clearance"] == pytest.approx(0.9, abs=1e-3)
    assert len(rows) == summary["steps"] and load_shapes(tmp_path / "obstacles.json") == ()


@pytest.mark.parametrize(
    ("task", "driver", "more", "reason"),
    [
        ("F b", Reckless(1.0), "", "do not satisfy F b"),
        ("F b & G !a", Reckless(3.0), "", "do not satisfy"),
        ("F b", Reckless(9.0), "", "collided"),
        ("F b", Reckless(4.6, speed=1.0), "", "collided"),  # while braking
        ("F b", Reckless(9.0), "walls: false", "left the workspace"),
        ("F b", Reckless(9.0, speed=0.0), "", "time limit"),
        ("F a", Reckless(1.0), "events: [{at: 1, task: false}]", "was refused"),
    ],
)
def test_the_referee_has_the_last_word(task, driver, more, reason):
    result = run(task, driver, more)
    assert not result.success and reason in result.reason


def test_the_run_waits_for_a_task_that_is_due_after_success():
    driver = Reckless(1.0)
    result = run("F a", driver, "events: [{at: 8, task: F b, urgent: true}]")
    assert (result.status, result.referee.word, driver.asked) == ("succeeded", ["a", "b"], [("F b", True)])
    assert result.time > 8
