import csv
import json
import sqlite3
from contextlib import closing

import made_bags as made
import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

from ht_bringup.cli import main
from ht_bringup.navigator import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.mission.file import load_mission, load_shapes
from ht_io.recordings.reader import open_recording

MISSION = """
workspace: {center: [0, 0], size: [4, 3], kappa: 0.9999}
regions: {a: {center: [1.4, 0], radius: 0.2}}
task: F a
simulation:
  start: [-1.4, 0, 0]
  obstacles: [{center: [0, 0.1], size: [0.3, 1.0]}]
  lidar: {noise: 0.005, mount: [0.05, 0, 3.0]}
"""


def htnav(*words):
    return main([str(word) for word in words])


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "mission.yaml").write_text(MISSION)
    (folder / "bag").mkdir()
    (folder / "bag" / "bag.mcap").write_text("of an earlier run")
    assert htnav("run", folder / "mission.yaml", "--out", folder, "--record") == 0
    return folder


def test_a_replay_maps_the_room_and_gives_the_same_bytes_again(tmp_path, capsys):
    bag = made.write_ros1(tmp_path / "room.bag", made.plain())
    for name in "ab":
        assert htnav("replay", bag, "--out", tmp_path / name) == 0
    assert "scan 1 of 40" in capsys.readouterr().err
    for name in ("summary.json", "trajectory.csv", "obstacles.json", "picture.png"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()
    shapes = load_shapes(tmp_path / "a" / "obstacles.json")
    _, pose, scan = list(open_recording(bag))[-1]
    assert np.min([shape.distance(scan.beams(pose).points) for shape in shapes], axis=0).max() < 0.05
    assert len(shapes) <= 12 and len(rows(tmp_path / "a" / "trajectory.csv")) == 40
    assert summary(tmp_path / "a")["mount"] == list(made.MOUNT)
    assert json.loads((tmp_path / "a" / "timings.json").read_text())["cpu_ms"]["perception"]["total"] > 0


def test_a_truncated_bag_with_no_pose_replays_and_says_both(tmp_path, capsys):
    bag = made.write_ros1(tmp_path / "room.bag", made.scans(path=lambda _: made.true_pose(0)))
    bag.write_bytes(bag.read_bytes()[:25_000])
    assert htnav("replay", bag, "--out", tmp_path) == 0
    told = capsys.readouterr().err
    assert "warning: room.bag: it is truncated" in told and "standing still" in told
    assert len(summary(tmp_path)["warnings"]) == 2 and summary(tmp_path)["obstacles"] >= 4


def test_what_is_no_bag_exits_2_with_one_line_and_writes_nothing(tmp_path, capsys):
    files = {
        "empty.bag": b"",
        "notes.mcap": b"hello\n",
        "noise.db3": bytes(range(256)),
        "a.gz": b"\x1f\x8bnot",
    }
    files |= {"start.mcap": b"\x89MCAP0\r\n", "broken.log": b"FLASER 180 1.0\n"}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with closing(sqlite3.connect(tmp_path / "other.db3")) as database:
        database.execute("CREATE TABLE people (name)")
    (tmp_path / "folder").mkdir()
    for name in (*files, "other.db3", "folder", "absent"):
        assert htnav("replay", tmp_path / name, "--out", tmp_path / "out") == 2
        out, err = capsys.readouterr()
        assert out == "" and err.startswith(f"htnav: {tmp_path / name}: ") and err.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_the_mcap_projects_reader_decodes_a_recorded_run(run):
    by_topic = {}
    with (run / "bag" / "bag.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        for _, channel, _, message in reader.iter_decoded_messages():
            by_topic.setdefault(channel.topic, []).append(message)
    assert set(by_topic) == {"/scan", "/tf", "/tf_static", "/odom", "/cmd_vel", "/plan", "/markers"}
    driven = rows(run / "trajectory.csv")
    for column, recorded in (
        ("v", [twist.linear.x for twist in by_topic["/cmd_vel"]]),
        ("y", [odometry.pose.pose.position.y for odometry in by_topic["/odom"]]),
    ):
        assert recorded == pytest.approx([float(row[column]) for row in driven], abs=1e-4)
    assert [len(scan.ranges) for scan in by_topic["/scan"]] == [360] * len(driven)
    shown = {(each.ns, each.id): each.action for array in by_topic["/markers"] for each in array.markers}
    assert list(shown.values()).count(0) == summary(run)["obstacles"] + 1
    assert sorted(file.name for file in (run / "bag").iterdir()) == ["bag.mcap", "metadata.yaml"]


def test_a_recorded_run_replayed_with_its_mission_gives_its_commands_again(run, tmp_path):
    assert htnav("replay", run / "bag", "--mission", run / "mission.yaml", "--report", "--out", tmp_path) == 0
    decisions, driven = rows(tmp_path / "decisions.csv"), rows(run / "trajectory.csv")
    gaps = [
        abs(float(a[key]) - float(b[key])) for a, b in zip(decisions, driven, strict=True) for key in "vw"
    ]
    assert np.percentile(gaps, 90) < 0.02  # the bag rounds ranges to single precision
    assert decisions[0]["status"] == "running" and decisions[0]["waypoints"] and "a" in decisions[0]["plan"]
    assert (summary(tmp_path)["status"], summary(tmp_path)["regions_entered"]) == ("succeeded", ["a"])
    assert (tmp_path / "report.html").exists()


def test_a_mission_in_another_frame_is_pointed_out(run, tmp_path, capsys):
    (tmp_path / "far.yaml").write_text(
        MISSION.replace("center: [0, 0]", "center: [50, 0]").replace("[1.4", "[51")
    )
    assert htnav("replay", run / "bag", "--mission", tmp_path / "far.yaml", "--out", tmp_path) == 0
    assert "outside the mission's workspace" in capsys.readouterr().err


def test_a_saved_map_spares_the_next_mission_its_replanning(run, tmp_path):
    short_sighted = MISSION.replace("noise: 0.005", "range: 0.8")
    routes = []
    for known in ("", "known_obstacles: learned.json"):
        (tmp_path / "mission.yaml").write_text(short_sighted + known)
        navigator = Navigator.from_file(tmp_path / "mission.yaml")
        result = simulate(load_mission(tmp_path / "mission.yaml"), navigator)
        navigator.save_obstacles(tmp_path / "learned.json")
        assert result.success
        routes.append(result.trace.routes[0][1])
    assert len(routes[0].waypoints) == 1 < len(routes[1].waypoints)
