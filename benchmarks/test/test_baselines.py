import math
from dataclasses import replace

import numpy as np
import pytest
from benchmarks.baselines.costmap import Costmap
from benchmarks.baselines.orders import HERE, Agenda, Tours
from benchmarks.baselines.shortest import shortest_tour
from benchmarks.harness.measure import PEERS, measure
from scipy.ndimage import distance_transform_edt

from ht_common.geometry.squircle import Squircle
from ht_common.mission.file import parse_mission
from ht_common.sensing.scan import Beams

POST = """
workspace: {center: [0, 0], size: [6, 4], kappa: 0.9999}
regions: {goal: {center: [2, 0], radius: 0.2}}
task: F goal
robot: {radius: 0.2}
simulation:
  start: [-2, 0, 0]
  lidar: {range: 1.0, noise: 0.01}
  obstacles: [{center: [0, 0], size: [1.6, 1.6], kappa: 0}]
"""
# Two tangents to a circle of radius 1 from 2 m away and the arc between them, less the goal's radius.
ROUND_THE_POST = 2 * math.sqrt(3) + math.pi / 3 - 0.2


def test_the_shortest_tour_is_exact_round_a_post():
    assert shortest_tour(parse_mission(POST, "post"))[0] == pytest.approx(ROUND_THE_POST, rel=0.003)


@pytest.mark.parametrize(
    "peer",
    [pytest.param(peer, marks=pytest.mark.long) if peer == "dubins_rrt_star" else peer for peer in PEERS],
)
def test_a_peer_drives_round_an_unknown_post_and_repeats_itself(peer):
    berth = 1.5 if peer.endswith("_map") else 1.3  # a field bends its way from afar
    first, second = (measure(parse_mission(POST, "post"), peer) for _ in range(2))
    assert first.success
    assert ROUND_THE_POST < first.distance < berth * ROUND_THE_POST
    assert first.path == second.path


def test_a_run_without_progress_is_cut_short():
    mission = parse_mission(POST.replace("[1.6, 1.6], kappa: 0", "[0.2, 5], kappa: 1"), "wall")
    result = measure(replace(mission, simulation={**mission.simulation, "time_limit": 1000}), "a_star")
    assert not result.success
    assert result.reason.startswith("no progress")
    assert result.time < 100


def test_the_costmap_is_the_distance_to_what_is_marked_and_not_cleared():
    costmap = Costmap(Squircle((0, 0), (6, 6), kappa=1.0), radius=0.2)
    angles, hit = np.linspace(-math.pi, math.pi, 720), np.full(720, True)
    for distance in (1.0, 1.3, 1.3, 1.3, 1.3):
        costmap.add(Beams(np.zeros((720, 2)), angles, np.full(720, distance), hit))
    expected = np.minimum(distance_transform_edt(costmap.clearance > 0), 10.0)
    assert np.minimum(costmap.clearance, 10.0)[20:-20, 20:-20] == pytest.approx(expected[20:-20, 20:-20])
    assert costmap.clearances(np.array([[1.0, 0.0]])) == pytest.approx(0.3, abs=0.05)


def test_the_agenda_keeps_precedence_and_serves_urgent_tasks_first():
    agenda = Agenda("abcu", "F((a | b) & F c)")
    assert agenda.orders == [("a", "c"), ("b", "c")]
    agenda.enter("b")
    agenda.add_task("F u", urgent=True)
    assert agenda.orders == [("u", "c")]


def test_tours_change_order_once_a_leg_is_clearly_longer():
    tours, orders = Tours(), [("a", "b"), ("b", "a")]
    for to_a, first in ((1.0, "a"), (2.1, "a"), (3.0, "b")):
        legs = {(HERE, "a"): to_a, (HERE, "b"): 2.0, ("a", "b"): 1.0, ("b", "a"): 1.0}
        assert tours.shortest(orders, ("a", "b"), lambda *leg, legs=legs: legs[leg])[0] == first


def test_a_peer_that_is_told_the_lag_loses_little_to_it():
    ideal = measure(parse_mission(POST, "post"), "a_star")
    slow = measure(parse_mission(POST + "  command_delay: 0.3\n  command_lag: 0.25\n", "post"), "a_star")
    assert slow.success
    assert slow.time < ideal.time + 1.0
    assert slow.turning < 1.3 * ideal.turning
