"""The exported world is read back as a floor plan, and compared with what the built-in simulator sees."""

import math
import subprocess
from dataclasses import replace
from xml.etree.ElementTree import fromstring, parse

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from ht_common.errors import InputError
from ht_common.geometry.plane import Pose
from ht_common.geometry.squircle import Squircle
from ht_common.mission.file import load_mission, parse_mission
from ht_sim.sdf import export
from ht_sim.sdf.bodies import UNDERGROUND
from ht_sim.sdf.export import played_by_us, world_sdf
from ht_sim.sdf.solids import TOLERANCE
from ht_sim.simulator import Simulator
from ht_sim.surfaces import Surfaces

NAMES = ["<b>&amp; ]]> -->", "world", "a::b", "a__b", "__x__", "$floor_size", "台所"]
ROOM = f"""
workspace: {{center: [1, 0], size: [9, 8], theta: 0.2, kappa: 0.9}}
regions:
  goal: {{center: [1, 0], radius: 0.2}}
  corner: {{polygon: [[2, 2], [3, 2], [3, 3], [2.8, 2.2]]}}
{"".join(f"  '{name}': {{center: [0, 1], size: [0.3, 0.2]}}{chr(10)}" for name in NAMES)}
task: F goal
robot: {{radius: 0.2, max_speed: 0.7, max_turn_accel: 3}}
simulation:
  start: [0, -0.5, 1]
  lidar: {{range: 6, fov_deg: 270, beams: 271, rate: 5, noise: 0.01, mount: [0.1, 0, 1.5]}}
  obstacles:
    - {{center: [2, 1], size: [1, 0.4], theta: 0.5}}
    - {{center: [-2, 1], size: [0.5, 0.5], kappa: 0}}
    - {{center: [0, -2], size: [2, 0.1], kappa: 1}}
"""


def room(**simulation):
    mission = parse_mission(ROOM, "room.yaml")
    return replace(mission, simulation={**mission.simulation, **simulation})


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def footprint(part):
    """The outline of an upright collision or visual, and the heights of its foot and top."""
    x, y, z, roll, pitch, yaw = numbers(part, "pose")
    assert roll == pitch == 0.0
    if (shape := part.find("geometry")[0]).tag == "polyline":
        outline = shapely.Polygon([numbers(point, ".") for point in shape.iter("point")])
        foot, top = z, z + numbers(shape, "height")[0]
    elif shape.tag == "box":
        width, depth, height = numbers(shape, "size")
        outline = shapely.box(-width / 2, -depth / 2, width / 2, depth / 2)
        foot, top = z - height / 2, z + height / 2
    else:
        outline = shapely.Point(0, 0).buffer(numbers(shape, "radius")[0], quad_segs=64)
        foot, top = z - numbers(shape, "length")[0] / 2, z + numbers(shape, "length")[0] / 2
    return Pose(x, y, yaw).to_world(np.array(outline.exterior.coords)[:-1]), foot, top


def plan(mission, model, kind="collision"):
    """The outlines of a model's parts that stand across the lidar's plane."""
    sdf = fromstring(world_sdf(mission))
    beam_height = numbers(sdf, ".//sensor/pose")[2]
    parts = map(footprint, sdf.iterfind(f"world/model[@name='{model}']/link/{kind}"))
    return [outline for outline, foot, top in parts if foot <= 0.0 and top > beam_height]


def assert_the_map_looks_the_same(mission, places):
    world, exported = Simulator(mission).world, Surfaces.of_polygons(plan(mission, "map"))
    angles = np.linspace(0.1, 6.3, 200)
    for x, y in places:
        assert exported.cast(x, y, angles, 500.0) == pytest.approx(world.cast(x, y, angles, 500.0), abs=1e-4)


