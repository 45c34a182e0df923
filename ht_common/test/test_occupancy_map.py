import math

import numpy as np
import pytest
from PIL import Image

from ht_common import InputError
from ht_common.maps.occupancy_map import load_map

# As seen: the top row first. 0 is a wall, 205 unknown and 254 free.
GREY = np.array([[0, 205, 254], [254, 254, 0]], dtype=np.uint8)
FREE = [[True, True, False], [False, False, True]]
OCCUPIED = [[False, False, True], [True, False, False]]


def save(folder, image, name="map.png", origin="[0, 0, 0]", more=""):
    image.save(folder / name)
    (folder / "map.yaml").write_text(f"image: {name}\nresolution: 0.5\norigin: {origin}\n{more}")
    return folder / "map.yaml"


@pytest.mark.parametrize(
    ("name", "image", "more"),
    [
        ("map.pgm", Image.fromarray(GREY), "negate: 0\nsaved_by: a tool"),
        ("map.pgm", Image.fromarray(255 - GREY), "negate: 1"),
        ("map.png", Image.fromarray(255 - GREY), "negate: true"),
        ("map.png", Image.fromarray(GREY.astype(np.uint16) * 257), ""),
        ("map.pgm", Image.fromarray(GREY.astype(np.int32) * 257), ""),
        ("map.png", Image.fromarray(np.array([[100, 255, 0], [0, 0, 100]], dtype=np.uint8)), "mode: raw"),
        *(("map.png", Image.fromarray(GREY).convert(mode), "") for mode in ("L", "LA", "P", "RGB", "RGBA")),
    ],
)
def test_every_form_of_image_gives_the_same_cells(tmp_path, name, image, more):
    grid = load_map(save(tmp_path, image, name, more=more))
    assert (grid.free.tolist(), grid.occupied.tolist()) == (FREE, OCCUPIED)


def test_colours_are_averaged_and_transparent_is_unknown(tmp_path):
    pixels = np.array([[[0, 255, 0, 255], [255, 255, 200, 255], [255, 255, 255, 0]]], dtype=np.uint8)
    grid = load_map(save(tmp_path, Image.fromarray(pixels)))
    assert (grid.free.tolist(), grid.occupied.tolist()) == ([[False, True, False]], [[True, False, False]])


def test_the_origin_turns_the_map(tmp_path):
    grid = load_map(save(tmp_path, Image.fromarray(GREY), origin=f"[10, 0, {math.pi / 2}]"))
    assert grid.to_world(np.array([[3.0, 0.0]]))[0] == pytest.approx([10, 1.5])
    assert grid.is_free(9.75, 0.25) and not grid.is_free(9.75, 1.25) and not grid.is_free(10.25, 0.25)


@pytest.mark.parametrize("content", [b"", b"P5 4 4 255 abc", b"P5 9000 9000 255 ", b"P5 90000 90000 255 "])
def test_a_broken_or_huge_image_is_refused(tmp_path, content):
    path = save(tmp_path, Image.fromarray(GREY), "map.pgm")
    (tmp_path / "map.pgm").write_bytes(content)
    with pytest.raises(InputError, match=r"map\.yaml: image: cannot read .*map\.pgm"):
        load_map(path)


@pytest.mark.parametrize(("mode", "is_free"), [("trinary", False), ("Trinary", False), ("SCALE", True)])
def test_grey_205_is_unknown_in_a_trinary_map_whatever_the_threshold(tmp_path, mode, is_free):
    grid = load_map(save(tmp_path, Image.fromarray(GREY), more=f"mode: {mode}\nfree_thresh: 0.25"))
    assert (grid.free[1, 1], grid.occupied[1, 1]) == (is_free, False)
