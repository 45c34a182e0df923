"""What a run says of the times at which the robot stood."""

import json

import pytest

from ht_bringup.cli import main
from ht_io.standstills import Standstills

PATROL = """
workspace: {center: [2.5, 1], size: [5, 2], kappa: 1}
regions: {a: {center: [0.6, 1], radius: 0.3}, b: {center: [4.4, 1], radius: 0.3}}
task: G F a & G F b
simulation:
  start: [0.6, 1, 0]
  lidar: {range: 6}
  doors: [{center: [2.5, 1], size: [0.1, 2.2], kappa: 1, closes_at: 22}]
  time_limit: 30
"""


def standstills(*spans):
    found, t, x = Standstills(), 0.0, 0.0
    for seconds, speed, state, reason in spans:
        for _ in range(round(10 * seconds)):
            t, x = t + 0.1, x + 0.1 * speed
            found.add(t, (x, 0.0), state, reason)
    return found.found


def test_a_stop_is_one_standstill_with_the_reason_that_was_given_for_longest():
    drive = (2, 1.0, "driving", "going")
    (found,) = standstills(drive, (0.5, 0, "blocked", "wall"), (3, 0, "idle", "no way"), drive)
    assert found[:4] == pytest.approx((2.0, 3.5, 2.0, 0.0)) and found.reason == "no way"


@pytest.mark.parametrize(
    "span", [(0.6, 0, "blocked", "x"), (5, 0.3, "yielding", "x"), (3, 0, "driving", "x")]
)
def test_a_moments_halt_a_dodge_and_a_turn_on_the_spot_are_none(span):
    assert standstills((2, 1.0, "driving", "going"), span) == []


def test_a_run_that_ends_before_a_shut_door_says_so(tmp_path, capsys):
    (tmp_path / "patrol.yaml").write_text(PATROL)
    assert main(["run", str(tmp_path / "patrol.yaml"), "--out", str(tmp_path)]) == 0
    verdict, _, stood, *_ = capsys.readouterr().out.splitlines()
    assert "but it was held up" in verdict and stood.startswith("stood for") and "no way to" in stood
    assert json.loads((tmp_path / "summary.json").read_text())["standstills"][0]["t"] > 22


@pytest.mark.parametrize(("task", "warns"), [("F b & !a", True), ("F b & G !a", False), ("!a U b", False)])
def test_check_warns_of_a_keep_out_without_its_g(task, warns, tmp_path, capsys):
    (tmp_path / "m.yaml").write_text(
        PATROL.replace("G F a & G F b", repr(task)).replace("[0.6, 1, 0]", "[1.5, 1, 0]")
    )
    assert main(["check", str(tmp_path / "m.yaml")]) == 0
    assert ("write G !a" in capsys.readouterr().out) == warns
