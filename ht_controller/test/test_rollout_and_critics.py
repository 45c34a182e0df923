import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ht_common import Pose, Scan
from ht_common.settings import Robot
from ht_common.tracker.hazards import Hazards
from ht_controller.base_model import BaseModel, Motion
from ht_controller.estimator import Estimator
from ht_controller.handling import handling_for
from ht_controller.safety.candidates import dodges
from ht_controller.safety.choice import Option, best_with_stop, cheapest_first
from ht_controller.safety.courses import bent_towards
from ht_controller.safety.critics.contact import contact_cost, hazard_cost
from ht_controller.safety.critics.progress import progress_cost, turn_to_go
from ht_controller.safety.critics.stopping import intrusion, onto_movers
from ht_controller.safety.layer import SafetyLayer
from ht_controller.safety.rollout import (
    BRAKE,
    BRAKE_STRAIGHT,
    FOLLOW,
    SWEEP,
    Policy,
    RobotState,
    X,
    Y,
    roll_out,
)
from ht_controller.safety.surroundings import Surroundings
from ht_controller.safety.way import NO_WAY, Way, _way, free_along
from ht_controller.safety.weights import WEIGHTS, weights_among, weights_for
from ht_controller.side_slip import SideSlip
from ht_potentials.berth import free_length

ROBOT = Robot()
BODY = ROBOT.body


def start(v=0.5, delay=0.1, pivot=0.0):
    model = BaseModel(delay, 0.15, 1.0, 1.0, 1.0, 4.0, pivot, 0.0)
    return RobotState(0.0, Motion(0.0, 0.0, 0.0, v, 0.0), np.array([[-1.0, v, 0.0]]), model, BODY, 0.5, 2.0)


def corridor(room=0.6):
    points = np.column_stack((np.arange(60) / 10, np.zeros(60)))
    return Way(points, np.tile((0.0, 1.0), (60, 1)), np.full((60, 2), room), 0.1, 1.0, *np.empty((2, 0, 4)))


def follow(angle=0.0, speed=0.5, hold=3.2, v=0.5):
    return roll_out(start(v), Policy(angle=angle, speed=speed, hold=hold), corridor())[0]


def stop(v=0.5, w=0.0, **base):
    return roll_out(start(v, **base), Policy(v, w, BRAKE), NO_WAY)[0]


def person(at, velocity, doubt=0.0, chance=1.0):
    hazards, turns = Hazards.blank(1), np.linspace(0, math.tau, 12, endpoint=False)
    hazards.centres[0], hazards.velocities[0], hazards.radii[0] = at, velocity, 0.2
    hazards.outlines[0] = 0.2 * np.column_stack((np.cos(turns), np.sin(turns)))
    hazards.moving[0], hazards.standing[0], hazards.doubts[0, ::2] = chance, 1.0 - chance, doubt**2
    return hazards


def risk(path, hazards, gap=0.3, fixed_too=False):
    weights = WEIGHTS._replace(people_gap=gap)
    standing = hazard_cost(path, 0.0, BODY, hazards, 0, weights, 0.0)
    return contact_cost(path, 0.0, BODY, hazards, weights) + fixed_too * standing


def too_near(hazards, v=0.5, sharp_turns=0.4):
    return onto_movers(stop(v), 0.0, BODY, hazards, WEIGHTS, sharp_turns)


@given(st.floats(0.05, 2.0), st.floats(0.0, 0.6))
def test_a_stop_ends_at_rest_and_no_sooner_than_physics_allows(v, delay):
    path = stop(v, delay=delay)
    assert path[-1, SWEEP] < 0.01
    assert v * delay + v**2 / 2 < path[-1, X] < v * (delay + 0.45) + v**2 / 1.8


def test_a_base_that_slides_stops_farther_outside_the_bend():
    assert stop(w=1.5, pivot=0.15)[-1, Y] < stop(w=1.5)[-1, Y] - 0.03


@pytest.mark.parametrize("side", [-1, 1])
def test_a_dodge_goes_as_far_aside_as_there_is_room_and_then_along_the_way(side):
    path = follow(side * 0.8)
    assert side * path[-1, Y] == pytest.approx(0.6, abs=0.05) and np.abs(path[:, Y]).max() < 0.66


def test_waiting_and_stepping_aside_cost_time():
    straight, aside, waiting = (
        progress_cost(each, 0.5) for each in (follow(), follow(0.8), follow(speed=0.0))
    )
    assert straight < aside < waiting


def test_a_dodge_that_ends_facing_away_has_a_turn_to_go():
    assert turn_to_go(follow(), corridor(), start()) == pytest.approx(0.0, abs=0.01)
    assert turn_to_go(follow(2.4, speed=0.0), corridor(), start()) == pytest.approx(2.4, abs=0.2)


