"""Whole runs among people who do not give way."""

import json

import numpy as np
import pytest
from benchmarks.harness.variants import realistic, with_settings
from benchmarks.people.random_robots import HEAD_ON, meeting
from benchmarks.people.worlds import ENCOUNTERS, box_crossing, encounter
from ros_rig import hosted

from ht_bringup import InputError, Navigator
from ht_bringup.runs.runner import simulate
from ht_common.mission.file import load_mission, parse_mission
from ht_common.ros import topics
from ht_sim.simulator import Simulator


def room(task="F g", size=(12, 8), regions=None, **simulation):
    document = {
        "workspace": {"center": [size[0] / 2, size[1] / 2], "size": size, "kappa": 1},
        "regions": {"g": {"center": [10, 1.5], "radius": 0.3}, **(regions or {})},
        "task": task,
        "simulation": {
            "start": [2, 1.5, 0],
            "lidar": {"range": 8, "noise": 0.01},
            "time_limit": 120,
            **simulation,
        },
    }
    return json.dumps(document)


def run(mission):
    mission = parse_mission(mission) if isinstance(mission, str) else mission
    result = simulate(mission, Navigator(mission))
    assert result.status == "succeeded", result.reason
    return result


def person(*path, **more):
    return {"path": path, "speed": 1.1, "gives_way": False, **more}


@pytest.mark.parametrize(
    "seed", [0, pytest.param(1, marks=pytest.mark.long), pytest.param(2, marks=pytest.mark.long)]
)
@pytest.mark.parametrize("kind", ENCOUNTERS)
def test_the_ideal_robot_avoids_someone_on_a_collision_course(kind, seed):
    result = run(encounter(kind, seed))
    assert result.referee.contacts == 0 and "yielding" in result.trace.states


@pytest.mark.parametrize("seed", [8006, 8008])
def test_a_wrong_first_estimate_does_not_send_it_to_the_side_on_which_someone_comes(seed):
    assert run(realistic(encounter("head-on", seed))).referee.contacts == 0


@pytest.mark.parametrize("seed", [1, 15])
def test_an_oblong_robot_steps_aside_in_a_corridor_and_does_not_halt_across_it(seed):
    result = run(meeting(HEAD_ON, seed, is_round=False))
    assert result.referee.contacts == 0 and "yielding" in result.trace.states


@pytest.mark.parametrize(
    "seed", [0, 1, pytest.param(2, marks=pytest.mark.long), pytest.param(3, marks=pytest.mark.long)]
)
def test_it_never_steps_aside_into_a_keep_out(seed):
    rug = {"rug": {"center": [6, 2.4], "size": [6, 1.5], "kappa": 1}}
    walker = person([11.5, 1.35 - 0.05 * seed], [0.5, 1.35 - 0.05 * seed])
    result = run(room("F g & G !rug", regions=rug, people=[walker], realistic=seed > 0, seed=seed))
    assert "yielding" in result.trace.states and result.referee.word == ["g"]


def test_a_wider_people_gap_keeps_it_farther_from_someone_who_crosses():
    def least_gap(wanted):
        missions = (
            with_settings(encounter("crossing", seed), controller={"people_gap": wanted}) for seed in (2, 3)
        )
        return np.mean([run(realistic(each)).referee.least_gap_to_people for each in missions])

    assert least_gap(1.0) > least_gap(0.3) + 0.2


def test_someone_far_from_the_way_changes_nothing():
    alone, watched = run(room()), run(room(people=[person([3, 6.5], [9, 6.5], repeat=True)]))
    assert watched.summary()["movers"] >= 1 and len(watched.trace.routes) == len(alone.trace.routes)
    assert np.allclose(watched.trace.table[:, 1:3], alone.trace.table[:, 1:3], atol=1e-3)


