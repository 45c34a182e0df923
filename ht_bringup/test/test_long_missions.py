"""Slow zones, shut doors, signals that set themselves, a prior map and a power cut."""

import json
import math
from array import array

import numpy as np
import pytest
from benchmarks.missions.shift import shift
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from ros_rig import hosted, room

from ht_bringup import InputError, Navigator
from ht_bringup.runs.runner import simulate
from ht_common.mission.file import parse_mission
from ht_common.mission.signal_sources import SignalClock, SignalSource
from ht_common.ros import topics
from ht_common.ros.conversions import header, to_obstacles
from ht_common.ros.missions import from_text, to_text
from ht_common.settings.nodes import StateSettings
from ht_planner.ros.mission_store import MissionStore


def mission_of(regions=None, task="F g", start=(1, 3, 0), world=None, **more):
    document = {
        "workspace": {"center": [4, 3], "size": [8, 6], "kappa": 1},
        "regions": {"g": {"center": [7, 3], "radius": 0.25}, **(regions or {})},
        "task": task,
        "simulation": {"start": start, "realistic": True, **(world or {})},
    }
    return parse_mission(json.dumps(document | more))


def run(mission):
    return simulate(mission, Navigator(mission))


@pytest.mark.parametrize(
    "robot", [{"max_speed": 1.2}, {"footprint": [[0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2]]}]
)
def test_a_speed_limit_holds_from_the_edge_of_its_region_and_a_small_one_is_driven_round(robot):
    def through(width):
        result = run(
            mission_of(
                {"z": {"center": [4, 3], "size": [1.5, width], "kappa": 1, "max_speed": 0.15}}, robot=robot
            )
        )
        _, x, y = result.trace.table[:, :3].T
        inside = (np.abs(x - 4) < 0.75) & (np.abs(y - 3) < width / 2)
        assert result.status == "succeeded"
        return 10 * np.hypot(np.diff(x), np.diff(y))[inside[1:] & inside[:-1]]

    assert 0.14 < through(6).max() < 0.158
    assert len(through(1)) == 0


@pytest.mark.parametrize("special", [{"max_speed": 0.2}, {"wait": 5}])
def test_a_patrol_does_not_stop_at_a_slow_zone_or_a_workplace_that_no_task_names(special):
    regions = {"h": {"center": [1, 3], "radius": 0.25}, "z": {"center": [4, 3], "size": [1.5, 6], **special}}
    navigator = Navigator(mission_of(regions, "G F g & G F h"))
    navigator.step(0.0, (1.0, 3.0, 0.0))
    assert {*navigator.planner.plan.prefix, *navigator.planner.plan.cycle} == {"g", "h"}


@pytest.mark.parametrize("start", [(2, 4.5, 0), (1, 1.5, 0)])
def test_a_door_that_opens_is_soon_noticed(start):
    walls = [{"center": [4, 4.5 + side * 3.4], "size": [0.12, 6], "kappa": 1} for side in (-1, 1)]
    world = {"obstacles": walls, "doors": [{"center": [4, 4.5], "size": [0.05, 0.8], "opens_at": 20}]}
    result = run(mission_of(start=start, world=world, settings={"planner": {"patience": math.inf}}))
    assert result.status == "succeeded" and result.time < 45


def test_a_patrol_has_a_good_look_at_the_door_before_it_gives_up():
    """The door opens while it serves its other stops, and they use up its patience."""
    walls = [{"center": [6, y], "size": [0.1, 2.6], "kappa": 1} for y in (1.3, 4.7)]
    door = {"center": [6, 3], "size": [0.05, 0.8], "opens_at": 66}
    world = {"obstacles": walls, "doors": [door], "lidar": {"range": 1.0}, "time_limit": 120}
    others = {name: {"center": [0.5, y], "radius": 0.25} for name, y in (("a", 5.5), ("b", 0.5))}
    result = run(mission_of(others, "G F g & G F a & G F b", start=(5, 2.5, 0), world=world))
    assert result.trace.last.status == "running" and "g" in result.referee.word


@pytest.mark.long
def test_a_patrol_serves_its_other_rooms_while_one_is_shut_and_charges_when_it_must():
    result = run(shift(0, 420.0, shut=[(40.0, 160.0)], battery_lasts=300.0, walkers=0))
    meanwhile = [name for t, name in result.referee.entries if 60 < t < 160]
    assert meanwhile.count("a") >= 2 and meanwhile.count("b") >= 2 and "c" not in meanwhile
    assert any(name == "c" and 160 < t < 215 for t, name in result.referee.entries)
    assert "dock" in result.referee.word[:-2] and 0.1 < result.simulator.battery.lowest < 0.25
    assert result.trace.last.status == "running" and not result.referee.collisions


