"""Missions that stop, act, react and have wishes, driven in the simulator."""

import json

import pytest
from benchmarks.missions import reactive

from ht_bringup import InputError, Navigator
from ht_bringup.runs.runner import pass_on, simulate
from ht_common.mission.file import parse_mission
from ht_planner import Failure, TaskError
from ht_sim.ltl import ObservedLetter, holds
from ht_sim.simulator import Simulator

PLACES = {"a": [2, 1], "b": [4, 1], "c": [5.4, 1], "d": [1, 3], "e": [5, 3]}


def mission(task, work=None, simulation=None, **rest):
    regions = {name: {"center": at, "radius": 0.25} for name, at in PLACES.items()}
    for name, more in (work or {}).items():
        regions[name] = regions.get(name, {}) | more
    document = {
        "workspace": {"center": [3, 2], "size": [6, 4], "kappa": 0.9999},
        "regions": regions,
        "task": task,
        "signals": ["s", "t"],
        "robot": {"radius": 0.12, "max_speed": 0.8},
        "simulation": {"start": [0.6, 1, 0], "time_limit": 70, "lidar": {"beams": 90}, **(simulation or {})},
        **rest,
    }
    return parse_mission(json.dumps(document), "m.yaml")


def run(*arguments, **options):
    given = mission(*arguments, **options)
    navigator = Navigator(given)
    return simulate(given, navigator), navigator


def drive(navigator, simulator, until, answers=True):
    while not until():
        assert simulator.t < 60, navigator.reason
        if answers:
            pass_on(simulator, navigator)
        simulator.command(*navigator.step(simulator.t, simulator.measured_pose, simulator.scan()))
        simulator.advance(0.1)


def at(time, signal="s", **more):
    return {"at": time, "signal": signal, **more}


HALL = {"hall": {"polygon": [[2.8, 0], [3.2, 0], [3.2, 4], [2.8, 4]]}}


def test_the_robot_stands_for_the_wait_only_where_the_plan_needs_it():
    result, _ = run("F b & F c", {"a": {"wait": 20}, "b": {"wait": 3}}, {"realistic": True})
    assert result.success
    stood = {each.visit.region.name: each.visit.stood for each in result.referee.history.records}
    assert 3.0 <= stood["b"] < 4.5
    assert result.time < 20


def test_work_fits_between_two_letters_and_entering_is_enough_to_break_a_keep_out():
    result, _ = run("F(d & X b) & G !a", {name: {"wait": 1} for name in "abd"})
    assert (result.success, result.referee.word) == (True, ["d", "b"])
    assert not holds("G !a", [ObservedLetter("a", counts=False)])
    assert not holds("F a", [ObservedLetter("a", counts=False)])


def test_nothing_goes_on_until_the_action_is_answered():
    given = mission("F a", {"a": {"action": "pick"}})
    navigator, simulator = Navigator(given), Simulator(given)
    drive(navigator, simulator, lambda: simulator.t > 15, answers=False)
    assert (navigator.status, navigator.action, simulator.velocity) == ("running", "pick", (0, 0))
    assert not simulator.referee.satisfied
    navigator.finish_action()
    assert navigator.action is None
    drive(navigator, simulator, lambda: navigator.status == "succeeded", answers=False)


@pytest.mark.parametrize(
    ("task", "results", "attempts", "word"),
    [
        ("F(a | d)", [False], ["pick", "fetch"], ["a", "d"]),
        ("F a", [False, False, True], ["pick"] * 3, ["a"]),
    ],
)
def test_a_failed_action_is_done_without_or_tried_again(task, results, attempts, word):
    work = {"a": {"action": "pick"}, "d": {"action": "fetch"}}
    result, _ = run(task, work, {"actions": {"pick": {"results": results}}})
    assert (result.success, result.referee.word) == (True, word)
    assert [each["action"] for each in result.summary()["actions"]] == attempts


def test_an_action_that_always_fails_ends_the_mission_with_its_code():
    settings = {"planner": {"retries": 1}}
    result, navigator = run(
        "F a", {"a": {"action": "pick"}}, {"actions": {"pick": {"results": [False]}}}, settings=settings
    )
    assert navigator.failure is Failure.ACTION_FAILED
    assert result.reason == "the action pick failed 2 times in a"


def test_the_first_place_is_tried_again_when_the_other_is_walled_in():
    walls = [{"center": [1, 3], "size": [1.2, 1.2], "kappa": 1}]
    simulation = {"actions": {"pick": {"results": [False, True]}}, "obstacles": walls}
    result, _ = run("F(a | d)", {name: {"action": "pick"} for name in "ad"}, simulation)
    assert result.success


@pytest.mark.parametrize("answered", [False, True])
def test_a_restored_mission_neither_skips_nor_repeats_an_action(answered):
    given = mission("F(a & F b)", {"a": {"action": "pick", "wait": 1}})
    first, simulator = Navigator(given), Simulator(given)
    drive(first, simulator, lambda: first.action, answers=False)
    if answered:
        drive(first, simulator, lambda: not first.action)
    second = Navigator(given)
    second.restore_progress(first.save_progress())
    assert second.action == (None if answered else "pick")
    drive(second, simulator, lambda: second.status == "succeeded")
    assert len(simulator.actions.log) == 1
    assert simulator.referee.satisfied