def test_to_stay_in_someones_way_costs_more_than_to_brush_past():
    def share_of_exposure(speed):
        path, walker = follow(speed=0.0, v=0.0), person((0.36, -0.3 * speed), (0.0, speed))
        return risk(path, walker) / contact_cost(path, 0.0, BODY, walker, WEIGHTS._replace(exposure=0.0))

    assert share_of_exposure(0.3) > 1.3 * share_of_exposure(2.0) > 1.3


def test_the_faster_it_would_drive_into_someone_the_more_it_is_to_blame():
    def blame(speed):
        path = roll_out(start(speed), Policy(speed=speed, hold=3.2), corridor())[0][:3]
        walker = person((0.38, 0.0), (0.0, 0.0))
        return risk(path, walker) / contact_cost(path, 0.0, BODY, walker, WEIGHTS._replace(approach=0.0))

    assert 1.0 < blame(0.1) < blame(0.4) < blame(0.8) < blame(1.2)


def test_a_collision_course_costs_much_a_dodge_little_and_a_distant_walker_nothing():
    oncoming = person((3.0, 0.0), (-1.0, 0.0))
    assert risk(follow(), oncoming) > 5 * risk(follow(1.2), oncoming) > 0.0
    assert risk(follow(), person((3.0, 3.0), (-1.0, 0.0))) == 0.0


def test_doubt_and_a_wider_people_gap_make_a_near_pass_dearer():
    passing, path = ((2.0, 1.05), (-1.0, 0.0)), follow()
    assert risk(path, person(*passing)) < WEIGHTS.negligible < risk(path, person(*passing, doubt=0.4))
    assert risk(path, person(*passing), gap=1.0) > WEIGHTS.negligible


@pytest.mark.parametrize(
    ("distance", "velocity", "doubt", "expected"),
    [
        (3.0, (-1.0, 0.4), 0.3, (-1.0, 0.0)),
        (3.0, (-1.0, -0.4), 0.14, (-1.0, -0.2)),
        (3.0, (-1.0, 0.4), 0.05, (-1.0, 0.4)),
        (1.0, (-1.0, 0.4), 0.3, (-1.0, 0.4)),
        (3.0, (-0.2, 1.0), 0.3, (-0.2, 1.0)),
    ],
)
def test_only_the_doubtful_course_of_someone_who_is_coming_from_afar_is_bent(
    distance, velocity, doubt, expected
):
    hazards = bent_towards(person((distance, 0.0), velocity, doubt), Pose())
    assert hazards.velocities[0] == pytest.approx(expected)


def test_the_course_of_what_comes_from_the_side_is_not_bent():
    hazards = bent_towards(person((3.0, 0.0), (-1.0, 0.4), 0.3), Pose(theta=1.0))
    assert hazards.velocities[0] == pytest.approx((-1.0, 0.4))


def test_driving_into_someone_costs_more_than_being_walked_into():
    assert risk(follow(), person((0.9, 0.0), (-0.5, 0.0))) > 2 * risk(
        follow(speed=0.0, v=0.0), person((0.9, 0.0), (-1.0, 0.0))
    )


def test_a_contact_that_is_expected_on_the_flank_may_be_the_robots_doing_while_it_is_in_doubt():
    def blame(doubt):
        beside, weights = person((-0.1, -0.7), (0.5, 0.6), doubt), WEIGHTS._replace(lingering=0.0)
        blamed, blameless = (
            contact_cost(follow()[:7], 0.0, BODY, beside, each)
            for each in (weights, weights._replace(approach=0.0))
        )
        return blamed / blameless

    assert blame(0.0) < 1.2 and blame(0.4) > 1.5


def test_someone_about_to_walk_over_the_end_of_the_way_counts_but_not_one_who_may_set_off_beside_it():
    short = corridor()._replace(
        **{key: getattr(corridor(), key)[:5] for key in ("points", "normals", "room")}
    )
    path = roll_out(start(), Policy(speed=0.5, hold=3.2), short)[0]
    assert risk(path, person((0.4, -2.2), (0.0, 1.0))) > 10 * WEIGHTS.negligible
    assert risk(path, person((0.4, -1.0), (0.0, 0.0), doubt=0.15, chance=0.4)) < WEIGHTS.negligible


def test_what_stands_still_counts_only_against_dodges():
    post = person((1.0, 0.0), (0.0, 0.0), chance=0.0)
    assert risk(follow(), post) == 0.0 < risk(follow(), post, fixed_too=True)


