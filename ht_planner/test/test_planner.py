"""The planner's promises, with a point that slides along the route in place of a robot."""

import itertools
import json
import math
import pickle

import pytest

from ht_common import InputError, Squircle
from ht_common.geometry.plane import Pose
from ht_common.interfaces.movers import Mover, Movers
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_common.settings import PlannerSettings, Robot, Settings
from ht_planner import Failure, Status, TaskError
from ht_planner.motion import MotionPlanner
from ht_planner.planner import Planner

PLACES = {"a": (2, 1), "b": (4, 1), "c": (4, 3), "d": (2, 3), "u": (0.7, 3)}


class Slider:
    def __init__(self, task, start=(0.7, 1, 0), places=PLACES, **settings):
        regions = {name: Region.disc(name, at, 0.2) for name, at in places.items()}
        self.mission = Mission(
            Squircle((2.5, 2), (5, 4)),
            regions,
            task,
            Robot(radius=0.1, max_speed=1.0),
            settings=Settings(planner=PlannerSettings(**settings)),
        )
        self.planner = Planner(self.mission)
        self.t, self.pose, self.obstacles = 0.0, Pose(*start), ObstacleMap()
        self.route, self._ahead = None, []

    def step(self):
        route = self.planner.step(self.t, self.pose, self.obstacles)
        if route is not self.route:
            self.route, self._ahead = route, list(route.waypoints)
        self.t += 0.1
        if self._ahead:
            to = self._ahead[0]
            heading = math.atan2(to.y - self.pose.y, to.x - self.pose.x)
            if math.dist(to.position, self.pose.position) > 0.1:
                self.pose = Pose(*self.pose.position, heading).compose(Pose(0.1))
            else:
                self.pose = Pose(to.x, to.y, self._ahead.pop(0).heading or 0.0)
        return route

    def run(self, letters=math.inf, steps=600):
        """Until the mission ends or the word has so many letters. Returns the word."""
        for _ in range(steps):
            self.step()
            if self.planner.status is not Status.RUNNING or len(self.planner.word) >= letters:
                break
        return "".join(self.planner.word)

    def see(self, *shapes):
        self.obstacles = ObstacleMap.of(shapes, self.obstacles.version + 1)

    def restart(self):
        saved, self.planner = self.planner.save(), Planner(self.mission)
        self.planner.restore(saved)


def test_keeps_one_route_while_nothing_changes_and_it_flows_into_the_next_leg():
    robot = Slider("F(a & F b)")
    first = robot.step()
    assert math.dist(first.waypoints[-1].position, PLACES["b"]) < 0.2
    assert all(robot.step() is first for _ in range(8))
    robot.planner.replan()
    assert robot.step() is not first
    assert robot.run() == "ab"
    assert (robot.planner.status, robot.planner.failure, robot.step().waypoints) == ("succeeded", None, ())


def test_the_first_plan_costs_the_least_of_all_orders_round_the_obstacles():
    robot = Slider("F a & F b & F c & F u & G !d")
    robot.see(Squircle((3, 1.2), (0.1, 2.4)), Squircle((1, 2), (2, 0.1)))
    motion = MotionPlanner(robot.mission)
    motion.update(0.0, robot.pose, robot.obstacles)

    def cost(order):
        legs = [motion.travel(*pair, frozenset("d")) for pair in itertools.pairwise([robot.pose, *order])]
        turns = [math.remainder(b.departure - a.arrival, math.tau) for a, b in itertools.pairwise(legs)]
        return sum(leg.cost for leg in legs) + motion.weights[0] * sum(map(abs, turns))

    robot.planner.step(0.0, robot.pose, robot.obstacles)
    assert robot.planner.plan.cost == pytest.approx(min(map(cost, itertools.permutations("abcu"))))


def test_a_start_inside_a_region_is_the_first_letter():
    met, refused = Slider("F a", start=(2, 1.19, 0)), Slider("F b & G !a", start=(2, 1, 0))
    assert met.step().waypoints == refused.step().waypoints == ()
    assert met.planner.status is Status.SUCCEEDED
    assert refused.planner.failure is Failure.UNSATISFIABLE
    assert refused.planner.reason == "the robot starts in a, so 'G !a' is broken"


@pytest.mark.parametrize(
    ("task", "word"),
    [
        ("G !a", ""),
        ("F G a", "a"),
        ("G F a", "a"),
        ("F b & F G a", "aba"),
        ("F(a & X a)", "aa"),
        ("F a & F G !a", "ad"),
    ],
)
def test_success_comes_once_standing_still_would_do(task, word):
    robot = Slider(task, places={name: PLACES[name] for name in "abd"} | {"d": (2.3, 2)})
    assert (robot.run(), robot.planner.status) == (word, Status.SUCCEEDED)


def test_the_newest_urgent_task_is_served_first_and_no_progress_is_lost():
    robot = Slider("F(a & F b)")
    robot.run(letters=1)
    robot.planner.add_task("F c", urgent=True)
    robot.planner.add_task("F(u & F d)", urgent=True)
    assert robot.run() == "audcb"


