import pytest

from ht_bringup.wiring import ARGUMENTS, Wiring


def wiring(tmp_path, text="", **arguments):
    (file := tmp_path / "own.yaml").write_text(text)
    values = {"namespace": "", **{name: default for name, default, _ in ARGUMENTS}, **arguments}
    return Wiring.of(values.get, [file])


@pytest.mark.parametrize(
    ("section", "applies"),
    [
        ("/**: {ros__parameters: X}", True),
        ("/**/controller: {ros__parameters: X}", True),
        ("r1: {planner: {ros__parameters: X}}", True),
        ("/*/perception: {ros__parameters: X}", True),
        ("/r2/controller: {ros__parameters: X}", False),
        ("/**/amcl: {ros__parameters: X}", False),
    ],
)
def test_slam_gets_the_frames_that_the_nodes_get(tmp_path, section, applies):
    found = wiring(tmp_path, section.replace("X", "{base_frame: chassis}"), namespace="r1")
    assert (
        found.slam_parameters()["base_frame"]
        == found.frames["base_frame"]
        == ("chassis" if applies else "base_link")
    )


def test_shared_tf_prefixes_the_robot_s_own_frames_once(tmp_path):
    found = wiring(
        tmp_path, "/**: {ros__parameters: {base_frame: tb1/base_footprint}}", namespace="/tb1", tf="/tf"
    )
    assert found.frames == {
        "global_frame": "map",
        "odom_frame": "tb1/odom",
        "base_frame": "tb1/base_footprint",
    }
    assert ("/tf_static", "/tf_static") in found.remappings
    assert (
        wiring(tmp_path, "/**: {ros__parameters: {global_frame: odom}}", frame_prefix="a/").frames[
            "global_frame"
        ]
        == "a/odom"
    )
