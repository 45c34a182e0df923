"""Travel costs and routes, as the task planner asks for them."""

import math

import pytest
import shapely

from ht_common import Pose, Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import PlannerSettings, Robot, Settings
from ht_planner.motion import MotionPlanner, Stop

ROBOT = Robot(radius=0.15)
START = Pose(1.0, 3.0, 0.0)
A, B = Region.disc("a", (7.0, 3.0), 0.2), Region.disc("b", (7.0, 5.0), 0.2)
POST = Squircle((4, 3), (1, 1), kappa=0.0)
WALL = Squircle((4, 3), (0.1, 7), kappa=1.0)


def planner_for(*regions, obstacles=(), pose=START, method="harmonic_tree"):
    settings = Settings(planner=PlannerSettings(method=method))
    named = {region.name: region for region in regions}
    planner = MotionPlanner(Mission(Squircle((4, 3), (8, 6)), named, "", ROBOT, settings=settings))
    planner.update(0.0, pose, ObstacleMap.of(obstacles))
    return planner


def line_of(route):
    return shapely.LineString([route.origin, *(waypoint.position for waypoint in route.waypoints)])


def test_travel_in_the_open_costs_the_distance_and_the_first_turn():
    planner = planner_for(A, B)
    ahead, behind = planner.travel(START, "a"), planner.travel(START._replace(theta=math.pi), "a")
    assert ahead.cost == pytest.approx(6.0, abs=0.1)
    assert behind.cost - ahead.cost == pytest.approx(planner.weights[0] * math.pi, abs=0.02)
    assert planner.travel("a", "b")[1:] == pytest.approx((math.pi / 2, math.pi / 2), abs=0.1)


def test_an_edge_goes_with_its_passage_and_comes_back():
    planner = planner_for(A)
    before, version = planner.travel(START, "a"), planner.version
    planner.update(0.1, START, ObstacleMap.of([WALL]))
    assert planner.version > version
    assert planner.travel(START, "a") is None
    assert planner.route([Stop("a")]) is None
    planner.update(1.0, START, ObstacleMap())
    assert planner.travel(START, "a") == before
    assert A.contains(planner.route([Stop("a")]).waypoints[-1].position)


def test_a_route_is_kept_until_it_is_blocked_and_shortened_when_the_obstacle_goes():
    planner, stops = planner_for(A), [Stop("a")]
    straight = planner.route(stops)
    planner.update(2.0, Pose(1.5, 3.02, 0.0), ObstacleMap.of([Squircle((4, 5), (1, 1))]))
    assert planner.route(stops) is straight
    planner.update(2.1, Pose(1.55, 3.02, 0.0), ObstacleMap.of([Squircle((4, 2), (0.1, 6))]))
    assert line_of(planner.route(stops)).length > 6.5
    assert planner.detours == 1
    planner.update(4.0, Pose(1.55, 3.02, 0.0), ObstacleMap())
    assert len(planner.route(stops).waypoints) == 1


def test_a_change_off_the_route_may_wait_but_not_one_on_it():
    planner, stops, aside = planner_for(A), [Stop("a")], Squircle((4, 5), (1, 1))
    planner.update(0.0, START, ObstacleMap.of([Squircle((1, 5), (0.2, 0.2))]))
    straight, version = planner.route(stops), planner.version
    planner.update(0.1, START, ObstacleMap.of([aside]))
    assert (planner.route(stops), planner.version) == (straight, version)
    planner.update(0.2, START, ObstacleMap.of([aside, POST]))
    assert planner.route(stops).reason == "the way was blocked"
    version = planner.version
    planner.update(2.3, START, ObstacleMap.of([POST]))
    assert planner.version > version


def test_the_route_stays_on_its_side_of_an_obstacle_whose_estimate_jitters():
    planner, sides = planner_for(A), set()
    for step in range(12):
        planner.update(2.0 * step, START, ObstacleMap.of([Squircle((4, 3 + 0.06 * (-1) ** step), (1, 2))]))
        sides.add(planner.route([Stop("a")]).waypoints[0].y > 3)
    assert len(sides) == 1


def test_a_route_flows_through_a_stop_but_ends_at_a_fixed_heading():
    *before, onward = planner_for(A, B).route([Stop("a"), Stop("b")]).waypoints
    (through,) = (each for each in before if each.reach < math.inf)
    assert A.polygon.contains(shapely.Point(through.position).buffer(through.reach))
    assert not through.stop
    assert B.contains(onward.position)

    planner = planner_for(Region.disc("a", (7.0, 3.0), 0.2, heading=2.0), B)
    last = planner.route([Stop("a"), Stop("b")]).waypoints[-1]
    assert (last.position, last.heading, last.stop) == ((7.0, 3.0), 2.0, True)
    assert planner.travel(START, "a").arrival == 2.0
    for heading, arrived in ((0.0, False), (2.0, True)):
        planner.update(20.0, Pose(7.0, 3.0, heading), ObstacleMap())
        assert planner.arrived == arrived


def test_a_large_region_is_entered_not_crossed():
    hall = Region("hall", ((3, 1), (7, 1), (7, 5), (3, 5)))
    assert 3.1 < planner_for(hall).route([Stop("hall")]).waypoints[-1].x < 3.5