def test_the_clock_pulses_and_tells_the_time_of_day():
    clock = SignalClock({"hour": SignalSource(every=3600), "night": SignalSource(between=("22:00", "6:00"))})
    assert clock.values(7199.0) == [("night", True)]
    assert clock.values(7200.0) == [("hour", True), ("hour", False), ("night", True)]
    assert clock.values(7200.0 + 86_400 + 4 * 3600)[-1] == ("night", False)


def test_a_signal_changes_only_beyond_its_thresholds():
    low, hot = SignalSource(below=0.2, until=0.9), SignalSource(above=60, until=50)
    assert [low.after(each) for each in (0.1, 0.5, 0.9, math.nan)] == [True, None, False, None]
    assert [hot.after(each) for each in (61, 55, 50)] == [True, None, False]


@pytest.mark.parametrize(
    "source, cause",
    [
        ({"every": 5, "below": 1}, "needs one of"),
        ({"between": ["25:00", "1:00"]}, "no time of day"),
        ({"below": 2, "until": 1}, "until must not"),
    ],
)
def test_a_bad_source_is_named(source, cause):
    with pytest.raises(InputError, match=rf"signals\.s.*{cause}"):
        mission_of(signals={"s": source})


def test_the_nodes_get_all_of_a_mission():
    mission = shift(0, 10.0)
    sent = from_text(to_text(mission))
    assert (sent.regions, sent.signal_sources, sent.settings) == (
        mission.regions,
        mission.signal_sources,
        mission.settings,
    )


def test_the_nodes_read_a_battery_and_stay_on_the_charger_until_it_is_full():
    world = {"battery": {"signal": "low", "charger": "dock", "lasts": 40, "charges_in": 4, "level": 0.3}}
    dock = {"dock": {"center": [2, 4], "radius": 0.3, "wait_while": "low"}}
    low = {"topic": "battery_state", "field": "percentage", "below": 0.25, "until": 0.9}
    with hosted(mission_of(dock, "F g & (low -> F dock)", world=world, signals={"low": low})) as rig:
        rig.start()
        rig.until_success()
        assert rig.referee.word == ["dock", "g"] and rig.world.simulator.battery.level > 0.5


def test_a_map_servers_walls_are_known_before_they_are_seen():
    cells = np.zeros((30, 50), np.int8)
    cells[5:25, 46] = 100
    grid = OccupancyGrid(header=header(0.0, "map"), data=array("b", cells.tobytes()))
    grid.info.width, grid.info.height, grid.info.resolution = 50, 30, 0.1
    with hosted(room("F c", "  lidar: {range: 1}\n")) as rig:
        rig.stack.add(Node, "map_server").create_publisher(OccupancyGrid, "map", topics.latched()).publish(
            grid
        )
        maps = rig.listen(topics.OBSTACLES)
        rig.until(
            lambda: (
                maps
                and any(each.gauge((4.65, 1.5))[0] < 1 for each in to_obstacles(maps[-1]).shapes.values())
            )
        )


@pytest.mark.parametrize("resume", [True, pytest.param(False, marks=pytest.mark.long)])
def test_a_mission_outlasts_a_power_cut_but_is_resumed_only_when_asked(tmp_path, resume):
    state = {"state_file": str(tmp_path / "state.json")}
    with hosted(room("F(b & F a)"), **state) as rig:
        rig.start()
        rig.until(lambda: rig.status.reason == "going to a")
        before = len(rig.latest(topics.OBSTACLES).id)
    with hosted(room("F a", "  lidar: {range: 0.6}\n"), **state, resume=resume) as rig:
        rig.wait(6.0)
        assert (list(rig.status.word) == ["b", "a"]) == resume == bool(rig.referee.word)
        assert (len(rig.latest(topics.OBSTACLES).id) > before / 2) == resume
    assert "b" in (tmp_path / "state.json").read_text()
    assert (tmp_path / "state.json.map.json.previous").exists() != resume


@pytest.mark.parametrize(
    "text", ["", "{", "[]", '{"format": 2}', '{"format": 1, "id": "", "text": "", "progress": ""}']
)
def test_a_damaged_state_file_is_refused_and_left(tmp_path, text):
    (path := tmp_path / "state.json").write_text(text)
    with pytest.raises(InputError, match=r"state\.json.*cannot be resumed"):
        MissionStore(StateSettings(state_file=str(path), resume=True)).read()
    assert path.read_text() == text