@pytest.mark.parametrize("other_door, stays, goes_round", [(7.0, 6.0, False), (2.9, 25.0, True)])
def test_someone_in_a_doorway_is_waited_for_unless_going_round_is_cheaper(
    tmp_path, other_door, stays, goes_round
):
    (tmp_path / "track.txt").write_text(
        "".join(f"{25 * t} 1 {x} 1.5\n" for t, x in ((0, 8.5), (2.5, 6), (2.5 + stays, 6)))
        + f"{25 * (3.3 + stays)} 1 6.8 1.5\n{25 * (4.3 + stays)} 1 7 0.4\n"
    )
    spans = ((0, 1.1), (1.9, other_door - 0.45), (other_door + 0.45, 8))
    walls = [{"center": [6, (a + b) / 2], "size": [0.12, b - a], "kappa": 1} for a, b in spans]
    (tmp_path / "mission.yaml").write_text(room(obstacles=walls, crowd={"file": "track.txt"}))
    result = run(load_mission(tmp_path / "mission.yaml"))
    assert result.referee.contacts == 0
    assert (result.trace.table[:, 2].max() > 2.4) == goes_round


def test_the_referee_tells_being_walked_into_from_driving_into_someone():
    def contacts(speed, *path):
        simulator = Simulator(parse_mission(room(people=[person(*path)])))
        simulator.command(speed, 0.0)
        simulator.advance(6.0)
        return simulator.referee.contacts, simulator.referee.driven_into

    assert contacts(0.0, [6, 1.5], [0.5, 1.5]) == (1, 0)
    assert contacts(0.5, [0.5, 1.5], [9, 1.5]) == (1, 0)
    assert contacts(0.5, [6, 1.5], [0.5, 1.5]) == (1, 1)


def test_a_track_that_begins_beside_the_robot_is_left_out_and_a_bad_row_is_named(tmp_path):
    (tmp_path / "mission.yaml").write_text(room(crowd={"file": "tracks.txt"}))
    (tmp_path / "tracks.txt").write_text("\ufeff0 1 3 1.5\r\n50 1 9 1.5\r\n0 2 8 4\r\n50 2 2 2\r\n")
    simulator = Simulator(load_mission(tmp_path / "mission.yaml"))
    simulator.advance(1.0)
    assert simulator.world.crowds[0].positions == pytest.approx(np.array([[5, 3]]))
    (tmp_path / "tracks.txt").write_text("0 1 3 1.5\n10 1 x 2\n")
    with pytest.raises(InputError, match=r"simulation\.crowd\.file.*line 2: must be four numbers"):
        Simulator(load_mission(tmp_path / "mission.yaml"))


def test_walkers_get_about_and_keep_off_the_walls_and_each_other():
    wall = {"center": [6, 3], "size": [0.2, 6], "kappa": 1}
    simulator, seen = Simulator(parse_mission(room(walkers={"count": 4}, obstacles=[wall]))), []
    for _ in range(150):
        simulator.advance(0.2)
        seen.append(simulator.world.crowds[0].positions)
    assert min(simulator.world.distance(*at) for at in np.vstack(seen)) >= 0.2
    assert np.linalg.norm(np.diff(seen, axis=0), axis=2).sum(axis=0).min() > 15
    assert min(np.sort(np.linalg.norm(now[:, None] - now, axis=2))[:, 1].min() for now in seen) > 0.3


@pytest.mark.long
def test_through_the_nodes_movers_are_published_drawn_and_avoided():
    with hosted(parse_mission(room(people=[person([11.5, 1.5], [0.5, 1.5])]))) as rig:
        movers, drawn = rig.listen(topics.MOVERS), rig.listen(topics.MARKERS)
        rig.start()
        rig.until_success()
        assert rig.referee.contacts == 0
        assert np.median([mover.vx for message in movers for mover in message.movers]) == pytest.approx(
            -1.1, abs=0.1
        )
        assert any(marker.ns == "movers" and marker.points for each in drawn for marker in each.markers)


@pytest.mark.parametrize(
    "seed", [1, 8, 19, 456, pytest.param(2, marks=pytest.mark.long), pytest.param(3, marks=pytest.mark.long)]
)
def test_the_realistic_robot_avoids_these_crossing_boxes_and_is_not_led_off_by_a_slow_one(seed):
    referee = run(realistic(box_crossing(seed))).referee
    assert referee.contacts == 0
    assert referee.distance < 13.0


def test_the_referee_feels_a_box_by_its_outline():
    cart = {"path": [[3, -0.5], [3, 6]], "size": [2, 1.8], "speed": 1.0, "gives_way": False}
    simulator = Simulator(parse_mission(room(people=[cart])))
    simulator.advance(0.8)
    assert simulator.referee.contacts == 0
    simulator.advance(0.3)
    assert (simulator.referee.contacts, simulator.referee.driven_into) == (1, 0)
