"""The download's checks and converters, on small files of our own behind file URLs."""

import hashlib
import io
import math
from itertools import combinations

import numpy as np
import pytest
from benchmarks.data import default_folder
from benchmarks.data.sources import DATA_SETS, DataSet
from benchmarks.download import main
from benchmarks.harness.store import ROOT
from benchmarks.harness.suites import worlds_of
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from ht_common.mission.file import load_mission
from ht_sim.simulator import Simulator

PLAIN = DataSet("Notes, by us (CC0)", "us/notes", "c0ffee", {"a.txt": "x/a.txt", "d/b.txt": "b.txt"}, "")
POST = (
    "<model name='post'><pose>{} 0 0 0 0</pose><link><collision><geometry>"
    "<cylinder><radius>0.075</radius></cylinder></geometry></collision></link></model>"
)


def published(folder, data_set, contents):
    """The set, with only these of its files, which are put in the folder's mirror."""
    files = {path: place for path, place in data_set.files.items() if path.rpartition("/")[2] in contents}
    blobs = [contents[path.rpartition("/")[2]] for path in files]
    for path, blob in zip(files, blobs, strict=True):
        (file := folder / "mirror" / data_set.repository / data_set.commit / path).parent.mkdir(
            parents=True, exist_ok=True
        )
        file.write_bytes(blob)
    return data_set._replace(files=files, sha256=hashlib.sha256(b"".join(blobs)).hexdigest())


def download(folder, *data_sets):
    return main(["--data", str(folder / "data"), "--mirror", (folder / "mirror").as_uri()], data_sets)


def listed(word):
    return next(each for each in DATA_SETS if word in each.credit)


def test_files_arrive_with_their_credit_which_a_second_run_does_not_repeat(tmp_path):
    notes = published(tmp_path, PLAIN, {"a.txt": b"one", "b.txt": b"two"})
    assert download(tmp_path, notes) == download(tmp_path, notes) == 0
    assert [(tmp_path / "data" / name).read_text() for name in ("x/a.txt", "b.txt")] == ["one", "two"]
    assert (tmp_path / "data/CREDITS.txt").read_text().count("Notes, by us (CC0)") == 1


@pytest.mark.parametrize(("content", "words"), [(b"twO", "have the SHA-256"), (None, "cannot download")])
def test_a_changed_or_missing_file_keeps_out_its_own_set_only(tmp_path, capsys, content, words):
    notes = published(tmp_path, PLAIN, {"a.txt": b"one", "b.txt": b"two"})
    others = published(tmp_path, PLAIN._replace(commit="decaf", files={"c.txt": "c.txt"}), {"c.txt": b"3"})
    file = tmp_path / "mirror/us/notes/c0ffee/d/b.txt"
    file.write_bytes(content) if content else file.unlink()
    assert download(tmp_path, notes, others) == 1
    assert words in capsys.readouterr().err
    assert {path.name for path in (tmp_path / "data").iterdir()} == {"c.txt", "CREDITS.txt"}


def test_a_barn_world_becomes_a_mission_with_its_posts_and_its_reference_time(tmp_path):
    posts = POST.format("-1 7") + POST.format("-3 6")
    world = f"<sdf><world><model name='ground'/>{posts}<state>{posts}</state></world></sdf>"
    np.save(path := io.BytesIO(), [[15.5, 0], [15.5, 20], [5.5, 20], [15.5, 20]])  # 1.5 m aside, and back
    barn = published(
        tmp_path, listed("BARN"), {"world_6.world": world.encode(), "path_6.npy": path.getvalue()}
    )
    assert download(tmp_path, barn) == 0
    (found,) = worlds_of("barn", tmp_path / "data")
    assert (found.name, found.optimal_time) == ("6", pytest.approx((10 + 3) / 2))
    obstacles = Simulator(found.load()).scenario.obstacles
    assert [(*each.center, *each.size) for each in obstacles] == [(-3, 6, 0.15, 0.15), (-1, 7, 0.15, 0.15)]


def test_a_map_gets_a_tour_of_roomy_places_that_are_connected(tmp_path):
    cells = np.pad(np.full((60, 100), 254, np.uint8), 2)
    cells[:, 80] = 0  # shuts off a smaller room, from x = 8 m
    files = {
        "depot.pgm": b"P5 104 64 255\n" + cells.tobytes(),
        "depot.yaml": b"{image: depot.pgm, resolution: 0.1, origin: [0, 0, 0]}",
    }
    assert download(tmp_path, published(tmp_path, listed("depot"), files)) == 0
    mission = load_mission(tmp_path / "data/scenarios/depot.yaml")
    simulator = Simulator(mission)
    places = [simulator.pose.position, *(region.center for region in mission.regions.values())]
    assert mission.task == "F d1 & F d2 & F d3 & F d4"
    assert all(x < 8 and simulator.world.distance(x, y) > 0.4 for x, y in places)
    assert min(math.dist(a, b) for a, b in combinations(places, 2)) > 1.5


def test_a_ros_1_bag_gets_a_copy_in_mcap(tmp_path):
    types, kind = get_typestore(Stores.ROS1_NOETIC), "std_msgs/msg/String"
    with rosbag1.Writer(tmp_path / "a.bag") as writer:
        message = types.serialize_ros1(types.types[kind]("hello"), kind)
        writer.write(writer.add_connection("/chat", kind, typestore=types), 5, message)
    files = {"drive_square_demo.bag": (tmp_path / "a.bag").read_bytes()}
    assert download(tmp_path, published(tmp_path, listed("Neato"), files)) == 0
    with rosbag2.Reader(folder := tmp_path / "data/bags/neato_real_converted_mcap") as reader:
        assert [(each.topic, t, b"hello" in raw) for each, t, raw in reader.messages()] == [
            ("/chat", 5, True)
        ]
    assert list(folder.glob("*.mcap"))


def test_the_folder_is_in_the_checkout_unless_the_environment_names_another(monkeypatch, tmp_path):
    monkeypatch.delenv("HTNAV_DATA", raising=False)
    assert default_folder() == ROOT / "data"
    monkeypatch.setenv("HTNAV_DATA", str(tmp_path))
    assert default_folder() == tmp_path
