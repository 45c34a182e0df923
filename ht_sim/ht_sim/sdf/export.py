"""Turns a mission's ``simulation`` section into a world for Gazebo Harmonic that needs no other file."""

from itertools import islice
from xml.etree.ElementTree import Element, SubElement

import shapely

from ht_common.errors import InputError
from ht_common.mission.model import Mission
from ht_sim.camera import DROP
from ht_sim.scenario import Scenario
from ht_sim.sdf import solids
from ht_sim.sdf.bodies import add_bodies
from ht_sim.sdf.elements import add_collision, add_visual, from_template, static_link, to_text
from ht_sim.sdf.robot import lidar_height, robot_model
from ht_sim.simulator import Simulator

WORLD = "mission"
PHYSICS_STEP = 0.01  # s
MOST_MAP_BOXES = 50_000

_PLAYED = (
    "people",
    "crowd",
    "walkers",
    "doors",
    "events",
    "faults",
    "command_delay",
    "command_lag",
    "wheel_slip",
)
_LIDAR_FAULTS = ("floor", "sunlight", "mirrored", "yaw_error")
_LEAST_WALL_HEIGHT = 0.5
_PAINT_THICKNESS = 0.002
_GREY, _GREEN = (0.45, 0.47, 0.5, 1), (0.3, 0.7, 0.4, 1)


def world_sdf(mission: Mission) -> str:
    """The text of the SDF file. Raises InputError for a scenario that the built-in simulator refuses."""
    return to_text(world_element(mission))


def world_element(mission: Mission) -> Element:
    simulator = Simulator(mission)
    scenario = simulator.scenario
    built_in = {"glass": scenario.glass, "bumper": scenario.bumper}
    built_in |= {f"lidar.{key}": getattr(scenario.lidar, key) for key in _LIDAR_FAULTS}
    for key in filter(built_in.get, built_in):
        raise InputError(
            "only the built-in simulator has this", str(mission.source or ""), f"simulation.{key}"
        )
    left, bottom, right, top = mission.workspace.bounds
    reach = 2 * simulator.scenario.lidar.range
    root = from_template(
        "world.sdf.in",
        name=WORLD,
        step=PHYSICS_STEP,
        floor_center=(*mission.workspace.center, 0),
        floor_size=(right - left + reach, top - bottom + reach),
    )
    world = root[0]
    height = max(_LEAST_WALL_HEIGHT, 2 * lidar_height(mission.robot))
    for name, parts in _solids(mission, simulator).items():
        if parts:
            link = static_link(world, name)
            for index, solid in enumerate(parts):
                add_collision(link, f"collision_{index}", solid, height)
                add_visual(link, f"visual_{index}", solid, height, _GREY)
    for index, each in enumerate(scenario.low_obstacles):
        link, (low, high) = static_link(world, f"low_{index}"), each.heights
        add_collision(link, "collision", solids.of_shape(each.squircle()), high - low, low)
        add_visual(link, "visual", solids.of_shape(each.squircle()), high - low, _GREY, low)
    if scenario.drops:
        _cut_drops(world, shapely.box(left - 1, bottom - 1, right + 1, top + 1), scenario)
    _paint_regions(world, mission)
    add_bodies(world, simulator.world, height)
    world.append(robot_model(mission.robot, scenario, mission.settings.sensors.robot_height))
    return root


def played_by_us(scenario: Scenario) -> str:
    """A sentence on the scenario's keys that the file alone does not bring about; empty if there are none."""
    keys = [f"simulation.{key}" for key in _PLAYED if getattr(scenario, key)]
    return f"only gazebo.launch.py and --gazebo play {', '.join(keys)}" if keys else ""


def _solids(mission: Mission, simulator: Simulator) -> dict[str, list[solids.Solid]]:
    world, cells = simulator.world, list[solids.Solid]()
    if world.map:
        cells.extend(islice(solids.of_map(world.map, simulator.pose.position), MOST_MAP_BOXES + 1))
    if len(cells) > MOST_MAP_BOXES:
        cause = f"needs more than the limit of {MOST_MAP_BOXES:,} boxes; crop the map or make it coarser"
        raise InputError(cause, str(mission.source or ""), "simulation.map")
    return {
        "walls": list(solids.walls_round(world.walls)) if world.walls else [],
        "obstacles": [solids.of_shape(shape) for shape in world.shapes],
        "map": cells,
    }


def _cut_drops(world: Element, floor: shapely.geometry.base.BaseGeometry, scenario: Scenario) -> None:
    """For the camera alone. The wheels would roll on, and it is the referee who calls a fall."""
    visual = world.find("model[@name='floor']/link/visual")
    assert visual is not None
    SubElement(visual, "pose").text = f"0 0 {-DROP} 0 0 0"
    for each in scenario.drops:  # a prism has no holes, so each drop gets a slit to the edge
        x, (_, bottom, _, top) = each.center[0], floor.bounds
        floor -= shapely.Polygon(each.squircle().outline()) | shapely.box(x - 1e-3, bottom, x + 1e-3, top)
    link = static_link(world, "upper_floor")
    for index, part in enumerate(shapely.get_parts(floor)):
        corners = tuple(map(tuple, shapely.get_coordinates(part.simplify(solids.TOLERANCE))[:-1].tolist()))
        add_visual(link, f"visual_{index}", solids.of_shape(corners), DROP, _GREY, -DROP)


def _paint_regions(world: Element, mission: Mission) -> None:
    link = static_link(world, "regions")
    for index, region in enumerate(mission.regions.values()):
        # SDF reserves "::" and names such as "world"; the number also keeps the names apart.
        name = f"{index} {region.name.replace(':', '_')}"
        add_visual(link, name, solids.of_shape(region.shape), _PAINT_THICKNESS, _GREEN)
