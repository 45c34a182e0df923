"""Hands the robot's actions over to a docking server. Run it in the robot's namespace.

Nav2:     docking_server.py charge nav2_msgs/action/DockRobot dock_robot '{"dock_id": "home"}'
Create 3: docking_server.py charge irobot_create_msgs/action/Dock dock '{}'

Repeat the four words for each action, as for undocking. Any other action fails.
"""

import contextlib
import json
import sys
from importlib import import_module

import rclpy
from action_msgs.msg import GoalStatus
from ht_interfaces.action import DoAction
from rclpy.action import ActionClient, ActionServer, CancelResponse
from rclpy.action.client import ClientGoalHandle
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException
from rclpy.utilities import remove_ros_args


async def hand_over(goal: ServerGoalHandle) -> DoAction.Result:
    client, request = handovers.get(goal.request.action, (None, None))
    if client is None or not client.wait_for_server(timeout_sec=5.0):
        goal.abort()
        return DoAction.Result(message="there is no server for it")
    theirs = await client.send_goal_async(request)
    under_way[:] = [theirs] * theirs.accepted
    docked = theirs.accepted and (await theirs.get_result_async()).status == GoalStatus.STATUS_SUCCEEDED
    (goal.canceled if goal.is_cancel_requested else goal.succeed if docked else goal.abort)()
    return DoAction.Result()


def cancel(_: ServerGoalHandle) -> CancelResponse:
    for theirs in under_way:
        theirs.cancel_goal_async()
    return CancelResponse.ACCEPT


rclpy.init()
node, group = rclpy.create_node("docking_server"), ReentrantCallbackGroup()
under_way: list[ClientGoalHandle] = []
handovers, words = {}, remove_ros_args(sys.argv)[1:]
for action, type_name, server, fields in zip(*(words[i::4] for i in range(4)), strict=True):
    package, _, name = type_name.split("/")
    kind = getattr(import_module(f"{package}.action"), name)
    handovers[action] = (
        ActionClient(node, kind, server, callback_group=group),
        kind.Goal(**json.loads(fields)),
    )
ActionServer(node, DoAction, "do_action", hand_over, cancel_callback=cancel, callback_group=group)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
