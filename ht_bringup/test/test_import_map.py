import json

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw
from scipy import ndimage

from ht_bringup.cli import main
from ht_bringup.navigator import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.errors import InputError
from ht_common.geometry.plane import Pose
from ht_common.maps.known_obstacles import known_obstacles
from ht_common.maps.occupancy_map import OccupancyMap, load_map
from ht_common.mission.file import load_mission, load_shapes


def grid_of(free, resolution=0.05, origin=(0.0, 0.0, 0.0)):
    return OccupancyMap(free, ~free, resolution, Pose(*origin))


def squares(grid, cells):
    rows, columns = np.nonzero(cells)
    corners = np.column_stack((columns, rows))[:, None] + [[0, 0], [1, 0], [1, 1], [0, 1]] - 1
    return shapely.polygons(grid.to_world(corners.reshape(-1, 2)).reshape(-1, 4, 2))


def boxes(shapes):
    unit = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
    assert all(shape.kappa == 1.0 for shape in shapes)
    return [shapely.Polygon(shape.pose.to_world(unit * shape.size)) for shape in shapes]


def check_cover(grid, shapes):
    free = np.pad(grid.free, 1)
    border = squares(grid, ndimage.binary_dilation(free, np.ones((3, 3))) & ~free)
    held, _ = shapely.STRtree(boxes(shapes)).query(border, predicate="within")
    assert len(set(held)) == len(border)


def random_floor(seed):
    chance, image = np.random.default_rng(seed), Image.new("1", (60, 50), 1)
    for _ in range(9):
        ImageDraw.Draw(image).line(chance.integers(0, 60, 4).tolist(), 0, int(chance.integers(1, 4)))
    for x, y in chance.integers(0, 55, (6, 2)).tolist():
        ImageDraw.Draw(image).ellipse((x, y, x + 9, y + 9), int(chance.integers(2)))
    return np.array(image) ^ (chance.random((50, 60)) < 0.004)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([0.025, 0.05, 0.1, 0.25]), st.floats(-3, 3))
def test_walls_are_covered_and_every_disc_still_gets_through(seed, resolution, turn):
    grid = grid_of(random_floor(seed), resolution, (3.0, -7.0, turn))
    shapes = known_obstacles(grid)
    check_cover(grid, shapes)
    floor = shapely.union_all(squares(grid, np.pad(grid.free, 1)), grid_size=1e-6)
    left = floor - shapely.union_all(boxes(shapes))
    assert floor.buffer(-1.2 * min(max(resolution, 0.03), 0.1)).within(left)
    for radius in (0.09, 0.14, 0.18, 0.27, 0.45):
        places = shapely.get_parts(left.buffer(0.006 - radius))
        for room in shapely.get_parts(floor.buffer(-radius)):
            wide = room.buffer(-0.11)
            assert shapely.intersects(places, wide).sum() == (not wide.is_empty)


def test_a_slanting_wall_takes_few_shapes():
    image = Image.new("1", (300, 300), 0)
    ImageDraw.Draw(image).polygon([(60, 5), (290, 70), (230, 290), (5, 220)], 1)
    assert len(known_obstacles(grid_of(np.array(image)))) <= 12


def test_unknown_space_is_solid_unless_asked():
    free, occupied = np.zeros((2, 40, 40), dtype=bool)
    free[5:35, 5:35], occupied[5:35, 35] = True, True
    grid = OccupancyMap(free, occupied, 0.05, Pose())
    assert len(known_obstacles(grid)) == 4
    (wall,) = known_obstacles(grid, unknown_is_free=True)
    assert wall.center == pytest.approx((1.775, 1.0)) and sorted(wall.size) == pytest.approx(
        [0.05, 1.5], abs=1e-3
    )


