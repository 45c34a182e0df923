"""Saving from the page: what changes in the file, and what may never be overwritten."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ht_bringup import InputError
from ht_bringup.ui.draft import Draft, Edits
from ht_common.mission.file import parse_mission

HEAD = "# Our flat\nworkspace: {center: [0, 0], size: [9, 9]}  # metres\n"
LAYOUTS = {
    "block": """regions:  # places
    # by the window
    a: {center: [1, 1], radius: 2e-1}  # the desk
    b:  # nested
        center:
          - 2  # x
          - 2
        radius: 0.3  # small
        wait: 3
    c: {polygon: [[0, 0],  # a corner
        [1, 0], [0, 1]], action: 'no # comment'}
signals:
  - bell  # rings
task: >  # folded
  F a &
  F b

# the end""",
    "flow": """regions: {a: {center: [1, 1], radius: .2},  # one
  b: {center: [2, 2], size: [1, 1], heading: null}, c: {center: [3, 3], radius: 1,},}  # all
task: 'F a'  # why
signals: {bell: , night: {every: 60}}  # outside
""",
}
JSON = """{"workspace": {"center": [0, 0], "size": [9, 9]}, "task": "F a", "regions": {
"a": {"center": [1, 1], "radius": 1}}}"""
ENTRIES = [{"center": [0.00001, -2.5], "radius": 0.25, "action": "no"}, {"center": [1, 1], "size": [1, 2]}]
NAMES = ["new", "仓库: #1", "null", "- [x], {y}", "radius", "1e3"]


def changed(draft, **parts):
    draft.edit(Edits(**draft.edits.model_dump() | parts))
    return draft


def comments(text):
    return sorted(re.findall(r"(?<!no )# [^\r\n]*", text))


@pytest.mark.parametrize("text", [*(HEAD + each for each in LAYOUTS.values()), JSON], ids=[*LAYOUTS, "json"])
@settings(max_examples=40)
@given(data=st.data())
def test_any_edit_is_saved_with_every_comment(tmp_path, text, data):
    encoding, newline = data.draw(
        st.sampled_from([("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
    )
    path, names = tmp_path / "m.yaml", iter(data.draw(st.permutations(NAMES)))
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    draft, regions = Draft(path), []
    for region in draft.edits.model_dump()["regions"]:
        others = [*ENTRIES, region["entry"], region["entry"] | {"wait": 1.5}]
        region["entry"] = data.draw(st.sampled_from(others))
        region["name"] = next(names) if data.draw(st.booleans()) else region["name"]
        regions += [region] * data.draw(st.booleans())
    regions += [{"name": next(names), "entry": entry} for entry in ENTRIES[: data.draw(st.integers(0, 2))]]
    task = data.draw(st.sampled_from([draft.edits.task, "", '!a U "b: #"', "F a\n& F b"]))
    signals = data.draw(st.sampled_from([draft.edits.signals, [], ["door", *draft.edits.signals]]))

    saved = changed(draft, regions=regions, task=task, signals=signals).save(path)
    assert (saved.mission.regions, saved.mission.task) == (draft.mission.regions, draft.mission.task)
    assert {*saved.mission.signals} == {*signals} and not saved.unsaved
    after = path.read_bytes().decode(encoding)
    assert comments(after) == comments(text)
    assert after.count("\n") == after.count(newline)


def test_only_what_changed_is_rewritten(tmp_path):
    path, text = tmp_path / "m.yaml", HEAD + LAYOUTS["block"]
    path.write_text(text)
    Draft(path).save(path)
    assert path.read_text() == text
    a, b, _ = Draft(path).edits.model_dump()["regions"]
    b["entry"]["radius"] = 0.4
    changed(Draft(path), regions=[a | {"name": "desk"}, b]).save(path)
    wanted = text.replace("    a:", "    desk:").replace("0.3", "0.4")
    assert path.read_text() == re.sub("c: .*\n.*", "# a corner", wanted)


def test_a_change_that_an_anchor_would_spread_is_refused(tmp_path):
    path = tmp_path / "m.yaml"
    text = HEAD + "task: F a\nregions:\n  a: &a {center: [1, 1], radius: 1}\n  b: {<<: *a, center: [2, 2]}\n"
    path.write_text(text)
    a, b = Draft(path).edits.model_dump()["regions"]
    with pytest.raises(InputError, match=r"m\.yaml: regions: is laid out so"):
        changed(Draft(path), regions=[a | {"entry": a["entry"] | {"radius": 2}}, b]).save(path)
    assert path.read_text() == text
    saved = changed(Draft(path), regions=[a, b | {"entry": b["entry"] | {"radius": 2}}]).save(path)
    assert saved.mission.regions["b"].shape.size == (4, 4)


def test_nothing_is_overwritten_unasked_or_outside_the_folder(tmp_path):
    for name, text in {
        "m.yaml": JSON,
        "other.yaml": JSON,
        "map.yaml": "image: a.pgm",
        "notes.txt": "",
    }.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "link.yaml").symlink_to(tmp_path / "notes.txt")
    draft = Draft(path := tmp_path / "m.yaml")
    assert draft.neighbours() == ["m.yaml", "map.yaml", "other.yaml"]
    assert not draft.conflict(path) and not draft.conflict(draft.beside("new.yaml"))
    assert "there already" in draft.conflict(draft.beside("other.yaml"))
    path.write_text(JSON + "\n")
    assert "changed since" in draft.conflict(path)
    with pytest.raises(InputError, match="not a mission file"):
        draft.conflict(draft.beside("map.yaml"))
    for name in ("../m.yaml", str(path), "a/b.yaml", ".a.yaml", "notes.txt", "link.yaml", "a\0.yaml", ""):
        with pytest.raises(InputError, match="plain file name"):
            draft.beside(name)


def test_a_robots_mission_becomes_a_draft(tmp_path):
    mission = parse_mission(HEAD + LAYOUTS["block"])
    saved = Draft.of(mission, tmp_path / "m.yaml").save(tmp_path / "m.yaml").mission
    assert (saved.regions, saved.task, saved.signals) == (mission.regions, mission.task, mission.signals)
