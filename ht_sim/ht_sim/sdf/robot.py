"""The robot's model: a disc of the mission's radius on two wheels, with the scenario's lidar on top."""

import math
from xml.etree.ElementTree import Element

from ht_common.settings import Robot
from ht_sim.lidar import sweep
from ht_sim.scenario import Scenario
from ht_sim.sdf.elements import from_template

_GRAVITY = 9.81
_MASS_PER_AREA = 60.0  # kg/m², which makes the default robot 6 kg


def lidar_height(robot: Robot) -> float:
    """Metres from the floor, clear of the robot's own body."""
    return 0.8 * robot.radius


def robot_model(robot: Robot, scenario: Scenario) -> Element:
    """Every length is a share of the radius, so that the body handles alike at any size."""
    r, lidar = robot.radius, scenario.lidar
    mass, wheel_radius, half_track = _MASS_PER_AREA * math.pi * r**2, 0.25 * r, 0.7 * r
    wheel_mass, caster_radius = mass / 20, 0.1 * r
    first_angle, increment = sweep(lidar)
    (x, y, theta), (mount_x, mount_y, mount_yaw) = scenario.start, lidar.mount
    model = from_template(
        "robot.sdf.in",
        **robot.model_dump(exclude={"wheel_separation", "max_wheel_speed"}),
        start=(x, y, 0, 0, 0, theta),
        mass=mass,
        # Low and behind the axle: the robot rests on its rear caster, and stays there when it brakes.
        center_of_mass=(-0.15 * r, 0, 0.2 * r),
        tilt_inertia=0.27 * mass * r**2,
        yaw_inertia=0.5 * mass * r**2,
        body_center=(0, 0, 0.35 * r),
        body_height=0.5 * r,
        nose_center=(0.6 * r, 0, 0.6 * r),
        nose_size=(0.6 * r, 0.2 * r, 0.04 * r),
        caster_radius=caster_radius,
        rear_caster=(-0.8 * r, 0, caster_radius),
        front_caster=(0.8 * r, 0, caster_radius + 0.01 * r),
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
