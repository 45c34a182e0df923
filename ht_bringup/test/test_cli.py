import json
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageColor

from ht_bringup.cli import main
from ht_bringup.cli.demo import DEMO
from ht_bringup.navigator import Navigator
from ht_common.mission.file import load_shapes
from ht_io.drawing import layers
from ht_io.drawing.fonts import fonts_for

SMALL = """
workspace: {center: [0, 0], size: [4, 2]}
regions:
  a: {center: [1, 0], radius: 0.2}
  b: {center: [-1, 0], radius: 0.2}
  $^$ 台所: {center: [0, 0.7], radius: 0.1}  # neither mathtext nor in the picture's font
task: F a
simulation: {start: [0, 0, 0], time_limit: 40}
"""


def htnav(folder, text):
    (folder / "small.yaml").write_text(text, encoding="utf-8")
    return main(["run", str(folder / "small.yaml"), "--out", str(folder / "out")])


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_demo_succeeds_and_its_picture_shows_every_layer(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path)]) == 0
    assert str(tmp_path / "picture.png") in capsys.readouterr().out
    word = summary(tmp_path)["word"]
    assert word[:2] == ["kitchen", "door"] and sorted(word[2:4]) == ["desk", "sofa"] and word[4:] == ["dock"]
    assert len(load_shapes(tmp_path / "obstacles.json")) >= 14
    pixels = np.asarray(Image.open(tmp_path / "picture.png").convert("RGB")).astype(np.int16)
    for colour in (layers.SOLID, layers.FITTED, layers.REGION, layers.WAYPOINT, layers.PATH, layers.FIELD):
        assert (np.abs(pixels - ImageColor.getrgb(colour)).max(axis=2) < 25).sum() > 300, colour


def test_a_failed_mission_exits_1(tmp_path):
    assert htnav(tmp_path, SMALL.replace("time_limit: 40", "time_limit: 0.5")) == 1
    assert "time limit" in summary(tmp_path / "out")["reason"]


@pytest.mark.parametrize(("task", "status"), [("G !a", 0), ("F b & G !b2", 1)])
def test_a_mission_that_ends_before_the_robot_moves_still_has_outputs(tmp_path, task, status):
    regions = "  b2: {center: [0, 0], radius: 0.1}\ntask: " + task
    assert htnav(tmp_path, SMALL.replace("task: F a", regions)) == status
    assert summary(tmp_path / "out")["distance"] == 0 and (tmp_path / "out/picture.png").exists()


def test_a_patrol_in_order_exits_0(tmp_path):
    assert htnav(tmp_path, SMALL.replace("F a", "G F a & G F b")) == 0
    assert summary(tmp_path / "out")["status"] == "running"


def test_ctrl_c_keeps_the_run_so_far(tmp_path, monkeypatch):
    real_step = Navigator.step

    def step(self, t, pose, scan):
        if t >= 1.0:
            raise KeyboardInterrupt
        return real_step(self, t, pose, scan)

    monkeypatch.setattr(Navigator, "step", step)
    assert htnav(tmp_path, SMALL) == 130
    assert summary(tmp_path / "out")["steps"] == 10


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("size", "sise", "workspace.sise"),
        ("F a", "F c", "task"),
        ("F a", "F (a", "task"),
        ("F a", "F a & G !a", "task"),
        ("[0, 0, 0]", "[9, 0, 0]", "simulation.start"),
        ("simulation", "#", "simulation: is missing"),
    ],
)
def test_a_bad_mission_exits_2_with_one_line_and_writes_nothing(tmp_path, capsys, old, new, message):
    assert htnav(tmp_path, SMALL.replace(old, new)) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert f"small.yaml: {message}" in line
    assert not (tmp_path / "out").exists()


def test_a_file_in_the_way_of_the_output_is_left_alone(tmp_path, capsys):
    (tmp_path / "out").write_text("mine")
    assert htnav(tmp_path, SMALL) == 2
    assert "it is a file" in capsys.readouterr().err and (tmp_path / "out").read_text() == "mine"


def test_check_needs_a_readable_mission(tmp_path):
    assert [main(["check", str(path)]) for path in (DEMO, tmp_path, tmp_path / "gone.yaml")] == [0, 2, 2]


def test_a_reader_that_goes_away_ends_the_command_quietly_and_loses_no_file(tmp_path):
    (tmp_path / "m.yaml").write_text(SMALL.replace("台所", "k"), encoding="utf-8")
    command = [sys.executable, "-m", "ht_bringup", "run", "m.yaml", "--out", "out", "--report"]
    process = subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    process.stdout.close()
    said = process.stderr.read()
    assert process.wait() == 141
    assert "rror" not in said
    assert {"picture.png", "report.html", "summary.json"} <= {
        path.name for path in (tmp_path / "out").iterdir()
    }


def test_signs_that_the_usual_font_lacks_get_another_or_a_warning(caplog):
    with fonts_for("room \U0001d49c"):
        assert len(matplotlib.rcParams["font.family"]) == 2
    assert not caplog.text
    with fonts_for("\U00010d00\U00016fe4"):
        assert "no installed font has" in caplog.text
