"""Parameters as a user meets them, and their tables in the reference."""

from pathlib import Path

import pytest

pytest.importorskip("rclpy")

from rclpy.parameter import Parameter
from ros_rig import CLASSES, WALL_LIMIT

from ht_bringup.ros.player import PlayerParameters
from ht_bringup.ros.stack import running_stack
from ht_common.errors import HarmonicTreeError, InputError
from ht_common.ros.parameters import bounds, flat_fields
from ht_controller.node import ControllerNode
from ht_sim.node import SimulatorParameters

DOCS = Path(__file__).parents[2] / "docs"
REFERENCE = DOCS / "reference" / "ros.md"


@pytest.fixture
def stack():
    with running_stack({}, nodes=()) as stack:
        yield stack


def test_parameters_have_descriptions_and_ranges_and_take_integers(stack):
    node = stack.add(ControllerNode, **{"robot.max_speed": 1, "perception.tolerance": "another node's"})
    described = node.describe_parameter("robot.max_speed")
    assert "m/s" in described.description
    assert described.floating_point_range[0].to_value == 10.0
    assert node.get_parameter("robot.max_speed").type_ == Parameter.Type.DOUBLE

    results = node.set_parameters([Parameter("robot.max_speed", value=each) for each in (2, 0, 11.0, "fast")])
    assert [result.successful for result in results] == [True, False, False, False]
    assert "more than 0" in results[1].reason
    assert node.settings.robot.max_speed == node.get_parameter("robot.max_speed").value == 2.0


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("robot.max_sped", 1.0, "did you mean 'max_speed'"),
        ("robot.radius", -1, "robot.radius: must be at least"),
        ("pose_source", "slam", "pose_source: must be 'tf'"),
    ],
)
def test_bad_parameters_are_named(stack, name, value, words):
    with pytest.raises(InputError, match=words):
        stack.add(ControllerNode, **{name: value})


def test_a_node_with_a_bad_mission_file_exits_2_with_the_cause(tmp_path):
    with running_stack({"mission": tmp_path / "absent.yaml"}, nodes=["planner"]) as stack:
        with pytest.raises(HarmonicTreeError, match=r"(?s)status 2.*absent.yaml: cannot be read"):
            stack.spin_until(lambda: False, WALL_LIMIT)
        assert "Traceback" not in stack.log("planner")


def test_the_reference_lists_every_parameter(stack):
    models = {name: type(stack.add(kind).settings) for name, kind in CLASSES.items()}
    nodes_of, manual = {}, "".join(page.read_text() for page in DOCS.rglob("*.md"))
    for node, model in {**models, "simulator": SimulatorParameters, "player": PlayerParameters}.items():
        for name, field in flat_fields(model):
            if "." in name:  # also a key of mission files, and described with its package
                assert name.rpartition(".")[2] in manual
                continue
            low, high = bounds(field)
            default = str(field.default).lower() or '""'
            span = f"{low:g} to {high:g}" if high < float("inf") else ""
            nodes_of.setdefault((name, default, span, field.description), []).append(node)
    rows = [
        f"| `{name}` | {', '.join(nodes) if len(nodes) < 4 else 'all four'} | `{default}` | {span} | {text} |"
        for (name, default, span, text), nodes in nodes_of.items()
    ]
    table = "\n".join(rows)
    assert f"|---|\n{table}\n\n" in REFERENCE.read_text(), f"docs/reference/ros.md should have:\n{table}"
