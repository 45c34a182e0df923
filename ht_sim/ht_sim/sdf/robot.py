"""The robot's model: the mission's body on two wheels or four, with the scenario's lidar on top."""

import math
from itertools import product
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from ht_common.geometry.body import Body
from ht_common.geometry.plane import Point, Pose
from ht_common.settings import CONTROL_PERIOD, Robot
from ht_sim.lidar import sweep
from ht_sim.scenario import Scenario
from ht_sim.sdf.elements import add_collision, add_visual, from_template
from ht_sim.sdf.solids import Box, Cylinder, Prism, Solid

_BLUE = (0.1, 0.35, 0.7, 1)
_GRAVITY = 9.81
_MASS_PER_AREA = 60.0  # kg/m², which makes the default robot 6 kg
# As Clearpath gives them for the Jackal. A skid steer turns as if its wheels were further apart.
_SKID_FRICTION, _SKID_TRACK_MULTIPLIER = 0.5, 1.5


def lidar_height(robot: Robot) -> float:
    """Metres from the floor, clear of the robot's own body."""
    return 0.8 * robot.scale


def robot_model(robot: Robot, scenario: Scenario, height: float) -> Element:
    """Every length is a share of the body's size, so that the body handles alike at any size."""
    r, body, lidar, skids = robot.scale, robot.body, scenario.lidar, scenario.skid_steer
    xs = body.outline()[:, 0]
    rear, front = -float(xs.min()), float(xs.max())
    mass = _MASS_PER_AREA * math.pi * r**2
    if skids:
        wheel_radius, reach = 0.37 * r, min(0.26 * (front + rear), 0.8 * front, 0.8 * rear)
        half_track = min(robot.track / 2, 0.9 * body.half_width)
        axles, rests_on = {"front_": reach, "rear_": -reach}, 0.0
    else:
        wheel_radius, half_track, axles = 0.25 * r, 0.7 * body.half_width, {"": 0.0}
        rests_on = -rear if rear > 0.4 * front else front  # a short tail cannot carry the weight
    first_angle, increment = sweep(lidar)
    (x, y, theta), (mount_x, mount_y, mount_yaw) = scenario.start, lidar.mount
    model = from_template(
        "robot.sdf.in",
        **robot.model_dump(exclude={"wheel_separation", "max_wheel_speed", "footprint"}),
        start=(x, y, 0, 0, 0, theta),
        mass=mass,
        # Low and to one side of the axle: the robot rests on one caster, and stays there when it brakes.
        center_of_mass=(0.15 * rests_on, 0, 0.2 * r),
        tilt_inertia=0.27 * mass * r**2,
        yaw_inertia=0.5 * mass * r**2,
        nose_center=(0.6 * front, 0, 0.6 * r),
        nose_size=(0.6 * front, 0.2 * r, 0.04 * r),
        wheel_radius=wheel_radius,
        wheel_separation=2 * half_track * (_SKID_TRACK_MULTIPLIER if skids else 1.0),
        lidar_pose=(mount_x, mount_y, lidar_height(robot), 0, 0, mount_yaw),
        rate=lidar.rate,
        beams=lidar.beams,
        first_angle=first_angle,
        last_angle=first_angle + increment * (lidar.beams - 1),
        range_min=lidar.range_min,
        range_max=lidar.range,
        noise=lidar.noise,
    )
    link, drive, shell = model.find("link"), model.find("plugin"), _shell(body)
    assert link is not None and drive is not None
    # Its full height matters only under a table, and must not show, or the lidar would see it.
    add_collision(
        link, "body", shell, max(height - 0.1 * r, r) if scenario.low_obstacles else 0.5 * r, floor=0.1 * r
    )
    if camera := scenario.camera:
        columns, rows = camera.resolution
        sensor = from_template(
            "camera.sdf.in",
            columns=columns,
            rows=rows,
            fov=math.radians(camera.fov_deg[0]),
            range_min=camera.range_min,
            range_max=camera.range,
            position=camera.position,
            pitch=camera.pitch,
            rate=1 / CONTROL_PERIOD,
        )
        link.append(sensor)
    add_visual(link, "shell", shell, 0.5 * r, _BLUE, floor=0.1 * r)
    if not skids:
        behind = (-0.8 * rear, 0, (0.1 + 0.01 * (rests_on > 0)) * r)
        ahead = (0.8 * front, 0, (0.1 + 0.01 * (rests_on < 0)) * r)
        link.extend(from_template("casters.sdf.in", radius=0.1 * r, rear=behind, front=ahead))
    for (axle, along), (side, across) in product(
        axles.items(), (("left", half_track), ("right", -half_track))
    ):
        SubElement(drive, f"{side}_joint").text = f"{axle}{side}_axle"
        model.extend(_wheel(axle + side, (along, across), wheel_radius, mass, skids))
    return model


def _wheel(name: str, position: Point, radius: float, robot_mass: float, skids: bool) -> Element:
    mass = robot_mass / 20
    parts = from_template(
        "wheel.sdf.in",
        side=name,
        center=(*position, radius),
        radius=radius,
        mass=mass,
        inertia=0.4 * mass * radius**2,
        friction=_SKID_FRICTION if skids else 1.0,
        torque=robot_mass * _GRAVITY * radius,  # more than the floor can take, so wheels may slip
    )
    if skids:  # a sphere would stand out beside the body
        for part in (*parts.iter("collision"), *parts.iter("visual")):
            part.remove(part[0])
            part.extend(from_template("tyre.sdf.in", radius=radius, width=0.4 * radius))
    return parts


def _shell(body: Body) -> Solid:
    if body.is_round:
        return Cylinder(Pose(), body.rounding)
    low, high = body.corners.min(axis=0), body.corners.max(axis=0)
    if math.isclose(float(np.prod(high - low)), body.area):
        return Box(Pose(*((low + high) / 2).tolist()), tuple((high - low).tolist()))
    return Prism(Pose(), body.corners)