def test_a_stop_must_clear_the_returns_but_may_leave_one_that_is_too_near():
    def depth(*points):
        return intrusion(stop(), BODY, np.array(points), 0.02, 1.0)

    assert depth((2.0, 0.0), (-0.19, 0.0))[0] == 0.0
    assert depth((2.0, 0.0), (0.5, 0.0)) == (pytest.approx(0.07, abs=0.05), 1)


def test_a_stop_must_not_close_on_a_mover_but_one_may_come_from_behind():
    assert too_near(person((0.5, 0.8), (0.0, -1.0))) > 0.0
    assert too_near(person((-1.0, 0.0), (1.0, 0.0))) == 0.0


def test_a_stop_allows_for_someone_just_behind_to_draw_level_while_their_course_is_in_doubt():
    sure, doubtful = (person((-0.25, -0.7), (0.3, 0.5), doubt) for doubt in (0.0, 0.3))
    assert too_near(sure) == 0.0
    assert too_near(doubtful) > 0.0


def test_a_stop_allows_for_a_person_who_swerves_but_not_for_a_forklift():
    passing = person((1.0, 0.6), (-1.0, 0.0))
    assert too_near(passing) > 0.0
    assert too_near(passing._replace(lengths=np.array([2.0]))) == 0.0


def test_a_stop_allows_for_someone_who_is_expected_to_pass_behind_but_may_cut_in():
    assert too_near(person((0.1, -1.0), (-0.3, 0.8))) > 0.0
    assert too_near(person((0.1, -1.0), (-1.0, 0.3))) == 0.0


def test_where_people_turn_sharply_a_stop_allows_for_someone_who_is_leaving_to_come_back():
    leaving = person((0.8, 0.3), (0.6, 0.6))
    assert too_near(leaving, sharp_turns=0.0) == 0.0 < too_near(leaving, sharp_turns=1.0)


def test_someone_abeam_who_seems_slow_may_cut_in_too_while_that_is_in_doubt():
    sure, doubtful = (person((0.02, -0.6), (-0.4, 0.0), doubt) for doubt in (0.0, 0.4))
    assert too_near(sure, 0.2) == 0.0
    assert too_near(doubtful, 0.2) > 0.0


@given(st.integers(0, 10_000), st.floats(-math.pi, math.pi), st.floats(0.0, 3.0))
def test_the_boxes_round_a_way_s_edges_hide_none_that_a_line_meets(seed, angle, most):
    corners = np.random.default_rng(seed).normal(0.0, 0.3, (44, 2)).cumsum(axis=0)
    outline, line = np.hstack((corners[:-1], corners[1:])), (0.0, 0.0, math.cos(angle), math.sin(angle), most)
    assert free_along(_way(corridor().points, outline, 1.0, 0.1), *line) == free_length(outline, *line)


@pytest.mark.parametrize("side", [-1, 1])
def test_with_no_safe_stop_it_does_not_steer_into_a_wall_to_leave_a_mover_more_room(side):
    estimator, surroundings = Estimator(ROBOT, 0.1), Surroundings(ROBOT)
    surroundings.observe(0.0, Pose(), Scan([np.inf] * 360, -math.pi, math.tau / 360, 0.1, 8.0))
    estimator.t, estimator.motion, estimator.commands = start()[:3]
    surroundings.hazards = person((0.55, -side * 0.3), (-0.5, 0.0), doubt=0.5)
    layer = SafetyLayer(ROBOT, estimator, surroundings, 0.3)

    def braking():
        return layer.check((0.5, 0.0), (0.5, 0.0), 0.1, None, 0.5, False).command

    assert side * braking()[1] > 0.3
    surroundings.points = np.column_stack((np.linspace(-0.5, 1.0, 150), np.full(150, side * 0.19)))
    assert braking()[0] == pytest.approx(0.4) and side * braking()[1] <= 0.0


def test_a_base_that_understeers_must_also_be_able_to_stop_if_it_grips():
    estimator, surroundings = Estimator(ROBOT, 0.1), Surroundings(ROBOT)
    surroundings.observe(0.0, Pose(), Scan([np.inf] * 360, -math.pi, math.tau / 360, 0.1, 8.0))
    estimator.t, estimator.commands = 0.0, np.array([[-1, 0.5, 2]])
    estimator.motion = Motion(0.0, 0.0, 0.0, 0.5, 2.0)
    gripping = start().model
    layer, ends = SafetyLayer(ROBOT, estimator, surroundings, 0.3), []
    for model in (gripping, gripping._replace(understeer=1.0)):
        state = start()._replace(motion=estimator.motion, commands=estimator.commands, model=model)
        ends.append(roll_out(state, Policy(0.5, 2.0, BRAKE_STRAIGHT), NO_WAY)[0][-1, :2])
    estimator.identification.cautious = model
    inward = (ends[0] - ends[1]) / math.dist(*ends)
    surroundings.points = np.array([ends[0] + (BODY.reach + 0.035) * inward])
    assert layer.check((0.5, 2.0), (0.5, 2.0), 0.1, None, 0.5, False).command != (0.5, 2.0)
    assert not layer._stop(state, (0.5, 2.0)).is_safe


