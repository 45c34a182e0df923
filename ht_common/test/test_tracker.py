"""Velocities from scans of the simulator's movers, seen by a robot that stands or drives."""

import json
import math

import numpy as np
import pytest

from ht_common import Pose, Scan, Squircle
from ht_common.mission.file import parse_mission
from ht_common.settings import Robot
from ht_common.tracker.tracker import Tracker
from ht_sim.simulator import Simulator
from ht_sim.surfaces import Surfaces


def watch(*args, **simulation):
    """The hazards after each scan."""
    return [each.hazards for each in track(*args, **simulation)]


def track(seconds, command=(0.0, 0.0), **simulation):
    document = {
        "workspace": {"center": [0, 0], "size": [12, 9], "kappa": 1},
        "regions": {"g": {"center": [4, 0], "radius": 0.3}},
        "task": "F g",
        "simulation": {"start": [0, 0, 0], "realistic": True, "lidar": {"range": 8}, **simulation},
    }
    simulator, tracker, seen = Simulator(parse_mission(json.dumps(document))), Tracker(Robot()), []
    simulator.command(*command)
    while simulator.t < seconds:
        if scan := simulator.scan():
            seen.append(tracker.observe(simulator.t, simulator.measured_pose, scan))
        simulator.advance(0.1)
    return seen


def mover(start, velocity, **shape):
    path = [start, (np.array(start) + 30 * np.array(velocity)).tolist()]
    return {"path": path, "speed": float(np.hypot(*velocity)), "gives_way": False, **shape}


def in_view(hazards):
    return hazards.only(
        (hazards.standing + hazards.moving > 0.99) & (np.abs(hazards.centres) < 4).all(axis=1)
    )


@pytest.mark.parametrize(
    ("velocity", "shape"),
    [
        ((0.0, 1.1), {}),
        ((0.9, 0.0), {}),
        ((-0.3, 2.4), {}),
        ((0.0, 1.0), {"legs": True}),
        ((0.0, 0.5), {"size": [2.4, 1.1]}),
        ((0.0, 0.15), {"size": [0.5, 0.5]}),
    ],
    ids=["crossing", "leaving", "running", "legs", "forklift", "chair"],
)
def test_all_of_a_thing_gets_its_velocity(velocity, shape):
    seconds = 3.0 if "size" in shape else 1.3
    found = in_view(watch(seconds, people=[mover([2.0, -1.0], velocity, **shape)])[-1])
    assert len(found.moving) and (found.moving > 0.5).all()
    share = 0.5 if "size" in shape else 0.25  # only its ends show how fast a box slides along its side
    assert np.hypot(*(found.velocities - velocity).T).max() < 0.06 + share * np.hypot(*velocity)


@pytest.mark.parametrize("speed", [0.15, 0.3])
def test_a_slow_cart_that_slides_along_its_side_keeps_its_true_speed(speed):
    seen = watch(8.0, people=[mover([1.5, -1.5], (0.0, speed), size=[2.2, 0.8])])[-8:]
    for hazards in seen:
        cart = hazards.only(np.abs(hazards.centres[:, 0] - 1.5) < 0.5)
        cart = cart.only(np.abs(cart.centres[:, 1]) < 3.0)
        assert (cart.moving == 1.0).all()
        assert np.hypot(*(cart.velocities - (0.0, speed)).T).max() < 0.06


def test_a_cart_that_sets_off_is_not_taken_to_be_slower_than_it_is():
    tracker, angles, errors = Tracker(Robot()), np.radians(np.arange(360)), []
    for i in range(21):
        speed = max(i / 5 - 3.0, 0.0)  # it gains 1 m/s in each second
        cart = Squircle((1.5, speed**2 / 2 - 1.8), (0.6, 1.2), kappa=1.0)
        ranges = Surfaces.of_polygons([cart.outline()]).cast(0.0, 0.0, angles, 8.0)
        scan = Scan(ranges + np.random.default_rng(i).normal(0.0, 0.01, 360), 0.0, math.radians(1), 0.1, 8.0)
        hazards = tracker.observe(i / 5, Pose(), scan).hazards
        errors += (hazards.velocities[hazards.moving > 0.9, 1] - speed).tolist()
    assert len(errors) >= 4 and min(errors) > -0.2


