"""Nav2's parameters for one run: its shipped file, fitted to the robot and the task, and perhaps tuned."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from ht_common.mission.model import Mission

Parameters = dict[str, dict[str, Any]]  # by node, then by dotted name

TUNING = Path(__file__).with_name("tuning.yaml")
_PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
_WIDEST_TOLERANCE = 0.25  # m, as shipped; pure pursuit halts if that exceeds its lookahead


def parameters_for(
    shipped: Mapping[str, Any], mission: Mission, namespace: str, controller: str, tuned_for: str | None
) -> Parameters:
    """``controller`` is mppi or pursuit. ``tuned_for`` is a course, or None for the stock values."""
    nodes = {name: _flat(tree.get(name, tree)["ros__parameters"]) for name, tree in shipped.items()}
    if controller == "pursuit":  # the shipped file is for MPPI, so this one gets its own defaults
        server = nodes["controller_server"]
        nodes["controller_server"] = {key: server[key] for key in server if not key.startswith("FollowPath.")}
    layers = [_wiring(namespace), _task(mission), _robot(mission, controller)]
    if tuned_for:
        tuning = yaml.safe_load(TUNING.read_text())
        layers += [tuning[key] for key in tuning if {*key.split()} <= {"all", controller, tuned_for}]
    for layer in layers:
        for name, values in layer.items():
            nodes.setdefault(name, {}).update(_flat(values))
    return nodes


def file_text(nodes: Parameters) -> str:
    """As ``--params-file`` takes it, in any namespace. It knows no YAML aliases, so lists are copied."""
    copied = {
        name: {key: list(value) if isinstance(value, list) else value for key, value in values.items()}
        for name, values in nodes.items()
    }
    return yaml.safe_dump({f"/**/{name}": {"ros__parameters": values} for name, values in copied.items()})


def _flat(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _wiring(namespace: str) -> Parameters:
    """Frames and topics, and only the plugins that the default behaviour tree uses."""
    scan = {"scan.topic": f"{namespace}/scan"}
    return {
        "bt_navigator": {
            "odom_topic": "odom",
            "navigators": ["navigate_to_pose"],
            "default_server_timeout": 500,  # ms; at the shipped 20, a busy computer alone fails a goal
        },
        "behavior_server": {"behavior_plugins": ["spin", "backup", "wait"]},
        "local_costmap": {"voxel_layer": scan, "obstacle_layer": scan},
        "global_costmap": {"obstacle_layer": scan},
        "collision_monitor": {
            "base_frame_id": "base_link",
            "FootprintApproach.footprint_topic": "local_costmap/published_footprint",
        },
    }


def _task(mission: Mission) -> Parameters:
    """A costmap of the workspace with no map, and a goal that is met only inside a region, facing any way."""
    left, bottom, right, top = mission.workspace.interior(0.0).bounds
    least_radius = min(math.sqrt(region.polygon.area / math.pi) for region in mission.regions.values())
    tolerance = min(least_radius / 2, _WIDEST_TOLERANCE)
    return {
        "global_costmap": {
            "plugins": ["obstacle_layer", "inflation_layer"],
            "origin_x": left,
            "origin_y": bottom,
            "width": math.ceil(round(right - left, 2)),
            "height": math.ceil(round(top - bottom, 2)),
        },
        "controller_server": {
            "general_goal_checker": {"xy_goal_tolerance": tolerance, "yaw_goal_tolerance": math.tau}
        },
    }


def _robot(mission: Mission, controller: str) -> Parameters:
    robot = mission.robot
    follower = (
        {
            "plugin": _PURSUIT,
            "desired_linear_vel": robot.max_speed,
            "rotate_to_heading_angular_vel": robot.max_turn_rate,
            "max_angular_accel": robot.max_turn_accel,
        }
        if controller == "pursuit"
        else {
            "vx_max": robot.max_speed,
            "vx_min": -robot.max_reverse_speed,
            "wz_max": robot.max_turn_rate,
            "ax_max": robot.max_accel,
            "ax_min": -robot.max_accel,
            "az_max": robot.max_turn_accel,
        }
    )
    return {
        "controller_server": {"FollowPath": follower},
        "local_costmap": {"robot_radius": robot.radius},
        "global_costmap": {"robot_radius": robot.radius},
        "velocity_smoother": {
            "max_velocity": [robot.max_speed, 0.0, robot.max_turn_rate],
            "min_velocity": [-robot.max_reverse_speed, 0.0, -robot.max_turn_rate],
            "max_accel": [robot.max_accel, 0.0, robot.max_turn_accel],
            "max_decel": [-robot.max_accel, 0.0, -robot.max_turn_accel],
        },
    }
