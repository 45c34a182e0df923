"""Missions that go wrong in the field, driven by the whole navigator and judged by the referee."""

import itertools
import math

import pytest
import yaml
from benchmarks.missions.driven import RIGHT, trial

from ht_bringup import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.mission.file import parse_mission
from ht_planner import Failure


def disc(x, y, radius=0.15, **more):
    return {"center": [x, y], "radius": radius, **more}


def box(x, y, width, height, **more):
    return {"center": [x, y], "size": [width, height], **more}


def drive(task, regions, observers=(), start=(0.5, 1.5, 0.0), patience=30, **simulation):
    """One run in a 4 × 3 m room. Observers are called with the navigator and the step."""
    document = {
        "workspace": box(2, 1.5, 4, 3, kappa=0.9999),
        "regions": regions,
        "task": task,
        "robot": {"radius": 0.1},
        "settings": {"planner": {"patience": patience}},
        "simulation": {"start": list(start), "time_limit": 60, "lidar": {"beams": 120}, **simulation},
    }
    mission = parse_mission(yaml.safe_dump(document), "case")
    navigator = Navigator(mission)
    return simulate(mission, navigator, [lambda step, f=f: f(navigator, step) for f in observers]), navigator


@pytest.mark.parametrize("start", [(0.105, 1.5, math.pi / 2), (0.13, 1.5, math.pi), (0.11, 0.11, -2.4)])
def test_starts_inside_the_margin_or_facing_a_wall(start):
    run, _ = drive("F a", {"a": disc(1, 1.2)}, start=start)
    assert run.status == "succeeded", run.reason


def test_goes_to_the_free_part_of_a_region():
    run, _ = drive("F a", {"a": disc(2, 1.5, 0.4)}, obstacles=[box(1.85, 1.5, 0.5, 1.2)])
    assert run.status == "succeeded", run.reason
    assert run.simulator.pose.x > 2.2


CAGE = [box(2, 1, 1.1, 0.1), box(2, 2, 1.1, 0.1), box(1.5, 1.5, 0.1, 1.1), box(2.5, 1.5, 0.1, 1.1)]


def test_takes_another_way_to_satisfy_the_task_when_a_region_is_walled_in():
    run, _ = drive("F(a | b)", {"a": disc(2, 1.5), "b": disc(3.7, 0.3)}, obstacles=CAGE)
    assert (run.status, run.referee.word) == ("succeeded", ["b"])


@pytest.mark.parametrize("obstacles", [CAGE, [box(2, 1.5, 0.7, 0.7)]])
def test_fails_by_name_after_waiting_when_a_region_cannot_be_reached(obstacles):
    regions = {"vault": disc(2, 1.5), "b": disc(3.6, 0.4)}
    run, navigator = drive("F vault & F b", regions, obstacles=obstacles, patience=3)
    assert navigator.failure is Failure.UNREACHABLE
    assert "vault" in navigator.reason
    assert run.referee.word == ["b"]
    assert run.time >= run.referee.entries[0][0] + 3


def test_goes_back_to_look_at_a_door_that_was_shut():
    walls = [box(2, 1.5, 0.1, 1.8)]
    doors = [box(2, 2.7, 0.1, 0.6, opens_at=9), box(2, 0.3, 0.1, 0.6)]
    lidar = {"beams": 120, "range": 0.8}
    run, _ = drive(
        "F a", {"a": disc(2.6, 2.6)}, start=(1.2, 2.6, 0), obstacles=walls, doors=doors, lidar=lidar
    )
    assert run.status == "succeeded", run.reason
    assert run.trace.table[:, 2].min() < 1.4  # it did try the other door


def test_only_b_remains_after_a_whatever_comes_between():
    regions = {"a": disc(1.2, 1.5), "b": disc(2.5, 1.5), "u": disc(1.5, 0.6)}
    run, _ = drive("F(a & F b)", regions, events=[{"on_reaching": "a", "task": "F u", "urgent": True}])
    assert (run.status, run.referee.word) == ("succeeded", ["a", "u", "b"])