def test_a_room_drawn_on_its_walls_is_entered_and_left_by_its_door():
    room = Region("room", ((3, 1), (7, 1), (7, 5), (3, 5)))
    sides = [((5, 1), (4.6, 0.6)), ((5, 5), (4.6, 0.6)), ((7, 3), (0.6, 4)), ((3, 1.8), (0.6, 2.1))]
    walls = [Squircle(*side, kappa=1.0) for side in (*sides, ((3, 4.3), (0.6, 2.1)), ((5, 3), (1, 1)))]
    inward = planner_for(room, obstacles=walls).route([Stop("room")])
    assert room.contains(inward.waypoints[-1].position)
    outward = planner_for(room, obstacles=walls, pose=Pose(4, 2, 0)).route([Stop("room", again=True)])
    assert min(waypoint.x for waypoint in outward.waypoints) < 2.95


def test_a_blocked_centre_leaves_the_free_part_and_a_buried_region_nothing():
    partly, wholly = Region.disc("partly", POST.center, 0.8), Region.disc("wholly", POST.center, 0.2)
    planner = planner_for(partly, wholly, obstacles=[POST])
    target = planner.route([Stop("partly")]).waypoints[-1].position
    assert partly.contains(target)
    assert POST.distance(target)[0] > ROBOT.radius + ROBOT.margin
    assert planner.travel(START, "wholly") is None


def test_ways_from_a_region_begin_on_the_robots_side_of_a_wall_through_it():
    planner = planner_for(Region.disc("split", (4.4, 3.0), 1.0), A, obstacles=[WALL])
    assert planner.travel(START, "split") is not None
    assert planner.travel("split", "a") is None


def test_only_the_centre_keeps_out_so_a_slit_beside_a_region_is_a_way():
    wet = Region("wet", ((3, -1), (5, -1), (5, 5.65), (3, 5.65)))
    planner, avoid = planner_for(A, wet), frozenset({"wet"})
    route = planner.route([Stop("a", avoid)])
    assert route.keep_out == (wet,)
    assert line_of(route).distance(wet.polygon) > 2 * ROBOT.margin
    assert planner.travel(START, "a", avoid).cost > planner.travel(START, "a").cost + 2
    assert planner.travel(START, "wet", avoid).cost < 2.5


def test_the_route_ends_short_of_a_later_stop_that_is_still_forbidden():
    route = planner_for(A, B).route([Stop("a", frozenset({"b"})), Stop("b")])
    assert not line_of(route).intersects(B.polygon)


def test_a_robot_inside_a_margin_is_led_out_without_going_deeper():
    pose = Pose(3.5 - ROBOT.radius - 0.003, 3.0, 0.0)
    route = planner_for(A, obstacles=[POST], pose=pose).route([Stop("a")])
    assert line_of(route).distance(shapely.Point(POST.center)) > 0.5 + ROBOT.radius - 0.002

    wet = Region.disc("wet", (1.51, 3.0), 0.5)
    assert not line_of(planner_for(A, wet).route([Stop("a", frozenset({"wet"}))])).intersects(wet.polygon)


def test_to_enter_a_region_again_the_robot_leaves_it_first():
    planner = planner_for(A, pose=Pose(7.0, 3.0, 1.0))
    *before, back = planner.route([Stop("a", again=True)]).waypoints
    (out,) = (each for each in before if each.reach < math.inf)
    assert A.polygon.distance(shapely.Point(out.position)) - out.reach >= 0.049
    assert A.contains(back.position)
    assert 0.5 < planner.travel("a", "a").cost < 1.5


def test_a_refined_outline_is_left_to_the_field_but_a_real_obstacle_is_not():
    def block(top):
        return ObstacleMap.of([Squircle((4, top - 0.5), (1, 1), kappa=1.0)])

    planner = planner_for(A)
    planner.update(0.0, START, block(2.0))
    straight = planner.route([Stop("a")])
    planner.update(0.1, START, block(2.98 - ROBOT.radius))
    assert planner.route([Stop("a")]) is straight
    planner.update(0.2, START, block(3.2))
    assert line_of(planner.route([Stop("a")])).distance(shapely.Point(4, 3.2)) > ROBOT.radius + 0.05


def test_a_slow_turn_makes_turning_dearer_on_every_edge():
    planner, nothing = planner_for(A, B), ObstacleMap()
    backwards = START._replace(theta=math.pi)
    before = planner.travel(backwards, "b").cost
    turning = [START._replace(theta=math.pi * (1 - step / 30)) for step in range(30)]
    for step, pose in enumerate(turning + [Pose(1 + 0.05 * step, 3.0, 0.0) for step in range(119)]):
        planner.update(0.1 * step, pose, nothing)
        planner.route([Stop("b" if A.contains(pose.position) else "a")])
    assert planner.weights[0] == pytest.approx(3.0 * ROBOT.max_speed / math.pi, rel=0.15)
    assert planner.travel(backwards, "b").cost > before + 0.5


def test_a_region_can_be_moved_under_way():
    planner = planner_for(A)
    planner.route([Stop("a")])
    planner.set_region(Region.disc("a", B.center, 0.2))
    assert B.contains(planner.route([Stop("a")]).waypoints[-1].position)
    assert planner.route([]).waypoints == ()


@pytest.mark.parametrize(("method", "oriented"), [("oriented_field", True), ("navigation_function", False)])
def test_the_ablations_have_no_waypoints_on_the_way(method, oriented):
    route = planner_for(A, obstacles=[POST], method=method).route([Stop("a")])
    (goal,) = route.waypoints
    assert not route.straight
    assert (goal.heading is not None) == oriented