def test_cancelling_withdraws_the_action_and_a_later_task_asks_for_it_anew():
    given = mission("F a", {"a": {"action": "pick"}})
    navigator, simulator = Navigator(given), Simulator(given)
    drive(navigator, simulator, lambda: navigator.action, answers=False)
    navigator.cancel_task(0)
    assert (navigator.action, navigator.failure) == (None, Failure.CANCELLED)
    navigator.finish_action()
    navigator.add_task("F a")
    drive(navigator, simulator, lambda: navigator.status == "succeeded")
    assert (len(simulator.actions.log), simulator.referee.word) == (1, ["a"])


@pytest.mark.parametrize(
    ("task", "events", "word"),
    [
        ("F c & G(s -> (!c U d)) & G !(a | b)", [at(1, duration=0)], ["d", "c"]),
        ("F c & G(s -> F d) & G !(a | b)", [at(1, duration=1)], ["d", "c"]),
        ("F c & (s -> d) & G !(a | b)", [at(1)], ["d", "c"]),
        ("F a & (s -> d)", [at(8, duration=0.2), at(16, duration=0.2)], ["a", "d"]),
        ("F(a & X b) & G(s -> F c)", [at(3.5, duration=0.2)], ["a", "b", "c"]),
        ("F d & F a & (!a U s)", [at(10)], ["d", "a"]),
        ("F(a & s)", [at(9, duration=0.1)], ["a"]),
        ("F(d & F(s & F a))", [at(0.5, duration=0.1), at(10, duration=0.1)], ["d", "a"]),
    ],
)
def test_signals(task, events, word):
    result, _ = run(task, simulation={"events": events})
    assert (result.success, result.referee.word) == (True, word), result.reason


def test_the_robot_waits_beyond_its_patience_where_only_a_signal_opens_the_way():
    options = {"settings": {"planner": {"patience": 2}}, "simulation": {"events": [at(0, duration=15)]}}
    result, _ = run("F e & G(s -> !hall)", HALL, **options)
    assert result.success
    assert next(t for t, name in result.referee.entries if name == "hall") > 15


def test_a_signal_that_shuts_the_region_that_the_robot_is_in_breaks_nothing():
    result, _ = run("F e & G(s -> !hall)", HALL, {"events": [{"on_reaching": "hall", "signal": "s"}]})
    assert result.success


def test_a_patrol_goes_on_while_another_task_waits_for_its_signal():
    result, _ = run("G F a & G F d & F c & (!c U s)", simulation={"time_limit": 25})
    assert len(result.referee.word) > 4
    assert "c" not in result.referee.word


def test_a_standing_order_wakes_a_mission_and_survives_a_restore():
    given = mission("F a & G(s -> F d)")
    navigator, simulator = Navigator(given), Simulator(given)
    drive(navigator, simulator, lambda: navigator.status == "succeeded")
    navigator.set_signal("s", True)
    navigator.set_signal("s", False)
    assert navigator.status == "running"
    restored = Navigator(given)
    restored.restore_progress(navigator.save_progress())
    drive(restored, simulator, lambda: restored.status == "succeeded")
    assert restored.word == ("a", "d")


def test_what_no_signal_could_mend_is_refused_or_fails():
    with pytest.raises(TaskError, match="unsatisfiable"):
        Navigator(mission("F(a & s) & G !a"))
    result, navigator = run("F c & G !s", simulation={"events": [at(1)]})
    assert navigator.failure is Failure.VIOLATED
    assert "s became true" in result.reason
    with pytest.raises(InputError, match="unknown signal 'z'"):
        navigator.set_signal("z", True)


@pytest.mark.parametrize(("cost", "given_up"), [(0.3, ["G !rug"]), (8, [])])
def test_a_wish_is_kept_unless_that_costs_more(cost, given_up):
    rug = {"rug": {"polygon": [[2.8, 0], [3.2, 0], [3.2, 3], [2.8, 3]]}}
    result, navigator = run("F c", rug, soft_tasks=[{"task": "G !rug", "cost": cost}])
    assert result.success
    assert list(navigator.given_up) == result.summary()["given_up"] == given_up
    assert ("gave up G !rug" in result.reason) == bool(given_up)


def test_a_wish_is_given_up_when_a_wall_turns_out_to_make_it_dear():
    rug = {"rug": {"polygon": [[2.8, 0], [3.2, 0], [3.2, 1.6], [2.8, 1.6]]}}
    simulation = {"obstacles": [{"center": [3, 2.8], "size": [0.1, 2.4]}], "lidar": {"range": 1.2}}
    wishes = [{"task": "G !rug", "cost": 5}, {"task": "F e", "cost": 4}, {"task": "F d & G !d", "cost": 9}]
    result, navigator = run("F c", rug, simulation, soft_tasks=wishes)
    assert result.success
    assert navigator.given_up == ("G !rug", "F d & G !d")
    assert "e" in result.referee.word


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"signals": ["a"]}, "signals.*already the name"),
        ({"signals": ["low battery"]}, "signals.*cannot be a signal's name"),
        ({"soft_tasks": [{"task": "G !rugg", "cost": 1}]}, r"soft_tasks\[0\].task.*unknown"),
        ({"soft_tasks": [{"task": "F a"}]}, r"soft_tasks\[0\].cost.*missing"),
        ({"work": {"a": {"wait": -1}}}, "regions.a.wait.*at least 0"),
    ],
)
def test_bad_input_names_the_file_and_the_key(change, message):
    with pytest.raises(InputError, match=f"m.yaml.*{message}"):
        Navigator(mission("F a", **change))


@pytest.mark.parametrize(
    "seed", [3, 11, 21, pytest.param(23, marks=pytest.mark.long), pytest.param(93, marks=pytest.mark.long)]
)
def test_random_formulas_come_out_right(seed):
    assert reactive.trial(seed).outcome in reactive.RIGHT
