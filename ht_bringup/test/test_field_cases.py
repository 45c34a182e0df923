"""Faults of real lidars and bases, each driven through Navigator in a 6 × 4 m room."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ht_bringup import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.mission.file import parse_mission
from ht_sim.simulator import Simulator


class Faulty(Navigator):
    """Gets each scan as ``driver`` reports it."""

    def __init__(self, mission, driver):
        super().__init__(mission)
        self.driver, self.reasons = driver, []

    def step(self, t, pose, scan=None):
        command = super().step(t, pose, scan and self.driver(scan))
        self.reasons.append(self.reason)
        return command


def run(driver=lambda scan: scan, robot=None, settings=None, goal=None, size=(6, 4), **simulation):
    document = {
        "workspace": {"center": [size[0] / 2, size[1] / 2], "size": size, "kappa": 0.9999},
        "regions": {"g": {"center": [5, 2], "radius": 0.2, **(goal or {})}},
        "task": "F g",
        "robot": robot or {},
        "settings": settings or {},
        "simulation": {"start": [1, 2, 0], "time_limit": 90, **simulation},
    }
    mission = parse_mission(json.dumps(document))
    navigator = Faulty(mission, driver)
    result = simulate(mission, navigator)
    assert result.referee.collisions == 0
    return result, navigator


def succeed(*arguments, **more):
    result, navigator = run(*arguments, **more)
    assert result.status == "succeeded", result.reason
    return result, navigator


def wall(door, y=2.0):
    return [{"center": [3, y + side * (2 + door / 2)], "size": [0.12, 4], "kappa": 1} for side in (-1, 1)]


def reading(value, where):
    def driver(scan):
        return replace(scan, ranges=np.where(where(scan), value, scan.ranges))

    return driver


BLIND = {"range_min": 0.45, "too_close": "inf", "noise": 0.005}


@pytest.mark.parametrize("door_y", [1.0, 2.0, 3.1])
def test_a_blind_ring_erases_no_wall(door_y):
    result, _ = succeed(obstacles=wall(0.7, door_y), lidar=BLIND)
    assert result.referee.least_clearance > 0.08


@pytest.mark.parametrize("heading", [0.0, 0.7, 3.0])
@pytest.mark.parametrize("obstacles", [wall(0.7, 0.8), [{"center": [2.97, 2], "size": [0.06, 0.25]}]])
def test_starting_with_something_inside_the_blind_ring(heading, obstacles):
    _, navigator = succeed(obstacles=obstacles, lidar=BLIND | {"range": 8}, start=[2.62, 2, heading])
    assert "reaches 0.27 m past the body" in navigator.reasons[0]


def test_the_gaps_between_things_in_a_hall_are_not_taken_for_shadows_from_inside_the_blind_ring():
    posts = [
        {"center": [3 + 1.5 * math.cos(a), 3 + 1.5 * math.sin(a)], "size": [0.2, 0.2]} for a in range(1, 7)
    ]
    result, _ = succeed(
        size=(9, 6), walls=False, obstacles=posts, lidar=BLIND | {"range": 8}, start=[3, 3, 0]
    )
    assert result.time < 10


@pytest.mark.parametrize("heading", [0.0, 3.0])
@pytest.mark.parametrize("told", [{}, {"masked_sectors": [[1.05, -1.05]]}])
def test_a_masked_sector_that_reads_as_empty(heading, told):
    driver = reading(4.5, lambda scan: np.abs(scan.angles) > 1.05)
    result, navigator = succeed(
        driver, settings={"lidar": told}, obstacles=wall(0.8, 0.7), start=[2.3, 3, heading]
    )
    assert result.time < 25
    assert told or "masked" in navigator.findings()["lidar"][0]


def test_a_driver_that_reports_no_return_as_more_than_its_range_is_not_masked():
    driver = reading(4.5, lambda scan: np.isinf(scan.ranges))
    _, navigator = succeed(driver, size=(16, 12), start=[1, 2, 2.5])
    assert navigator.findings()["lidar"] == []


def test_what_travels_with_the_robot_is_the_robot():
    posts = reading(-math.inf, lambda scan: np.abs(scan.angles % (math.pi / 2) - math.pi / 4) < 0.06)
    result, navigator = succeed(posts, {"radius": 0.105}, obstacles=wall(0.6, 1), lidar={"range_min": 0.12})
    assert result.time < 16
    assert "parts of the robot" in navigator.findings()["lidar"][0]


def test_a_real_post_beside_the_robot_is_not_taken_for_its_own():
    post = {"center": [1.215, 2], "size": [0.04, 0.04], "kappa": 0}
    result, _ = succeed(obstacles=[post])
    assert any(shape.distance([1.215, 2])[0] < 0.03 for shape in result.trace.obstacles.shapes.values())


@pytest.mark.parametrize("seed", range(3))
def test_veiling_points_do_not_shut_a_door(seed):
    lidar = {"mixed_pixels": 1, "range": 8, "noise": 0.005}
    result, _ = succeed(obstacles=wall(0.55), lidar=lidar, start=[1, 1 + seed, 0], seed=seed)
    assert result.time < 14


@pytest.mark.long
def test_lost_returns_that_read_as_empty_erase_nothing():
    lost = reading(math.inf, lambda scan: np.isnan(scan.ranges))
    world = {"obstacles": wall(0.7, 1), "realistic": True}
    shapes = np.zeros(2)
    for seed in range(6):  # one run's count of shapes varies by more than the effect
        as_empty, as_nothing = succeed(lost, seed=seed, **world)[0], succeed(seed=seed, **world)[0]
        shapes += len(as_empty.trace.obstacles.shapes), len(as_nothing.trace.obstacles.shapes)
        assert as_empty.time < 1.1 * as_nothing.time
    assert shapes[0] <= 1.25 * shapes[1]


@pytest.mark.parametrize("seed", range(4))
def test_a_tight_door_seen_aslant_is_looked_at_before_giving_up(seed):
    succeed(
        robot={"radius": 0.3}, obstacles=wall(0.68, 3.2), start=[2.2, 0.5, 1.5], realistic=True, seed=seed
    )


def test_a_door_that_is_too_narrow_is_looked_at_and_then_given_up():
    result, navigator = run(
        robot={"radius": 0.3}, obstacles=wall(0.5, 3.2), start=[1, 0.6, 0], lidar={"range": 8}
    )
    assert navigator.failure == "unreachable"
    assert np.hypot(*(result.trace.table[:, 1:3] - (3, 3.2)).T).min() < 0.8


@pytest.mark.parametrize("nothing", [math.nan, 0.0])
def test_a_lidar_with_no_reading_for_no_return_in_a_large_hall(nothing):
    hall = {"size": (16, 12), "start": [8, 6, 0], "goal": {"center": [11, 7]}}
    driver = reading(nothing, lambda scan: np.isinf(scan.ranges))
    _, navigator = run(driver, **hall)
    assert "lidar.invalid_is_empty" in navigator.reasons[5]
    assert navigator.failure == "stuck" and "lidar.invalid_is_empty" in navigator.reason
    succeed(driver, settings={"lidar": {"invalid_is_empty": True}}, **hall)


def stamped_at_the_end(scan):
    return scan if scan.stamp is None else replace(scan, stamp=scan.stamp + 359 * scan.time_increment)


def listed_backwards(scan):
    last = scan.angles[-1]
    return replace(scan, ranges=scan.ranges[::-1], angle_min=last, angle_increment=-scan.angle_increment)


@pytest.mark.parametrize(
    "driver, told, placed",
    [
        (lambda scan: scan, {}, True),
        (stamped_at_the_end, {}, True),
        (
            lambda scan: listed_backwards(stamped_at_the_end(scan)),
            {"stamp": "end", "reversed_sweep": True},
            True,
        ),
        (lambda scan: replace(scan, stamp=None), {}, False),
    ],
)
def test_each_beam_of_a_sweep_is_placed_at_its_own_time(driver, told, placed):
    errors = []

    def watch(step):
        if step.scan:
            errors.extend(simulator_world.distance(*point) for point in step.scan.beams(step.pose).points)

    document = {
        "workspace": {"center": [3, 2], "size": [6, 4], "kappa": 0.9999},
        "regions": {"g": {"center": [4, 2], "radius": 0.2}},
        "task": "F g",
        "settings": {"lidar": told},
        "simulation": {"start": [2, 2, 3], "lidar": {"rate": 5, "sweep": True}},
    }
    mission = parse_mission(yaml.safe_dump(document))
    simulator_world = Simulator(mission).world
    simulate(mission, Faulty(mission, driver), [watch])
    assert (max(errors) < 0.03) if placed else (max(errors) > 0.2)


def at_rest_and_aligned(result, heading):
    return abs(math.remainder(result.simulator.pose.theta - heading, math.tau)) <= 0.05


@pytest.mark.long
@settings(max_examples=25, phases=[Phase.generate])
@given(
    st.fixed_dictionaries(
        {
            "max_speed": st.floats(0.2, 1.2),
            "max_turn_rate": st.floats(0.8, 3.0),
            "max_accel": st.floats(0.3, 2.5),
            "max_turn_accel": st.floats(0.5, 6.0),
            "min_speed": st.floats(0.0, 0.08),
            "min_turn_rate": st.floats(0.0, 0.3),
        }
    ),
    st.floats(0.0, 0.3),
    st.floats(0.0, 0.25),
    st.floats(-3.1, 3.1),
)
def test_a_heading_is_met_only_at_rest_and_aligned(robot, delay, lag, heading):
    result, _ = succeed(
        robot=robot,
        goal={"heading": heading},
        command_delay=delay,
        command_lag=lag,
        start=[3, 2, 0],
        lidar={"beams": 90},
    )
    assert at_rest_and_aligned(result, heading)
    assert result.simulator.t - result.time < 0.15  # it had nothing left to brake


def test_a_base_that_changes_its_turn_rate_gently_does_not_overshoot_its_dock():
    result, _ = succeed(robot={"max_turn_rate": 1.0, "max_turn_accel": 0.5}, goal={"heading": 1.57})
    assert at_rest_and_aligned(result, 1.57)


@pytest.mark.parametrize("heading", [1.57, 3.0])
def test_a_deadband_that_nobody_declared_is_learned(heading):
    result, _ = succeed(goal={"heading": heading}, min_speed=0.05, min_turn_rate=0.2)
    assert at_rest_and_aligned(result, heading) and result.time < 30


@pytest.mark.parametrize("heading", [1.0, 2.0, 3.0])
def test_it_does_not_circle_a_goal_that_is_only_centimetres_wide(heading):
    result, _ = succeed(goal={"radius": 0.015, "wait": 0.1}, start=[4.6, 2, heading], realistic=True)
    assert result.referee.turning < 6.0 and result.time < 7


def test_steering_against_slipping_wheels_is_not_taken_for_a_deadband_or_a_long_delay():
    world = {"size": (24, 4), "goal": {"center": [23, 2]}, "wheel_slip": 0.04, "command_delay": 0.1}
    learned = succeed(robot={"max_speed": 1.0}, **world)[1].findings()["base"]
    assert learned["min_turn_rate"] == 0.0 and learned["delay"] < 0.2


@pytest.mark.long
def test_a_base_that_does_not_move_ends_in_a_failure_that_says_so():
    # It waits five minutes, in case it is a stop button. Few beams make those quick to simulate.
    _, navigator = run(min_speed=5, min_turn_rate=10, time_limit=400, lidar={"beams": 90, "rate": 5})
    assert navigator.failure == "stuck" and "does not move as it is told" in navigator.reason


def test_commands_stay_within_the_wheels_limit():
    burger = {"radius": 0.105, "max_speed": 0.22, "max_wheel_speed": 0.21, "wheel_separation": 0.16}
    result, _ = succeed(robot=burger, obstacles=wall(0.5, 0.8), realistic=True)
    v, w = result.trace.table[:, 4:].T
    assert (v + 0.08 * np.abs(w)).max() == pytest.approx(0.21)


@pytest.mark.parametrize("truth", [{"max_accel": 0.5}, {"max_turn_accel": 1.6}, {"max_wheel_speed": 0.7}])
def test_a_base_that_is_weaker_than_declared_gets_through_a_door_and_is_reported(truth):
    fast = {"max_speed": 1.1, "max_accel": 1.3}
    result, _ = succeed(robot=fast, obstacles=wall(0.7, 1), realistic=True, start=[1, 3, 1], **truth)
    [(name, limit)] = truth.items()
    assert not result.trace.faults and result.summary()["base"][name] == pytest.approx(limit, rel=0.15)


def test_the_summary_shows_what_was_learned_of_the_base():
    base = succeed(obstacles=wall(0.7, 1), realistic=True)[0].summary()["base"]
    assert (base["delay"], base["lag"]) == pytest.approx((0.1, 0.15), abs=0.04)