def test_odd_maps():
    check_cover(one := grid_of(np.ones((1, 1), dtype=bool)), known_obstacles(one))
    check_cover(board := grid_of(np.indices((8, 8)).sum(axis=0) % 2 == 0), known_obstacles(board))
    assert known_obstacles(grid_of(np.ones((9, 9), dtype=bool)), unknown_is_free=True) == []
    with pytest.raises(InputError, match="no free cell"):
        known_obstacles(grid_of(np.zeros((9, 9), dtype=bool)))
    with pytest.raises(InputError, match="the limit is 20 km"):
        known_obstacles(grid_of(np.indices((600, 600)).sum(axis=0) % 2 == 0))


def test_a_robot_drives_an_imported_map_through_its_door(tmp_path):
    image = Image.new("L", (80, 60), 254)
    ImageDraw.Draw(image).line((30, 0, 50, 60), 0, 2)
    ImageDraw.Draw(image).rectangle((0, 6, 80, 16), 254)
    image.save(tmp_path / "map.png")
    (tmp_path / "map.yaml").write_text("{image: map.png, resolution: 0.05, origin: [0, 0, 0]}")
    (tmp_path / "mission.yaml").write_text(
        "{workspace: {center: [2, 1.5], size: [4, 3]}, regions: {a: {center: [3.3, 0.6], radius: 0.2}},"
        "task: F a, known_obstacles: walls.json, simulation: {start: [0.6, 0.6, 0], map: map.yaml}}"
    )
    assert main(["import-map", str(tmp_path / "map.yaml"), "--out", str(tmp_path / "map.png")]) == 2
    assert main(["import-map", str(tmp_path / "map.yaml"), "--out", str(tmp_path / "walls.json")]) == 0
    assert isinstance(json.loads((tmp_path / "walls.json").read_text()), list)
    mission = load_mission(tmp_path / "mission.yaml")
    run = simulate(mission, Navigator(mission))
    assert run.success and max(waypoint.y for waypoint in run.trace.routes[0][1].waypoints) > 2.0


@pytest.mark.parametrize(
    ("name", "most"), [("nav2_tb3_sandbox/tb3_sandbox", 100), ("aws_small_house/map", 170)]
)
def test_public_maps_are_covered_compactly(data_dir, name, most):
    grid = load_map(data_dir / "maps" / f"{name}.yaml")
    shapes = known_obstacles(grid)
    check_cover(grid, shapes)
    assert len(shapes) <= most


def test_nav2s_masks_become_obstacles_and_slow_regions(tmp_path):
    for name, shade in (("map", 255), ("keepout", 0), ("speed", 153)):
        pixels = np.full((60, 80), 255, np.uint8)
        pixels[10:30, 20:50] = shade
        Image.fromarray(pixels).save(tmp_path / f"{name}.png")
        scale = "mode: scale\nfree_thresh: 0\noccupied_thresh: 1\n" * (name == "speed")
        (tmp_path / f"{name}.yaml").write_text(
            f"image: {name}.png\nresolution: 0.05\norigin: [0, 0, 0]\n{scale}"
        )
    mission = tmp_path / "m.yaml"
    mission.write_text("# mine\nworkspace: {center: [2, 1.5], size: [4, 3]}\nregions: {}\ntask: 'true'\n")
    masks = [
        "--keepout",
        tmp_path / "keepout.yaml",
        "--speed-mask",
        tmp_path / "speed.yaml",
        "--mission",
        mission,
    ]
    for _ in range(2):
        assert (
            main(list(map(str, ["import-map", tmp_path / "map.yaml", "--out", tmp_path / "m.json", *masks])))
            == 0
        )
    assert min(shape.distance((1.0, 2.0))[0] for shape in load_shapes(tmp_path / "m.json")) < 0.01
    (zone,) = load_mission(mission).regions.values()
    assert zone.max_speed == 0.3 and zone.polygon.bounds == pytest.approx((1.0, 1.5, 2.5, 2.5), abs=0.06)
    assert mission.read_text().startswith("# mine")
