"""The robot's model: the mission's body on two wheels, with the scenario's lidar on top."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from ht_common.body import Body
from ht_common.geometry import Pose
from ht_common.settings import Robot
from ht_sim.lidar import sweep
from ht_sim.scenario import Scenario
from ht_sim.sdf.elements import add_collision, add_visual, from_template
from ht_sim.sdf.solids import Box, Cylinder, Prism, Solid

_BLUE = (0.1, 0.35, 0.7, 1)
_GRAVITY = 9.81
_MASS_PER_AREA = 60.0  # kg/m², which makes the default robot 6 kg


def lidar_height(robot: Robot) -> float:
    """Metres from the floor, clear of the robot's own body."""
    return 0.8 * robot.scale


def robot_model(robot: Robot, scenario: Scenario) -> Element:
    """Every length is a share of the body's size, so that the body handles alike at any size."""
    r, body, lidar = robot.scale, robot.body, scenario.lidar
    xs = body.outline()[:, 0]
    rear, front = -float(xs.min()), float(xs.max())
    rests_on = -rear if rear > 0.4 * front else front  # a short tail cannot carry the weight
    mass, wheel_radius, half_track = _MASS_PER_AREA * math.pi * r**2, 0.25 * r, 0.7 * body.half_width
    wheel_mass, caster_radius = mass / 20, 0.1 * r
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
        caster_radius=caster_radius,
        rear_caster=(-0.8 * rear, 0, caster_radius + 0.01 * r * (rests_on > 0)),
        front_caster=(0.8 * front, 0, caster_radius + 0.01 * r * (rests_on < 0)),
        wheel_radius=wheel_radius,
        wheel_separation=2 * half_track,
        lidar_pose=(mount_x, mount_y, lidar_height(robot), 0, 0, mount_yaw),
        rate=lidar.rate,
        beams=lidar.beams,
        first_angle=first_angle,
        last_angle=first_angle + increment * (lidar.beams - 1),
        range_min=lidar.range_min,
        range_max=lidar.range,
        noise=lidar.noise,
    )
    link, shell = model.find("link"), _shell(body)
    assert link is not None
    add_collision(link, "body", shell, 0.5 * r, floor=0.1 * r)
    add_visual(link, "shell", shell, 0.5 * r, _BLUE, floor=0.1 * r)
    for side, offset in (("left", half_track), ("right", -half_track)):
        model.extend(
            from_template(
                "wheel.sdf.in",
                side=side,
                center=(0, offset, wheel_radius),
                radius=wheel_radius,
                mass=wheel_mass,
                inertia=0.4 * wheel_mass * wheel_radius**2,
                torque=mass * _GRAVITY * wheel_radius,  # more than the floor can take, so wheels may slip
            )
        )
    return model


def _shell(body: Body) -> Solid:
    if body.is_round:
        return Cylinder(Pose(), body.rounding)
    low, high = body.corners.min(axis=0), body.corners.max(axis=0)
    if math.isclose(float(np.prod(high - low)), body.area):
        return Box(Pose(*((low + high) / 2).tolist()), tuple((high - low).tolist()))
    return Prism(Pose(), body.corners)