def test_a_large_cart_is_doubted_to_either_side_since_it_may_be_turning():
    def doubts(size):
        seen = in_view(watch(3.0, people=[mover([2.0, -4.5], (0.0, 1.0), size=size)])[-1])
        return np.sqrt(seen.doubts[seen.moving > 0.9][:, (0, 2)].mean(axis=0))

    (aside, along), (small_aside, _) = doubts([2.4, 1.1]), doubts([0.6, 0.5])
    assert aside > 0.25 > max(along, small_aside)


def test_someone_is_known_to_move_at_the_second_sighting_but_with_more_doubt():
    seen = [in_view(each) for each in watch(2.5, people=[mover([3.0, 0.0], (-1.0, 0.0), at=1.0)])]
    _, second, *_, last = (each for each in seen if len(each.moving))
    assert second.moving.max() > 0.5 and second.velocities[0, 0] < -0.5
    assert second.doubts[0, ::2].sum() > 2 * last.doubts[0, ::2].sum()


def test_the_course_of_someone_who_comes_head_on_is_known_well_enough_to_choose_a_side():
    seen = watch(2.6, (0.3, 0.0), people=[mover([4.5, 0.2], (-1.1, 0.0))])[5:]
    assert np.sqrt(np.mean([in_view(each).velocities[0, 1] ** 2 for each in seen])) < 0.05


@pytest.mark.parametrize("sweep", [False, True])
def test_someone_right_behind_is_not_cut_in_two_by_the_start_of_the_sweep(sweep):
    seen = watch(1.5, people=[mover([-3.0, 0.0], (1.0, 0.0))], lidar={"range": 8, "sweep": sweep})[-1]
    assert in_view(seen).velocities.tolist() == [pytest.approx([1.0, 0.0], abs=0.12)]


def test_someone_who_comes_out_from_behind_a_wall_is_soon_known_to_move():
    wall, person = {"center": [1.0, -1.5], "size": [0.1, 3.0]}, mover([1.5, -2.0], (0.0, 0.6), radius=0.1)
    seen = [each.only(each.centres[:, 0] > 1.25) for each in watch(4.5, obstacles=[wall], people=[person])]
    assert [each.moving.max() for each in map(in_view, seen) if len(each.moving)][2] > 0.5


def test_someone_who_turns_a_corner_soon_has_the_new_velocity():
    person = {"path": [[2, -2], [2, 0.5], [-3, 0.5]], "speed": 1.0, "gives_way": False}
    found = in_view(watch(3.4, people=[person])[-1])
    assert np.hypot(*(found.velocities[0] - (-1.0, 0.0))) < 0.3


def test_among_people_the_velocity_of_one_who_stands_comes_to_be_known():
    post = {"center": [2, 1.5], "size": [0.4, 0.4], "kappa": 0}
    found = in_view(watch(3.0, people=[mover([-2.0, -2.0], (0.0, 1.0))], obstacles=[post])[-1])
    (standing,) = np.flatnonzero(found.centres[:, 0] > 1.0)
    assert found.moving[standing] > 0.0 and np.hypot(*found.velocities[standing]) < 0.05
    assert np.sqrt(found.doubts[standing, 0]) < 0.08


def test_someone_who_turns_right_round_is_soon_known_to_come_back():
    person = {"path": [[1, 0.5], [3, 0.5], [-3, 0.5]], "speed": 1.0, "gives_way": False}
    assert in_view(watch(2.7, people=[person])[-1]).velocities[0, 0] < -0.5


def test_walls_and_furniture_stand_still_while_the_robot_drives_and_its_pose_is_corrected():
    posts = [{"center": [x, 1.0], "size": [0.3, 0.2]} for x in (1, 2, 3)]
    seen = watch(6.0, (0.5, 0.0), obstacles=posts, lidar={"range": 8, "sweep": False})
    assert np.mean([each.moving.any() for each in seen]) < 0.1


