"""Answers the robot's actions. Run it in the robot's namespace, and put your gripper's code in `act`."""

import contextlib
import time

import rclpy
from ht_interfaces.action import DoAction
from rclpy.action import ActionServer
from rclpy.action.server import ServerGoalHandle
from rclpy.executors import ExternalShutdownException


def act(goal: ServerGoalHandle) -> DoAction.Result:
    print(f"{goal.request.action} in {goal.request.region}", flush=True)
    time.sleep(1.0)
    goal.succeed()  # or goal.abort(), if it could not be done
    return DoAction.Result(message="nothing was really moved")


rclpy.init()
node = rclpy.create_node("action_server")
ActionServer(node, DoAction, "do_action", act, result_timeout=900)  # a restarted planner may ask again
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
