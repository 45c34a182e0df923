from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from ht_bringup.cli import main
from ht_bringup.cli.demo import DEMO


def test_the_demo_is_exported_with_a_note_on_what_the_file_does_not_play(tmp_path, capsys):
    out = tmp_path / "new folder" / "demo.sdf"
    assert main(["export-sdf", str(DEMO), "--out", str(out)]) == 0
    models = [model.get("name") for model in ElementTree.parse(out).iter("model")]
    assert models == ["floor", "walls", "obstacles", "regions", "robot"]
    said = capsys.readouterr()
    assert str(out) in said.out and "simulation.events" in said.err


def test_the_bridge_carries_each_topic_of_the_robot_that_navigation_may_know(tmp_path):
    assert main(["export-sdf", str(DEMO), "--out", str(tmp_path / "demo.sdf")]) == 0
    offered = {each.text for each in ElementTree.parse(tmp_path / "demo.sdf").iter() if "topic" in each.tag}
    bridge = yaml.safe_load((Path(__file__).parents[1] / "config" / "gazebo_bridge.yaml").read_text())
    assert {each["gz_topic_name"] for each in bridge} ^ offered == {
        "/clock",
        "/wheel_odom",
        "/wheel_tf",
        "/contacts",
    }
    assert [each["ros_topic_name"] for each in bridge if each["direction"] != "GZ_TO_ROS"] == ["cmd_vel"]


@pytest.mark.parametrize(
    ("start", "out", "cause"),
    [
        ("[1.3, 0.7, 0.8]", "mission.yaml", "is the mission file itself"),
        ("[1.3, 0.7, 0.8]", ".", "is not a regular file"),
        ("[1.3, 0.7, 0.8]", "earlier.sdf/world.sdf", "it is a file"),
        ("[5.6, 1.2, 0.0]", "earlier.sdf", "simulation.start: (5.6, 1.2) is inside an obstacle"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_lost(tmp_path, capsys, start, out, cause):
    files = {"mission.yaml": DEMO.read_text().replace("[1.3, 0.7, 0.8]", start), "earlier.sdf": "<sdf/>"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert main(["export-sdf", str(tmp_path / "mission.yaml"), "--out", str(tmp_path / out)]) == 2
    assert cause in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files