def test_the_best_first_search_ranks_dodges_as_judging_them_all_would():
    hazards = person((2.5, 0.1), (-1.0, 0.0)).joined(person((1.5, -1.5), (0.0, 0.8), doubt=0.2))
    table, weights = dodges(ROBOT, 1.0), WEIGHTS._replace(change=0.0)
    paths = [follow(*row) for row in table]
    turns = np.array([turn_to_go(path, corridor(), start()) for path in paths])
    delays = np.array([progress_cost(path, 0.5) for path in paths]) + weights.facing * turns
    costs = delays - delays.min() + [contact_cost(path, 0.0, BODY, hazards, weights) for path in paths]
    ranked = [cost for cost, _, _ in cheapest_first(start(), table, corridor(), hazards, weights, 0.0)]
    best = {}  # of those whose first commands are the same, within the limits of acceleration
    for cost, row in sorted(zip(costs, table.tolist(), strict=True)):
        _, v, w = roll_out(start(), Policy(math.nan, math.nan, FOLLOW, *row), corridor())
        best.setdefault((max(v, 0.4), min(max(w, -0.4), 0.4)), cost)
    assert len(best) > 5 and ranked == pytest.approx(list(best.values()))


@pytest.mark.parametrize(
    ("dearer_by", "after_a", "after_b", "sent"),
    [
        (9.0, (0.0, 0.0), (0.0, 0.0), "a"),
        (0.5, (0.0, 0.4), (0.0, 0.0), "b"),
        (9.0, (0.0, 0.4), (0.0, 0.0), "a"),
        (0.5, (0.0, 0.9), (0.0, 0.4), "b"),
        (999, (0.01, 0.0), (0.0, 0.9), "b"),
        (0.5, (0.01, 0.0), (0.01, 0.0), None),
    ],
)
def test_a_stop_near_a_mover_has_a_price_but_none_buys_one_on_a_return(dearer_by, after_a, after_b, sent):
    ranked = [Option(0.0, 0.0, "a"), Option(dearer_by, 0.0, "b")]
    first, best = best_with_stop(ranked, {"a": after_a, "b": after_b}.get, WEIGHTS)
    assert first.command == "a" and (best and best.command) == sent


def test_a_robot_that_needs_longer_to_step_aside_minds_a_later_contact_more():
    quick, slow, wide = Robot(max_speed=1.2, max_accel=1.5), Robot(max_speed=0.2), Robot(radius=0.5)
    fading = [weights_for(each, 0.3).fading for each in (quick, ROBOT, wide, slow)]
    assert fading == sorted(set(fading))


def test_a_later_contact_counts_less_in_a_crowd_but_not_among_the_pieces_of_a_cart():
    crowd = Hazards.blank(20)._replace(moving=np.ones(20))
    assert (
        weights_among(crowd, WEIGHTS).fading
        < 0.7 * weights_among(person((1.0, 0.0), (0.0, 1.0)), WEIGHTS).fading
    )
    assert weights_among(crowd._replace(lengths=np.full(20, 2.0)), WEIGHTS) == WEIGHTS


def test_only_a_robot_that_may_reverse_has_dodges_backwards():
    assert dodges(ROBOT, 1.0)[:, 1].min() == 0.0
    assert dodges(Robot(max_reverse_speed=0.2), 1.0)[:, 1].min() == -0.2


def test_the_hardest_braking_on_the_last_arc_is_always_a_candidate():
    assert (0.4, 0.8) in [
        pytest.approx(each) for each in handling_for(ROBOT).within_reach((0.5, 1.0), (0.5, -1.0), 0.1)
    ]


@given(st.floats(-0.1, 0.15))
def test_the_pivot_is_learned_through_corrections_of_the_pose(pivot):
    slip, random = SideSlip(ROBOT), np.random.default_rng(0)
    for step in range(150):
        turn = 0.15 * math.sin(step / 5)
        slip.observe(random.uniform(0, 0.5), turn, -pivot * turn + 0.02 * random.normal() * (step % 10 == 0))
    assert slip.fitted[0] + 0.25 * slip.fitted[1] == pytest.approx(pivot, abs=0.015)