def test_a_wall_close_beside_the_way_does_not_slide_along_with_the_robot():
    wall = {"center": [1.0, 0.25], "size": [6.0, 0.04]}
    seen = watch(7.0, (0.5, 0.0), obstacles=[wall], lidar={"range": 8, "sweep": False})
    assert np.mean([((each.standing < 0.5) & (each.lengths > 0.7)).any() for each in seen]) < 0.1


def test_someone_who_walks_behind_a_pillar_is_still_expected():
    pillar = {"center": [1.5, 0], "size": [0.3, 0.8]}
    hazards = watch(2.3, obstacles=[pillar], people=[mover([3.0, -2.2], (0.0, 1.0))])[-1]
    unseen = hazards.only((hazards.standing == 0.0) & (hazards.moving > 0.3))
    assert np.hypot(*(unseen.centres - (3.0, 0.0)).T).min() < 0.45


@pytest.mark.parametrize("lidar_range", [1.0, 8.0])
@pytest.mark.parametrize("seed", range(4))
def test_a_small_robot_that_comes_past_the_end_of_a_screen_is_no_part_of_it(lidar_range, seed):
    screen = {"center": [0.62, 0.58], "size": [0.04, 0.6], "kappa": 1}
    other = mover([1.0, 0.0], (-0.4, 0.0), radius=0.1)
    seen = watch(0.9, people=[other], obstacles=[screen], lidar={"range": lidar_range}, seed=seed)[-1]
    nearest = np.argmin(np.hypot(*(seen.centres - (0.6, 0.0)).T))
    assert seen.lengths[nearest] < 0.3 and seen.moving[nearest] > 0.5


def test_it_stays_busy_while_someone_who_has_stopped_is_in_view():
    def is_busy_after(y):
        return track(25.0, people=[{"path": [[1.5, y], [-0.1, y]], "speed": 1.0}])[-1].is_busy

    stops_before_the_robot, passes_and_leaves = 0.0, 1.0
    assert is_busy_after(stops_before_the_robot) and not is_busy_after(passes_and_leaves)


@pytest.mark.parametrize("among_people", [False, True])
def test_among_people_something_small_is_mapped_only_once_it_has_stood_a_while(among_people):
    post = {"center": [4.3, 0.0], "size": [0.3, 0.3]}
    people = [mover([0.5, y], (0.5, 0.0)) for y in (-1.5, 1.5)] * among_people
    seen = track(6.0, (0.4, 0.0), people=people, obstacles=[post], lidar={"range": 3})
    on_post = [each.on_movers[each.beams.hit & (np.abs(each.beams.ends[:, 1]) < 0.3)] for each in seen]
    is_held_back = [bool(each.all()) for each in on_post if len(each)]
    assert is_held_back[:2] == [among_people] * 2 and not any(is_held_back[5:]) and len(is_held_back) > 8


def test_what_comes_into_a_short_lidars_range_may_move_from_the_first_sighting():
    seen = watch(2.0, people=[mover([1.6, 0.0], (-0.5, 0.0), radius=0.1)], lidar={"range": 1.0})
    first = next(each for each in seen if len(each.moving) and each.radii[0] > 0.03)
    assert first.moving[0] > 0.25 and first.velocities[0, 0] < 0.0


@pytest.mark.parametrize("noise", [0.01, 0.04])
def test_noise_does_not_break_a_near_wall_into_things_as_small_as_people(noise):
    seen = track(8.0, start=[0, 3.8, 0], lidar={"range": 8, "beams": 720, "noise": noise})
    assert seen[-1].noise > 0.6 * noise
    near = [each.hazards.lengths[np.abs(each.hazards.centres[:, 0]) < 2.0] for each in seen[-10:]]
    assert np.sum(np.concatenate(near) < 1.0) < len(near)
