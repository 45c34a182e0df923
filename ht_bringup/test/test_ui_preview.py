"""What the page says of a task before it runs."""

from dataclasses import replace

import pytest
import shapely

from ht_bringup.ui.preview import explain, only_prohibitions, trace_plan
from ht_common.geometry.plane import Pose
from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.file import parse_mission

MISSION = parse_mission("""
workspace: {center: [3, 2], size: [6, 4]}
regions:
  a: {center: [5, 1], radius: 0.2, action: load, wait: 600}
  b: {center: [1, 3], radius: 0.2, heading: 1}
  r: {center: [3, 1], size: [0.6, 1.2]}
signals: [s]
task: F a
""")


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        ("F(b & F(a & F r))", "Visit b, then visit a, then visit r."),
        ("F b & F a & G !r", "Visit b and visit a, in any order. Never enter r."),
        ("F(r & F a & F b)", "Visit r, then visit a and visit b, in any order."),
        ("F(a | b)", "Visit a or b."),
        ("F a | F(b & F r)", "Either visit a or (visit b, then visit r)."),
        ("G F a & G F b", "Again and again, visit a. Again and again, visit b."),
        ("G !(a | b)", "Never enter a or b."),
        ("!a W b", "Do not enter a before b."),
        ("!a U b", "Visit b, and do not enter a before that."),
        ("s -> a", "Each time s comes on, visit a."),
        ("G(s -> F a)", "Whenever s is on, visit a."),
        ("G(b -> F a)", "Whenever the robot enters b, visit a."),
        ("G(s -> !r)", "While s is on, do not enter r."),
        ("F G b", "End in b and stay there."),
        ("F s", "See that at some time s is on."),
        ("F(a & X b)", "Visit a, then see that at the next entry, the robot enters b."),
        ("b", "See that at the start the robot enters b."),
        ("true", "Do nothing."),
    ],
)
def test_a_formula_is_said_in_words(formula, meaning):
    assert explain(MISSION, formula) == {"sentence": meaning}


@pytest.mark.parametrize("operator", ["U", "W", "R", "M", "xor", "<->", "->", "| X[2]", "& !F[0..2]"])
def test_every_operator_has_words(operator):
    assert "r" in explain(MISSION, f"G(X(a | s) {operator} (F r))")["sentence"].replace(")", " ").split()


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("F a & F «kitchen» & F b", "unknown region"),
        ('F a & F «"x y"» & F b', "unknown region"),
        ("F a & «&» F b", "expected a region"),
        ("F(a «b») & F b", "expected an operator"),
        ("F a«)» & F b", "closes nothing"),
        ("F a «%» b", "unexpected"),
        ("F(a & F b«»", "missing )"),
        ("F a &«»", "unexpected end"),
    ],
)
def test_an_error_is_marked_at_its_place(marked, cause):
    found = explain(MISSION, marked.replace("«", "").replace("»", ""))
    assert cause in found["problem"] and found["span"] == (marked.index("«"), marked.index("»") - 1)


def test_a_contradiction_is_explained_and_refused():
    found = explain(MISSION, "F a & G !a")
    assert found["sentence"] and "unsatisfiable" in found["problem"]


@pytest.mark.parametrize("task", ["F(a & F b) & G !r", "G F a & G F b & G !r"])
def test_the_way_passes_every_stop_and_goes_round_what_is_known(task):
    wall, mission = Squircle((3, 3.2), (0.2, 1.6)), replace(MISSION, task=task)
    way = shapely.LineString(trace_plan(mission, Pose(1, 1, 0), ObstacleMap.of([wall]))["way"])
    assert [way.intersects(region.polygon) for region in mission.regions.values()] == [True, True, False]
    assert way.distance(shapely.Polygon(wall.outline())) > mission.robot.radius
    assert only_prohibitions(mission).task == "(G !r)"


def test_no_way_is_said():
    shut = ObstacleMap.of([Squircle((4, 2), (0.2, 5))])
    assert "no way to a" in trace_plan(MISSION, Pose(1, 1, 0), shut)["problem"]
