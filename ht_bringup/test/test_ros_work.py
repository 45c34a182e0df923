"""Actions, signals and Nav2's clients, through the real nodes."""

import sys
from dataclasses import replace
from pathlib import Path

from ht_interfaces.action import RunMission
from ht_interfaces.msg import Failure
from rclpy.action import ActionServer
from rclpy.task import Future
from ros_rig import CLASSES, WALL_LIMIT, Rig, hosted, room
from std_msgs.msg import Bool

from ht_bringup.ros.stack import running_stack
from ht_common.mission.file import load_mission
from ht_common.ros import topics
from ht_sim.node import SimulatorNode
from ht_sim.simulator import Simulator


def with_action(task, duration, results=(True,)):
    mission = room(task)
    regions = {**mission.regions, "c": replace(mission.regions["c"], action="pick")}
    actions = {"pick": {"duration": duration, "results": results}}
    return replace(
        mission, regions=regions, signals=("bell",), simulation={**mission.simulation, "actions": actions}
    )


def test_an_action_is_retried_and_a_short_pulse_wakes_the_mission():
    with hosted(with_action("F c & (bell -> a)", 0.5, (False, True))) as rig:
        bell = rig.client.create_publisher(*topics.signal("bell"))
        rig.start()
        rig.until(lambda: rig.status.action == "pick")
        rig.until_success()
        assert [success for *_, success in rig.world.simulator.actions.log] == [False, True]
        rig.until(bell.get_subscription_count)
        bell.publish(Bool(data=True))
        bell.publish(Bool(data=False))
        rig.until(lambda: rig.referee.word == ["c", "a"])


def test_a_restarted_planner_gets_the_outcome_of_the_action_that_was_under_way():
    with hosted(with_action("F(c & F a)", 8.0)) as rig:
        rig.start()
        rig.until(lambda: rig.status.action == "pick")
        rig.wait(1.0)
        old = rig.nodes["planner"]
        rig.stack.executor.remove_node(old)
        old.destroy_node()
        rig.world.lockstep.go_on_without("planner")
        rig.host("planner")
        rig.until_success()
        assert len(rig.world.simulator.actions.log) == 1


def test_an_action_that_takes_too_long_is_cancelled_and_fails():
    with hosted(with_action("F c", 100.0), action_timeout=2.0, **{"planner.retries": 0}) as rig:
        rig.start()
        rig.until(lambda: rig.status.failure.code)
        assert rig.status.failure.code == Failure.ACTION_FAILED
        rig.until(lambda: not rig.world._actions._goals)
        assert rig.world.simulator.actions.log == []


def test_the_example_server_answers():
    with running_stack({"use_sim_time": True}, nodes=()) as stack:
        rig = Rig(stack, with_action("F c", 0.0), serve_actions=False)
        for name in CLASSES:
            rig.host(name, action_timeout=86_400.0)
        example = Path(__file__).parents[2] / "examples" / "action_server.py"
        stack.run("server", [sys.executable, str(example), *stack.ros_arguments])
        rig.start()
        rig.until(lambda: rig.status.status == "succeeded", 10_000)
        stack.processes["server"].terminate()
        assert stack.processes["server"].wait() == 0
        assert "pick in c" in stack.log("server") and "Traceback" not in stack.log("server")


def test_the_docking_example_hands_an_action_over_and_the_controller_leaves_it_the_base():
    with running_stack({"use_sim_time": True}, nodes=()) as stack:
        rig, goals, docked = Rig(stack, with_action("F c", 0.0), serve_actions=False), [], Future()
        for name in CLASSES:
            rig.host(name, action_timeout=86_400.0)

        async def dock(goal):
            goals.append(goal.request)
            await docked
            goal.succeed()
            return RunMission.Result()

        ActionServer(rig.client, RunMission, "dock", dock)  # any type serves
        example = Path(__file__).parents[2] / "examples" / "docking_server.py"
        words = ["pick", "ht_interfaces/action/RunMission", "dock", '{"task": "home"}']
        stack.run("server", [sys.executable, str(example), *words, *stack.ros_arguments])
        rig.start()
        rig.until(lambda: goals, 10_000)
        rig.wait(3.0)
        assert goals[0].task == "home" and rig.commands[-1][0] < rig.t - 1.5
        docked.set_result(None)
        rig.until(lambda: rig.status.status == "succeeded", 10_000)


def test_add_region_stores_where_the_robot_stands(tmp_path):
    with running_stack({}, nodes=()) as stack:
        stack.add(SimulatorNode, Simulator(room("F a")))
        path = tmp_path / "m.yaml"
        path.write_text("workspace: {center: [2.5, 1.5], size: [5, 3]}\nregions:\ntask: F here\n")
        command = ["add-region", str(path), "here", "--heading", "--namespace", stack.namespace]
        stack.run("add", [sys.executable, "-c", f"from ht_bringup.cli import main; main({command})"])
        adding = stack.processes.pop("add")
        stack.spin_until(lambda: adding.poll() is not None, WALL_LIMIT)
        assert "here is at" in stack.log("add"), stack.log("add")
        region = load_mission(path).regions["here"]
        assert (region.center, region.heading) == ((1.1, 1.4), 0.0)