@pytest.mark.parametrize(
    "forbidden",
    [
        disc(1.7, 1.5, 0.5),
        box(1.7, 1.5, 0.05, 1.6),
        {"polygon": [[1.2, 0.8], [2.2, 0.8], [2.2, 2.2], [1.2, 2.2], [2, 1.5]]},
    ],
)
def test_drives_round_a_forbidden_region_on_the_straight_line(forbidden):
    run, _ = drive("F b & G !r", {"b": disc(2.8, 1.5), "r": forbidden})
    assert (run.status, run.referee.word) == ("succeeded", ["b"])


def test_a_region_is_kept_out_of_only_while_it_would_do_harm():
    run, _ = drive(
        "(!r U key) & F(key & F home)",
        {"home": disc(0.5, 1.5), "r": disc(1.5, 1.5, 0.4), "key": disc(2.5, 1.5)},
    )
    assert (run.status, run.referee.word) == ("succeeded", ["home", "key", "r", "home"])


def test_does_not_run_on_into_a_region_that_the_visit_forbids():
    regions = {"a": disc(2, 1.5), "r": box(2.35, 1.5, 0.3, 1), "b": disc(3, 1.5)}
    run, _ = drive("F(a & F b) & G(a -> G !r)", regions)
    assert (run.status, run.referee.word) == ("succeeded", ["a", "b"])


def test_crosses_a_region_in_the_only_doorway_and_pays_for_it():
    regions = {"door": box(1.5, 1.5, 0.3, 0.8), "b": disc(2.4, 1.5), "wash": disc(2.4, 2.3)}
    walls = [box(1.5, 0.6, 0.1, 1.2), box(1.5, 2.4, 0.1, 1.2)]
    run, _ = drive("F b & G(door -> F wash)", regions, obstacles=walls)
    assert (run.status, sorted(run.referee.word)) == ("succeeded", ["b", "door", "wash"])


def test_commits_to_one_of_two_equal_plans():
    targets = []
    regions = {"left": disc(2, 2.5), "right": disc(2, 0.5)}
    watch = [lambda navigator, step: targets.extend(navigator.planner.plan.prefix[:1])]
    run, _ = drive("F left & F right", regions, watch, pose_noise=0.01, lidar={"beams": 120, "noise": 0.02})
    assert run.status == "succeeded", run.reason
    assert [name for name, _ in itertools.groupby(targets)] == run.referee.word


def test_arrives_with_the_heading_that_a_region_fixes_before_going_on():
    errors = []

    def watch(navigator, step):
        if navigator.reason == "going to b":
            errors.append(abs(math.remainder(step.pose.theta - 2.5, math.tau)))

    run, _ = drive("F(a & F b)", {"a": disc(1.4, 1.5, heading=2.5), "b": disc(2.2, 1, heading=-1.5)}, [watch])
    assert run.status == "succeeded", run.reason
    assert errors[0] < 0.11
    assert run.simulator.pose.theta == pytest.approx(-1.5, abs=0.11)


def test_a_noisy_pose_neither_misses_a_region_nor_counts_it_twice():
    run, navigator = drive("F(a & X(a & X b))", {"a": disc(1.2, 1.5), "b": disc(2, 1)}, pose_noise=0.01)
    assert run.status == "succeeded", run.reason
    assert navigator.planner.word == ("a", "a", "b")


def test_a_region_inside_another_is_entered_after_it():
    run, _ = drive(
        "F(desk & F room) & G !bin",
        {"desk": disc(2, 1.5), "room": box(2, 1.5, 1.2, 1.2), "bin": disc(1.55, 1.5, 0.1)},
    )
    assert (run.status, run.referee.word) == ("succeeded", ["room", "desk", "room"])


def test_goes_to_a_pose_round_what_is_forbidden():
    def send(navigator, step):
        if step.t == 0.0:
            navigator.planner.go_to((2.2, 1.5, 2.0))
            poses.clear()
        if navigator.reason.startswith("going to the pose"):
            poses.append(step.pose)

    poses = []
    run, _ = drive("F a & G !r", {"a": disc(2.2, 2.3), "r": disc(1.4, 1.5, 0.3)}, [send])
    assert (run.status, run.referee.word) == ("succeeded", ["a"])
    assert poses[-1] == pytest.approx((2.2, 1.5, 2.0), abs=0.25)


@pytest.mark.parametrize("seed", [1, 4, 7, 10, 14, 15, 22])
def test_the_driven_word_satisfies_a_random_formula(seed):
    result = trial(seed)
    assert result.outcome in RIGHT, result
