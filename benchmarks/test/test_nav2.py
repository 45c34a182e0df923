"""The comparison with Nav2, as far as it goes without Nav2."""

import pytest
import yaml
from benchmarks.nav2.compare import main
from benchmarks.nav2.courses import COURSES, worlds
from benchmarks.nav2.parameters import TUNING, file_text, parameters_for
from benchmarks.nav2.table import Result, table

from ht_common.mission.file import parse_mission
from ht_sim.rooms import cluttered_room

SHIPPED = {
    "controller_server": {"ros__parameters": {"rate": 7.0, "FollowPath": {"vx_max": 9.0, "visualize": True}}},
    "global_costmap": {"global_costmap": {"ros__parameters": {"plugins": ["a map"], "robot_radius": 9.0}}},
}


def test_stock_fits_the_robot_and_the_room_and_keeps_the_rest():
    room = cluttered_room(0)
    nodes = parameters_for(SHIPPED, room, "/robot", "mppi", None)
    server, costmap = nodes["controller_server"], nodes["global_costmap"]
    assert (server["rate"], server["FollowPath.visualize"]) == (7.0, True)
    assert server["FollowPath.vx_max"] == room.robot.max_speed
    assert (costmap["width"], costmap["height"], costmap["robot_radius"]) == (8, 6, room.robot.radius)
    assert "a map" not in costmap["plugins"]


@pytest.mark.parametrize("course", COURSES)
def test_a_controller_gets_only_its_own_tuning(course):
    mppi, pursuit = (
        parameters_for(SHIPPED, cluttered_room(0), "/robot", name, course) for name in ("mppi", "pursuit")
    )
    assert mppi["controller_server"]["FollowPath.visualize"] is False
    assert "FollowPath.visualize" not in pursuit["controller_server"]
    assert not any(isinstance(event, yaml.AliasEvent) for event in yaml.parse(file_text(pursuit)))


def test_every_section_of_the_tuning_applies_somewhere():
    words = {word for name in yaml.safe_load(TUNING.read_text()) for word in name.split()}
    assert words <= {"all", "mppi", "pursuit", *COURSES}


def test_no_room_of_the_table_is_for_tuning(tmp_path):
    assert not worlds("rooms", tmp_path).keys() & worlds("rooms", tmp_path, for_tuning=True).keys()


def test_times_are_compared_only_where_both_succeed():
    def run(time, failure=""):
        return Result(failure, False, False, False, time, 1.0, 0.1, {"node": 0.2}, 100.0, [0.1])

    ours = {"a": run(10), "b": run(20), "c": run(1, "collided"), "d": run(30)}
    theirs = {"a": run(12), "b": run(24), "c": run(90), "d": run(2, "gave up")}
    row = table({"ours": ours, "mppi-stock": theirs}, with_people=False).splitlines()[-1]
    assert row.startswith("| mppi-stock | 3/4 | 1 gave up | 42.0 ± 24.2 | +3.0 ± 1.0 |")


def test_it_skips_without_nav2(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    assert main(["--out", str(tmp_path / "out")]) == 0
    assert capsys.readouterr().out.startswith("skipped: ")


def test_our_nodes_are_measured_on_a_short_trip(tmp_path):
    pytest.importorskip("rclpy")
    from benchmarks.nav2.trial import run_trial

    trip = parse_mission(
        "{workspace: {center: [0, 0], size: [4, 4]}, task: F goal, simulation: {start: [0, 0, 0]},"
        " regions: {goal: {center: [0.8, 0], radius: 0.3}}}"
    )
    result = run_trial("ours", "rooms", trip, tmp_path / "log")
    assert not result.failure
    assert result.distance >= 0.5
    assert result.intervals
    assert result.cores["navigation"] > 0
