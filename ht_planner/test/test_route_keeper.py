"""The rules for keeping and replacing a route, which are the same over both searches."""

import pytest

from ht_common import Pose, Squircle
from ht_common.interfaces.movers import Mover, Movers
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import Robot
from ht_planner.motion import MotionPlanner, Stop

START, STOPS = Pose(1.0, 3.0, 0.0), [Stop("a")]
REGIONS = {"a": Region.disc("a", (7.0, 3.0), 0.2), "wet": Region.disc("wet", (5.5, 3.0), 0.3)}
WALLS = [Squircle((4, 1.25), (0.1, 2.5), kappa=1.0), Squircle((4, 5.25), (0.1, 3.5), kappa=1.0)]
DOOR = Squircle((4, 3), (0.2, 1.0), kappa=1.0)  # the other way is round the walls' end, at y = 7
CART = [[0.3, 0.15], [-0.2, 0.15], [-0.2, -0.15], [0.3, -0.15]]


@pytest.fixture(params=[Robot(radius=0.15), Robot(footprint=CART)], ids=["tree", "lattice"])
def planner(request):
    planner = MotionPlanner(Mission(Squircle((4, 4.5), (8, 9)), REGIONS, "", request.param))
    planner.update(0.0, START, ObstacleMap.of(WALLS))
    return planner


def route_at(planner, t, *more, stops=STOPS):
    planner.update(t, START, ObstacleMap.of([*WALLS, *more]))
    return planner.route(stops)


def test_a_route_outlasts_changes_beside_it(planner):
    first = planner.route(STOPS)
    assert first.reason == "heading for a"
    assert all(route_at(planner, t, Squircle((2, 7 + t / 10), (0.5, 0.5))) is first for t in (0.1, 3.0, 6.0))


def test_a_shut_door_is_a_detour_until_it_opens(planner):
    first, blocked = planner.route(STOPS), route_at(planner, 1.0, DOOR)
    assert (blocked.reason, blocked.version, planner.detours) == ("the way was blocked", first.version + 1, 1)
    assert planner.distance_left > 9.0
    assert route_at(planner, 3.5).reason == "found a better way"
    assert planner.distance_left < 6.2


def test_someone_in_the_door_is_waited_for_as_long_as_going_round_would_take(planner):
    def stand(seconds):
        fields = dict.fromkeys(Mover._fields, 0) | {"x": 4.0, "y": 3.0, "radius": 0.3, "standing": seconds}
        planner.movers = Movers(0.0, (Mover(**fields),))

    first = planner.route(STOPS)
    stand(1.0)
    assert route_at(planner, 1.0, DOOR) is first and planner.waits_for_someone
    stand(14.0)
    assert route_at(planner, 1.1, DOOR) is not first and not planner.waits_for_someone


def test_a_new_keep_out_changes_the_route_at_once(planner):
    planner.route(STOPS)
    route = route_at(planner, 0.1, stops=[Stop("a", frozenset({"wet"}))])
    assert (route.reason, route.keep_out) == ("the plan changed", (REGIONS["wet"],))
    assert not any(REGIONS["wet"].contains(each.position) for each in route.waypoints)


def test_with_no_way_left_the_route_is_dropped(planner):
    planner.route(STOPS)
    assert route_at(planner, 1.0, DOOR, Squircle((4, 8), (0.2, 2.2), kappa=1.0)) is None
    assert planner.distance_left == 0.0 and not planner.arrived


@pytest.mark.parametrize("leaves", [True, False])
def test_on_the_rim_of_a_covered_stop_it_waits_a_little_for_the_middle(leaves):
    region, someone = Region.disc("a", (3.0, 0.0), 0.4), ObstacleMap.of([Squircle((3.0, 0.0), (0.38, 0.38))])
    planner = MotionPlanner(Mission(Squircle((2, 0), (8, 6)), {"a": region}, "", Robot(radius=0.15)))
    planner.update(0.0, Pose(), someone)
    target = planner.route(STOPS).waypoints[-1].position
    assert region.depth(target) < 0.03

    def has_arrived(t, obstacles, at_rest=True):
        planner.update(t, Pose(*target), obstacles, at_rest)
        planner.route(STOPS)
        return planner.arrived

    assert not has_arrived(6.0, someone, at_rest=False)
    assert not has_arrived(7.0, someone)
    later = ObstacleMap() if leaves else someone
    assert not has_arrived(9.5, later)
    assert has_arrived(10.5, later) != leaves
    assert (region.depth(planner.route(STOPS).waypoints[-1].position) > 0.1) == leaves