def test_a_task_that_is_not_urgent_takes_the_cheapest_place():
    robot = Slider("F a & F b")
    robot.step()
    robot.planner.add_task("F c")
    assert robot.run() == "abc"


def test_an_urgent_task_waits_for_what_the_others_require_first():
    robot = Slider("(!u U a) & F b")
    robot.planner.add_task("F u", urgent=True)
    assert robot.run() == "aub"


def test_an_urgent_task_is_not_served_in_a_way_that_ruins_the_rest():
    robot = Slider("F b & G(u -> G !b)")
    robot.planner.add_task("F(u | c)", urgent=True)
    assert robot.run().replace("d", "").replace("a", "") == "cb"


def test_a_task_added_after_success_runs_under_the_old_prohibitions():
    robot = Slider("F u & G !d")
    robot.run()
    robot.planner.add_task("F c")
    assert robot.planner.status is Status.RUNNING
    assert (robot.run(), robot.planner.status) == ("uc", Status.SUCCEEDED)


@pytest.mark.parametrize(
    ("task", "code", "cause"),
    [
        ("F e", Failure.UNKNOWN_REGION, "unknown region 'e'"),
        ("F (c &", Failure.SYNTAX, "unexpected end of formula after 'F (c &'"),
        ("G !b", Failure.UNSATISFIABLE, "cannot both be met"),
        ("F(c & d)", Failure.UNSATISFIABLE, "one at a time"),
        ("G !a", Failure.UNSATISFIABLE, "the robot is in a"),
        ("X " * 200 + "c", Failure.TOO_COMPLEX, "100 deep"),
    ],
)
def test_a_refused_task_leaves_the_mission_untouched(task, code, cause):
    robot = Slider("F(a & F b)")
    robot.run(letters=1)
    before = robot.planner.save()
    with pytest.raises(TaskError, match=cause.replace("(", r"\(")) as refusal:
        robot.planner.add_task(task, urgent=True)
    assert pickle.loads(pickle.dumps(refusal.value)).code is code
    assert robot.planner.save() == before
    assert robot.run() == "ab"


def test_a_region_outside_the_workspace_is_refused_only_if_the_task_needs_it():
    places = {"a": (2, 1), "far": (9, 9)}
    assert Slider("F(a | far)", places=places).run() == "a"
    with pytest.raises(TaskError, match="needs far") as refusal:
        Slider("F a & F far", places=places)
    assert refusal.value.code is Failure.UNREACHABLE


def test_tasks_can_be_cancelled_and_replaced():
    robot = Slider("F a & G !d")
    other = robot.planner.add_task("F b")
    robot.step()
    robot.planner.cancel_task(other)
    robot.planner.cancel_task(other)
    assert robot.planner.tasks == {0: "F a & G !d"}
    with pytest.raises(InputError, match="no task has the id 7"):
        robot.planner.cancel_task(7)
    robot.planner.replace_task("F(d & F c)")
    assert robot.run(letters=1) == "d"
    robot.planner.cancel_task()
    assert (robot.planner.failure, robot.step().waypoints) == (Failure.CANCELLED, ())


def test_a_paused_mission_stands_still_and_keeps_its_patience():
    robot = Slider("F a", patience=1)
    robot.step()
    robot.planner.pause()
    assert not any(robot.step().waypoints for _ in range(20))
    assert (robot.planner.status, robot.planner.reason) == (Status.RUNNING, "paused")
    robot.planner.resume()
    assert robot.run() == "a"


def test_being_pushed_into_a_forbidden_region_fails_the_mission_but_keeps_the_other_prohibitions():
    robot = Slider("F b & G !u & G !d")
    robot.step()
    robot.pose = Pose(*PLACES["u"])
    robot.step()
    assert robot.planner.failure is Failure.VIOLATED
    assert robot.planner.reason == "the robot entered u, so 'G !u' is broken"
    robot.planner.add_task("F c")
    robot.restart()
    assert (robot.run(), robot.planner.status) == ("uc", Status.SUCCEEDED)


def test_waits_for_a_blocked_region_and_goes_on_when_it_clears():
    robot = Slider("F a", patience=5)
    robot.see(Squircle(PLACES["a"], (0.6, 0.6)))
    assert robot.run(steps=30) == ""
    assert (robot.planner.reason, robot.planner.plan.cost) == ("waiting: no way to a", math.inf)
    robot.t = 0.0  # a looping bag
    robot.see()
    assert (robot.run(), robot.planner.status) == ("a", Status.SUCCEEDED)


