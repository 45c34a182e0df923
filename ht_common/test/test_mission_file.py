import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ht_common import InputError, Squircle
from ht_common.files.yaml_file import MAX_BYTES
from ht_common.mission.file import load_mission, parse_mission

TEXT = """\
# Café
workspace: {center: [0, 0], size: [8, 6]}
regions:
  a: {center: [1, 1], radius: 2e-1, heading: 1}
  b: {center: [2, 1], size: [1, .5], theta: 0.3, kappa: 1}
  c: {polygon: [[0, 0], [1, 0], [0, -1]]}
task: F a
robot: {radius: 0.2, max_speed: 1}
"""


def test_every_kind_of_region_is_read():
    mission = parse_mission(TEXT)
    a, b, c = mission.regions.values()
    assert (a.shape, a.heading) == (Squircle((1, 1), (0.4, 0.4), kappa=0), 1.0)
    assert (b.shape, b.heading) == (Squircle((2, 1), (1, 0.5), 0.3, 1), None)
    assert c.contains((0.2, -0.2)) and not c.contains((0.8, -0.8))
    assert mission.workspace == Squircle((0, 0), (8, 6), 0, 0.99)
    assert (mission.task, mission.robot.max_speed, mission.simulation) == ("F a", 1.0, None)


@pytest.mark.parametrize("name", ["no", "on", "true", "null", "007", "1e3", "room-1", "Küche"])
def test_a_name_stays_as_it_was_written(name):
    assert next(iter(parse_mission(TEXT.replace("  a:", f"  {name}:")).regions)) == name


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_make_no_difference(tmp_path, encoding, newline):
    path = tmp_path / "mission.yaml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert load_mission(path) == parse_mission(TEXT, path)


def test_a_name_in_an_unknown_code_page_is_not_guessed(tmp_path):
    path = tmp_path / "mission.yaml"
    path.write_bytes(TEXT.replace("  a:", "  Küche:").encode("cp1252"))
    with pytest.raises(InputError, match=r"line 4: .* save it as UTF-8"):
        load_mission(path)


def test_anchors_merges_and_empty_sections_work():
    more = "known_obstacles:\n- &post {center: [1, 2], size: [1, 1]}\n- {<<: *post, center: [3, 2]}\n"
    mission = parse_mission(f"---\n{TEXT}{more}settings:\n  planner:\nsimulation:\nversion: 1\n---\n")
    assert mission.known_obstacles == (Squircle((1, 2), (1, 1)), Squircle((3, 2), (1, 1)))


def test_known_obstacles_may_name_a_saved_map(tmp_path):
    shapes = tuple(Squircle((i / 7, 1e-5), (0.1, 0.3), i / 1000) for i in range(3000))
    (tmp_path / "obstacles.json").write_text(json.dumps([shape.as_dict() for shape in shapes], indent="\t"))
    mission = parse_mission(TEXT + "known_obstacles: obstacles.json", tmp_path / "mission.yaml")
    assert mission.known_obstacles == shapes


LAUGHS = "x0: &x0 [1, 1]\n" + "".join(f"x{i + 1}: &x{i + 1} [{f'*x{i},' * 9}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_speed", "max_sped", "robot.max_sped: unknown key 'max_sped' (did you mean 'max_speed'?)"),
        ("task:", "tsak:", "the valid ones are: version, workspace, regions, task, signals"),
        ("# Café", "doors: []", "doors: belongs under simulation"),
        ("task: F a", "", "task: is missing"),
        ("task: F a", "task: ' '", "task: is empty"),
        ("task: F a", "task: !b U a", "line 7: YAML reads a leading ! as a tag"),
        ("task: F a", "task: ! b U a", "line 7: YAML reads a leading ! as a tag"),
        ("task: F a", 'task: "a" U b', "put the whole formula in single quotes"),
        ("radius: 0.2", "radius: true", "robot.radius: must be a number, not 'true'"),
        ("radius: 0.2", "radius: ", "robot.radius: must be a number, not empty"),
        ("radius: 0.2", "radius: 3", "workspace.size: too small for a robot of radius 3 m"),
        ("2e-1", "-1", "regions.a.radius: must be at least"),
        ("2e-1", "nan", "regions.a.radius: must be a finite number"),
        ("2e-1", "1, size: [1, 1]", "regions.a: needs center and radius"),
        ("[1, 1]", "[1, 1, 0]", "regions.a.center: must be a list of 2 numbers, [x, y]"),
        ("[0, -1]]", "[0, -1], [1, -1]]", "regions.c: the polygon crosses itself"),
        ("  b:", "  a:", "line 5: the key 'a' is given twice"),
        ("  b:", "\tb:", "indent with spaces"),
        ("  b:", "  'b\"':", "cannot be a name"),
        ("# Café", "version: 2\nnew_key: 1", "version: this release reads only version 1"),
        ("# Café", "settings: {planner: {method: rrt}}", "settings.planner.method: must be 'harmonic_tree'"),
        ("# Café", "known_obstacles: [{centre: [0, 0]}]", "known_obstacles[0].centre: unknown key"),
        ("# Café", "known_obstacles: gone.json", "known_obstacles: gone.json: cannot be read"),
        ("# Café", "a: 1\n---", "a second YAML document"),
        ("# Café", "a: &a [*a]", "names no complete anchor"),
        ("Café", "\x00", "is not text"),
        pytest.param("# Café", LAUGHS, "counting aliases", id="aliases"),
        pytest.param("# Café", "a: " + "[" * 50, "nested deeper than", id="nesting"),
        pytest.param("Café", " " * MAX_BYTES, "larger than the limit", id="size"),
        pytest.param(TEXT, "", "is empty", id="empty"),
        pytest.param(TEXT, "- 1", "is not a mission file", id="list"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(old, new, message):
    with pytest.raises(InputError) as refusal:
        parse_mission(TEXT.replace(old, new), "my.yaml")
    assert str(refusal.value).startswith("my.yaml: ")
    assert message in str(refusal.value)


@given(st.integers(0, len(TEXT)), st.integers(0, 12), st.text("{}[]:,&*!?|>-#%'\"\\ \n\ta1.~<é", max_size=4))
def test_a_damaged_file_is_read_or_refused_in_one_line(at, length, insert):
    try:
        mission = parse_mission(TEXT[:at] + insert + TEXT[at + length :])
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert mission.task and all(region.polygon.area > 0 for region in mission.regions.values())


def test_too_many_regions_are_refused_in_our_own_words():
    regions = ", ".join(f"r{i}: {{center: [0, 0], radius: 1}}" for i in range(1001))
    with pytest.raises(InputError, match="regions: must have at most 1,000 entries, not 1,001"):
        parse_mission(f"workspace: {{center: [0, 0], size: [9, 9]}}\ntask: F r0\nregions: {{{regions}}}")
