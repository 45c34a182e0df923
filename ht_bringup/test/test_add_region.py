import pytest

from ht_bringup import InputError
from ht_common.mission.file import load_mission
from ht_io.mission_editing import with_region, write

HEAD = "# Our flat\nworkspace: {center: [0, 0], size: [9, 9]}  # metres\ntask: F new\n"
ENTRY = {"center": [1.5, -2.0], "radius": 0.25, "action": "no"}
LAYOUTS = {
    "block": "regions:\n    # ours\n    a: {center: [1, 1], radius: 0.2}  # the desk\n\nsignals: []\n",
    "nested": "regions:\n  a:\n    radius: 0.2\n    center:\n      - 1\n      - 1  # the desk\n# the end",
    "flow": "regions: {a: {center: [1, 1], radius: 0.2}}  # one\n",
    "empty flow": "regions: {}\n",
    "empty": "regions:  # none yet\nrobot: {radius: 0.2}\n",
    "absent": "",
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
@pytest.mark.parametrize("name", ["new", "仓库: #1"])
def test_only_the_region_is_added(tmp_path, layout, encoding, newline, name):
    path, text = tmp_path / "m.yaml", (HEAD + layout).replace("\n", newline)
    path.write_bytes(text.encode(encoding))
    write(path, with_region(path, name, ENTRY, replace=False))
    region = load_mission(path).regions[name]
    assert (region.center, region.action) == ((1.5, -2.0), "no")
    after = path.read_bytes().decode(encoding)
    letters = iter(after)
    assert all(letter in letters for letter in text)
    assert after.count("\n") == after.count(newline)


def test_a_region_is_replaced_only_when_asked_and_bad_input_changes_nothing(tmp_path):
    path = tmp_path / "m.yaml"
    path.write_bytes((HEAD + LAYOUTS["block"]).encode() + b"# caf\xe9\n")
    for name, entry, message in (
        ("a", ENTRY, "--replace"),
        ("b", ENTRY | {"radius": -1.0}, "regions.b.radius"),
    ):
        with pytest.raises(InputError, match=message):
            with_region(path, name, entry, replace=False)
    write(path, with_region(path, "a", ENTRY, replace=True))
    assert load_mission(path).regions["a"].center == (1.5, -2.0)
    assert b"# the desk" in path.read_bytes()
    assert path.read_bytes().endswith(b"# caf\xe9\n")