def map_room(folder, free, origin=(0.0, 0.0, 0.0)):
    """Cells of 0.5 m, with the robot in the middle one."""
    rows, columns = free.shape
    free[rows // 2, columns // 2] = True
    Image.fromarray(np.uint8(free[::-1]) * 255).save(folder / "map.png")
    (folder / "map.yaml").write_text(f"{{image: map.png, resolution: 0.5, origin: {list(origin)}}}")
    start = Pose(*origin).compose(Pose((columns // 2 + 0.5) / 2, (rows // 2 + 0.5) / 2))
    mission = room(map=str(folder / "map.yaml"), obstacles=[], walls=False, start=list(start))
    return replace(mission, workspace=Squircle((0, 0), (100, 100)))


kappas = st.sampled_from([0.0, 0.99, 0.9999, 1.0]) | st.floats(0, 1)


@settings(max_examples=40)
@given(
    st.floats(0.01, 5), st.floats(0.01, 5), st.floats(-4, 4), kappas, st.sampled_from(["collision", "visual"])
)
def test_an_obstacle_keeps_its_outline(width, height, theta, kappa, kind):
    shape = Squircle((7, 3), (width, height), theta, kappa)
    (outline,) = plan(room(obstacles=[shape.as_dict()]), "obstacles", kind)
    truth = shapely.Polygon(shape.outline(0.0, 1e-4))
    assert shapely.Polygon(outline).hausdorff_distance(truth) < 1.2 * TOLERANCE
    assert np.hypot(*(outline - np.roll(outline, 1, axis=0)).T).min() > 1e-4  # or Gazebo merges the ends


@settings(max_examples=20)
@given(st.floats(3, 60), st.floats(3, 60), st.floats(-4, 4), kappas)
def test_the_walls_close_round_the_workspace(width, height, theta, kappa):
    workspace = Squircle((0, 0), (width, height), theta, kappa)
    walls = shapely.union_all(
        [shapely.Polygon(each) for each in plan(replace(room(), workspace=workspace), "walls")]
    )
    (inside,) = walls.interiors
    assert inside.hausdorff_distance(shapely.LinearRing(workspace.outline(0.0, 1e-4))) < 1.2 * TOLERANCE


@pytest.mark.parametrize("seed", range(12))
def test_a_map_looks_the_same_from_inside(tmp_path, seed):
    random = np.random.default_rng(seed)
    free = random.random(random.integers(1, 25, 2)) < random.uniform(0.5, 1.0)
    mission = map_room(tmp_path, free, random.uniform(-3, 3, 3).tolist())
    assert_the_map_looks_the_same(mission, [mission.simulation["start"][:2]])


def test_a_public_map_looks_the_same_from_every_region(data_dir):
    mission = load_mission(data_dir / "scenarios" / "small_house.yaml")
    mission = replace(mission, simulation={**mission.simulation, "walls": False})
    assert_the_map_looks_the_same(mission, [region.center for region in mission.regions.values()])


def test_a_thick_wall_is_one_box_and_a_map_of_too_many_is_refused(tmp_path, monkeypatch):
    mission = map_room(tmp_path, np.pad(np.ones((20, 20), dtype=bool), 5))
    assert len(plan(mission, "map")) == 4
    monkeypatch.setattr(export, "MOST_MAP_BOXES", 3)
    with pytest.raises(InputError, match=r"room\.yaml: simulation\.map: .* limit of 3 boxes"):
        world_sdf(mission)


def test_the_robot_has_the_mission_s_start_limits_and_lidar():
    robot = fromstring(world_sdf(room())).find("world/model[@name='robot']")
    assert numbers(robot, "pose") == [0, -0.5, 0, 0, 0, 1]
    assert numbers(robot, ".//max_linear_velocity") + numbers(robot, ".//min_angular_acceleration") == [
        0.7,
        -3,
    ]
    lidar, scan = robot.find(".//sensor"), Simulator(room()).scan()
    x, y, _, _, _, yaw = numbers(lidar, "pose")
    assert (x, y, yaw) == scan.mount
    wanted = {"update_rate": 5, "samples": 271, "max": 6, "stddev": 0.01, "max_angle": math.radians(135)}
    for tag, value in {**wanted, "min_angle": scan.angle_min}.items():
        assert numbers(lidar, f".//{tag}") == [pytest.approx(value)]


def test_the_robot_fills_its_disc_and_stays_below_its_lidar():
    robot = fromstring(world_sdf(room())).find("world/model[@name='robot']")
    beam_height = numbers(robot, ".//sensor/pose")[2]
    assert numbers(robot, ".//collision[@name='body']//radius") == [0.2]
    assert all(
        footprint(visual)[2] < beam_height for visual in robot.iterfind("link[@name='base_link']/visual")
    )
    for side in ("left", "right"):
        wheel = robot.find(f"link[@name='{side}_wheel']")
        (_, y, z, *_), (radius,) = numbers(wheel, "pose"), numbers(wheel, ".//radius")
        assert [z] == [radius] == numbers(robot, ".//wheel_radius") and z + radius < beam_height
        assert [2 * y if side == "left" else -2 * y] == numbers(robot, ".//wheel_separation")
        assert abs(y) + radius <= 0.2


def test_regions_are_paint_and_their_names_stay_text():
    link = fromstring(world_sdf(room())).find("world/model[@name='regions']/link")
    names = [visual.get("name").partition(" ")[2] for visual in link]
    assert names == ["goal", "corner", *(name.replace(":", "_") for name in NAMES)]
    assert all(part.tag == "visual" and footprint(part)[2] < 0.005 for part in link)


def test_what_the_file_alone_cannot_do_is_named():
    assert played_by_us(Simulator(room()).scenario) == ""
    scenario = Simulator(room(people=[{"path": [[2, 3], [3, 3]]}], wheel_slip=0.1)).scenario
    assert played_by_us(scenario).endswith("play simulation.people, simulation.wheel_slip")


def test_a_recorded_crowd_has_a_body_for_each_who_is_there_at_once(tmp_path):
    spans = [(0, 50), (25, 75), (50, 100), (200, 300)]
    rows = [f"{frame} {who} 3 {who / 2}" for who, span in enumerate(spans) for frame in span]
    (tmp_path / "crowd.txt").write_text("\n".join(rows))
    sdf = fromstring(world_sdf(room(crowd={"file": str(tmp_path / "crowd.txt")})))
    walkers = [model for model in sdf.iter("model") if model.get("name").startswith("walker")]
    assert [numbers(model, "pose")[:3] for model in walkers] == [[3, 0, 0], [0, 0, UNDERGROUND]]


def test_sdformat_accepts_the_world(gazebo, tmp_path):
    def complaints(text):
        (tmp_path / "world.sdf").write_text(text, encoding="utf-8")
        command = [gazebo.gz, "sdf", "--check", tmp_path / "world.sdf"]
        said = subprocess.run(command, capture_output=True, text=True, env=gazebo.environment(), check=False)
        # It says "Valid." even after errors.
        lines = (said.stdout + said.stderr).splitlines()
        return [line for line in lines if line and line != "Valid." and "gz_frame_id" not in line]

    text = world_sdf(room())
    assert "<uri>" not in text and "<include>" not in text
    assert complaints(text) == []
    assert complaints(world_sdf(map_room(tmp_path, np.ones((3, 3), dtype=bool)))) == []
    assert complaints(text.replace("<child>left_wheel", "<child>no_wheel"))


def test_every_element_is_in_the_specification(gazebo):
    """sdformat's check passes over a misspelt element in silence."""
    sdf = fromstring(world_sdf(room(skid_steer=True, people=[{"path": [[2, 3], [3, 3]]}])))
    folder = gazebo.prefix / "share" / "sdformat14" / sdf.get("version")
    if not folder.is_dir():
        pytest.skip("this Gazebo keeps the specification elsewhere")

    def unknown(element, rule):
        files = [folder / each.get("filename") for each in rule.findall("include")]
        included = [parse(file).getroot() for file in files if file.exists()]
        rules = {each.get("name"): each for each in (*rule.findall("element"), *included)}
        for child in element:
            if child.tag not in rules:
                yield child.tag
            elif child.tag != "plugin":
                yield from unknown(child, rules[child.tag])

    # Harmonic's sensors read this one from outside the specification.
    assert list(unknown(sdf[0], parse(folder / "world.sdf").getroot())) == ["gz_frame_id"]