@pytest.mark.parametrize("leaves", [True, False])
def test_a_graze_of_a_region_that_someone_covers_is_no_arrival_until_its_patience_ends(leaves):
    robot = Slider("F a", start=(1.75, 1, 0), patience=5)
    robot.see(Squircle((2.12, 1), (0.44, 0.6)))
    robot.planner.set_movers(Movers(0.0, (Mover(1, 2.12, 1, 0, 0, 0.25, 0.02, 0.1, standing=1.0),)))
    robot.step()
    robot.pose = Pose(1.805, 1)
    assert (robot.run(steps=30), robot.planner.reason) == ("a", "waiting: someone is in a")
    if leaves:
        robot.see()
    robot.run(steps=30)
    assert (robot.planner.status, robot.pose.x > 1.84) == (Status.SUCCEEDED, leaves)


def test_the_order_follows_the_map_and_edges_come_back():
    robot = Slider("F(b | u)", start=(0.7, 0.4, 1.57))
    robot.planner.step(0.0, robot.pose, robot.obstacles)
    for shapes, target in (([Squircle((1.5, 2.2), (3.6, 0.1))], "b"), ([], "u")):
        robot.see(*shapes)
        for _ in range(25):
            robot.t += 0.1
            robot.planner.step(robot.t, robot.pose, robot.obstacles)
        assert robot.planner.plan.prefix == (target,)


def test_a_patrol_goes_round_and_takes_up_its_round_after_an_errand_and_a_restart():
    robot = Slider("G F a & G F b & G F c & G F d")
    assert robot.run(letters=6) in ("abcdab", "adcbad")
    word = "".join(robot.planner.word)
    robot.planner.add_task("F u", urgent=True)
    robot.restart()
    assert robot.run(letters=7).endswith("u")
    robot.run(steps=10)
    assert robot.planner.plan.prefix[0] == word[2]
    assert robot.planner.status is Status.RUNNING


def test_a_patrols_cycle_improves_as_the_map_fills_in():
    robot = Slider("G F a & G F(b | c)")
    robot.run(letters=3)
    assert set(robot.planner.plan.cycle) == {"a", "b"}
    robot.see(Squircle((3.3, 1.1), (0.1, 2.2)), Squircle((3.8, 2.2), (1.1, 0.1)))
    assert robot.run(letters=9)[-4:] in ("acac", "caca")
    robot.see()
    assert robot.run(letters=16)[-4:] in ("abab", "baba")


def test_a_restarted_planner_carries_on_at_every_point_of_the_mission():
    for steps in range(0, 48, 4):
        robot = Slider("F(a & X(b & F c))")
        robot.run(steps=steps)
        robot.restart()
        assert (robot.run(), robot.planner.status) == ("abc", Status.SUCCEEDED)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2}, "format: must be 1"),
        ({"word": ["x"]}, "unknown region 'x'"),
        ({"tasks": 3}, "tasks: must be a list"),
    ],
)
def test_progress_that_does_not_fit_is_refused(change, cause):
    planner = Slider("F a").planner
    before = planner.save()
    with pytest.raises(InputError, match=cause):
        planner.restore(json.dumps(json.loads(before) | change))
    with pytest.raises(InputError, match="not JSON"):
        planner.restore("[" * 100_000)
    assert planner.save() == before


def test_go_to_reaches_a_pose_with_no_task_and_refuses_a_forbidden_one():
    robot = Slider("")
    assert (robot.planner.status, robot.step().waypoints) == (Status.SUCCEEDED, ())
    robot.planner.add_task("G !a")
    for pose, code in (((2, 1, 0), Failure.UNSATISFIABLE), ((9, 9, 0), Failure.UNREACHABLE)):
        with pytest.raises(TaskError) as refusal:
            robot.planner.go_to(pose)
        assert refusal.value.code is code
    robot.planner.go_to((1, 2, 0))
    robot.planner.go_to((3, 1, 2))
    assert (robot.run(), robot.planner.status) == ("", Status.SUCCEEDED)
    assert robot.pose == pytest.approx((3, 1, 2), abs=0.05)


def test_a_pose_out_of_reach_is_given_up_without_failing_the_tasks():
    robot = Slider("F a", patience=1)
    robot.see(Squircle((3, 2), (0.6, 0.6)))
    robot.planner.go_to((3, 2, 0))
    assert (robot.run(), robot.planner.status) == ("a", Status.SUCCEEDED)
    robot.planner.go_to((3, 2, 0))
    robot.run()
    assert robot.planner.failure is Failure.UNREACHABLE


@pytest.mark.parametrize(("method", "order"), [("oriented_field", "b"), ("navigation_function", "u")])
def test_the_ablations_have_one_waypoint_and_the_plainer_keeps_its_order(method, order):
    robot = Slider("F(b | u)", start=(0.7, 0.4, 1.57), method=method)
    route = robot.step()
    assert (len(route.waypoints), route.straight) == (1, False)
    assert (route.waypoints[0].heading is None) == (method == "navigation_function")
    robot.see(Squircle((1.5, 2.6), (3.6, 0.1)))
    robot.run(steps=4)
    robot.t += 1
    robot.run(steps=4)
    assert robot.planner.plan.prefix == (order,)
